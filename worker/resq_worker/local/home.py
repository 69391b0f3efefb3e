"""The folder of a local cluster, and whether a daemon is running it."""

import json
import os
import socket
from pathlib import Path
from typing import NotRequired, TypedDict

import platformdirs

from resq_core.errors import InputError

LOCK, ABOUT, LOG = "keeper.lock", "cluster.json", "cluster.log"


class RunningCluster(TypedDict):
    """What the daemon writes in ABOUT."""

    host: NotRequired[str]
    pid: int
    socket: str
    slots: int
    flower_port: str | None


def cluster_folder() -> Path:
    return Path(os.environ.get("RESQ_HOME") or platformdirs.user_data_path("resq")).absolute() / "cluster"


def has_daemon(folder: Path) -> bool:
    """The system drops a dead process's lock, so this cannot be fooled by a process id that was reused."""
    if os.name == "nt" or not (folder / LOCK).exists():
        return False
    import fcntl

    with (folder / LOCK).open() as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
    return False


def running_cluster(folder: Path | None = None) -> RunningCluster | None:
    """A home folder may be shared between machines. Another machine's cluster can be neither used nor stopped."""
    folder = folder or cluster_folder()
    try:
        about: RunningCluster = json.loads((folder / ABOUT).read_text())
    except (OSError, ValueError):
        return None
    if not has_daemon(folder):
        return None
    # resq 0.1.0 noted no host.
    if (host := about.get("host", socket.gethostname())) != socket.gethostname():
        raise InputError(
            f"the cluster in {folder} is running on {host}, as process {about['pid']}, and this is "
            f"{socket.gethostname()}. Use or stop it there, or give each machine a RESQ_HOME of its own."
        )
    return about

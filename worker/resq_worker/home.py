"""The folder of a local cluster, and whether a keeper is running it."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import Any

import platformdirs

LOCK, ABOUT, LOG = "keeper.lock", "cluster.json", "cluster.log"


def cluster_folder() -> Path:
    return Path(os.environ.get("RESQ_HOME") or platformdirs.user_data_path("resq")).absolute() / "cluster"


def is_kept(folder: Path) -> bool:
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


def running_cluster(folder: Path | None = None) -> dict[str, Any] | None:
    folder = folder or cluster_folder()
    try:
        about: dict[str, Any] = json.loads((folder / ABOUT).read_text())
    except (OSError, ValueError):
        return None
    return about if is_kept(folder) else None


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    try:
        # A container's share of the processors.
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        return max(min(cores, round(int(quota) / int(period))), 1)
    except (OSError, ValueError):
        return cores

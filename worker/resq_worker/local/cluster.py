"""Starting and stopping a cluster on this machine: a private server and a Celery worker, under a daemon."""

import contextlib
import subprocess
import time
from pathlib import Path
from typing import Any

from resq_core.errors import InputError, ResqError
from resq_core.processes import python_command
from resq_worker.broker import Broker
from resq_worker.local import home
from resq_worker.local.server import server_binary

_DAEMON = "resq_worker.local.daemon"
# A cluster that an earlier release started may still be running.
_EARLIER_DAEMON = "resq_worker.keeper"
_START_SECONDS, _STOP_SECONDS = 300, 40


class LocalCluster:
    """An `attached` one lives no longer than this process; another runs until `stop_cluster`."""

    def __init__(self, folder: Path, slots: int, attached: bool = True, flower_port: int | None = None) -> None:
        if server_binary() is None:
            raise InputError("there is no embedded server for this system. Name a Redis server with --broker URL.")
        self.folder = folder = folder.absolute()
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not _await_stop(folder, 10):
            raise InputError(f"another resq is using {folder}. Let it finish, or stop it.")
        # Any that is there is of a daemon that died, perhaps on another machine.
        (folder / home.ABOUT).unlink(missing_ok=True)
        mode = "attached" if attached else "detached"
        with (folder / home.LOG).open("wb") as log:
            # In a session of its own, Ctrl-C reaches only the owner, which can then save before it stops.
            self._daemon = subprocess.Popen(
                python_command(_DAEMON, folder, slots, mode, *filter(None, [flower_port])),
                stdin=subprocess.PIPE if attached else subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )

    def broker(self) -> Broker:
        """Waits until the server answers."""
        deadline = time.monotonic() + _START_SECONDS
        while (about := home.running_cluster(self.folder)) is None or about["pid"] != self._daemon.pid:
            self.check(timed_out=time.monotonic() > deadline)
            time.sleep(0.01)
        return Broker("unix", about["socket"])

    def check(self, timed_out: bool = False) -> None:
        if timed_out or self._daemon.poll() is not None:
            text = (self.folder / home.LOG).read_text(errors="replace")
            # Without the frames of tracebacks.
            lines = [line for line in text.splitlines() if not line.startswith((" ", "Traceback"))]
            raise ResqError(
                "\n  ".join([f"the local cluster is not running. {self.folder / home.LOG} ends:", *lines[-12:]])
            )

    def begin_stop(self) -> None:
        if self._daemon.stdin:
            self._daemon.stdin.close()
        else:
            self._daemon.terminate()

    def stop(self) -> None:
        self.begin_stop()
        self._daemon.wait()


def _await_stop(folder: Path, seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while home.has_daemon(folder):
        if time.monotonic() > deadline:
            return False
        time.sleep(0.02)
    return True


def _daemon_process(pid: int, folder: Path) -> Any:
    """In a container, or on a machine of the same name, that id may be some other process's."""
    import psutil

    with contextlib.suppress(psutil.Error, OSError, ValueError, IndexError):
        process = psutil.Process(pid)
        words = process.cmdline()
        if folder.samefile(words[words.index(_DAEMON if _DAEMON in words else _EARLIER_DAEMON) + 1]):
            return process
    raise InputError(
        f"the cluster in {folder} is running, but process {pid} here is not its daemon. Run `resq down` on the "
        "machine, or in the container, where `resq up` was run."
    )


def stop_cluster(folder: Path) -> home.RunningCluster | None:
    """Returns what was running, if anything was. Its data stays."""
    about = home.running_cluster(folder)
    if about is not None:
        _daemon_process(about["pid"], folder).terminate()
        if not _await_stop(folder, _STOP_SECONDS):
            raise ResqError(f"the cluster's daemon, process {about['pid']}, has not stopped. See {folder / home.LOG}.")
    return about

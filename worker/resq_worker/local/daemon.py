"""The process that runs a local cluster: `python -m resq_worker.local.daemon FOLDER SLOTS MODE [FLOWER_PORT]`.

An `attached` cluster ends when the daemon's standard input closes, so even kill -9 of its owner leaves nothing.
"""

import fcntl
import json
import logging
import os
import shutil
import socket
import sys
import tempfile
import threading
import time
from pathlib import Path
from urllib.parse import quote

from resq_core.processes import python_command
from resq_worker.local import home
from resq_worker.local.server import LONGEST_SOCKET_PATH, SERVER_ENVIRONMENT, answers, server_binary, server_command
from resq_worker.local.supervisor import Child, on_stop_signals, supervise, worker_command


def _socket_folder(folder: Path, attached: bool) -> Path:
    """A lasting cluster keeps one address if it can. A results folder may be on a disk that has no sockets."""
    if not attached and len(os.fsencode(folder / "socket/server")) <= LONGEST_SOCKET_PATH:
        (folder / "socket").mkdir(mode=0o700, exist_ok=True)
        return folder / "socket"
    short = len(os.fsencode(tempfile.gettempdir())) + 25 <= LONGEST_SOCKET_PATH
    return Path(tempfile.mkdtemp(prefix="resq-", dir=None if short else "/tmp"))


def _take_lock(folder: Path) -> bool:
    lock = os.open(folder / home.LOCK, os.O_CREAT | os.O_RDWR, 0o600)
    for _ in range(20):
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            # Others hold it for an instant, to see whether anyone does.
            time.sleep(0.02)
        else:
            return True
    return False


def main(folder: Path, slots: int, attached: bool, flower_port: str | None) -> int:
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
    stop, binary = threading.Event(), server_binary()
    # A batch system signals every process of a job, and an owner needs its server until it has saved the runs.
    on_stop_signals((lambda: None) if attached else stop.set)
    if binary is None or not _take_lock(folder):
        return 1
    (folder / home.ABOUT).unlink(missing_ok=True)
    sockets = _socket_folder(folder, attached)
    address = sockets / "server"
    # Celery dumps the messages that it holds into TMPDIR when the server goes away.
    environment = {"RESQ_BROKER": f"unix://{quote(str(address))}", "RESQ_BROKER_PASSWORD": "", "TMPDIR": str(sockets)}
    server = Child("server", server_command(binary, folder, address), SERVER_ENVIRONMENT)
    children = [server]
    if slots:
        settings = {"RESQ_TASK_EVENTS": "1"} if flower_port else {}
        if attached:
            # There is no other worker to stand aside for, and the owner should hear of failures at once.
            settings["RESQ_REST_SECONDS"] = "0"
        command = worker_command(f"local@{socket.gethostname()}", slots)
        children.append(Child("worker", command, environment | settings, lifeline=True))
    if flower_port:
        children.append(Child("monitor", python_command("resq_worker.monitor", "127.0.0.1", flower_port), environment))
    try:
        server.start()
        while not answers(address):
            if stop.wait(0.01) or server.process is None or server.process.poll() is not None:
                return 1
        about = {"host": socket.gethostname(), "pid": os.getpid(), "socket": str(address)}
        (folder / home.ABOUT).write_text(json.dumps(about | {"slots": slots, "flower_port": flower_port}))
        supervise(children, stop, attached)
        return 0
    finally:
        server.stop()
        (folder / home.ABOUT).unlink(missing_ok=True)
        shutil.rmtree(sockets, ignore_errors=True)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), int(sys.argv[2]), sys.argv[3] == "attached", next(iter(sys.argv[4:]), None)))

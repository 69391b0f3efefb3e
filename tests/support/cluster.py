"""Real servers, workers and clients, as child processes that are ended by id."""

import contextlib
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from resq_core.experiment.plan import plan_experiment
from resq_worker.broker import Broker
from resq_worker.client import Client
from resq_worker.server import answers, server_binary, server_command
from resq_worker.store import key

RESQ = [sys.executable, "-m", "resq_cli"]


def resq(*arguments, status=0, **environment):
    done = subprocess.run(
        [*RESQ, *map(str, arguments)], capture_output=True, text=True, env=os.environ | environment, check=False
    )
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


def until(condition, seconds=120):
    """The condition's first true value. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def listens(port):
    with socket.socket() as connection:
        return connection.connect_ex(("127.0.0.1", port)) == 0


def family(pid):
    """A process and its descendants."""
    with contextlib.suppress(psutil.NoSuchProcess):
        return [psutil.Process(pid), *psutil.Process(pid).children(recursive=True)]
    return []


def alive(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


class Processes:
    """Each is started in a group of its own, with its output in a file, and is killed at the end."""

    def __init__(self):
        self.folder, self.started = Path(tempfile.mkdtemp(prefix="resq-test-")), []

    def start(self, command, **environment):
        log = self.folder / f"{len(self.started)}.log"
        with log.open("wb") as output:
            process = subprocess.Popen(
                list(map(str, command)), env=os.environ | {"TMPDIR": str(self.folder)} | environment,
                stdin=subprocess.DEVNULL, stdout=output, stderr=output, start_new_session=True,
            )  # fmt: skip
        process.log = log
        self.started.append(process)
        return process

    def kill(self, process):
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.started:
            self.kill(process)
        shutil.rmtree(self.folder, ignore_errors=True)


class Cluster(Processes):
    def __init__(self, lease=None):
        super().__init__()
        self.lease, self.socket = lease, self.folder / "socket"
        self.url = f"unix://{self.socket}"
        self.start_server()
        self.client, self.redis = Client(Broker.parse(self.url)), Broker.parse(self.url).connect()

    def start_server(self):
        # With SIGXFSZ ignored, a limit on the size of files looks to the server like a full disk.
        command = server_command(server_binary(), self.folder, self.socket)
        self.server = self.start(["sh", "-c", 'trap "" XFSZ; exec "$@"', "sh", *command])
        until(lambda: answers(self.socket))

    def start_worker(self, slots=1, wait=True, **environment):
        lease = ["--lease", self.lease] if self.lease else []
        worker = self.start([*RESQ, "worker", "--concurrency", slots, *lease], RESQ_BROKER=self.url, **environment)
        if wait:
            until(lambda: "is ready" in worker.log.read_text())
        return worker

    def submit(self, target, *algorithms, **options):
        return self.client.submit(
            plan_experiment(target, options | ({"algorithms": list(algorithms)} if algorithms else {}))
        )

    def finish(self, identifier):
        until(lambda: self.client.status(identifier)["state"] not in ("queued", "running"), 280)
        assert self.client.failures(identifier) == []
        return self.client.runs(identifier)

    def checkpointed(self, identifier):
        """Whether a running task has saved itself."""
        tasks = [task.decode().split(":") for task in self.redis.zrange("resq:leases", 0, -1)]
        return any(self.redis.hget(key(own, run), f"saved:{part}") for own, run, part in tasks if own == identifier)

    def keys(self, identifier):
        return sorted(
            name.decode().removeprefix(key(identifier)) for name in self.redis.scan_iter(key(identifier) + "*")
        )


def slot_processes(worker):
    """`resq worker` supervises Celery's main process, whose children are the slots."""
    with contextlib.suppress(psutil.NoSuchProcess):
        return [slot for main in psutil.Process(worker.pid).children() for slot in main.children()]
    return []

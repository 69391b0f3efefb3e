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

from resq_core.studies.planning import plan_experiment
from resq_worker.broker import Broker
from resq_worker.client import Client
from resq_worker.local.server import SERVER_ENVIRONMENT, answers, server_binary, server_command
from resq_worker.store.connection import key

RESQ = [sys.executable, "-m", "resq_cli"]
# What billiard does on macOS.
SPAWN_BY_DEFAULT = "import billiard.context as c; c._default_context._default_context = c._concrete_contexts['spawn']"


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


def at_startup(folder, code):
    """A PYTHONPATH under which every Python process first runs the code."""
    (site := folder / "site").mkdir(exist_ok=True)
    (site / "sitecustomize.py").write_text(code)
    return str(site)


def _restore_signals():
    """A suite that was started with `&` or nohup has these ignored, and children would inherit that."""
    for number in (signal.SIGINT, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)


def signal_all(pid, number):
    """As systemd and Slurm stop a job: every one of its processes, whatever its group."""
    for process in family(pid):
        with contextlib.suppress(psutil.NoSuchProcess):
            process.send_signal(number)


def limit_memory(parent, most):
    """Of its descendants. Each comes before its own children, which may be starting, and would inherit its limit."""
    with contextlib.suppress(psutil.NoSuchProcess):
        for child in parent.children():
            with contextlib.suppress(psutil.NoSuchProcess):
                child.rlimit(psutil.RLIMIT_AS, (most, psutil.RLIM_INFINITY))
            limit_memory(child, most)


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
                preexec_fn=_restore_signals,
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
    def __init__(self, lease=None, binary=None):
        super().__init__()
        self.binary = binary or server_binary()
        self.lease, self.socket = lease, self.folder / "socket"
        self.url = f"unix://{self.socket}"
        self.start_server()
        self.client, self.redis = Client(Broker.parse(self.url)), Broker.parse(self.url).connect()

    def start_server(self, *settings, wait=True):
        # With SIGXFSZ ignored, a limit on the size of files looks to the server like a full disk.
        command = server_command(self.binary, self.folder, self.socket)
        self.server = self.start(
            ["sh", "-c", 'trap "" XFSZ; exec "$@"', "sh", *command, *settings], **SERVER_ENVIRONMENT
        )
        if wait:
            until(lambda: answers(self.socket))

    def start_worker(self, slots=1, wait=True, **environment):
        lease = ["--lease", self.lease] if self.lease else []
        environment = {"RESQ_BROKER": self.url, "RESQ_BROKER_PASSWORD": ""} | environment
        worker = self.start([*RESQ, "worker", "--concurrency", slots, *lease], **environment)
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
        return self.runs(identifier)

    def runs(self, identifier):
        return {number: run for number, run, _ in self.client.records(identifier)}

    def running(self, field):
        """That field of each running task, by the task's name."""
        tasks = [task.decode() for task in self.redis.zrange("resq:running", 0, -1)]
        places = [task.rpartition(":") for task in tasks]
        return dict(zip(tasks, (self.redis.hget(key(run), f"{field}:{part}") for run, _, part in places), strict=True))

    def checkpointed(self, identifier):
        """Whether a running task has saved itself."""
        return any(saved for task, saved in self.running("saved").items() if task.startswith(identifier))

    @contextlib.contextmanager
    def refusing(self, how):
        """The server answers with that error for a while, as it does in a failover or under a long script."""
        if how == "NOREPLICAS":
            self.redis.config_set("min-replicas-to-write", 1)
            yield
            self.redis.config_set("min-replicas-to-write", 0)
        elif how == "BUSY":
            self.redis.config_set("lua-time-limit", 20)
            with socket.socket(socket.AF_UNIX) as hog:
                hog.connect(str(self.socket))
                hog.sendall(b'EVAL "while true do end" 0\r\n')
                until(lambda: not answers(self.socket))
                yield
                self.redis.script_kill()
                until(lambda: answers(self.socket))
            self.redis.config_set("lua-time-limit", 5000)
        else:
            self.redis.config_set("replica-serve-stale-data", {"READONLY": "yes", "MASTERDOWN": "no"}[how])
            # Bound, so that it is nobody else's, but not listening.
            with socket.socket() as primary:
                primary.bind(("127.0.0.1", 0))
                self.redis.replicaof(*primary.getsockname())
                yield
                self.redis.replicaof("NO", "ONE")

    def keys(self, identifier):
        return sorted(
            name.decode().removeprefix(key(identifier)) for name in self.redis.scan_iter(key(identifier) + "*")
        )


def slot_processes(worker):
    """`resq worker` supervises Celery's main process, whose children are the slots."""
    with contextlib.suppress(psutil.NoSuchProcess):
        return [slot for main in psutil.Process(worker.pid).children() for slot in main.children()]
    return []

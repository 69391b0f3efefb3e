"""Keeping child processes running, and making sure that none outlives its parent."""

import logging
import os
import select
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from resq_core.processes import die_with_parent, python_command, stop_signals

log = logging.getLogger("resq")

_STOP_SECONDS = 10
# A child that ends sooner than this after starting has failed to start: in any way, and with an error of its own.
_START_SECONDS, _SLOW_START_SECONDS = 5, 60
_MOST_FALSE_STARTS = 5
# The exit status of a child that has made its own tries, and failed.
CANNOT_START = 3


def worker_command(name: str, slots: int) -> list[str]:
    return python_command("resq_worker.node", name, slots)


def _leave_ctrl_c_to_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


@dataclass
class Child:
    """A child with a `lifeline` leaves in good order when its input closes; any other is sent SIGTERM."""

    name: str
    command: list[str]
    environment: dict[str, str] = field(default_factory=dict)
    lifeline: bool = False
    process: subprocess.Popen[bytes] | None = None
    started: float = 0.0
    false_starts: int = 0

    def start(self) -> None:
        # Slots are the parallelism; a library's own threads would only compete with them.
        environment = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", **os.environ, **self.environment}
        self.started = time.monotonic()
        self.process = subprocess.Popen(
            self.command, env=environment, stdin=subprocess.PIPE, stdout=sys.stderr,
            preexec_fn=_leave_ctrl_c_to_parent if self.lifeline else die_with_parent,
        )  # fmt: skip

    def stop(self) -> None:
        if (process := self.process) is None or process.stdin is None:
            return
        process.stdin.close()
        if not self.lifeline:
            process.terminate()
        try:
            process.wait(_STOP_SECONDS)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()

    def revive(self) -> None:
        if self.process is not None and self.process.poll() is not None:
            self.stop()
            limit = _SLOW_START_SECONDS if self.process.returncode > 0 else _START_SECONDS
            self.false_starts = self.false_starts + 1 if time.monotonic() < self.started + limit else 0
            if self.process.returncode == CANNOT_START:
                self.false_starts = max(self.false_starts, _MOST_FALSE_STARTS)
            log.warning("the %s ended with status %s; starting it again", self.name, self.process.returncode)
            self.process, self.started = None, time.monotonic()
        if self.process is None and time.monotonic() >= self.started + min(self.false_starts**2 / 4, 30):
            self.start()


def on_stop_signals(action: Callable[[], object]) -> None:
    """The action runs in a thread of its own, where it may take locks."""
    for number in stop_signals():
        signal.signal(number, lambda *_: threading.Thread(target=action).start())


def stop_on_signals() -> threading.Event:
    stop = threading.Event()
    on_stop_signals(stop.set)
    return stop


def supervise(children: Sequence[Child], stop: threading.Event, attached: bool = False) -> None:
    """Until told to stop. If `attached`, also until standard input closes or a child will not start."""
    try:
        while not stop.is_set():
            for child in children:
                child.revive()
            ended = select.select([0] if attached else [], [], [], 0.1)[0]
            if ended or (attached and any(child.false_starts >= _MOST_FALSE_STARTS for child in children)):
                return
    finally:
        for child in reversed(children):
            child.stop()

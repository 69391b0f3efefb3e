"""Watching a worker's slots from its main process.

A slot may be deep in a simulator for minutes, holding Python's lock. So its lease is renewed from here, and from
here it is ended if its task hangs or is cancelled.
"""

import contextlib
import functools
import logging
import queue
import time
from dataclasses import dataclass, field
from typing import Any

import psutil
from celery.worker.request import Request

from resq_core.errors import shorten
from resq_worker.node import machine_faults
from resq_worker.node.link import Link

log = logging.getLogger("resq")

# How long a slot has to notice by itself that its task was taken away.
_NOTICE_SECONDS = 5.0
_LEAST_DEAF_SECONDS = 10.0
_BATCH = 64


@dataclass
class _Job:
    request: Any
    pid: int
    accepted: float = field(default_factory=time.monotonic)
    claimed: bool = False
    # When the task last reported, by the server's clock; and for how long that, or its loss, has been the answer.
    pulse: bytes = b""
    unchanged: float = 0.0
    killed: bool = False
    # Why it was killed, if that counts against the task.
    fault: str | None = None

    @property
    def task(self) -> str:
        return _task_of(self.request)


def _task_of(request: Any) -> str:
    return str(request.args[0]) if request.args else ""


def _is_running(pid: int) -> bool:
    try:
        return psutil.Process(pid).status() not in (psutil.STATUS_STOPPED, psutil.STATUS_ZOMBIE)
    except psutil.Error:
        return False


def kill_family(pid: int) -> None:
    """A slot, and any simulator that it has started."""
    with contextlib.suppress(psutil.Error):
        slot = psutil.Process(pid)
        for process in [slot, *slot.children(recursive=True)]:
            with contextlib.suppress(psutil.Error):
                process.kill()


class Watchdog:
    def __init__(self, link: Link) -> None:
        self._link = link
        self._jobs: dict[int, _Job] = {}
        self._failures: queue.SimpleQueue[dict[str, object]] = queue.SimpleQueue()
        self._renewed = time.monotonic()
        # The process ids of the slots that are up.
        self.slots: set[int] = set()
        # How long messages have waited while a slot was free.
        self._unheeded = 0.0

    def request_class(self) -> type:
        """Celery's hooks in the main process, for when a slot takes a message and when it fails."""
        watchdog = self

        class WatchedRequest(Request):  # type: ignore[misc]
            def on_accepted(self, pid: int, time_accepted: float) -> None:
                watchdog._jobs[pid], watchdog._unheeded = _Job(self, pid), 0.0
                super().on_accepted(pid, time_accepted)

            def on_failure(self, info: Any, *arguments: Any, **keywords: Any) -> Any:
                watchdog._note_failure(self, getattr(info.exception, "exc", info.exception))
                return super().on_failure(info, *arguments, **keywords)

        return WatchedRequest

    def _note_failure(self, request: Any, error: BaseException) -> None:
        """The slot died, or failed outside the task's own care: perhaps before it could claim the task."""
        link, job = self._link, self._jobs.pop(request.worker_pid, None)
        if job and job.killed:
            loss: dict[str, object] = {"reason": job.fault} if job.fault else {}
        else:
            cause = shorten(f"{type(error).__name__}: {error}".partition(" Job:")[0], 300)
            reason = f"its process on {link.worker} failed ({cause})"
            loss = {"reason": reason, "unclaimed": True, "exhausted": machine_faults.is_exhaustion(error)}
        self._failures.put({"task": _task_of(request), "message": request.id, **loss})

    def give_back_failed_tasks(self) -> None:
        """For ever, in a thread of its own: Celery's must not wait for the server."""
        while True:
            self._link.persist(functools.partial(self._link.run, "give_back", **self._failures.get()))

    def busy(self) -> list[_Job]:
        return [job for job in list(self._jobs.values()) if not job.request.acknowledged and not job.killed]

    def ask_to_stop(self) -> None:
        for job in self.busy():
            with contextlib.suppress(psutil.Error):
                psutil.Process(job.pid).terminate()

    @property
    def is_deaf(self) -> bool:
        """Celery has stopped taking messages, though the server answers."""
        return self._unheeded > max(2 * self._link.timing.lease, _LEAST_DEAF_SECONDS)

    def look(self, pace: float, messages_wait: bool) -> None:
        now = time.monotonic()
        if now < self._renewed + pace / 2:
            return
        # Time that this machine was suspended, or cut off, is not held against its tasks.
        passed, self._renewed = min(now - self._renewed, 2 * pace), now
        free = self.slots - {job.pid for job in self.busy()}
        self._unheeded = self._unheeded + passed if free and messages_wait else 0.0
        jobs = [job for job in self.busy() if now > job.accepted + pace / 2]
        for first in range(0, len(jobs), _BATCH):
            batch = [job for job in jobs[first : first + _BATCH] if _is_running(job.pid)]
            _, answers = self._link.run("renew", busy=[[job.task, job.request.id] for job in batch])
            for job, (verdict, pulse, slow_evaluations) in zip(batch, answers, strict=True):
                self._judge(job, verdict.decode(), pulse, passed, self._link.timing.stall * slow_evaluations)

    def _judge(self, job: _Job, verdict: str, pulse: bytes, passed: float, stall: float) -> None:
        job.claimed |= verdict == "held"
        if verdict == "unclaimed" and not job.claimed:
            return
        pulse = pulse if verdict == "held" else b"lost"
        job.pulse, job.unchanged = pulse, job.unchanged + passed if pulse == job.pulse else 0.0
        if job.request.acknowledged or job.unchanged < (stall if verdict == "held" else _NOTICE_SECONDS):
            return
        if verdict == "held":
            job.fault = f"it made no progress for {stall:g} s on {self._link.worker}"
        log.warning("ending the process of task %s: %s", job.task, job.fault or "it is no longer wanted here")
        job.killed = True
        kill_family(job.pid)

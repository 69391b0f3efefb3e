"""Holding a task: reporting its progress, and the changes that only its holder may make."""

import contextlib
import secrets
import time
from typing import Any

from resq_core.errors import ResqError
from resq_worker.node.link import Link


class LeaseLostError(Exception):
    """The task was cancelled, or was given to another worker."""


class Lease:
    def __init__(self, link: Link, task: str, message_id: str) -> None:
        self.link, self.task, self._message_id = link, task, message_id
        # Scripts refuse any other holder. The prefixes let the worker's main process renew or give back the task.
        self._holder = f"{link.worker}|{message_id}|{secrets.token_hex(8)}"
        self._spent, self._pace, self._reported = 0, link.timing.retry, time.monotonic()
        self.parts = 0
        self.checkpoint: bytes | None = None
        # The exchanges for which the server has taken its migrants.
        self.sent = 0
        # The process has been asked to stop.
        self.stopping = False

    def claim(self) -> str:
        verdict, found = self.run("claim")
        if verdict == "claimed":
            self.parts, pace, self.checkpoint = found
            self._pace = pace / 1000
        return verdict

    def run(self, script: str, *payloads: bytes, **arguments: Any) -> tuple[str, Any]:
        arguments |= {"task": self.task, "holder": self._holder, "spent": self._spent, "sent": self.sent}
        verdict, extra = self.link.persist(lambda: self.link.run(script, *payloads, **arguments), self.report)
        if verdict == "lost":
            raise LeaseLostError
        return verdict, extra

    def report(self) -> str:
        """Shows that the task is not hung. While the server is away, the answer is to go on computing."""
        verdict = "go"
        with contextlib.suppress(ResqError):
            verdict, pace = self.link.run("beat", task=self.task, holder=self._holder, spent=self._spent)
            self._pace = pace / 1000 if pace else self._pace
        self._reported = time.monotonic()
        return verdict

    def should_pause(self, spent: int) -> bool:
        self._spent = spent
        if self.stopping or time.monotonic() < self._reported + self._pace:
            return self.stopping
        if (verdict := self.report()) == "lost":
            raise LeaseLostError
        return verdict == "pause"

    def give_back(self, **loss: Any) -> None:
        self.run("give_back", message=self._message_id, **loss)

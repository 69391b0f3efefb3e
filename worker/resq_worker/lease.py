"""Holding a task: the heartbeat, and changes that only the holder may make."""

from __future__ import annotations

import contextlib
import logging
import os
import secrets
import threading
import time
from typing import Any, Self

from resq_core.errors import ResqError
from resq_worker.link import Link

log = logging.getLogger("resq")


class LeaseLostError(Exception):
    """The task was cancelled, or was given to another worker."""


class Lease:
    def __init__(self, link: Link, task: str, message_id: str) -> None:
        self.link, self.task = link, task
        # The fence. Its prefixes let a worker hand back the tasks of a process that died.
        self._holder = f"{link.worker}|{message_id}|{secrets.token_hex(8)}"
        self._spent, self._active = 0, time.monotonic()
        self._verdict = "go"
        self._ended = threading.Event()

    def run(self, script: str, *payloads: bytes, **arguments: Any) -> tuple[str, Any]:
        arguments |= {"task": self.task, "holder": self._holder, "spent": self._spent}
        verdict, extra = self.link.persist(lambda: self.link.run(script, *payloads, **arguments), self.touch)
        if verdict == "lost":
            raise LeaseLostError
        return verdict, extra

    def touch(self) -> None:
        self._active = time.monotonic()

    def should_pause(self, spent: int) -> bool:
        """Notes progress, and passes on what the last heartbeat heard."""
        self._spent = spent
        self.touch()
        if self._verdict == "lost":
            raise LeaseLostError
        return self._verdict == "pause"

    def __enter__(self) -> Self:
        threading.Thread(target=self._beat, name="heartbeat", daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._ended.set()

    def _beat(self) -> None:
        timing = self.link.timing
        silent, noticed = 0.0, self._active
        while not self._ended.wait(timing.beat):
            # Counted in beats, not by the clock, so that a machine that was suspended is not taken for hung.
            silent, noticed = (silent + timing.beat) * (noticed == self._active), self._active
            if silent > timing.stall:
                log.error("task %s has made no progress for %g s; ending its process", self.task, timing.stall)
                os._exit(70)
            with contextlib.suppress(ResqError):
                self._verdict = self.link.run("beat", task=self.task, holder=self._holder, spent=self._spent)[0]

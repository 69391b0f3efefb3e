"""A worker's side of the store: running its scripts, and sending the messages that they ask for."""

from __future__ import annotations

import logging
import os
import re
import time
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any

from resq_core.errors import InputError, shorten
from resq_worker.store.connection import AccessError, OutageError, Store

log = logging.getLogger("resq")

TASK_NAME = "resq.island"


@dataclass(frozen=True)
class Timing:
    """In seconds. Each can be set in the environment, as RESQ_LEASE_SECONDS and so on."""

    # The tasks of a worker that shows no sign of life for this long are given to others.
    lease: float = 15.0
    # A task whose process is alive but has made no progress for this long is taken to be hung.
    stall: float = 900.0
    # How long a worker that keeps failing stands aside, or a lost task is delayed, the first time; 0 for not at all.
    rest: float = 5.0

    @classmethod
    def from_environment(cls) -> Timing:
        given = {}
        for name in (field.name for field in fields(cls)):
            variable, least = f"RESQ_{name.upper()}_SECONDS", 0 if name == "rest" else 0.5
            if text := os.environ.get(variable):
                try:
                    given[name] = float(text)
                except ValueError:
                    given[name] = -1
                if not least <= given[name] <= 1e9:
                    raise InputError(f"{variable} is '{shorten(text)}'. Give a number of seconds, {least} or more.")
        return cls(**given)

    @property
    def retry(self) -> float:
        return min(self.lease / 5, 0.5)

    @property
    def checkpoint(self) -> float:
        return self.lease / 3


class Link:
    def __init__(self, store: Store, app: Any, worker: str, queue: str, timing: Timing) -> None:
        self.store, self.app, self.worker, self.queue, self.timing = store, app, worker, queue, timing
        milliseconds = {"lease": round(timing.lease * 1000), "rest": round(timing.rest * 1000)}
        self._common = {"worker": worker, "queue": queue, **milliseconds}
        self._complaint: tuple[str, float] = ("", 0.0)

    def run(self, script: str, *payloads: bytes, **arguments: Any) -> tuple[str, Any]:
        """The script's verdict, and what goes with it."""
        messages, verdict, *extra = self.store.run(script, self._common | arguments, *payloads)
        for task, title in messages:
            self.send(task.decode(), title.decode())
        return verdict.decode(), extra[0] if extra else None

    def send(self, task: str, title: str) -> None:
        # Flower shows the title in a page, so it keeps only harmless characters.
        shadow = re.sub(r"[^\w .,:=+/-]", "_", title)
        try:
            self.app.send_task(
                TASK_NAME, [task], shadow=shadow, queue=self.queue, retry=False, ignore_result=True, add_to_parent=False
            )
        except Exception as error:
            # The task is recorded as due, so a sweep will find that its message is missing.
            self.complain(f"a message could not be sent, and will be sent again ({type(error).__name__})")

    def persist(self, attempt: Callable[[], Any], while_waiting: Callable[[], object] = lambda: None) -> Any:
        """Try until the server takes it. A worker has nothing better to do meanwhile."""
        while True:
            try:
                return attempt()
            except (OutageError, AccessError) as error:
                self.complain(str(error))
                while_waiting()
                time.sleep(self.timing.retry)

    def complain(self, message: str) -> None:
        if message != self._complaint[0] or time.monotonic() > self._complaint[1] + 60:
            self._complaint = message, time.monotonic()
            log.warning("%s", message)

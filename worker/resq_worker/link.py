"""A worker's side of the store: who it is, what it can run, and sending the messages that scripts ask for."""

from __future__ import annotations

import hashlib
import logging
import os
import re
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from resq_core import plugins
from resq_core.experiment.model import NUMERICS
from resq_worker.store import FORMAT, ServerFullError, Store, UnreachableError

log = logging.getLogger("resq")

TASK_NAME = "resq.island"
_MOST_ATTEMPTS = 4


@dataclass(frozen=True)
class Timing:
    """In seconds. A task that shows no sign of life for `lease` is given to another worker."""

    lease: float = 15.0
    # A task whose process is alive but has made no progress for this long is taken to be hung.
    stall: float = 900.0

    @classmethod
    def from_environment(cls) -> Timing:
        return cls(
            *(float(os.environ.get(f"RESQ_{name.upper()}_SECONDS") or value) for name, value in vars(cls()).items())
        )

    @property
    def beat(self) -> float:
        return min(self.lease / 5, 0.5)

    @property
    def checkpoint(self) -> float:
        return self.lease / 3


def abilities() -> list[str]:
    groups = (plugins.ALGORITHMS, plugins.OBJECTIVES)
    installed = sorted(plugins.identity(group, name) for group in groups for name in plugins.installed(group))
    return [f"format {FORMAT}", f"numerics {NUMERICS}", *installed]


def queue_for(able: list[str]) -> str:
    """Workers that can run the same things share a queue, so no message reaches one that must refuse it."""
    return "resq:tasks:" + hashlib.sha256("\n".join(able).encode()).hexdigest()[:8]


class Link:
    def __init__(self, store: Store, app: Any, worker: str, timing: Timing) -> None:
        self.store, self.app, self.worker, self.timing = store, app, worker, timing
        self.abilities = abilities()
        self.queue = queue_for(self.abilities)
        self._common = {
            "worker": worker,
            "queue": self.queue,
            "abilities": dict.fromkeys(self.abilities, True),
            "lease": round(timing.lease * 1000),
            "most_attempts": _MOST_ATTEMPTS,
        }
        self._complaint: tuple[str, float] = ("", 0.0)

    def run(self, script: str, *payloads: bytes, **arguments: Any) -> tuple[str, Any]:
        """The script's verdict, and what goes with it."""
        messages, verdict, *extra = self.store.run(script, self._common | arguments, *payloads)
        for task, title in messages:
            # Flower shows the title in a page, so it keeps only harmless characters.
            shadow = re.sub(r"[^\w .,:=+/-]", "_", title.decode())
            try:
                self.app.send_task(
                    TASK_NAME, [task.decode()], shadow=shadow, queue=self.queue, retry=False, ignore_result=True
                )
            except Exception as error:
                # The task is recorded as due, so a sweep will find that its message is missing.
                self.complain(f"a message could not be sent, and will be sent again ({type(error).__name__})")
        return verdict.decode(), extra[0] if extra else None

    def persist(self, attempt: Callable[[], Any], while_waiting: Callable[[], None] = lambda: None) -> Any:
        """Try until the server answers and has room. A slot has nothing better to do meanwhile."""
        while True:
            try:
                return attempt()
            except (UnreachableError, ServerFullError) as error:
                self.complain(str(error))
                while_waiting()
                time.sleep(self.timing.beat)

    def complain(self, message: str) -> None:
        if message != self._complaint[0] or time.monotonic() > self._complaint[1] + 60:
            self._complaint = message, time.monotonic()
            log.warning("%s", message)

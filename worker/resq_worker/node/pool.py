"""Celery's pool of slots, made quicker to see one die, and unwilling to replace for ever those that cannot start."""

import logging
from collections.abc import Callable
from typing import Any

from celery.concurrency.asynpool import AsynPool
from celery.concurrency.prefork import TaskPool

log = logging.getLogger("resq")

# Celery's own is 5 s, which a dead slot's task would spend waiting.
_LOOK_SECONDS = 0.2
_MOST_FALSE_STARTS_PER_SLOT = 3


def pool_class(started: set[int], give_up: Callable[[], object]) -> type:
    """It keeps in `started` the process ids of the slots that are up."""

    class Slots(AsynPool):  # type: ignore[misc]
        _false_starts = 0

        @property
        def timers(self) -> dict[Any, float]:
            return {self.maintain_pool: _LOOK_SECONDS}

        def on_process_alive(self, pid: int) -> None:
            self._false_starts = 0
            started.add(pid)
            super().on_process_alive(pid)

        def process_flush_queues(self, process: Any) -> None:
            """Called for each slot that has ended."""
            started.discard(process.pid)
            self._false_starts += 1
            if self._false_starts > _MOST_FALSE_STARTS_PER_SLOT * self._processes:
                log.error("the worker's slots end as soon as they start; the lines above may say why")
                give_up()
            super().process_flush_queues(process)

    class Pool(TaskPool):  # type: ignore[misc]
        Pool = Slots

    return Pool

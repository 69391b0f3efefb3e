"""What a Celery task does: claim an island or a run, advance it, and park or finish it.

Migrants, outcomes and checkpoints are the core's affair. Here they are only carried.
"""

from __future__ import annotations

import contextlib
import functools
import logging
import time
from typing import Any

from resq_core.errors import ResqError, failure_reason
from resq_core.experiment.landscapes import make_landscape
from resq_core.experiment.model import NUMERICS, Experiment
from resq_core.search.landscape import Landscape
from resq_core.search.packing import pack, unpack
from resq_core.search.run import Archipelago
from resq_worker import blame
from resq_worker.encoding import decode, encode_record
from resq_worker.lease import Lease, LeaseLostError
from resq_worker.link import Link
from resq_worker.store import key

log = logging.getLogger("resq")

# Checkpoints of a large state are spaced so that they take at most this share of the time.
_CHECKPOINT_SHARE = 0.02
# A checkpoint clears the inbox, which should not hold more parcels of migrants than this.
_MOST_PARCELS = 1000
# Keeps a worker that may take no work from spinning on messages until it has stopped listening.
_UNFIT_SECONDS = 0.1


@functools.lru_cache(maxsize=8)
def _prepared(link: Link, identifier: str) -> tuple[Experiment, Landscape]:
    spec = link.persist(lambda: link.store.command(link.store.redis.get, key(identifier, "spec")))
    if spec is None:
        raise LeaseLostError
    experiment = Experiment.from_document(decode(spec))
    return experiment, make_landscape(experiment)


def _as_bytes(array: Any) -> bytes:
    return pack({"": array})


def _as_array(data: bytes) -> Any:
    return unpack(data)[""]


def work_on(lease: Lease) -> str:
    """Returns what became of the task, for Flower to show."""
    verdict = lease.claim()
    if verdict != "claimed":
        if verdict == "unfit":
            time.sleep(_UNFIT_SECONDS)
        return "not needed"
    with contextlib.suppress(LeaseLostError):
        work = None
        try:
            work = _Work(lease)
            return work.carry_on()
        except LeaseLostError:
            raise
        except Exception as error:
            return _after_error(lease, error, begun=work is not None)
    return "taken away"


def _after_error(lease: Lease, error: Exception, begun: bool) -> str:
    if lease.stopping:
        # The same signal may have ended a simulator's own process.
        lease.give_back()
        return "paused"
    log.error("task %s failed", lease.task, exc_info=error)
    reason = failure_reason(error)
    if begun and not blame.may_be_the_machine(error):
        # The same code on the same numbers would fail again, so there is no second try.
        lease.run("finish_run", reason=reason)
        return "failed"
    lease.give_back(reason=f"it failed on {lease.link.worker} ({reason})", exhausted=blame.is_exhaustion(error))
    return "lost"


class _Work:
    def __init__(self, lease: Lease) -> None:
        identifier, run, part = lease.task.split(":")
        experiment, landscape = _prepared(lease.link, identifier)
        self.lease, self.part, self.alone = lease, int(part), lease.parts == 1
        self.islands = Archipelago(experiment.run_plan(int(run)), landscape, None if self.alone else [self.part])
        self.senders = [] if self.alone else self.islands.arm.senders(self.part)
        self._bell = key(identifier, run, "bell", part)
        if lease.checkpoint:
            self.islands.restore(lease.checkpoint)
            lease.checkpoint = None
        self._save_at, self._saved_epoch = time.monotonic() + lease.link.timing.checkpoint, self.islands.epoch

    def carry_on(self) -> str:
        islands = self.islands
        while True:
            at_exchange = islands.advance()
            pause = self.lease.should_pause(islands.spent)
            if at_exchange and islands.in_last_epoch:
                return self._finish()
            if pause:
                self._save("pause")
                return "paused"
            parcels = (islands.epoch - self._saved_epoch) * len(self.senders)
            if time.monotonic() > self._save_at or parcels >= _MOST_PARCELS:
                self._save("go")
            if at_exchange:
                arrivals = islands.emigrants() if self.alone else self._exchange()
                if arrivals is None:
                    return "parked"
                islands.absorb(arrivals)

    def _save(self, then: str) -> bool:
        """True if the task is still this slot's."""
        started, self._saved_epoch = time.monotonic(), self.islands.epoch
        verdict, _ = self.lease.run(
            "save", self.islands.save(), then=then, epoch=self.islands.epoch, senders=self.senders
        )
        took = time.monotonic() - started
        self._save_at = started + max(self.lease.link.timing.checkpoint, min(took / _CHECKPOINT_SHARE, 300))
        return verdict == "go"

    def _exchange(self) -> dict[int, Any] | None:
        """The neighbours' migrants; or None, with this island parked so that its slot is free."""
        islands, store = self.islands, self.lease.link.store
        outgoing = [_as_bytes(islands.emigrants()[self.part])]
        route = {"epoch": islands.epoch, "senders": self.senders, "receivers": islands.arm.receivers[self.part]}
        started = time.monotonic()
        while True:
            verdict, extra = self.lease.run("exchange", *outgoing, **route)
            outgoing, self.lease.sent = [], islands.epoch + 1
            if verdict == "arrived":
                return dict(zip(self.senders, map(_as_array, extra), strict=True))
            left = started + extra / 1000 - time.monotonic() if verdict == "wait" else 0
            if left > 0.002:
                with contextlib.suppress(ResqError):
                    store.command(store.redis.blpop, [self._bell], round(left, 3))
            elif not self._save("park"):
                return None

    def _finish(self) -> str:
        outcomes = list(self.islands.outcomes())
        if not self.alone:
            verdict, everyone = self.lease.run("finish_island", _as_bytes(outcomes[0]))
            if verdict != "last":
                return "island finished"
            outcomes = list(map(_as_array, everyone))
        record = self.islands.record(outcomes)
        self.lease.run("finish_run", encode_record(record, NUMERICS), seconds=record["seconds"])
        return "run finished"

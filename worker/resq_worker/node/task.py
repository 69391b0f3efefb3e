"""What a Celery task does: claim an island or a run, advance it, and park or finish it.

Migrants, outcomes and checkpoints are the study's affair. Here they are only carried.
"""

import contextlib
import functools
import logging
import time

from resq_core.arrays import Floats
from resq_core.errors import ResqError, failure_reason
from resq_core.optimisers.islands.packing import pack, unpack
from resq_core.optimisers.islands.run import Archipelago
from resq_core.results.experiment import NUMERICS, Experiment
from resq_core.studies.registry import study_of
from resq_core.studies.study import Study
from resq_core.tasks import Next
from resq_worker.node import machine_faults
from resq_worker.node.lease import Lease, LeaseLostError
from resq_worker.node.link import Link
from resq_worker.store.connection import key
from resq_worker.store.encoding import decode, encode_record

log = logging.getLogger("resq")

# Checkpoints of a large state are spaced so that they take at most this share of the time.
_CHECKPOINT_SHARE = 0.02
# A checkpoint clears the inbox, which should not hold more parcels of migrants than this.
_MOST_PARCELS = 1000
# Keeps a worker that may take no work from spinning on messages until it has stopped listening.
_UNFIT_SECONDS = 0.1


@functools.lru_cache(maxsize=8)
def _study(link: Link, identifier: str) -> Study:
    spec = link.persist(lambda: link.store.command(link.store.redis.get, key(identifier, "spec")))
    if spec is None:
        raise LeaseLostError
    return study_of(Experiment.from_document(decode(spec)))


def _as_bytes(array: Floats) -> bytes:
    return pack({"": array})


def _as_array(data: bytes) -> Floats:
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
    if begun and not machine_faults.may_be_the_machine(error):
        # The same code on the same numbers would fail again, so there is no second try.
        lease.run("finish_run", reason=reason)
        return "failed"
    exhausted = machine_faults.is_exhaustion(error)
    lease.give_back(reason=f"it failed on {lease.link.worker} ({reason})", exhausted=exhausted)
    return "lost"


class _Work:
    def __init__(self, lease: Lease) -> None:
        identifier, run, part = lease.task.split(":")
        self._lease, self._part, self._bell = lease, int(part), key(identifier, run, "bell", part)
        self._task = _study(lease.link, identifier).task(int(run), None if lease.parts == 1 else self._part)
        self._senders = [] if lease.parts == 1 else self._islands.arm.senders(self._part)
        if lease.checkpoint:
            self._task.restore(lease.checkpoint)
            lease.checkpoint = None
        self._save_at, self._saved_epoch = time.monotonic() + lease.link.timing.checkpoint, self._epoch

    @property
    def _islands(self) -> Archipelago:
        assert self._task.islands is not None
        return self._task.islands

    @property
    def _epoch(self) -> int:
        return self._task.islands.epoch if self._task.islands else 0

    def carry_on(self) -> str:
        task, lease = self._task, self._lease
        while True:
            needed = task.advance()
            pause = lease.should_pause(task.spent)
            if needed is Next.NOTHING:
                record = task.record()
                lease.run("finish_run", encode_record(record, NUMERICS), seconds=record["seconds"])
                return "run finished"
            if needed is Next.JOIN:
                verdict, everyone = lease.run("finish_island", _as_bytes(self._islands.outcomes()[0]))
                if verdict != "last":
                    return "island finished"
                task.join(list(map(_as_array, everyone)))
                continue
            if pause:
                self._save("pause")
                return "paused"
            parcels = (self._epoch - self._saved_epoch) * len(self._senders)
            if time.monotonic() > self._save_at or parcels >= _MOST_PARCELS:
                self._save("go")
            if needed is Next.EXCHANGE:
                if (arrivals := self._exchange()) is None:
                    return "parked"
                self._islands.absorb(arrivals)

    def _save(self, then: str) -> bool:
        """True if the task is still this slot's."""
        started, self._saved_epoch = time.monotonic(), self._epoch
        verdict, _ = self._lease.run("save", self._task.save(), then=then, epoch=self._epoch, senders=self._senders)
        took = time.monotonic() - started
        self._save_at = started + max(self._lease.link.timing.checkpoint, min(took / _CHECKPOINT_SHARE, 300))
        return verdict == "go"

    def _exchange(self) -> dict[int, Floats] | None:
        """The neighbours' migrants; or None, with this island parked so that its slot is free."""
        islands, store = self._islands, self._lease.link.store
        outgoing = [_as_bytes(islands.emigrants()[self._part])]
        route = {"epoch": islands.epoch, "senders": self._senders, "receivers": islands.arm.receivers[self._part]}
        started = time.monotonic()
        while True:
            verdict, extra = self._lease.run("exchange", *outgoing, **route)
            outgoing, self._lease.sent = [], islands.epoch + 1
            if verdict == "arrived":
                return dict(zip(self._senders, map(_as_array, extra), strict=True))
            left = started + extra / 1000 - time.monotonic() if verdict == "wait" else 0
            if left > 0.002:
                with contextlib.suppress(ResqError):
                    store.command(store.redis.blpop, [self._bell], round(left, 3))
            elif not self._save("park"):
                return None

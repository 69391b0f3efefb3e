"""Submitting experiments to a cluster, watching them, and collecting their runs. It needs no Celery."""

from __future__ import annotations

import contextlib
import itertools
import json
import logging
import re
import secrets
import time
from collections.abc import Callable, Collection, Iterator
from typing import TYPE_CHECKING, Any

from resq_core.errors import InputError, ResqError, shorten
from resq_core.studies.registry import study_of
from resq_worker.broker import Broker
from resq_worker.status import PACKED_NOTE, Status, Worker, describe, is_under_way
from resq_worker.store import format_1, rights
from resq_worker.store.abilities import FORMAT, needs_of
from resq_worker.store.connection import OutageError, ServerBusyError, ServerFullError, Store, key
from resq_worker.store.encoding import decode, decode_record, encode

if TYPE_CHECKING:
    from resq_core.optimisers.islands.arms import Arm
    from resq_core.records import Failure, Run
    from resq_core.results.experiment import Experiment

log = logging.getLogger("resq")

_FAILURES_SHOWN = 20
# How long a wait outlasts a server that is down or full, and how long it is silent about having no worker.
_OUTAGE_SECONDS, _FULL_SECONDS, _QUIET_SECONDS = 600, 10, 8


class NoExperimentError(InputError):
    """The server has no experiment of that id."""


def new_identifier() -> str:
    return secrets.token_hex(4)


def _bitmap(numbers: Collection[int], size: int) -> bytes:
    bits = bytearray(-(-size // 8) if numbers else 0)
    for number in numbers:
        bits[number // 8] |= 0x80 >> number % 8
    return bytes(bits)


def _shape(experiment: Experiment, arm: Arm, needs: list[str]) -> dict[str, object]:
    """What the server's scripts know of an arm."""
    scored_by_user = any(need.startswith("objective ") for need in needs)
    return {
        "label": arm.label,
        "tasks": experiment.tasks_of(arm),
        "epochs": arm.exchanges + 1,
        "packable": experiment.placement == "auto" and arm.islands > 1,
        # A user's objective is given a whole generation at once, and may be slow on every agent.
        "slow_evaluations": max((member.population for member in arm.members), default=1) if scored_by_user else 1,
    }


class Client:
    def __init__(self, broker: Broker) -> None:
        self.broker = broker
        self._store = Store(broker, patience=_OUTAGE_SECONDS)
        self._redis, self._do = self._store.redis, self._store.command

    def close(self) -> None:
        self._redis.close()

    def set_patience(self, seconds: float) -> None:
        """How long each command waits for a busy server."""
        self._store.patience = seconds

    def ping(self) -> None:
        self._do(self._redis.ping)

    def check_rights(self) -> None:
        rights.require_rights(self._store)

    def allows_flower(self) -> bool:
        return rights.allows_flower(self._store)

    def check(self) -> None:
        """That the server and its user are fit to run experiments."""
        self.check_rights()
        memory = {}
        # A user need not have the right to INFO, and some services remove it.
        with contextlib.suppress(ResqError):
            memory = self._do(self._redis.info, "memory")
        if memory.get("maxmemory") and str(memory.get("maxmemory_policy")).startswith("allkeys"):
            raise ResqError(f"the server at {self.broker} deletes keys when full. Set maxmemory-policy noeviction.")

    def submit(self, experiment: Experiment, finished: Collection[int] = (), identifier: str | None = None) -> str:
        """The runs numbered in `finished` are not made again. Nothing changes if the identifier is in use."""
        self.check()
        study = study_of(experiment)
        identifier, needs = identifier or new_identifier(), needs_of(study)
        about = {
            "id": identifier,
            "format": FORMAT,
            "name": experiment.name,
            "needs": needs,
            "total": experiment.total_runs,
            "elsewhere": len(finished),
            "replicates": experiment.runs,
            "evals": study.work_per_run,
        }
        arms = [(f"arm:{at}", json.dumps(_shape(experiment, arm, needs))) for at, arm in enumerate(experiment.arms)]
        spec, taken = encode(experiment.to_document()), _bitmap(finished, experiment.total_runs)
        self._store.run("submit", about, spec, taken, *itertools.chain(*arms))
        return identifier

    def workers(self) -> list[Worker]:
        now = self._do(self._redis.time)[0] * 1000
        names = self._do(self._redis.zrangebyscore, "resq:alive", now, "+inf")

        def fetch() -> Any:
            with self._redis.pipeline(transaction=False) as pipeline:
                for name in names:
                    pipeline.hmget(b"resq:worker:" + name, "state", "about", "trouble")
                return pipeline.execute()

        found = format_1.workers(self._store)
        for state, about, trouble in self._do(fetch):
            if state == b"serving":
                found.append(json.loads(about) | {"standing_aside": None})
            elif state == b"resting" and trouble:
                found.append(json.loads(about) | {"standing_aside": trouble.decode(errors="replace")})
        return sorted(found, key=lambda worker: worker["name"])

    def server_trouble(self) -> str | None:
        """Why the server takes no more writes, if it does not."""
        try:
            self._probe()
        except (ServerFullError, ServerBusyError) as error:
            return str(error)
        return None

    def _probe(self) -> None:
        self._store.attempt(self._redis.set, "resq:probe", 1, px=1000)

    def experiments(self) -> list[Status]:
        earlier, found = format_1.workers(self._store), self._do(self._redis.zrange, "resq:experiments", 0, -1)
        return [status for identifier in found if (status := self._status(identifier.decode(), earlier))]

    def has(self, identifier: str) -> bool:
        return self._status(identifier) is not None

    def status(self, identifier: str) -> Status:
        if not re.fullmatch(r"[0-9a-z]{1,32}", identifier) or (status := self._status(identifier)) is None:
            raise NoExperimentError(
                f"there is no experiment '{shorten(identifier)}' on {self.broker}. `resq status` lists them."
            )
        return status

    def _status(self, identifier: str, earlier_workers: list[Worker] | None = None) -> Status | None:
        if not (answer := self._store.run("status", {"id": identifier})):
            return None
        counts = json.loads(answer)
        pools = list(counts["pools"])
        if counts["format"] == 1 or not pools:
            pools += format_1.workers(self._store) if earlier_workers is None else earlier_workers
        failures = self.failures(identifier, _FAILURES_SHOWN) if counts["failed"] else []
        return describe(identifier, counts, pools, failures)

    def failures(self, identifier: str, most: int | None = None) -> list[Failure]:
        stored = itertools.islice(self._store.scan(key(identifier, "failures")), most)
        reasons = {int(run): reason.decode(errors="replace") for run, reason in stored}
        replicates = int(self._do(self._redis.hget, key(identifier), "replicates") or 1)
        labels = {
            arm: json.loads(self._do(self._redis.hget, key(identifier), f"arm:{arm}") or "{}").get("label")
            for arm in {run // replicates for run in reasons}
        }
        return [
            {"algorithm": labels[run // replicates], "replicate": run % replicates, "reason": reason}
            for run, reason in sorted(reasons.items())
        ]

    def _require_known_format(self, identifier: str) -> None:
        self.status(identifier)
        if (stored := int(self._do(self._redis.hget, key(identifier), "format"))) > FORMAT:
            raise InputError(
                f"experiment {identifier} is stored in format {stored}; this resq reads up to {FORMAT}. Upgrade resq."
            )

    def experiment(self, identifier: str) -> Experiment:
        from resq_core.results.experiment import Experiment

        self._require_known_format(identifier)
        return Experiment.from_document(decode(self._do(self._redis.get, key(identifier, "spec"))))

    def records(self, identifier: str) -> Iterator[tuple[int, Run, int]]:
        """Each finished run's number, its record and the numerics that made it; in no order, and some maybe twice."""
        for number, record in self._store.scan(key(identifier, "records")):
            yield int(number), *decode_record(record)

    def _prepare_to_change(self, identifier: str) -> None:
        self._require_known_format(identifier)
        format_1.convert(self._store, identifier)

    def cancel(self, identifier: str) -> None:
        self._stop(identifier, delete=False)

    def delete(self, identifier: str) -> None:
        self._stop(identifier, delete=True)

    def _stop(self, identifier: str, delete: bool) -> None:
        self._prepare_to_change(identifier)
        while self._store.run("stop", {"id": identifier, "delete": delete}):
            pass

    def retry(self, identifier: str) -> int:
        self._prepare_to_change(identifier)
        while (count := int(self._store.run("retry", {"id": identifier}))) < 0:
            pass
        return count

    def wait(self, identifier: str, watch: Callable[[Status], None] | None = None) -> Status:
        """Until the experiment ends. A server that restarts meanwhile is waited for."""
        status, said, packed = self.status(identifier), None, False
        started = healthy = time.monotonic()
        while is_under_way(status):
            time.sleep(min(0.02 + (time.monotonic() - started) / 50, 0.25))
            try:
                status = self.status(identifier)
                if is_under_way(status):
                    self._probe()
                healthy = time.monotonic()
                news = status["waiting_for"] if healthy > started + _QUIET_SECONDS else None
            except OutageError as error:
                patience = _FULL_SECONDS if isinstance(error, ServerFullError) else _OUTAGE_SECONDS
                if time.monotonic() > healthy + patience:
                    raise ResqError(str(error)) from None
                news = "the server, which is not answering or takes no writes"
            if news and news != said:
                log.warning("Waiting for %s.", news)
            if status["packed"] and not packed:
                log.info(PACKED_NOTE)
            said, packed = news, status["packed"]
            if watch:
                watch(status)
        return status

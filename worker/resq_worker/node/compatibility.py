"""The thread in each worker that finds which experiments it can run, and takes over those of earlier releases."""

import json
import logging
import threading
import time
from collections.abc import Sequence
from typing import TypedDict

from resq_core.errors import ResqError
from resq_worker.node.link import Link
from resq_worker.store import format_1
from resq_worker.store.abilities import brought_up_to, lacking

log = logging.getLogger("resq")

_BATCH = 32


class SweepAnswer(TypedDict, total=False):
    """What sweep.lua tells a worker. Times are in milliseconds."""

    pace: int
    rest: int
    wait: int
    trouble: str
    joined: bool
    settled: bool
    more: bool
    unconverted: bool
    messages: int
    held: int
    submissions: str


class CompatibilityCheck:
    def __init__(self, link: Link, abilities: Sequence[str]) -> None:
        self._link, self._abilities = link, abilities
        self._wanted = threading.Event()
        self._news: SweepAnswer = {}
        self._refused: set[bytes] = set()
        # Whether there may be experiments of an earlier release to take over, once their own workers have gone.
        self._outdated = False
        self._reviewed = 0.0

    def hear(self, news: SweepAnswer) -> None:
        """Takes the answer to a sweep."""
        changed = any(news.get(name) != self._news.get(name) for name in ("submissions", "settled", "unconverted"))
        overdue = time.monotonic() > self._reviewed + self._link.timing.lease / 3
        self._news = news
        if changed or news["joined"] or (overdue and (self._outdated or news["unconverted"])):
            self._wanted.set()

    def serve(self) -> None:
        while self._wanted.wait():
            self._wanted.clear()
            try:
                self.review()
            except ResqError as error:
                self._link.complain(str(error))
                time.sleep(self._link.timing.retry)
                self._wanted.set()

    def review(self) -> None:
        self._reviewed = time.monotonic()
        kinds = {kind.decode(): json.loads(needs) for kind, needs in self._link.store.scan("resq:kinds")}
        others = {kind: needs for kind, needs in kinds.items() if not set(needs) <= set(self._abilities)}
        self._link.run("learn", kinds=[kind for kind in kinds if kind not in others])
        self._outdated = False
        for kind, needs in others.items():
            if lacking(needs, self._abilities):
                self._refuse(kind, needs)
            else:
                self._outdated = True
                self._adopt(kind, needs)
        if self._news["unconverted"] and self._news["settled"]:
            format_1.convert_deserted(self._link.store, self._abilities)

    def _waiting(self, kind: str) -> list[bytes]:
        store = self._link.store
        found: list[bytes] = store.command(store.redis.zrange, f"resq:ready:{kind}", 0, _BATCH - 1)
        return found

    def _refuse(self, kind: str, needs: list[str]) -> None:
        for identifier in set(self._waiting(kind)) - self._refused:
            self._refused.add(identifier)
            log.warning(
                "refusing experiment %s: it needs %s, and this worker has %s. Install the same resq and plug-ins as "
                "the client's.",
                identifier.decode(), " and ".join(lacking(needs, self._abilities)), ", ".join(self._abilities),
            )  # fmt: skip

    def _adopt(self, kind: str, needs: list[str]) -> None:
        # Just after an outage, the workers that can run it as it is may only seem to be gone.
        if not self._news["settled"]:
            return
        ours = brought_up_to(needs, self._abilities)
        for identifier in map(bytes.decode, self._waiting(kind)):
            if self._link.run("adopt", id=identifier, kind=kind, needs=ours)[0] != "adopted":
                return
            log.info("no worker has %s, so the rest of experiment %s is made with %s", needs[1], identifier, ours[1])

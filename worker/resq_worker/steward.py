"""The thread in each worker that announces it, recovers dropped tasks, and hands out new ones.

It runs outside the task slots, so a cluster needs no client and no scheduler.
"""

from __future__ import annotations

import contextlib
import json
import logging
import threading
import time

from resq_core.errors import ResqError
from resq_core.version import version
from resq_worker.link import Link

log = logging.getLogger("resq")

# How long a due task's message may be missing before it is sent again.
_PATIENCE_SECONDS = 3.0
_LEAVING_SECONDS = 4.0


class Steward:
    def __init__(self, link: Link, slots: int) -> None:
        self._link, self._slots, self._version = link, slots, version()
        self._leaving = threading.Event()
        self._refused: set[bytes] = set()
        self._connected_since = time.monotonic()

    def _sweep(self) -> int:
        """Returns how many tasks this worker still holds, once it is leaving."""
        link = self._link
        about = {
            "slots": self._slots, "queue": link.queue, "version": self._version,
            "abilities": link.abilities, "leaving": self._leaving.is_set(),
        }  # fmt: skip
        settled = time.monotonic() > self._connected_since + 4 * link.timing.beat
        patience = round(min(_PATIENCE_SECONDS, link.timing.lease) * 1000)
        refused, held = link.run("sweep", about=about, settled=settled, patience=patience)[1]
        for identifier, needs in refused:
            if identifier not in self._refused:
                lacking = " and ".join(need for need in json.loads(needs) if need not in link.abilities)
                log.warning(
                    "refusing experiment %s: it needs %s, and this worker has %s. Install the same resq and "
                    "plug-ins as the client's.", identifier.decode(), lacking, ", ".join(link.abilities),
                )  # fmt: skip
        self._refused = {identifier for identifier, _ in refused}
        return int(held)

    def serve(self) -> None:
        link = self._link
        while not self._leaving.is_set():
            try:
                self._sweep()
                link.store.command(link.store.redis.blpop, ["resq:bell"], link.timing.beat)
            except ResqError as error:
                link.complain(str(error))
                time.sleep(link.timing.beat)
                self._connected_since = time.monotonic()

    def hand_back(self, message_id: str | None, reason: str) -> None:
        """The tasks of a process that died, or with no message, of this worker's last life."""
        with contextlib.suppress(ResqError):
            self._link.run(
                "release", prefix=f"{self._link.worker}|{f'{message_id}|' if message_id else ''}", reason=reason
            )

    def leave(self) -> None:
        """Let running tasks save themselves, and give back any that do not in time."""
        self._leaving.set()
        deadline = time.monotonic() + _LEAVING_SECONDS
        with contextlib.suppress(ResqError):
            while self._sweep() and time.monotonic() < deadline:
                time.sleep(0.05)
            self._link.run("release", prefix=f"{self._link.worker}|", gone=True)

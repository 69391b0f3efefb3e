"""The thread in each worker that announces it, recovers dropped tasks, and hands out new ones.

It runs outside the task slots, so a cluster needs no client and no scheduler.
"""

import contextlib
import json
import logging
import time
from collections.abc import Sequence
from typing import Any

from resq_core.errors import ResqError
from resq_core.version import version
from resq_worker.node.compatibility import CompatibilityCheck, SweepAnswer
from resq_worker.node.link import Link
from resq_worker.node.watchdog import Watchdog

log = logging.getLogger("resq")

# How long a due task's message may be missing before it is sent again.
_PATIENCE_SECONDS = 3.0
_LEAVING_SECONDS = 4.0


class Dispatcher:
    def __init__(self, link: Link, slots: int, abilities: Sequence[str]) -> None:
        self._link, self._slots = link, slots
        self._about = json.dumps({"name": link.worker, "slots": slots, "version": version(), "abilities": abilities})
        self.watchdog, self.compatibility = Watchdog(link), CompatibilityCheck(link, abilities)
        # What it tells the server that it is: resting, serving or leaving.
        self.state = "resting"

    def sweep(self) -> SweepAnswer:
        patience = round(min(_PATIENCE_SECONDS, self._link.timing.lease) * 1000)
        _, answer = self._link.run("sweep", state=self.state, slots=self._slots, about=self._about, patience=patience)
        news: SweepAnswer = json.loads(answer)
        self.compatibility.hear(news)
        self.watchdog.look(news["pace"] / 1000, news["messages"] > 0)
        return news

    def arrive(self) -> None:
        """Takes back the tasks of this worker's last life, and waits for the end of any rest."""
        link = self._link
        link.persist(lambda: self._release(reason=f"worker {link.worker} was restarted"))
        while (news := link.persist(self.sweep))["rest"]:
            time.sleep(min(news["rest"], news["pace"]) / 1000)

    def serve(self) -> None:
        """Until the worker is leaving, or has to stand aside or start afresh."""
        link = self._link
        while self.state != "leaving":
            try:
                news = self.sweep()
                if news["rest"]:
                    log.warning(
                        "worker %s keeps failing, and stands aside for %.0f s. The last task: %s",
                        link.worker, news["rest"] / 1000, news["trouble"],
                    )  # fmt: skip
                elif self.watchdog.is_deaf:
                    log.warning("worker %s has a free slot but takes no messages, so it starts afresh", link.worker)
                if news["rest"] or self.watchdog.is_deaf:
                    self.state = "resting"
                    return
                if not news["more"]:
                    link.store.command(link.store.redis.blpop, ["resq:wake"], round(min(news["wait"] / 1000, 5), 3))
            except ResqError as error:
                link.complain(str(error))
                time.sleep(link.timing.retry)

    def hand_over(self) -> None:
        """Lets running tasks save themselves, and gives back any that do not in time."""
        deadline, asked = time.monotonic() + _LEAVING_SECONDS, False
        while time.monotonic() < deadline:
            try:
                busy = self.sweep()["held"]
            except ResqError:
                # The same signal may have restarted the server.
                busy = len(self.watchdog.busy())
            if not busy:
                break
            # Only now, when the slots can claim nothing more.
            if not asked:
                self.watchdog.ask_to_stop()
                asked = True
            time.sleep(0.05)
        with contextlib.suppress(ResqError):
            self._release(gone=self.state == "leaving")

    def _release(self, **how: Any) -> None:
        while self._link.run("release", **how)[0] == "more":
            pass

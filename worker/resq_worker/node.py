"""One Celery worker: `python -m resq_worker.node NAME SLOTS`. It leaves when its standard input closes."""

from __future__ import annotations

import contextlib
import logging
import os
import signal
import sys
import threading
import warnings
from typing import Any

import billiard
from celery import signals
from celery.worker.request import Request

from resq_worker.app import make_app
from resq_worker.broker import find_broker
from resq_worker.link import TASK_NAME, Link, Timing
from resq_worker.steward import Steward
from resq_worker.store import Store
from resq_worker.task import work_on

log = logging.getLogger("resq")
_LAST_WORDS_SECONDS = 6


def _configure_logging() -> None:
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s", level=logging.WARNING)
    log.setLevel(logging.INFO)
    # With a receiver here, Celery leaves logging alone.
    signals.setup_logging.connect(lambda **_: None, weak=False)
    warnings.filterwarnings("ignore", message=".*superuser privileges")


def _register_task(app: Any, link: Link, steward: Steward) -> None:
    class WatchedRequest(Request):  # type: ignore[misc]
        def on_failure(self, info: Any, *arguments: Any, **keywords: Any) -> Any:
            """Runs in the main process, which sees a child die long before its lease would end."""
            cause = str(getattr(info.exception, "exc", info.exception)).partition(" Job:")[0]
            reason = f"its process on {link.worker} died ({cause})"
            threading.Thread(target=steward.hand_back, args=(self.id, reason), daemon=True).start()
            return super().on_failure(info, *arguments, **keywords)

    def island(self: Any, task: str) -> str:
        return work_on(link, task, self.request.id)

    app.task(island, name=TASK_NAME, bind=True, lazy=False, Request=WatchedRequest)


def _leave(steward: Steward) -> None:
    """Everything is in the store, so there is no need of Celery's own shutdown, which takes seconds."""
    farewell = threading.Thread(target=steward.leave, daemon=True)
    farewell.start()
    farewell.join(_LAST_WORDS_SECONDS)
    for child in billiard.active_children():
        with contextlib.suppress(ProcessLookupError):
            os.kill(child.pid, signal.SIGKILL)
    os._exit(0)


def main(name: str, slots: int) -> None:
    _configure_logging()
    broker = find_broker()
    app = make_app(broker)
    link = Link(Store(broker), app, name, Timing.from_environment())
    steward = Steward(link, slots)
    _register_task(app, link, steward)
    steward.hand_back(None, f"worker {name} was restarted")

    def on_ready(**_: object) -> None:
        threading.Thread(target=steward.serve, name="steward", daemon=True).start()
        log.info("worker %s is ready, with %d slots, on %s", name, slots, broker)

    def await_end_of_input() -> None:
        while os.read(0, 1024):
            pass
        _leave(steward)

    signals.worker_ready.connect(on_ready, weak=False)
    signals.worker_shutting_down.connect(
        lambda **_: threading.Thread(target=_leave, args=(steward,)).start(), weak=False
    )
    threading.Thread(target=await_end_of_input, name="lifeline", daemon=True).start()
    app.conf.task_default_queue = link.queue
    app.Worker(
        hostname=name, concurrency=slots, pool="prefork", quiet=True, without_mingle=True, without_gossip=True,
        task_events=bool(os.environ.get("RESQ_TASK_EVENTS")), redirect_stdouts=False,
    ).start()  # fmt: skip


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))

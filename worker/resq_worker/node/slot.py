"""The Celery task. A slot that is spawned, as on macOS, inherits nothing, so it finds all that it needs from here."""

import functools
import logging
import signal
import warnings
from typing import Any

from celery import shared_task, signals

from resq_core import plugins
from resq_worker.broker import find_broker
from resq_worker.node.lease import Lease
from resq_worker.node.link import TASK_NAME, Link, Timing
from resq_worker.node.offspring import allow_children
from resq_worker.node.task import work_on
from resq_worker.store.connection import Store

_STOP_SIGNALS = (signal.SIGTERM, signal.SIGHUP)


@signals.setup_logging.connect  # type: ignore[untyped-decorator]
def configure_logging(**_: object) -> None:
    """With a receiver for this signal, Celery leaves logging alone."""
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s", level=logging.WARNING)
    logging.getLogger("resq").setLevel(logging.INFO)
    warnings.filterwarnings("ignore", message=".*superuser privileges")
    warnings.filterwarnings("ignore", message=r"\s*In Celery 5.1 we introduced")


@functools.cache
def _link(app: Any, worker: str) -> Link:
    return Link(Store(find_broker()), app, worker, app.conf.task_default_queue, Timing.from_environment())


@shared_task(name=TASK_NAME, bind=True)  # type: ignore[untyped-decorator]
def island(self: Any, task: str) -> str:
    if plugins.any_installed():
        allow_children()
    lease = Lease(_link(self.app, self.request.hostname), str(task), self.request.id)

    def stop_soon(*_: object) -> None:
        lease.stopping = True

    # systemd and Slurm signal every process. Celery's handler would end this one before it had saved its task.
    handlers = {number: signal.signal(number, stop_soon) for number in _STOP_SIGNALS}
    try:
        return work_on(lease)
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)

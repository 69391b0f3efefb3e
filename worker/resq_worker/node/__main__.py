"""One Celery worker: `python -m resq_worker.node NAME SLOTS`. It leaves when its standard input closes."""

import contextlib
import functools
import logging
import os
import signal
import sys
import threading
from collections.abc import Callable
from typing import Any, NoReturn

import billiard
from celery import bootsteps, signals

from resq_core.processes import collect_garbage_seldom
from resq_core.studies.registry import STUDIES, study_class
from resq_worker.app import HEARTBEAT_SECONDS, make_app
from resq_worker.broker import find_broker
from resq_worker.local.supervisor import CANNOT_START, on_stop_signals
from resq_worker.node import slot
from resq_worker.node.dispatcher import Dispatcher
from resq_worker.node.link import TASK_NAME, Link, Timing
from resq_worker.node.pool import pool_class
from resq_worker.node.watchdog import kill_family
from resq_worker.store.abilities import abilities, queue_for
from resq_worker.store.connection import Store
from resq_worker.store.rights import allows_flower

log = logging.getLogger("resq")
_LAST_WORDS_SECONDS, _THREAD_START_SECONDS = 6, 5


def _start_thread(function: Callable[[], object]) -> threading.Thread:
    """Python waits for ever for a thread that had no memory to begin with. The alarm then ends the process."""
    thread = threading.Thread(target=function, daemon=True)
    signal.alarm(_THREAD_START_SECONDS)
    thread.start()
    signal.alarm(0)
    return thread


class Node:
    def __init__(self, name: str, slots: int) -> None:
        broker, able = find_broker(), abilities()
        self._slots, self._app = slots, make_app(broker, queue_for(able))
        self._link = Link(Store(broker), self._app, name, queue_for(able), Timing.from_environment())
        self._dispatcher = Dispatcher(self._link, slots, able)
        self._ready, self._exiting = threading.Event(), threading.Lock()

    def _exit(self, status: int = 0) -> NoReturn:
        """Everything is in the store, so there is no need of Celery's own shutdown, which takes seconds."""
        self._exiting.acquire()
        try:
            _start_thread(self._dispatcher.hand_over).join(_LAST_WORDS_SECONDS)
            for child in billiard.active_children():
                kill_family(child.pid)
        finally:
            os._exit(status)

    def _leave(self, status: int = 0) -> NoReturn:
        self._dispatcher.state = "leaving"
        self._exit(status)

    def _leave_on_signals(self) -> None:
        on_stop_signals(self._leave)

    def _await_end_of_input(self) -> None:
        with contextlib.suppress(OSError):
            while os.read(0, 1024):
                pass
        self._leave()

    def _do_while_serving(self, duty: Callable[[], None]) -> None:
        """When any duty ends or fails, the worker exits, and its next life starts with fresh processes.

        That is also how it stands aside: it waits in the next life.
        """
        try:
            self._ready.wait()
            duty()
        except Exception:
            log.exception("worker %s failed, and starts afresh", self._link.worker)
        finally:
            self._exit()

    def _on_ready(self, **_: object) -> None:
        if not self._exiting.locked():
            self._dispatcher.state = "serving"
        self._ready.set()
        log.info("worker %s is ready, with %d slots, on %s", self._link.worker, self._slots, self._link.store.broker)

    def _celery_worker(self, monitored: bool) -> Any:
        node, app = self, self._app

        class LeaveWithCelery(bootsteps.StartStopStep):  # type: ignore[misc]
            def close(self, _: object) -> None:
                """Celery is stopping: at Flower's request, or after an error that it has logged."""
                error = sys.exception()
                if isinstance(error, billiard.WorkerLostError):
                    node._leave(CANNOT_START)
                node._leave(1 if isinstance(error, Exception) else 0)

        class Worker(app.Worker):  # type: ignore[misc,name-defined]
            def install_platform_tweaks(self, worker: object) -> None:
                """Celery's handlers would restart it on SIGHUP, and wait for every task to end on SIGTERM."""
                super().install_platform_tweaks(worker)
                signal.signal(signal.SIGHUP, hang_up)
                node._leave_on_signals()

        hang_up = signal.getsignal(signal.SIGHUP)
        app.steps["worker"].add(LeaveWithCelery)
        app.conf.update(imports=[slot.__name__], worker_enable_remote_control=monitored)
        app.tasks[TASK_NAME].Request = self._dispatcher.watchdog.request_class()
        return Worker(
            hostname=self._link.worker, concurrency=self._slots, quiet=True, redirect_stdouts=False,
            pool=pool_class(self._dispatcher.watchdog.slots, give_up=lambda: self._leave(CANNOT_START)),
            without_mingle=True, without_gossip=True, without_heartbeat=not monitored,
            heartbeat_interval=HEARTBEAT_SECONDS,
            task_events=monitored and bool(os.environ.get("RESQ_TASK_EVENTS")),
        )  # fmt: skip

    def run(self) -> None:
        link = self._link
        self._leave_on_signals()
        dispatcher = self._dispatcher
        _start_thread(self._await_end_of_input)
        for duty in (dispatcher.serve, dispatcher.compatibility.serve, dispatcher.watchdog.give_back_failed_tasks):
            _start_thread(functools.partial(self._do_while_serving, duty))
        monitored = link.persist(lambda: allows_flower(link.store))
        if not monitored:
            log.info("Flower will not see this worker, as its user lacks the rights for that; see docs/cluster.md.")
        dispatcher.arrive()
        link.persist(dispatcher.compatibility.review)
        signals.worker_ready.connect(self._on_ready, weak=False)
        self._celery_worker(monitored).start()


if __name__ == "__main__":
    collect_garbage_seldom()
    slot.configure_logging()
    # Once for all the slots, which are forked from this process.
    for study in STUDIES:
        study_class(study)
    Node(sys.argv[1], int(sys.argv[2])).run()

"""Where `resq run` has its runs made: in this process, on a private cluster, or on a named one."""

import contextlib
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from resq_cli.progress import progress_line
from resq_cli.unfinished import Submission, Unfinished
from resq_core.errors import failure_reason
from resq_core.records import Failure
from resq_core.results.experiment import NUMERICS
from resq_core.results.run_store import FinishedRuns
from resq_core.studies.study import Study
from resq_worker.broker import Broker
from resq_worker.client import Client, NoExperimentError
from resq_worker.local.cluster import LocalCluster
from resq_worker.status import Status
from resq_worker.store.connection import OutageError

# How long saving waits for a server that is restarting or busy.
_SAVING_SECONDS = 15


@dataclass
class Work:
    study: Study
    unfinished: Unfinished
    runs: FinishedRuns
    failures: list[Failure] = field(default_factory=list)


class Executor:
    """Its methods are called in this order. The finished runs are safe after each, whichever fails."""

    def __init__(self, work: Work) -> None:
        self.work = work

    def start(self) -> None:
        pass

    def make_runs(self) -> None:
        raise NotImplementedError

    def fetch(self, stop: bool) -> None:
        """Brings the finished runs into the work. With `stop`, no more are wanted for now."""

    def discard(self) -> None:
        """The runs that were fetched are on disk, and the rest will not be made here."""

    def close(self) -> None:
        pass


class InProcess(Executor):
    def make_runs(self) -> None:
        study, runs = self.work.study, self.work.runs
        experiment = study.experiment
        with progress_line(experiment.total_runs) as update:

            def report(spent: int) -> None:
                update((len(runs) + spent / study.work_per_run) / experiment.total_runs, len(runs))

            for number in (number for number in range(experiment.total_runs) if number not in runs):
                try:
                    run = study.task(number).run(report)
                except Exception as error:
                    plan, reason = experiment.run_plan(number), failure_reason(error)
                    label = plan.arm.label
                    self.work.failures.append({"algorithm": label, "replicate": plan.replicate, "reason": reason})
                else:
                    runs.add(number, run, NUMERICS)
                    self.work.unfinished.note(number, run, NUMERICS)


class _OnCluster(Executor):
    identifier: str
    client: Client | None = None

    def connect(self) -> Client:
        raise NotImplementedError

    def check(self) -> None:
        """Raises an error if the cluster has gone for good."""

    def start(self) -> None:
        """If the server has the experiment already, that one carries on, with its checkpoints."""
        client = self.connect()
        client.submit(self.work.study.experiment, self.work.runs.keys(), self.identifier)
        client.retry(self.identifier)

    def make_runs(self) -> None:
        with progress_line(self.work.study.experiment.total_runs) as update:

            def watch(status: Status) -> None:
                self.check()
                update(status["progress"], status["runs"]["done"])

            self.connect().wait(self.identifier, watch)

    def fetch(self, stop: bool) -> None:
        client = self.connect()

        def read() -> None:
            self.work.runs.extend(client.records(self.identifier))
            self.work.failures = client.failures(self.identifier)

        self._patiently(read)

    def _patiently(self, action: Callable[[], None]) -> None:
        """A signal to every process of a job also ends a private server, which is then started again."""
        self.connect().set_patience(0)
        deadline = time.monotonic() + _SAVING_SECONDS
        while True:
            try:
                with contextlib.suppress(NoExperimentError):
                    action()
                return
            except OutageError:
                self.check()
                if time.monotonic() > deadline:
                    raise
                time.sleep(0.1)

    def close(self) -> None:
        if self.client:
            self.client.close()


class PrivateCluster(_OnCluster):
    # Its server holds nothing else.
    identifier = "run"

    def __init__(self, work: Work, slots: int) -> None:
        super().__init__(work)
        self._cluster = LocalCluster(work.unfinished.cluster, slots)

    def connect(self) -> Client:
        self.client = self.client or Client(self._cluster.broker())
        return self.client

    def check(self) -> None:
        self._cluster.check()

    def fetch(self, stop: bool) -> None:
        super().fetch(stop)
        self._cluster.begin_stop()

    def discard(self) -> None:
        self.close()
        self.work.unfinished.remove_cluster()

    def close(self) -> None:
        super().close()
        self._cluster.stop()


class NamedCluster(_OnCluster):
    def __init__(self, work: Work, broker: Broker, identifier: str) -> None:
        super().__init__(work)
        self._broker, self.identifier = broker, identifier

    def connect(self) -> Client:
        self.client = self.client or Client(self._broker)
        return self.client

    def start(self) -> None:
        # Noted first, so that the server never has an experiment that the folder does not know of.
        self.work.unfinished.note_submission(Submission(self._broker.public_url, self.identifier))
        super().start()

    def fetch(self, stop: bool) -> None:
        if stop:
            self._patiently(lambda: self.connect().cancel(self.identifier))
        super().fetch(stop)

    def discard(self) -> None:
        self._patiently(lambda: self.connect().delete(self.identifier))
        self.work.unfinished.note_submission(None)

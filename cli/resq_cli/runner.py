"""`resq run` from its plan to its results folder, so that no finished run is lost wherever it is cut short."""

import contextlib
import importlib
from dataclasses import dataclass

from resq_cli import interrupts, terminal
from resq_cli.executors import Executor, InProcess, NamedCluster, PrivateCluster, Work
from resq_cli.options import Output
from resq_cli.output import deliver
from resq_core.errors import InputError, ResqError
from resq_core.reporting.folder import write_folder
from resq_core.reporting.report import Report, report_of
from resq_core.rounding import counted
from resq_worker.broker import Broker
from resq_worker.client import Client, new_identifier
from resq_worker.cores import usable_cores
from resq_worker.local.server import server_binary


def _has_experiment(broker: Broker, identifier: str) -> bool:
    with contextlib.closing(Client(broker)) as client:
        return client.has(identifier)


def _say(text: str) -> None:
    """Whatever stopped the run may have closed its terminal too."""
    try:
        terminal.say(text)
    except OSError:
        interrupts.discard_output()


@dataclass(frozen=True)
class Where:
    """Where the user asked for the runs to be made."""

    broker: Broker | None
    in_process: bool
    workers: int | None

    @property
    def slots(self) -> int:
        return self.workers or usable_cores()


class Runner:
    def __init__(self, work: Work, where: Where, output: Output) -> None:
        self._work, self._where, self._output = work, where, output
        self._folder = work.unfinished.results_folder

    def _warm_up(self) -> None:
        """Compiles here, where the user can be told of it, and loads what the end will need while workers work."""
        # A compilation that is cut short cannot be done again, and saving needs it.
        # A plug-in that cannot start is reported by the runs that it fails.
        with interrupts.holding_interrupts(then_raise=True), contextlib.suppress(Exception):
            self._work.study.compile()
        if not self._output.no_report:
            importlib.import_module("resq_cli.report.page")

    def _take_from(self, executor: Executor) -> None:
        """Moves into the folder the runs that an earlier try made somewhere else."""
        work = self._work
        with contextlib.closing(executor), interrupts.holding_interrupts(then_raise=True):
            known = set(work.runs)
            executor.fetch(stop=True)
            work.unfinished.note_durably(work.runs, work.runs.keys() - known)
            executor.discard()
        work.failures = []

    def _named_cluster(self) -> NamedCluster | None:
        """The one that was asked for; or unless another place was, the one that has the experiment already."""
        work, where = self._work, self._where
        given = where.broker
        if earlier := work.unfinished.submission():
            broker, identifier = Broker.parse(earlier.url), earlier.identifier
            if given and (given.public_url == earlier.url or _has_experiment(given, identifier)):
                return NamedCluster(work, given, identifier)
            moving = given or where.in_process or where.workers
            try:
                if _has_experiment(broker, identifier):
                    if not moving:
                        return NamedCluster(work, broker, identifier)
                    self._take_from(NamedCluster(work, broker, identifier))
            except ResqError as error:
                if not moving:
                    raise InputError(
                        f"this run was begun on a cluster, and {error} Name the cluster with --broker, or add "
                        "--workers N to make the runs here."
                    ) from None
                terminal.say(f"Warning: experiment {identifier} stays where it is, with its runs, as {error}")
        return NamedCluster(work, given, new_identifier()) if given else None

    def _executor(self) -> Executor:
        work, where = self._work, self._where
        executor: Executor | None = self._named_cluster() if where.broker or work.unfinished.submission() else None
        if executor is None and not where.in_process:
            return PrivateCluster(work, min(where.slots, work.study.experiment.total_tasks))
        if work.unfinished.cluster.exists() and server_binary():
            self._take_from(PrivateCluster(work, slots=0))
        return executor or InProcess(work)

    def _make_runs(self, executor: Executor) -> BaseException | None:
        """Returns what cut that short, if anything did: an interrupt, or trouble such as a full server."""
        try:
            executor.start()
            self._warm_up()
            executor.make_runs()
        except (KeyboardInterrupt, ResqError, OSError) as error:
            return error
        return None

    def _make_and_save(self, executor: Executor) -> Report:
        work, known = self._work, set(self._work.runs)
        with work.study.references(self._output.reference_seconds) as references:
            cause = self._make_runs(executor)
            interrupted = isinstance(cause, KeyboardInterrupt)
            trouble = None if interrupted else cause
            # Ctrl-C may cut this wait short. Everything after it is saving.
            found = references.result(wait=cause is None)
            with interrupts.holding_interrupts(then_raise=False):
                try:
                    executor.fetch(stop=interrupted)
                except ResqError as error:
                    raise trouble or error from None
                if trouble and not work.runs:
                    raise trouble
                if interrupted:
                    _say(f"Interrupted: saving {counted(len(work.runs), 'finished run')}.")
                if not work.study.keeps_runs_whole:
                    work.unfinished.note_durably(work.runs, work.runs.keys() - known)
                report = report_of(work.study.results(work.runs, found, self._output.judging, work.failures))
                write_folder(report, self._folder)
                if trouble and not report.results.complete:
                    # The experiment is left to go on, once it can.
                    raise trouble
                # A private server's checkpoints cost nobody anything, and spare a resumed run some work.
                if not (interrupted and isinstance(executor, PrivateCluster)):
                    self._discard(executor)
        return report

    def _discard(self, executor: Executor) -> None:
        try:
            executor.discard()
        except ResqError as error:
            _say(f"Warning: the results are saved, but the experiment is still on the server, as {error}")

    def finish(self) -> int:
        """Returns the exit status."""
        interrupts.interrupt_on_any_stop()
        resume = f"`resq run {self._folder} --resume`"
        with contextlib.closing(self._executor()) as executor:
            try:
                report = self._make_and_save(executor)
            except (ResqError, OSError):
                _say(f"The finished runs are kept. Once the trouble below is mended, {resume} carries on.")
                raise
        if report.results.complete:
            self._work.unfinished.remove()
        status = deliver(report, self._folder, self._output)
        if not report.results.complete:
            terminal.say(f"{resume} makes the rest.")
        return status

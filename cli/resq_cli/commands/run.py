"""`resq run`, and the commands that are runs with one aim: `calibrate`, `whatif` and `stress`."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from resq_cli import options as shared
from resq_cli import terminal
from resq_core.errors import InputError
from resq_core.studies.registry import study_of

if TYPE_CHECKING:
    from resq_cli.runner import Where
    from resq_core.results.experiment import Experiment


def _where(broker: str | None, in_process: bool, workers: int | None) -> Where:
    from resq_cli.runner import Where
    from resq_worker.broker import Broker
    from resq_worker.client import Client
    from resq_worker.local.server import server_binary

    if broker and in_process:
        raise InputError("--broker and --in-process exclude each other. Keep one.")
    cluster = Broker.parse(broker) if broker else None
    if cluster:
        Client(cluster).check()
    elif not in_process and server_binary() is None:
        terminal.say("The embedded server has no build for this system, so the runs are made in this process.")
        in_process = True
    return Where(cluster, in_process, workers)


def _mention_idle_slots(experiment: Experiment, where: Where) -> None:
    """A user's simulator may be slow. Results must not depend on the slots, so resq does not add islands itself."""
    from resq_core.problem.simulator import SimulatorProblem

    tasks, slots = experiment.total_tasks, where.slots
    if isinstance(experiment.problem, SimulatorProblem) and not where.in_process and not where.broker and tasks < slots:
        islands = max(-(-slots // experiment.total_runs), 2)
        terminal.say(f"Only {tasks} of {slots} slots will be used; -a hybrid:islands={islands} would fill them.")


_in_process = click.option("--in-process", is_flag=True, help="Use no server or workers. The results are the same.")
_broker = click.option("--broker", metavar="URL", help="Use this cluster instead of a private one.")


@click.command()
@click.argument("target", required=False)
@shared.experiment
@shared.workers
@_in_process
@_broker
@click.option("--resume", is_flag=True, help="Carry on with an interrupted run; TARGET may be its folder.")
@shared.output
def run(
    target: str | None,
    given: dict[str, object],
    workers: int | None,
    in_process: bool,
    broker: str | None,
    resume: bool,
    output: shared.Output,
) -> None:
    """Optimise TARGET on a private cluster, and write the results.

    TARGET is a built-in problem, a problem file, an experiment file, or a results.json to repeat.
    """
    _carry_out(target, given, _where(broker, in_process, workers), output, resume)


@click.command()
@click.argument("source", metavar="PROBLEM")
@shared.calibration
@shared.workers
@_in_process
@_broker
@shared.output
def calibrate(
    source: str,
    given: dict[str, object],
    workers: int | None,
    in_process: bool,
    broker: str | None,
    output: shared.Output,
) -> None:
    """Fit a manual to the storages and releases that were `observed`."""
    _carry_out(source, given | {"decide": "calibration"}, _where(broker, in_process, workers), output)


_rules = click.option(
    "--rule",
    "rules",
    multiple=True,
    type=click.Path(path_type=Path),
    help="Repeatable. A rule file, or a results folder.",
)
_submit = click.option(
    "--submit", is_flag=True, help="Only queue it on a cluster, and print its id for `resq collect`."
)


def _what_if_command(name: str, about: str, own_options: shared.Decorator[Any]) -> click.Command:
    @click.command(name, help=about)
    @click.argument("source", metavar="PROBLEM")
    @_rules
    @own_options
    @shared.workers
    @_in_process
    @_broker
    @_submit
    @shared.plain_output
    def command(
        source: str, rules: tuple[Path, ...], given: dict[str, object], workers: int | None, in_process: bool,
        broker: str | None, submit: bool, output: shared.Output,
    ) -> None:  # fmt: skip
        from resq_cli.commands.experiments import queue
        from resq_core.loading import reservoir_problem
        from resq_core.studies.what_if import scenarios, stress

        if submit and (in_process or workers):
            raise InputError("--submit leaves the work to a cluster. Remove --in-process and --workers.")
        plan = scenarios.plan_scenarios if name == "whatif" else stress.plan_stress
        experiment = plan(reservoir_problem(source), rules, given)
        if submit:
            queue(experiment, broker, False, output)
        else:
            _carry_out(experiment, {}, _where(broker, in_process, workers), output)

    return command


whatif = _what_if_command(
    "whatif", "Try each of the problem's scenarios under the baseline and other rules.", shared.whatif
)
stress = _what_if_command(
    "stress", "Find how much change each policy can take before a --require fails.", shared.stress
)


def _carry_out(
    target: str | Experiment | None, given: dict[str, object], where: Where, output: shared.Output, resume: bool = False
) -> None:
    from resq_cli.executors import Work
    from resq_cli.output import choose_folder
    from resq_cli.runner import Runner
    from resq_cli.unfinished import Unfinished, to_resume
    from resq_core.results.run_store import FinishedRuns
    from resq_core.studies.planning import plan_experiment

    def planned(target: str | Experiment) -> Experiment:
        return plan_experiment(target, given, check=True) if isinstance(target, str) else target

    out = output.out
    if resume:
        if isinstance(target, str) and Unfinished(Path(target)).exists():
            out, target = Path(target), None
        if given and not target:
            raise InputError("--resume carries on with the options that the run began with. Remove the others.")
        unfinished = to_resume(out, planned(target) if target else None, given)
        study = study_of(unfinished.experiment())
        finished = unfinished.finished_runs(study)
    elif target is None:
        raise click.UsageError("Missing argument 'TARGET'. Try `resq run four-reservoir`.")
    else:
        study, finished = study_of(planned(target)), FinishedRuns()
        unfinished = Unfinished(choose_folder(study.experiment.name, output))
        unfinished.begin(study.experiment)
    terminal.warn_of(study.experiment.problem.warnings)
    terminal.say(f"{study.experiment.name}: {study.description()}.")
    _mention_idle_slots(study.experiment, where)
    sys.exit(Runner(Work(study, unfinished, finished), where, output).finish())

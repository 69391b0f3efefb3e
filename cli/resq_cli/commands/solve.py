"""`resq solve`."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from resq_cli import options as shared
from resq_cli import terminal
from resq_core import size_limits
from resq_core.errors import InputError

if TYPE_CHECKING:
    from resq_core.problem.model import Problem
    from resq_core.solvers.reference import Reference


def _deliver_schedule(problem: Problem, reference: Reference, out: Path | None, as_json: bool) -> None:
    from resq_cli.schedules import print_schedule, write_schedule
    from resq_core.reporting.cautions import cautions, end_of_record_cautions
    from resq_core.reporting.runs.indices import listed_objectives
    from resq_core.studies.replay import replay

    assert reference.releases is not None
    schedule = replay(problem, problem.stacked(reference.releases, reference.diversions))
    if out:
        write_schedule(schedule, out)
    elif not as_json:
        print_schedule(schedule)
    if not as_json and len(problem.listed) > 1:
        table = listed_objectives(problem, schedule.objectives).only("objective", "value", "unit")
        terminal.show(table.to_text() + "\n")
    terminal.warn_of([*cautions(schedule), *end_of_record_cautions(schedule)])


@click.command()
@click.argument("source", metavar="PROBLEM")
@shared.scenario
@shared.aims
@click.option(
    "--points",
    type=click.IntRange(2, size_limits.TRACED_POINTS),
    help="With several objectives: how many points of their front to find. Default: 20.",
)
@shared.schedule_file
@shared.report_folder
@click.option("--seconds", type=click.FloatRange(0.1, 1e6), default=60.0, show_default=True, help="Time allowed.")
@shared.as_json
def solve(
    source: str, scenario: tuple[str, ...],
    objective: tuple[str, ...], require: tuple[str, ...], points: int | None, out: Path | None,
    overwrite: bool, report: Path | None, seconds: float, as_json: bool,
) -> None:  # fmt: skip
    """Find the best schedule by LP, QP or DP; with several objectives, their front."""
    from resq_cli.output import print_recommendation, write_with_report
    from resq_core.loading import aimed, reservoir_problem
    from resq_core.reporting.report import report_of
    from resq_core.reporting.studies.solve import findings, points_table, time_warnings
    from resq_core.results.folder import claim_file, claim_folder
    from resq_core.studies.solve import Solve
    from resq_core.variants import under

    claim_file(out, overwrite)
    problem = aimed(under(reservoir_problem(source), scenario), objective, require)
    if (count := len(problem.objectives)) > 1 and out:
        raise InputError(
            f"--out takes one schedule, and {count} objectives give a front of them. Choose one with --objective "
            "NAME, or write the front with --report DIR and then use `resq pick`."
        )
    if count == 1 and points:
        raise InputError(f"--points is for a front, and only {problem.objective.name} is optimised. Remove it.")
    if report:
        claim_folder(report, overwrite)
    terminal.warn_of(problem.warnings)
    study = Solve.of(problem)
    reference = study.solve(seconds, points)
    if reference.releases:
        _deliver_schedule(problem, reference, out, as_json)
    if as_json:
        terminal.show_json(reference.to_document())
    else:
        if reference.front:
            terminal.show(points_table(problem, reference).to_text() + "\n")
        terminal.show("\n".join(findings(problem, reference)))
    terminal.warn_of(time_warnings(reference, seconds))
    if report and reference.kind != "bound":
        solved = report_of(study.results_of(reference))
        if not as_json:
            print_recommendation(solved)
        write_with_report(solved, report)
    sys.exit(1 if reference.kind == "bound" else 0)

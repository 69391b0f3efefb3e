"""`resq simulate`."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from resq_cli import options as shared
from resq_cli import terminal
from resq_core import size_limits
from resq_core.errors import InputError, shorten

if TYPE_CHECKING:
    from resq_core.results.judging import Judging


def _scales(text: str | None) -> list[float]:
    try:
        scales = [float(part) for part in (text or "1").split(",")]
    except ValueError:
        scales = [-1.0]
    if not all(0 <= scale <= size_limits.INFLOW_SCALE for scale in scales):
        raise InputError(f"--inflow-scale: '{shorten(text)}' is not a list of factors. Write one such as 0.8,0.9,1.")
    return scales


@click.command()
@click.argument("source", metavar="PROBLEM")
@shared.scenario
@click.option(
    "--releases",
    type=click.Path(path_type=Path),
    help="A table of releases and diversions, or JSON from `solve` or `run`.",
)
@click.option("--column", help="The table's column, where it is not named after the reservoir.")
@click.option("--unit", help="The table's unit. Default: the problem's volume, for each row.")
@click.option("--rule", type=click.Path(path_type=Path), help="A rule file, as `resq run --decide` writes.")
@click.option("--practice", is_flag=True, help="The rule that the problem file gives as its `practice`.")
@click.option(
    "--standard", is_flag=True, help="The standard operating policy: release the demand while there is water."
)
@click.option("--from", "start", metavar="DATE", help="Replay only from this date, starting at the initial storage.")
@click.option("--from-observed", is_flag=True, help="Start at the storage that was observed, and not the initial one.")
@click.option("--inflow-scale", metavar="F1,F2,...", help="Replay with every inflow multiplied by each of these.")
@click.option("--require", multiple=True, metavar="NAME<=VALUE", help="Repeatable. A limit, <= or >=, to check.")
@shared.failure_threshold
@shared.schedule_file
@shared.report_folder
@shared.as_json
def simulate(
    source: str, scenario: tuple[str, ...],
    releases: Path | None, column: str | None, unit: str | None, rule: Path | None, standard: bool,
    practice: bool, start: str | None, from_observed: bool, inflow_scale: str | None, require: tuple[str, ...],
    judging: Judging, out: Path | None, overwrite: bool, report: Path | None, as_json: bool,
) -> None:  # fmt: skip
    """Replay releases, a rule, the practice or the standard policy, and list any broken limit."""
    from resq_cli.output import print_recommendation, write_with_report
    from resq_cli.schedules import write_schedule
    from resq_core.loading import aimed, reservoir_problem
    from resq_core.problem.schedule_file import ScheduleReader
    from resq_core.reporting.report import report_of
    from resq_core.reporting.studies.simulation import Simulation, stress_records, stress_text
    from resq_core.results.folder import claim_file, claim_folder
    from resq_core.rules.rule_file import load_rule, practice_of
    from resq_core.studies.replay import Policy, part_from, replay, replayed_results
    from resq_core.variants import under

    if bool(releases) + bool(rule) + standard + practice != 1:
        raise InputError(
            "say what to replay: give exactly one of --releases FILE, --rule FILE, --practice and --standard."
        )
    claim_file(out, overwrite)
    whole = aimed(under(reservoir_problem(source), scenario), (), require)
    if report:
        claim_folder(report, overwrite)
    terminal.warn_of(whole.warnings)
    scales, (problem, first) = _scales(inflow_scale), part_from(whole, start, from_observed)
    policy: Policy = load_rule(rule, whole) if rule else practice_of(whole) if practice else None
    if releases:
        reader = ScheduleReader(whole, first, unit)
        policy = reader.from_file(releases, column)
        terminal.warn_of(reader.notes)
    schedules = {scale: replay(problem.with_scaled_inflow(scale), policy) for scale in scales}
    simulations = {scale: Simulation(schedule, judging.failure_threshold) for scale, schedule in schedules.items()}
    main = 1.0 if 1.0 in schedules else scales[0]
    if out:
        write_schedule(schedules[main], out)
    origin = "the problem's practice" if practice else (releases or rule or Path()).name
    origin += "" if main == 1 else f", with every inflow times {main:g}"
    replayed = report_of(replayed_results(schedules[main].problem, policy, origin, judging))
    if as_json:
        more = {"inflow_scale": main, "stress": stress_records(simulations)} if inflow_scale else {}
        terminal.show_json(simulations[main].to_document() | more)
    elif len(simulations) > 1:
        terminal.show(stress_text(simulations))
    else:
        terminal.show(simulations[main])
        if simulations[main].feasible:
            print_recommendation(replayed)
    terminal.warn_of(simulations[main].warnings)
    if report:
        write_with_report(replayed, report)
    sys.exit(0 if simulations[main].feasible else 1)

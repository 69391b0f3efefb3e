"""`resq advise`."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from resq_cli import options as shared
from resq_cli import terminal
from resq_core.errors import InputError, shorten

if TYPE_CHECKING:
    from resq_core.problem.model import Problem
    from resq_core.reporting.studies.advice import Advice
    from resq_core.results.judging import Judging


def _storage(text: str, name: str, problem: Problem) -> float:
    """From a volume, `65%`, `level:430`, or as a problem file would give one of those."""
    import numpy as np

    written = re.fullmatch(r"\{?\s*(?:(level|percent)\s*:)?(.*?)(%)?\s*\}?", text)
    assert written is not None
    value = float(written[2])
    if not (written[1] or written[3]) or name not in [dam.name for dam in problem.reservoirs]:
        return value
    gauge = problem.reservoirs[problem.positions[name]].gauge(problem.units)
    try:
        return float(gauge.storages("level" if written[1] == "level" else "percent", np.array([value]))[0])
    except InputError as error:
        raise InputError(f"--storage {name}: {error}") from None


def _by_name(key: str, texts: Sequence[str], problem: Problem) -> dict[str, Any]:
    """The name may be left out where it can only be one: the only reservoir, or the only node with such a limit."""
    from resq_core.problem.limits import LIMITS

    option, several = "--" + key.replace("_", "-"), key == "inflow"
    limit = next((name for name, each in LIMITS.items() if f"--{each.reading}" == option), None)
    possible = [node for node in problem.nodes if limit in node.limits] if limit else problem.reservoirs
    found: dict[str, Any] = {}
    for text in texts:
        name, _, values = (part.strip() for part in text.rpartition("="))
        if not name and len(possible) == 1:
            name = possible[0].name
        try:
            numbers = [_storage(each, name, problem) if key == "storage" else float(each) for each in values.split(",")]
        except InputError:
            raise
        except ValueError:
            numbers = []
        if not name or not numbers or (len(numbers) > 1 and not several):
            form = (
                "NAME=V1,V2,..."
                if several
                else "NAME=VALUE" + (", NAME=65% or NAME=level:430" if key == "storage" else "")
            )
            raise InputError(
                f"{option}: '{shorten(text)}' is not {form}. Write it so, with no unit or thousands separator."
            )
        if name in found:
            raise InputError(f"{option}: '{shorten(name)}' is given twice. Keep one.")
        found[name] = numbers if several else numbers[0]
    return found


def _print(advice: Advice) -> None:
    def paragraph(title: str, lines: Sequence[str]) -> None:
        wrapped = (textwrap.fill(line, 110, initial_indent="  ", subsequent_indent="    ") for line in lines)
        terminal.show("\n".join([f"{title}:", *wrapped, ""]))

    paragraph(advice.headline, advice.orders)
    if advice.forecast_lines:
        paragraph("With the forecast", advice.forecast_lines)
    paragraph("Why", advice.reasons)
    terminal.show(advice.alternatives_table().to_text() + "\n")
    paragraph("Outlook", list(advice.outlook_lines()))
    if (table := advice.outlook_table()).rows:
        terminal.show(f"{table.to_text()}\n{textwrap.fill(table.note, 110)}\n")
    if advice.assumptions:
        paragraph("Assumed", advice.assumptions)


@click.command()
@click.argument("source", metavar="PROBLEM")
@shared.scenario
@click.option("--rule", type=click.Path(path_type=Path), help="A rule file, or the results folder that holds one.")
@click.option("--practice", is_flag=True, help="Follow the problem's `practice`. This is the default, if it has one.")
@click.option("--standard", is_flag=True, help="Follow the standard operating policy instead.")
@click.option("--date", required=True, metavar="DATE", help="A day of the period to decide for; undated, its number.")
@click.option(
    "--storage",
    multiple=True,
    metavar="NAME=VALUE",
    help="For each reservoir, at the period's start: a volume, 65% or level:430.",
)
@click.option(
    "--inflow", multiple=True, metavar="NAME=V1,V2,...",
    help="Of the periods before, the latest last. Default: the record's, or beyond it the mean.",
)  # fmt: skip
@click.option("--expect", multiple=True, metavar="NAME=VALUE", help="This period's inflow. Default: as for --inflow.")
@click.option("--forecast", multiple=True, metavar="NAME=VALUE", help="Today's value of a place's `forecast`.")
@click.option(
    "--in-transit", multiple=True, metavar="NAME=VALUE", help="What a junction with a delay has been passing on."
)
@click.option(
    "--last-release", multiple=True, metavar="NAME=VALUE", help="In the period before, for a dam with a ramp."
)
@click.option(
    "--licence-used", multiple=True, metavar="NAME=VALUE", help="So far in this licence year, for a diversion with one."
)
@click.option(
    "--traces",
    multiple=True,
    metavar="[NAME=]FILE",
    help="An ensemble forecast of inflow from this period on, with a column or a block of rows for each member.",
)
@click.option(
    "--unit", help="Of the inflows, --in-transit and --last-release, such as m3/s. Default: the problem's volume."
)
@shared.failure_threshold
@click.option("--report", type=shared.FOLDER, help="Also write report.html and advice.json in this folder.")
@click.option("--overwrite", is_flag=True, help="Replace what is in --report.")
@shared.as_json
def advise(
    source: str,
    scenario: tuple[str, ...],
    rule: Path | None,
    practice: bool,
    standard: bool,
    date: str,
    traces: tuple[str, ...],
    unit: str | None,
    judging: Judging,
    report: Path | None,
    overwrite: bool,
    as_json: bool,
    **readings: tuple[str, ...],
) -> None:
    """Say what a rule releases and diverts now, why, and how the next twelve months may go."""
    from resq_core.loading import reservoir_problem
    from resq_core.problem.limits import LIMITS
    from resq_core.reporting.studies.advice import Advice
    from resq_core.rules.rule_file import load_rule, practice_of
    from resq_core.studies.advice.today import Readings
    from resq_core.studies.advice.traces import read_traces
    from resq_core.variants import under

    problem, said = under(reservoir_problem(source), scenario), bool(rule) + practice + standard
    if said > 1 or (not said and problem.practice is None):
        raise InputError("say what to follow: give exactly one of --rule FILE, --practice and --standard.")
    terminal.warn_of(problem.warnings)
    given: dict[str, Any] = {key: _by_name(key, texts, problem) for key, texts in readings.items()}
    given["memories"] = {limit.reading: given.pop(limit.reading.replace("-", "_"), {}) for limit in LIMITS.values()}
    if traces:
        given["traces"], doubts = read_traces(problem, traces, date, unit)
        terminal.warn_of(doubts)
    followed = load_rule(rule, problem) if rule else None if standard else practice_of(problem)
    advice = Advice(problem, followed, Readings(date, unit=unit, **given), judging.failure_threshold)
    if report:
        from resq_cli.report.advice_page import write_advice

        write_advice(advice, report, overwrite)
        terminal.say(f"The advice is in {report}; open report.html there.")
    if as_json:
        terminal.show_json(advice.to_document())
    else:
        _print(advice)

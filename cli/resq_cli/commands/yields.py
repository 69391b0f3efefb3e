"""`resq yield`."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING

import click

from resq_cli import options as shared
from resq_cli import terminal
from resq_core import size_limits
from resq_core.errors import InputError

if TYPE_CHECKING:
    from resq_core.studies.yields.search import Basis


@click.command("yield")
@click.argument("source", metavar="PROBLEM")
@shared.scenario
@click.option("--reservoir", metavar="NAME", help="Which one, if there are several.")
@click.option(
    "--reliability",
    type=click.FloatRange(0, 100, min_open=True),
    default=100.0,
    metavar="PERCENT",
    help="Also give the yield and the storage at this reliability, such as 95.",
)
@click.option(
    "--basis",
    type=click.Choice(["time", "annual", "volume"]),
    default="time",
    show_default=True,
    help="Reliability is the share of the periods, the years or the volume that is supplied.",
)
@click.option(
    "--demand",
    type=click.FloatRange(0, size_limits.MAGNITUDE, min_open=True),
    metavar="VOLUME",
    help="Find the storage for this much a year. Default: the problem's demand.",
)
@click.option("--steady", is_flag=True, help="Draw evenly through the year, not with the demand's seasons.")
@click.option("--report", type=shared.FOLDER, metavar="DIR", help="Write report.html, yield.csv and yield.json there.")
@click.option("--overwrite", is_flag=True, help="Replace a report in that folder.")
@shared.as_json
def storage_yield(
    source: str, scenario: tuple[str, ...],
    reservoir: str | None, reliability: float, basis: Basis, demand: float | None, steady: bool,
    report: Path | None, overwrite: bool, as_json: bool,
) -> None:  # fmt: skip
    """Find a lake's firm yield, and the storage that a demand needs."""
    from resq_core.loading import reservoir_problem
    from resq_core.reporting.studies.yields import YieldReport
    from resq_core.results.folder import claim_folder
    from resq_core.studies.yields.search import search_for
    from resq_core.studies.yields.site import site_of
    from resq_core.studies.yields.study import YieldStudy
    from resq_core.variants import under

    for name, value in (("reliability", reliability), ("demand", demand)):
        if math.isnan(value or 0):
            raise InputError(f"--{name}: that is not a number. Give one.")
    if reliability <= 1:
        raise InputError(f"--reliability is in percent. For a share of {reliability:g}, give {100 * reliability:g}.")
    problem = under(reservoir_problem(source), scenario)
    site = site_of(problem, reservoir, steady)
    if report:
        claim_folder(report, overwrite)
    terminal.warn_of(problem.warnings)
    yields = YieldReport(YieldStudy(search_for(site, basis), reliability, demand))
    if as_json:
        terminal.show_json(yields.to_document())
    else:
        table = yields.table()
        terminal.show("\n".join(map(terminal.wrapped, yields.findings())))
        terminal.show(f"\n{table.title}. {table.note}\n{table.to_text()}\n")
        terminal.show(terminal.wrapped(" ".join(yields.assumptions())))
    if report:
        from resq_cli.report.yield_page import write_yield_report

        write_yield_report(yields, report)
        terminal.say(f"Results are in {report}; open report.html there.")

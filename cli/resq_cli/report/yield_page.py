"""The report of `resq yield`."""

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from resq_cli.report.charts.style import (
    ANSWER,
    DANGER,
    DEMAND,
    INFLOW,
    REFERENCE,
    STANDARD,
    Chart,
    add_legend,
    new_figure,
)
from resq_cli.report.charts.time_axis import axis_edges
from resq_cli.report.charts.time_series import plain_numbers, time_axis
from resq_cli.report.rendering import drawing, embedded, page_text
from resq_core.reporting.studies.yields import YieldReport
from resq_core.results.folder import write_text

_COLOURS = (ANSWER, "#009E73", STANDARD, DANGER, "#CC79A7")


def _curves(yields: YieldReport) -> Chart:
    figure, (axes,) = new_figure(4.2)
    for percent, found, colour in zip(
        yields.study.reliabilities, np.array(list(yields.study.curves.values())).T, _COLOURS, strict=False
    ):
        axes.plot(list(yields.study.curves), found, "o-", ms=3, color=colour, label=f"{percent:g}% reliable")
    axes.axvline(yields.site.active_storage, color=REFERENCE, ls=":", label="this lake")
    axes.axhline(yields.site.mean_inflow, color=INFLOW, ls="--", label="mean inflow")
    if yields.study.demand:
        axes.axhline(yields.study.demand, color=DEMAND, ls="-.", label="demand")
    axes.set(xlabel=f"active storage, {yields.unit}", ylabel=f"yield, {yields.unit} a year")
    axes.set_xlim(left=0)
    axes.set_ylim(bottom=0)
    plain_numbers(axes)
    add_legend(figure)
    caption = "Where a curve levels off, more storage adds little. Each lake starts full."
    return Chart("storage-yield", "Storage, yield and reliability", caption, figure)


def _drawdown(yields: YieldReport) -> Iterator[Chart]:
    search, site, calendar = yields.search, yields.site, yields.problem.calendar
    if (critical := search.critical_period) is None or critical.set_by != "drawdown":
        return
    figure, (axes,) = new_figure(2.8)
    edges, storage = axis_edges(calendar), search.storages_at(search.firm_yield)[critical.record]
    axes.plot(edges, np.r_[site.dam.initial, storage], color=ANSWER, lw=1, label="storage")
    axes.plot(
        edges[1:],
        site.problem.all_records[critical.record].reservoirs[site.lake].storage_min,
        color=DEMAND,
        ls="--",
        lw=1,
        label="minimum",
    )
    span = edges[critical.first], edges[critical.last + 1]
    axes.axvspan(*span, color=DANGER, alpha=0.15, lw=0, label="critical period")
    axes.set_ylabel(f"storage, {yields.unit}")
    axes.set_ylim(bottom=0)
    time_axis(axes, calendar)
    plain_numbers(axes)
    add_legend(figure)
    caption = "The lake just reaches its minimum at the end of the critical period. A worse drought would empty it."
    yield Chart("drawdown", "The lake while it supplies its firm yield", caption, figure)


def write_yield_report(yields: YieldReport, folder: Path) -> None:
    write_text(folder / "yield.json", json.dumps(yields.to_document(), indent=1) + "\n")
    write_text(folder / "yield.csv", yields.data_table().to_csv())
    with drawing():
        charts = [embedded(chart, folder, ["svg"]) for chart in (_curves(yields), *_drawdown(yields))]
    title = f"The yield of {yields.site.dam.name}"
    write_text(folder / "report.html", page_text("yield.html", title=title, yields=yields, charts=charts))

"""Charts of a searched rule, one for each reservoir: its zones through the year, and its other monthly values."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from resq_cli.report.charts.look_up_charts import look_up_charts
from resq_cli.report.charts.manual_charts import diagrams
from resq_cli.report.charts.style import ANSWER, DANGER, DEMAND, Chart, add_legend, new_figure
from resq_cli.report.charts.water_charts import MOST_RESERVOIRS
from resq_core.arrays import Floats
from resq_core.problem.model import Problem, Reservoir
from resq_core.results.folder import file_name
from resq_core.rules.families import sdp
from resq_core.rules.family import MONTHS
from resq_core.rules.inflow_statistics import monthly_means
from resq_core.rules.manual.model import Manual
from resq_core.rules.registry import FAMILIES
from resq_core.rules.rule import Rule

_BLUES = ("#9ecae1", "#6baed6", "#3182bd", "#08519c", "#08213f")
_SUPPLY, _RATIONING, _SURPLUS, _FLOOD = "#dcecf7", "#f9d9b8", "#a9cfe9", "#c9bfe3"
# The rows that are storages: each one's name in the legend, its colour and its line.
_CURVES = {
    "flood_curve": ("flood curve", "#54278f", "-"),
    "guide_curve": ("guide curve", ANSWER, "-"),
    "ration_curve": ("ration curve", DANGER, "-"),
    "curve": ("rule curve", DANGER, "-"),
    "call_curve": ("calls on those upstream below this", DEMAND, ":"),
}
# A month's value stands at its middle, and the year runs on at both ends.
_ROUND_THE_YEAR = np.arange(-1, MONTHS + 1)


def _month_axis(axes: Axes, problem: Problem) -> None:
    axes.set_xticks(range(MONTHS), [name[0] for name in problem.calendar.month_names])
    axes.set_xlim(-0.5, MONTHS - 0.5)


def _draw_zones(axes: Axes, problem: Problem, dam: Reservoir, curves: dict[str, Floats]) -> None:
    """Where zones overlap, the later one is drawn: a dam releases the largest of its amounts."""
    months = _ROUND_THE_YEAR % MONTHS
    limits = dam.storage_min, dam.storage_max
    bottom, top = (monthly_means(limit, problem.calendar.months)[months] for limit in limits)
    lines = {name: np.clip(row[months], bottom, top) for name, row in curves.items()}
    for low, high, colour, label in (
        (bottom, top, _SUPPLY, "normal releases"),
        (bottom, lines.get("ration_curve", lines.get("curve", bottom)), _RATIONING, "rationing"),
        (lines.get("guide_curve", top), top, _SURPLUS, "extra releases"),
        (lines.get("flood_curve", top), top, _FLOOD, "flood space"),
    ):
        if (high > low).any():
            axes.fill_between(_ROUND_THE_YEAR, low, high, color=colour, linewidth=0, label=label)
    axes.plot(_ROUND_THE_YEAR, top, _ROUND_THE_YEAR, bottom, color=DEMAND, linewidth=0.8)
    for name, line in lines.items():
        label, colour, dashes = _CURVES[name]
        axes.plot(_ROUND_THE_YEAR, line, dashes, color=colour, linewidth=1.8, label=label)
    axes.set_title(f"storage, {problem.units.volume.name}")
    axes.set_ylim(bottom=0)
    axes.grid(visible=False)


def _draw_row(axes: Axes, label: str, row: Floats) -> None:
    axes.plot(row, "o-", color=ANSWER, ms=3)
    axes.set_title(label)
    axes.set_ylim(bottom=min(0.0, 1.05 * float(row.min())), top=max(1.1 * float(row.max()), 1e-9))


def _releases_by_fill(problem: Problem, columns: dict[str, Floats]) -> Figure:
    figure, (axes,) = new_figure(2.8)
    for (label, releases), blue in zip(columns.items(), _BLUES, strict=True):
        axes.plot(releases, "o-", color=blue, ms=3, label=label)
    axes.set_title(f"release, {problem.units.volume.name}")
    return figure


def _zones_and_rows(problem: Problem, dam: Reservoir, curves: dict[str, Floats], rows: dict[str, Floats]) -> Figure:
    if not curves:
        figure, panels = new_figure(2.5, 1, len(rows))
    else:
        figure, (zones,) = new_figure(3.6)
        grid = figure.add_gridspec(max(len(rows), 1), 5)
        zones.set_subplotspec(grid[:, :3] if rows else grid[:, :])
        _draw_zones(zones, problem, dam, curves)
        panels = [figure.add_subplot(grid[number, 3:]) for number in range(len(rows))]
    for axes, (label, row) in zip(panels, rows.items(), strict=True):
        _draw_row(axes, label, row)
    return figure


def rule_curves(problem: Problem, rule: Rule, baseline: Rule | None = None) -> Iterator[Chart]:
    """A manual is drawn beside the baseline, if that is one too."""
    if isinstance(rule, Manual):
        yield from diagrams(problem, rule, baseline)
        return
    if rule.family == sdp.FAMILY.name:
        yield from look_up_charts(problem, rule)
        return
    family = FAMILIES[rule.family]
    labels = {name: row.label.format(unit=problem.units.volume.name) for name, row in family.rows.items() if row.label}
    for index, dam in enumerate(problem.reservoirs[:MOST_RESERVOIRS]):
        columns = family.monthly_table(problem, rule, dam)
        curves = {name: row for name, row in columns.items() if name in _CURVES}
        rows = {labels[name]: row for name, row in columns.items() if name in labels and name not in curves}
        if curves or rows:
            figure = _zones_and_rows(problem, dam, curves, rows)
        elif "50% full" in columns:
            figure = _releases_by_fill(problem, columns)
        else:
            continue
        for axes in figure.axes:
            _month_axis(axes, problem)
        if curves or not rows:
            add_legend(figure)
        caption = f"By month, from {problem.calendar.month_names[0]}. The table of the rule says how to read it."
        yield Chart(f"rule-{index + 1}-{file_name(dam.name)}", f"The rule for {dam.name}", caption, figure)

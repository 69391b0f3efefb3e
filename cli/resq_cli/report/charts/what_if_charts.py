"""The chart of scenarios, and the map of a stress test."""

import itertools
from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes

from resq_cli.report.charts.style import ANSWER, DANGER, REFERENCE, STANDARD, Chart, add_legend, fitted, new_figure
from resq_cli.report.charts.time_series import plain_numbers
from resq_core.arrays import Floats
from resq_core.problem.model import Objective
from resq_core.reporting.studies.scenarios import ScenariosReport
from resq_core.reporting.studies.stress import StressReport
from resq_core.reporting.studies.what_if import WhatIfReport
from resq_core.results.folder import file_name
from resq_core.rounding import spoken
from resq_core.studies.what_if.axes import DROUGHT, FACTORS, Axis

_COLOURS = (STANDARD, ANSWER, "#009E73", "#CC79A7", "#56B4E9", "#332288", "#999933")
_MAPS_IN_A_ROW = 3


def _limits_on(report: WhatIfReport, objective: Objective) -> list[float]:
    return [each.limit for each in report.study.problem.requirements if each.name == objective.name]


def scenarios_chart(report: ScenariosReport) -> Chart:
    names, policies = list(report.by_scenario), list(dict.fromkeys(cell["policy"] for cell in report.cells))
    figure, (axes,) = new_figure(0.8 + len(names) * (0.12 + 0.14 * len(policies)))
    height = 0.8 / len(policies)
    for at, (policy, colour) in enumerate(zip(policies, itertools.cycle(_COLOURS))):
        cells = [cell for cell in report.cells if cell["policy"] == policy]
        places = [names.index(str(cell["under"])) - 0.4 + (at + 0.5) * height for cell in cells]
        bars = axes.barh(places, list(map(report.value, cells)), height, color=colour, label=fitted(policy, 30))
        labels = [spoken(report.value(cell)) + (", fails" if report.faults(cell) else "") for cell in cells]
        axes.bar_label(bars, labels, padding=3, fontsize=8)
    for limit in _limits_on(report, report.objective):
        axes.axvline(limit, color=DANGER, ls="--", label="required")
    axes.set_yticks(range(len(names)), [fitted(name, 22, 2) for name in names])
    axes.invert_yaxis()
    axes.grid(False, axis="y")
    axes.margins(x=0.15)
    axes.set_xlabel(fitted(report.with_unit(report.objective), 70))
    add_legend(figure)
    caption = f"{'Shorter' if report.objective.sense == 'min' else 'Longer'} is better."
    return Chart("scenarios", "Each policy in each scenario", caption, figure)


def _label(axis: Axis) -> str:
    meaning = ", times today's" if axis.key in FACTORS else ", further years" if axis.key == DROUGHT else ""
    return fitted(axis.key + meaning, 40)


def _marks(report: StressReport, shown: list[int]) -> Iterator[tuple[str, Floats]]:
    """[point, shown axis], for today and each scenario, as far as they lie on the map."""
    axes = [report.study.axes[at] for at in shown]
    low, high = np.array([(axis.values[0], axis.values[-1]) for axis in axes]).T
    by_place: dict[tuple[float, ...], list[str]] = {}
    for name, points in {"today": [[axis.today for axis in report.study.axes]], **report.marks}.items():
        own = np.array(points, dtype=float)[:, shown]
        if (own := own[((own >= low) & (own <= high)).all(axis=1)]).size:
            by_place.setdefault(tuple(own.ravel().tolist()), []).append(name)
    for place, names in by_place.items():
        yield fitted(", ".join(names[:1] if names[0] == "today" else names), 30), np.reshape(place, (-1, len(shown)))


def _curves(report: StressReport, number: int) -> Chart:
    axis, (figure, (axes,)) = report.study.axes[number], new_figure(3.2)
    for policy, colour in zip(report.study.policies, itertools.cycle(_COLOURS)):
        values, fails = report.values(policy).ravel(), report.misses(policy).ravel() > 0
        axes.plot(axis.values, values, "o-", ms=3, color=colour, label=fitted(policy, 30))
        if fails.any():
            axes.plot(np.array(axis.values)[fails], values[fails], "x", color=REFERENCE, label="fails")
    for limit in _limits_on(report, report.objective):
        axes.axhline(limit, color=DANGER, ls="--", label="required")
    for name, points in _marks(report, [number]):
        axes.vlines(points[:, 0], 0, 1, transform=axes.get_xaxis_transform(), color=REFERENCE, ls=":", lw=0.8)
        axes.annotate(name, (points.mean(), 1), xycoords=("data", "axes fraction"), ha="center", va="bottom")
    axes.set(xlabel=_label(axis), ylabel=fitted(report.with_unit(report.objective), 34, 2))
    plain_numbers(axes)
    add_legend(figure)
    several = " A line is the mean, so a policy can fail in too many records before that meets the limit."
    return Chart(
        "stress",
        "Each policy, as things change",
        "Dotted lines mark the problem and its scenarios." + (several if report.study.records_in_a_cell > 1 else ""),
        figure,
    )


def _outline(axes: Axes, across: Axis, up: Axis, misses: Floats) -> None:
    if (misses > 0).any():
        top = float(np.nanmax(misses))
        axes.contourf(across.values, up.values, misses.T, [0, top + 1], colors="none", hatches=["//"])
        if (misses <= 0).any():
            axes.contour(across.values, up.values, misses.T, [0], colors=DANGER, linewidths=2.2)


def _map(report: StressReport, shown: list[int], where: tuple[int | slice, ...], title: str) -> Chart:
    (across, up), policies = (report.study.axes[at] for at in shown), list(report.study.policies)
    rows = -(-len(policies) // _MAPS_IN_A_ROW)
    figure, panels = new_figure(3.2 * rows, rows, min(len(policies), _MAPS_IN_A_ROW), sharex=True, sharey=True)
    known = np.ma.masked_invalid([report.values(policy) for policy in policies])
    # Darker is worse, on one scale for every map.
    colours = "Blues" if report.objective.sense == "min" else "Blues_r"
    for axes, policy, values in zip(panels, policies, known, strict=False):
        mesh = axes.pcolormesh(
            across.values,
            up.values,
            values[where].T,
            cmap=colours,
            vmin=known.min(),
            vmax=known.max(),
            alpha=0.75,
            rasterized=True,
        )
        _outline(axes, across, up, report.misses(policy)[where])
        for name, points in _marks(report, shown):
            axes.plot(
                *points.T,
                "*" if name == "today" else "o",
                color=REFERENCE,
                mec="white",
                ms=12 if name == "today" else 6,
            )
            box = {"fc": "white", "ec": "none", "alpha": 0.85, "pad": 1}
            # Today's name is below its mark, and the others above theirs.
            rise = -15 if name == "today" else 7
            axes.annotate(name, points.mean(axis=0), (0, rise), textcoords="offset points", bbox=box, ha="center")
        axes.set(title=fitted(policy, 34), xlabel=_label(across))
        axes.grid(False)
    for axes in panels[len(policies) :]:
        axes.set_visible(False)
    panels[0].set_ylabel(_label(up))
    figure.colorbar(mesh, ax=panels, label=fitted(report.with_unit(report.objective), 34, 2))
    line = " A policy fails in the hatched part, beyond the line." if report.tipping else ""
    caption = f"Darker is worse.{line} A scenario is placed by these two changes alone, whatever else it changes."
    return Chart(file_name(f"stress-{title}"), title, caption, figure)


def stress_charts(report: StressReport) -> Iterator[Chart]:
    """A third axis has a map at today's value, and at each end."""
    axes = report.study.axes
    varying = [at for at, axis in enumerate(axes) if len(axis.values) > 1] or [0]
    if not any(cell["objectives"] for cell in report.cells):
        return
    if len(varying) == 1:
        yield _curves(report, varying[0])
    elif len(varying) == 2:
        yield _map(report, varying, tuple(slice(None) if at in varying else 0 for at in range(len(axes))), "The map")
    else:
        for at in dict.fromkeys([report.nearest_today[2], 0, len(axes[2].values) - 1]):
            title = f"The map, with {axes[2].key} at {spoken(axes[2].values[at])}"
            yield _map(report, [0, 1], (slice(None), slice(None), at), title)

"""Charts that sum the water up: a usual year, each year's shortfall and energy, and duration curves."""

from collections.abc import Callable, Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from resq_cli.report.charts.style import ANSWER, LIMIT, STANDARD, Chart, add_legend, fitted, new_figure
from resq_cli.report.charts.time_axis import axis_edges
from resq_cli.report.charts.time_series import BAND_PERCENTILES, SeriesDrawer, plain_numbers, time_axis
from resq_cli.report.charts.water_charts import RecordDrawer, watched_junctions
from resq_core.arrays import Floats
from resq_core.figures.key_figures import main_lakes
from resq_core.figures.performance import Performance, flow_targets_of, plants_of, users_of
from resq_core.figures.units import FlowUnit, period_word
from resq_core.problem.model import Problem
from resq_core.reporting.briefing.model import Briefing, Part
from resq_core.simulation.outcome import Schedule

_MOST_BARS = 200
# Closer together near the ends, where floods and droughts are.
_EXCEEDED = 50 - 50 * np.cos(np.linspace(0, np.pi, 121))


def _compared(part: Part) -> list[tuple[Performance, str, str]]:
    """With the colour and the label of each."""
    return [(each, ANSWER if each is part.answer else STANDARD, each.whose) for each in part.compared]


def usual_year(briefing: Briefing) -> Chart:
    """Small enough to stand beside the key figures, and to be read on a phone."""
    part, problem, lake = briefing.judged, briefing.problem, main_lakes(briefing.problem)[0]
    dam, calendar = problem.reservoirs[lake], problem.calendar
    figure = Figure(figsize=(4.3, 3.0), layout="constrained")
    axes, by_month = figure.subplots(), calendar.whole_years >= 2
    for performance, colour, label in _compared(part):
        storage = performance.series(lambda record: record.storage[lake])
        if not by_month:
            storage = np.column_stack([np.full(len(storage), dam.initial), storage])
            SeriesDrawer(problem.periods).state(axes, calendar, storage, color=colour, label=label)
            continue
        months = performance.usual_year(storage, at_month_end=True)
        low, high = (list(performance.usual_year(storage, True, edge).values()) for edge in BAND_PERCENTILES)
        axes.plot(list(months.values()), "o-", color=colour, ms=3, lw=1.8, label=label)
        axes.plot(low, "--", color=colour, lw=1.2)
        if colour == ANSWER:
            axes.fill_between(range(len(months)), low, high, color=colour, alpha=0.2, lw=0)
        axes.set_xticks(range(len(months)), [calendar.month_names[month][:3] for month in months], fontsize=7.5)
    if not by_month:
        time_axis(axes, calendar, 4)
    axes.axhspan(dam.storage_min.min(), dam.storage_max.max(), color=LIMIT, alpha=0.6, zorder=0)
    axes.set_ylabel(f"storage, {problem.units.volume.name}")
    plain_numbers(axes)
    add_legend(figure)
    if not by_month:
        return Chart("usual-year", f"Storage of {dam.name}", "Grey is between the storage limits.", figure)
    caption = "At each month's end. Dots are the median year; only 1 year in 10 is below the dashes, or above the band."
    return Chart("usual-year", f"{dam.name} through a usual year", caption, figure)


def _by_year(
    briefing: Briefing, whole: Problem, of: Callable[[Performance], Floats], label: str
) -> tuple[Figure, str] | None:
    """None if there is one year, or nothing in any."""
    figure, (axes,) = new_figure(2.3)
    drawn = 0.0
    for part in briefing.in_time_order:
        calendar = part.schedule.problem.calendar
        edges = axis_edges(calendar)[[*np.unique(calendar.years, return_index=True)[1], calendar.periods]]
        middles, few = (edges[:-1] + edges[1:]) / 2, len(whole.calendar.year_labels) <= _MOST_BARS
        for performance, colour, name in _compared(part):
            totals = performance.yearly(of(performance))
            drawn += float(totals.sum())
            if not few:
                axes.plot(middles, totals, color=colour, lw=0.7, label=name)
            elif colour == ANSWER:
                axes.bar(middles, totals, 0.8 * np.diff(edges), color=colour, label=name)
            else:
                size = 5 if len(whole.calendar.year_labels) < 40 else 3
                marks = np.where(totals > 0, totals, np.nan)
                axes.plot(middles, marks, "D", color=colour, mec="white", mew=0.4, ms=size, label=name, zorder=3)
    if drawn == 0 or len(whole.calendar.year_labels) < 2:
        return None
    axes.set_ylabel(label)
    drawer = RecordDrawer(briefing, whole)
    drawer.mark_time(figure, [axes])
    return figure, (" Each is the mean of the records." if whole.records else "") + drawer.restart_caption


def shortfalls(briefing: Briefing, whole: Problem) -> Iterator[Chart]:
    users, label = users_of(whole), f"shortfall, {whole.units.volume.name}"
    targets = users or flow_targets_of(whole)
    if targets and (drawn := _by_year(briefing, whole, lambda performance: performance.shortfalls(targets)[1], label)):
        caption = f"All {'demands' if users else 'flow targets'} together. Water above one makes up for no other."
        yield Chart("deficits", "Shortfall by year", caption + drawn[1], drawn[0])


def energy(briefing: Briefing, whole: Problem) -> Iterator[Chart]:
    if plants_of(whole) and (drawn := _by_year(briefing, whole, lambda fared: fared.generation, "energy, GWh")):
        yield Chart("energy", "Energy by year", "All plants together." + drawn[1], drawn[0])


def _duration(briefing: Briefing, axes: Axes, of: Callable[[Schedule], Floats]) -> None:
    for performance, colour, label in _compared(briefing.judged):
        reached = np.percentile(performance.series(of), 100 - _EXCEEDED).round(9)
        axes.plot(_EXCEEDED, reached, color=colour, lw=1.6, label=label)
    axes.set(xlim=(0, 100), xlabel=f"% of {period_word(briefing.problem)}s with at least this")
    plain_numbers(axes)


def durations(briefing: Briefing, whole: Problem) -> Iterator[Chart]:
    problem, lake, unit = briefing.problem, main_lakes(whole)[0], FlowUnit(briefing.problem)
    if problem.periods < 24:
        return
    generates, watched = plants_of(problem), watched_junctions(problem)
    figure, panels = new_figure(2.6, 1, 3 if generates else 2)

    def flow(record: Schedule) -> Floats:
        return unit.of(record.flow[watched[-1]] if watched else record.release[lake] + record.spill[lake])

    _duration(briefing, panels[0], flow)
    outlet = f"outflow of {problem.reservoirs[lake].name}"
    where = f"flow at {problem.junctions[watched[-1]].name}" if watched else outlet
    panels[0].set(title=fitted(where, 30), ylabel=unit.name)
    # The rarest floods would flatten all the rest.
    usual = max(np.percentile(performance.series(flow), 98) for performance, *_ in _compared(briefing.judged))
    is_cut = 0 < 1.5 * usual < panels[0].get_ylim()[1]
    panels[0].set_ylim(0, 1.5 * usual if is_cut else None)
    _duration(briefing, panels[1], lambda record: record.storage[lake])
    panels[1].set(title=fitted(f"storage of {problem.reservoirs[lake].name}", 30), ylabel=problem.units.volume.name)
    if generates:
        _duration(briefing, panels[2], lambda record: record.power.sum(axis=0))
        panels[2].set(title="power of all plants", ylabel="MW")
    add_legend(figure)
    caption = "How much of the time each value is reached or passed."
    caption += " The rarest floods are off the top of the first." if is_cut else ""
    yield Chart("durations", briefing.judged.titled("Duration curves"), caption, figure)

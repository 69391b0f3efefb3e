"""Charts of the water through time: each lake, and the river where it has a target or a threshold."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from resq_cli.report.charts.style import (
    ANSWER,
    DANGER,
    DEMAND,
    INFLOW,
    LIMIT,
    STANDARD,
    Chart,
    add_legend,
    fitted,
    new_figure,
    widen,
)
from resq_cli.report.charts.time_axis import axis_edges
from resq_cli.report.charts.time_series import SeriesDrawer, plain_numbers, time_axis
from resq_core.arrays import Floats
from resq_core.figures.key_figures import main_lakes
from resq_core.figures.series import spills
from resq_core.figures.units import FlowUnit, period_word
from resq_core.problem.model import Problem
from resq_core.reporting.briefing.model import Briefing
from resq_core.results.folder import file_name
from resq_core.simulation.outcome import Schedule

MOST_RESERVOIRS, _MOST_JUNCTIONS = 12, 6


class RecordDrawer:
    """Draws the parts of a briefing one after the other, on the axis of the whole problem."""

    def __init__(self, briefing: Briefing, whole: Problem) -> None:
        self.briefing, self.whole, self.series = briefing, whole, SeriesDrawer(whole.periods)

    def flows(
        self, axes: Axes, volumes: Callable[[Schedule], Floats], *, compared: bool = False, **style: object
    ) -> None:
        self.draw(self.series.flow, axes, lambda own: FlowUnit(own.problem).of(volumes(own)), compared, **style)

    def draw(
        self, draw: Callable[..., None], axes: Axes, of: Callable[[Schedule], Floats], compared: bool, **style: object
    ) -> None:
        for part in self.briefing.in_time_order:
            calendar = part.schedule.problem.calendar
            if compared and part.baseline:
                theirs = part.baseline.series(of)
                draw(axes, calendar, theirs, band=False, color=STANDARD, label=part.baseline.whose, zorder=2)
            ours = {"color": ANSWER, "label": part.answer.whose, "zorder": 3}
            draw(axes, calendar, part.answer.series(of), **ours | style)

    def mark_time(self, figure: Figure, panels: list[Axes], side_by_side: bool = False) -> None:
        for axes in panels:
            plain_numbers(axes)
            if len(self.briefing.parts) > 1:
                start = axis_edges(self.briefing.problem.calendar)[0]
                axes.axvline(start, color="#882255", lw=1.2, label="unseen years begin; storage restarts")
            if side_by_side or axes is panels[-1]:
                time_axis(axes, self.whole.calendar, 6 if side_by_side else 9)
        add_legend(figure)

    @property
    def restart_caption(self) -> str:
        if len(self.briefing.parts) == 1:
            return ""
        begin = self.briefing.problem.calendar.name(0)
        starts = [[dam.initial for dam in each.reservoirs] for each in (self.briefing.problem, self.whole)]
        storage = "set back to its initial value" if starts[0] == starts[1] else "as it was observed"
        return f" The unseen years begin at {begin}, with storage {storage}."

    @property
    def caption(self) -> str:
        return self.series.caption(len(self.whole.records), period_word(self.whole)) + self.restart_caption


def _storages(record: Schedule, reservoir: int) -> Floats:
    return np.concatenate([[record.problem.reservoirs[reservoir].initial], record.storage[reservoir]])


def _lake(drawer: RecordDrawer, index: int) -> Chart:
    whole, series, dam = drawer.whole, drawer.series, drawer.whole.reservoirs[index]
    units, flow_unit = whole.units, FlowUnit(whole).name
    wanted = {"storage": True, "level": dam.level, "inflow": whole.periods > 36, "release": True, "power": dam.plant}
    names = [name for name, applies in wanted.items() if applies]
    side_by_side = whole.periods <= 36 and len(names) == 2
    if side_by_side:
        figure, axes = new_figure(2.1, 1, 2)
    else:
        figure, axes = new_figure(0.5 + 1.15 * len(names), len(names), sharex=True)
    panels = dict(zip(names, axes, strict=True))

    ends = np.unique(np.r_[0 : whole.periods : series.stride, whole.periods - 1])
    places = axis_edges(whole.calendar)[np.r_[0, ends + 1]]
    limits = [np.r_[limit[0], limit[ends]] for limit in (dam.storage_min, dam.storage_max)]
    panels["storage"].fill_between(places, *limits, color=LIMIT, label="storage limits", zorder=0)
    if dam.flood_pool is not None:
        pool = np.r_[dam.flood_pool[0], dam.flood_pool[ends]]
        panels["storage"].plot(places, pool, "--", color=DANGER, linewidth=0.8, label="flood pool", zorder=4)
    drawer.draw(series.state, panels["storage"], lambda record: _storages(record, index), True)
    panels["storage"].set_ylabel(f"storage, {units.volume.name}")
    if level := dam.level:
        panels["level"].fill_between(places, level(limits[0]), level(limits[1]), color=LIMIT, zorder=0)
        drawer.draw(series.state, panels["level"], lambda record: level(_storages(record, index)), True)
        panels["level"].set_ylabel(f"level, {units.length.name}")
        widen(panels["level"], "y")

    def inflow(record: Schedule) -> Floats:
        total: Floats = record.problem.reservoirs[index].inflow + record.arrivals[index]
        return total

    def demand(record: Schedule) -> Floats:
        return np.asarray(record.problem.reservoirs[index].demand)

    # Over many periods, floods would flatten the releases if they shared an axis.
    floods = panels.get("inflow", panels["release"])
    drawer.flows(floods, inflow, color=INFLOW, label="inflow", zorder=1)
    if dam.demand is not None:
        drawer.flows(panels["release"], demand, color=DEMAND, ls=":", label="demand", zorder=4)
    drawer.flows(panels["release"], lambda record: record.release[index])
    has_spilt = any(part.answer.series(spills)[:, index].any() for part in drawer.briefing.parts)
    if has_spilt:
        drawer.flows(floods, lambda record: record.spill[index], color=DANGER, label="spill", zorder=2)
    panels["release"].set_ylabel(f"release, {flow_unit}")
    floods.set_ylabel(f"{'inflow' if 'inflow' in panels else 'flow'}, {flow_unit}")
    if dam.plant:
        drawer.draw(series.flow, panels["power"], lambda record: record.power[index], False)
        if dam.plant.target_mw is not None:
            series.flow(
                panels["power"], whole.calendar, dam.plant.target_mw[None], color=DEMAND, ls=":", label="power target"
            )
        panels["power"].set(ylabel="power, MW", ylim=(0, 1.05 * dam.plant.capacity_mw))
    caption = "" if has_spilt or not dam.spill else "It never spills."
    caption += drawer.caption
    drawer.mark_time(figure, axes, side_by_side)
    return Chart(f"reservoir-{index + 1}-{file_name(dam.name)}", f"Reservoir {dam.name}", caption.strip(), figure)


def lakes(briefing: Briefing, whole: Problem) -> Iterator[Chart]:
    drawer, drawn = RecordDrawer(briefing, whole), sorted(main_lakes(whole)[:MOST_RESERVOIRS])
    for index in drawn:
        chart = _lake(drawer, index)
        if index == drawn[-1] and (others := len(whole.reservoirs) - len(drawn)):
            chart = replace(chart, caption=f"{chart.caption} {others} smaller reservoirs are in schedule.csv.")
        yield chart


def watched_junctions(problem: Problem) -> list[int]:
    """Those with a target or a threshold; with none, those where the river leaves the system."""
    junctions = list(enumerate(problem.junctions))
    watched = [index for index, each in junctions if each.min_flow is not None or each.max_flow is not None]
    return (watched or [index for index, each in junctions if each.to is None])[:_MOST_JUNCTIONS]


def _junction(drawer: RecordDrawer, axes: Axes, index: int) -> None:
    junction = drawer.whole.junctions[index]
    drawer.flows(axes, lambda record: record.flow[index], compared=True)

    def draw_limit(name: str, **style: Any) -> None:
        if getattr(junction, name) is not None:
            drawer.flows(
                axes, lambda record: np.asarray(getattr(record.problem.junctions[index], name)), band=False, zorder=4,
                **style,
            )  # fmt: skip

    draw_limit("min_flow", color=DEMAND, ls=":", label="flow target")
    draw_limit("max_flow", color=DANGER, ls="--", label="flood threshold")
    axes.set(title=fitted(junction.name, 80), ylabel=FlowUnit(drawer.whole).name)
    axes.set_ylim(bottom=0)


def river_flows(briefing: Briefing, whole: Problem) -> Iterator[Chart]:
    if watched := watched_junctions(whole):
        drawer = RecordDrawer(briefing, whole)
        figure, panels = new_figure(0.5 + 1.7 * len(watched), len(watched), sharex=True)
        for axes, index in zip(panels, watched, strict=True):
            _junction(drawer, axes, index)
        drawer.mark_time(figure, panels)
        caption = "The flow that is left after each junction's diversions." + drawer.caption
        yield Chart("river-flows", "Flow in the river", caption, figure)

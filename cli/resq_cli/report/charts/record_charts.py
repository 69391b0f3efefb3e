"""Charts of a simulation against what was observed."""

from collections.abc import Iterator

import numpy as np

from resq_cli.report.charts.style import ANSWER, REFERENCE, STANDARD, Chart, new_figure
from resq_cli.report.charts.water_charts import MOST_RESERVOIRS, RecordDrawer
from resq_core.figures.efficiency import beside_the_record
from resq_core.figures.units import FlowUnit
from resq_core.problem.model import Problem
from resq_core.reporting.briefing.model import Briefing
from resq_core.results.folder import file_name


def _against_the_record(drawer: RecordDrawer, lake: int) -> Chart | None:
    briefing, whole = drawer.briefing, drawer.whole
    compared = [
        (fared, *series)
        for part in briefing.in_time_order
        for fared in briefing.set_against_the_record(part)
        for series in beside_the_record(fared.schedule, lake)
    ]
    if not compared:
        return None
    names = [name for name in ("storage", "release") if any(own[1] == name for own in compared)]
    figure, all_axes = new_figure(0.6 + 1.5 * len(names), len(names), sharex=True)
    panels = dict(zip(names, all_axes, strict=True))
    for fared, name, simulated, observed in compared:
        calendar, unit = fared.problem.calendar, FlowUnit(fared.problem)
        colour = STANDARD if briefing.is_recommended else ANSWER
        for values, style in (
            (observed, {"color": REFERENCE, "label": "observed"}),
            (simulated, {"color": colour, "label": fared.whose}),
        ):
            if name == "storage":
                drawer.series.state(panels[name], calendar, np.r_[values, np.nan][None], band=False, **style)
            else:
                drawer.series.flow(panels[name], calendar, unit.of(values)[None], band=False, **style)
        panels[name].set_ylabel(f"storage, {whole.units.volume.name}" if name == "storage" else f"release, {unit.name}")
    drawer.mark_time(figure, all_axes)
    caption = "Release includes spill." + drawer.caption.replace(", and a band reaches the extremes within each", "")
    dam = whole.reservoirs[lake]
    return Chart(f"observed-{lake + 1}-{file_name(dam.name)}", f"{dam.name} against its record", caption, figure)


def against_the_record(briefing: Briefing, whole: Problem) -> Iterator[Chart]:
    drawer = RecordDrawer(briefing, whole)
    observed = [lake for lake, dam in enumerate(whole.reservoirs) if dam.observed][:MOST_RESERVOIRS]
    yield from filter(None, (_against_the_record(drawer, lake) for lake in observed))

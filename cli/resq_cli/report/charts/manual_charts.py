"""The control diagram of a manual, beside that of the current practice."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes

from resq_cli.report.charts.style import ANSWER, DEMAND, REFERENCE, Chart, add_legend, fitted, new_figure
from resq_cli.report.charts.water_charts import MOST_RESERVOIRS
from resq_core.arrays import Floats
from resq_core.problem.model import Calendar, Problem
from resq_core.reporting.rules.manual_tables import curve_in_levels
from resq_core.results.folder import file_name
from resq_core.rules.manual.model import Manual, Part, days_of_a_year
from resq_core.rules.manual.wording import index_words

# Zones that supply in full are blue, and those that cut run from yellow to red.
_IN_FULL = ("#dcecf7", "#b5d5ec", "#c9bfe3", "#9ecae1")
_CUTTING = ("#fdeeb3", "#f9c98a", "#f0a080", "#dd7d78", "#b9686f")


def _colours(manual: Manual, lake: str) -> list[str]:
    zones = manual.lakes[lake].zones
    first_cut = min((zones.index(str(part.zone)) for part in manual.parts(lake, "supply")), default=len(zones))
    full = [_IN_FULL[at % len(_IN_FULL)] for at in reversed(range(first_cut))]
    return full + [_CUTTING[at % len(_CUTTING)] for at in range(len(zones) - first_cut)]


def _limits(manual: Manual, problem: Problem, part: Part) -> Floats:
    """The bottom and the top of the lakes that a curve is of, on its axis."""
    names = manual.lakes[part.lake].watches if part.key == "above" else (part.lake,)
    gauge = manual.gauge(problem, part)
    ends = np.array([sum(problem.reservoirs[problem.positions[name]].storage_min.min() for name in names), gauge.full])
    return gauge.level(ends) if gauge.level else ends


def _draw_diagram(axes: Axes, manual: Manual, problem: Problem, parts: list[Part], year: Calendar, top: float) -> None:
    days, lake, (bottom, full) = np.arange(year.periods), parts[0].lake, _limits(manual, problem, parts[0])
    lines = {part: curve_in_levels(manual, problem, part, year)[0] for part in parts}
    if floors := [np.maximum(line, bottom) for part, line in lines.items() if part.key == "above"]:
        bands = zip(manual.lakes[lake].zones, _colours(manual, lake), [top, *floors], [*floors, bottom], strict=True)
        for zone, colour, upper, lower in bands:
            axes.fill_between(days, lower, upper, color=colour, linewidth=0, label=fitted(zone, 24))
        axes.plot(days, np.transpose(floors), color=DEMAND, linewidth=0.7)
    for line in (line for part, line in lines.items() if part.key == "guide_curve"):
        axes.plot(days, line, color=ANSWER, linewidth=2, label="guide curve")
    axes.axhline(full, color=REFERENCE, linewidth=0.8, linestyle="--", label="full")
    firsts = np.flatnonzero(np.diff(year.months, prepend=-1) > 0)
    axes.set_xticks(firsts, [name[0] for name in year.month_names[: firsts.size]])
    axes.set(xlim=(0, days[-1]), ylim=(bottom, top))
    axes.set_axisbelow(False)
    axes.grid(color="#000000", alpha=0.08)


def _curves_on_one_axis(manual: Manual, lake: str) -> list[list[Part]]:
    """A guide curve stands apart from zones that watch other lakes. A curve that is given date by date is not drawn."""
    floors, guide = (manual.parts(lake, key) for key in ("above", "guide_curve"))
    floors, guide = (
        own if all(manual.settings[part].repeats_yearly for part in own) else [] for own in (floors, guide)
    )
    return [own for own in ([floors + guide] if manual.lakes[lake].watches == (lake,) else [floors, guide]) if own]


def _diagram(problem: Problem, panels: dict[str, tuple[Manual, list[Part]]], name: str) -> Chart:
    year, (manual, parts) = days_of_a_year(problem.calendar), list(panels.values())[-1]
    lake, (bottom, full) = parts[0].lake, _limits(manual, problem, parts[0])
    highest = max(curve_in_levels(own, problem, part, year)[0].max() for own, each in panels.values() for part in each)
    top = max(full, highest) + 0.04 * (full - bottom or 1.0)
    figure, all_axes = new_figure(3.6, 1, len(panels), sharey=True)
    for axes, (title, (own, each)) in zip(all_axes, panels.items(), strict=True):
        _draw_diagram(axes, own, problem, each, year, top)
        axes.set_title(title)
    unit = curve_in_levels(manual, problem, parts[0], year)[1]
    all_axes[0].set_ylabel(f"{'storage' if unit == problem.units.volume.name else 'level'}, {unit}")
    add_legend(figure)
    caption = f"Each month is marked at its first day, from {year.month_names[0]}."
    if parts[0].key == "above":
        caption += f" The zone goes by {index_words(manual, problem, lake)}."
    return Chart(name, f"The manual for {lake}", caption, figure)


def diagrams(problem: Problem, manual: Manual, practice: object = None) -> Iterator[Chart]:
    for lake in list(manual.lakes)[:MOST_RESERVOIRS]:
        before = []
        if isinstance(practice, Manual) and lake in practice.lakes:
            before = (
                _curves_on_one_axis(practice, lake)
                if practice.lakes[lake].watches == manual.lakes[lake].watches
                else []
            )
        now = _curves_on_one_axis(manual, lake)
        for number, parts in enumerate(now):
            panels = {"": (manual, parts)}
            if isinstance(practice, Manual) and len(before) == len(now):
                panels = {"current practice": (practice, before[number]), "this rule": (manual, parts)}
            name = f"rule-{problem.positions[lake] + 1}-{file_name(lake)}" + ("-guide" if number else "")
            yield _diagram(problem, panels, name)

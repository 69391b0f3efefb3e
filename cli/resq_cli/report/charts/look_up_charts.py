"""The chart of a look-up table: in each month, the release against the storage, after dry, usual and wet weather."""

from collections.abc import Iterator

from matplotlib.figure import Figure

from resq_cli.report.charts.style import ANSWER, DANGER, DEMAND, Chart, add_legend, new_figure
from resq_core.arrays import Floats
from resq_core.problem.model import Problem
from resq_core.reporting.rules.look_up import tabled_nodes
from resq_core.results.folder import file_name
from resq_core.rules.families.sdp.kernel import DRY, LEVEL_NAMES, USUAL, WET
from resq_core.rules.families.sdp.volumes import looked_up, seasons_in_mid_month
from resq_core.rules.rule import Rule

_MOST_NODES = 6
_DRAWN = [DRY, USUAL, WET]


def by_month_and_storage(problem: Problem, storages: Floats, values: Floats, label: str) -> Figure:
    """Of [month, dry or usual or wet, storage]."""
    figure, panels = new_figure(5.2, 3, 4, sharex=True, sharey=True)
    for axes, month, levels in zip(panels, problem.calendar.month_names, values, strict=True):
        for line, level, colour in zip(levels, _DRAWN, (DANGER, DEMAND, ANSWER), strict=True):
            axes.plot(storages, line, color=colour, label=f"recent inflow {LEVEL_NAMES[level]}")
        axes.set_title(month)
    panels[0].set_ylim(bottom=min(float(values.min()), 0))
    figure.supylabel(label, fontsize=9)
    for axes in panels[-4:]:
        axes.set_xlabel(f"storage, {problem.units.volume.name}")
    add_legend(figure)
    return figure


def look_up_charts(problem: Problem, rule: Rule) -> Iterator[Chart]:
    dam, unit = problem.reservoirs[0], problem.units.volume.name
    storages = rule.nodes[dam.name]["storages"]
    for index, node in enumerate(tabled_nodes(rule, problem)[:_MOST_NODES]):
        volumes = looked_up(problem, rule, node, storages)[seasons_in_mid_month(problem)][:, _DRAWN]
        label = f"{'release' if node is dam else 'diversion'}, {unit} a {problem.calendar.step}"
        figure = by_month_and_storage(problem, storages, volumes, label)
        caption = (
            "By the storage at the period's start, within the release limits and the water to be expected. Recent "
            "inflow is dry or drier in about one year of nine, and wet or wetter in one of twelve."
        )
        yield Chart(f"rule-{index + 1}-{file_name(node.name)}", f"The rule for {node.name}", caption, figure)

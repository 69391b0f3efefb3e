"""The chart of a look-up table: in each month, the release against the storage, after dry, usual and wet weather."""

from collections.abc import Iterator

from resq_cli.report.style import ANSWER, DANGER, DEMAND, Chart, add_legend, new_figure
from resq_core.problem.model import Problem
from resq_core.reporting.rules.look_up import tabled_nodes
from resq_core.results.folder import file_name
from resq_core.rules.families.sdp.kernel import DRY, LEVEL_NAMES, USUAL, WET
from resq_core.rules.families.sdp.volumes import looked_up, seasons_in_mid_month
from resq_core.rules.rule import Rule

_MOST_NODES = 6


def look_up_charts(problem: Problem, rule: Rule) -> Iterator[Chart]:
    dam, unit = problem.reservoirs[0], problem.units.volume.name
    storages = rule.nodes[dam.name]["storages"]
    for index, node in enumerate(tabled_nodes(rule, problem)[:_MOST_NODES]):
        volumes = looked_up(problem, rule, node, storages)[seasons_in_mid_month(problem)]
        figure, panels = new_figure(5.2, 3, 4, sharex=True, sharey=True)
        for axes, month, levels in zip(panels, problem.calendar.month_names, volumes, strict=True):
            for level, colour in zip((DRY, USUAL, WET), (DANGER, DEMAND, ANSWER), strict=True):
                axes.plot(storages, levels[level], color=colour, label=f"recent inflow {LEVEL_NAMES[level]}")
            axes.set_title(month)
        panels[0].set_ylim(bottom=0)
        figure.supylabel(f"{'release' if node is dam else 'diversion'}, {unit} a {problem.calendar.step}", fontsize=9)
        for axes in panels[-4:]:
            axes.set_xlabel(f"storage, {unit}")
        add_legend(figure)
        caption = (
            "By the storage at the period's start, within the release limits and the water to be expected. Recent "
            "inflow is dry or drier in about one year of nine, and wet or wetter in one of twelve."
        )
        yield Chart(f"rule-{index + 1}-{file_name(node.name)}", f"The rule for {node.name}", caption, figure)

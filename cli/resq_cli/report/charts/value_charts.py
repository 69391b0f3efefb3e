"""Charts of water values: through the record for a solved schedule, and by season and storage for an SDP rule."""

from collections.abc import Iterator

import numpy as np

from resq_cli.report.charts.look_up_charts import by_month_and_storage
from resq_cli.report.charts.style import ANSWER, Chart, fitted, new_figure
from resq_cli.report.charts.time_series import SeriesDrawer, plain_numbers, time_axis
from resq_cli.report.charts.water_charts import MOST_RESERVOIRS
from resq_core.figures.key_figures import main_lakes
from resq_core.figures.units import period_word
from resq_core.figures.water_worth import Worth
from resq_core.figures.years import span_of
from resq_core.problem.model import Problem
from resq_core.records import StoredWaterValues
from resq_core.results.model import Results
from resq_core.rules.families.sdp.volumes import seasons_in_mid_month
from resq_core.solvers.reference import Reference

_LOCAL = (
    " The problem is not convex, so these values are only local: they hold for small changes to this schedule, and a "
    "quite different one might make more of the water."
)
# Near an empty lake a value may be many times the usual, so the axis ends at this multiple of most of them.
_MOST_SHOWN, _MOST_OF_THEM = 1.5, 95


def water_values(results: Results) -> Iterator[Chart]:
    if results.reference and results.reference.water_values:
        yield _through_the_record(results.experiment.training, results.reference)
    if results.shown and "water_values" in results.shown:
        yield _by_storage(results.experiment.training, results.shown["water_values"])


def _through_the_record(problem: Problem, reference: Reference) -> Chart:
    assert reference.water_values is not None
    names = [problem.reservoirs[index].name for index in sorted(main_lakes(problem)[:MOST_RESERVOIRS])]
    worth, drawer, period = Worth(problem), SeriesDrawer(problem.periods), period_word(problem)
    figure, panels = new_figure(0.9 + 1.2 * len(names), len(names), sharex=True)
    for axes, name in zip(panels, names, strict=True):
        drawer.flow(axes, problem.calendar, worth.of([reference.water_values[name]]), color=ANSWER)
        axes.update_datalim([(0, 0)], updatex=False)
        axes.set_title(fitted(name, 80))
        plain_numbers(axes)
    time_axis(panels[-1], problem.calendar)
    figure.supylabel(worth.unit, fontsize=9)
    caption = (
        f"How much {worth.meaning}, if one {problem.units.volume.name} more flows into the lake in that {period}. At "
        "zero more water would be of no use, and below zero it would do harm. This is for "
        f"{span_of(problem.calendar)}, with every inflow known beforehand."
    )
    caption += _LOCAL * (reference.water_values_kind == "local") + drawer.caption(0, period)
    return Chart("water-values", "What more water would be worth", caption, figure)


def _by_storage(problem: Problem, table: StoredWaterValues) -> Chart:
    worth = Worth(problem)
    values = worth.of(list(table["values"].values())).swapaxes(0, 1)[seasons_in_mid_month(problem)]
    figure = by_month_and_storage(problem, np.array(table["storages"]), values, worth.unit)
    caption = (
        f"How much {worth.meaning}, on average over the inflows that may follow, if the lake starts the "
        f"{problem.calendar.step} with one {problem.units.volume.name} more. Release where a use gains more than this, "
        f"and hold back where it gains less. It comes from a model of the inflows of {span_of(problem.calendar)}. "
        "Where a least release or a hard limit is at risk, it includes a penalty for missing that."
    )
    if 0 < (top := _MOST_SHOWN * np.percentile(values, _MOST_OF_THEM)) < values.max():
        figure.axes[0].set_ylim(top=top)
        caption += " The highest values run off the top."
    return Chart("water-values", "What stored water is worth", caption, figure)

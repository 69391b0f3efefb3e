"""The page of `resq advise --report`."""

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from resq_cli.report.charts.rule_curves import rule_curves
from resq_cli.report.charts.style import ANSWER, DANGER, DEMAND, STANDARD, Chart, add_legend, fitted, new_figure
from resq_cli.report.charts.time_axis import axis_edges
from resq_cli.report.charts.time_series import time_axis
from resq_cli.report.charts.water_charts import MOST_RESERVOIRS
from resq_cli.report.rendering import drawing, embedded, page_text
from resq_core.errors import InputError
from resq_core.reporting.rules.manual_tables import zones_table
from resq_core.reporting.rules.tables import rule_table
from resq_core.reporting.studies.advice import Advice
from resq_core.results.file import FILE_NAME
from resq_core.results.folder import claim_folder, file_name, write_text
from resq_core.rules.manual.model import Manual
from resq_core.studies.advice.outlook import Outlook, chance_by_period
from resq_core.studies.idle_parts import without_idle_parts


def _storage_charts(outlook: Outlook) -> Iterator[Chart]:
    problem, edges = outlook.problem, axis_edges(outlook.problem.calendar)
    for dam, ends in zip(problem.reservoirs[:MOST_RESERVOIRS], outlook.bands.swapaxes(0, 1), strict=False):
        lowest, low, median, high, highest = np.insert(ends, 0, dam.initial, axis=1)
        figure, (axes,) = new_figure(2.8)
        axes.fill_between(edges, lowest, highest, color=ANSWER, alpha=0.12, lw=0, label=f"all {outlook.trace_word}s")
        axes.fill_between(edges, low, high, color=ANSWER, alpha=0.28, lw=0, label=f"eight {outlook.trace_word}s of ten")
        axes.plot(edges, median, color=ANSWER, label="median")
        for limit in (dam.storage_min, dam.storage_max):
            axes.plot(edges, np.r_[limit[0], limit], "--", color=DEMAND, lw=0.8, label="storage limits")
        axes.set_ylabel(f"storage, {problem.units.volume.name}")
        time_axis(axes, problem.calendar)
        add_legend(figure)
        caption = f"From today's storage, with the inflows of each of {outlook.source}."
        yield Chart(f"outlook-{file_name(dam.name)}", f"Storage in {fitted(dam.name, 80)}", caption, figure)


def _risk_chart(outlook: Outlook, depths: dict[str, float]) -> Chart:
    calendar, (figure, (axes,)) = outlook.problem.calendar, new_figure(2.3)
    risks = [(f"a cut of over {percent:g}%", outlook.rationing(percent)) for percent in depths.values()]
    risks.append(("a spill", outlook.spilling))
    for (label, happens), colour in zip(risks, (STANDARD, DANGER, ANSWER), strict=True):
        if happens.size:
            chances = chance_by_period(happens)
            axes.stairs(chances, axis_edges(calendar), baseline=None, color=colour, lw=1.6, label=label)
    axes.set(ylabel=f"% of {outlook.trace_word}s", ylim=(-3, 103))
    time_axis(axes, calendar)
    add_legend(figure)
    return Chart("risks", "The chance in each period", "Anywhere on the river.", figure)


def write_advice(advice: Advice, folder: Path, overwrite: bool) -> None:
    if (folder / FILE_NAME).exists():
        raise InputError(f"{folder} holds the results of a run, whose report would be lost. Choose another --report.")
    claim_folder(folder, overwrite)
    outlook, rule = advice.outlook, advice.rule
    with drawing():
        coming = [*_storage_charts(outlook), _risk_chart(outlook, advice.depths)] if outlook else []
        curves = rule_curves(advice.problem, without_idle_parts(rule, advice.problem)) if rule else ()
        page = page_text(
            "advice.html",
            title=advice.headline,
            advice=advice,
            outlook_charts=[embedded(chart, folder) for chart in coming],
            rule_charts=[embedded(chart, folder) for chart in curves],
            rule_table=rule and rule_table(rule, advice.problem, whole=False),
            zones_table=isinstance(rule, Manual) and zones_table(rule, advice.problem),
        )
    write_text(folder / "advice.json", json.dumps(advice.to_document(), allow_nan=False) + "\n")
    write_text(folder / "report.html", page)

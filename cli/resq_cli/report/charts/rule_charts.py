"""Charts of an operating rule: training against validation, and the stress test."""

from collections.abc import Iterator

import numpy as np
from matplotlib import ticker

from resq_cli.report.charts.style import ANSWER, REFERENCE, STANDARD, Chart, Look, add_legend, fitted, new_figure, widen
from resq_core.arrays import Floats
from resq_core.records import Outcome
from resq_core.reporting.briefing.model import Briefing
from resq_core.reporting.report import Report
from resq_core.reporting.table import Table
from resq_core.rounding import NOISE

_MOST_POINTS = 300


def _scores(training: Outcome, unseen: Outcome) -> Floats:
    return np.array([training["objective"], unseen["objective"]], dtype=float)


def validation(report: Report, styles: dict[str, Look]) -> Iterator[Chart]:
    results = report.results
    best, standard = results.shown, results.baseline_outcome
    if best is None or standard is None or "validation" not in best:
        return
    figure, (axes,) = new_figure(3.2)
    for label in [label for label in results.by_algorithm if label != report.baseline.name][:12]:
        runs = results.by_algorithm[label]
        points = np.array([_scores(run, run["validation"]) for run in runs[:_MOST_POINTS]])
        axes.plot(*points.T, "o", color=styles[label].colour, ms=5, alpha=0.6, label=styles[label].label)
    axes.plot(*_scores(best, best["validation"]), "o", mfc="none", mec="#D55E00", ms=13, mew=1.5, label="recommended")
    axes.plot(*_scores(standard["training"], standard), "s", color=STANDARD, ms=8, label=report.baseline.name)
    if results.reference and (foresight := results.baselines.get("foresight")):
        scores = results.reference.value, foresight["objective"]
        axes.plot(*scores, "*", color=REFERENCE, ms=12, label="perfect foresight")
    axes.set(xlabel="objective on the training years", ylabel="objective on the unseen years")
    axes.margins(0.08)
    for which in "xy":
        widen(axes, which, NOISE)
    axes.xaxis.set_major_locator(ticker.MaxNLocator(6))
    add_legend(figure)
    caption = "A dot for each run. The recommended rule was chosen without looking at the unseen years."
    yield Chart("validation", "Training against validation", caption, figure)


def stress(briefing: Briefing, table: Table) -> Chart:
    scales, ours, standard, _ = np.array(table.rows, dtype=float).T
    figure, (axes,) = new_figure(2.6)
    axes.plot(100 * scales, ours, "o-", color=ANSWER, label="the rule")
    axes.plot(100 * scales, standard, "s--", color=STANDARD, label=briefing.baseline.name)
    quantity = fitted(briefing.problem.objective.name.replace("_", " "), 24)
    axes.set(xlabel="inflow, % of the record", ylabel=quantity, xticks=100 * scales)
    widen(axes, "y", NOISE)
    add_legend(figure)
    return Chart("stress", "With more or less water", table.note, figure)

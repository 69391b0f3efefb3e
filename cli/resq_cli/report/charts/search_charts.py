"""Charts of the search: convergence, the spread of results, islands and sweeps."""

from collections.abc import Iterator

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from resq_cli.report.charts.style import (
    REFERENCE,
    Chart,
    Look,
    add_legend,
    count_axis,
    fitted,
    log_axis,
    looks,
    new_figure,
    widen,
)
from resq_core.arrays import Floats
from resq_core.measures.registry import unit_of
from resq_core.results.model import Results
from resq_core.results.summaries import algorithms_best_first, progress_bands, summaries

_MOST_LINES, _MOST_ROWS, _MOST_POINTS, _MOST_ISLANDS = 12, 30, 150, 16
_SMALLEST_GAP = 1e-7


def _quantity(results: Results) -> str:
    if results.front:
        return "hypervolume"
    problem = results.experiment.problem
    name, unit = fitted(problem.objective.name.replace("_", " "), 24), unit_of(problem, problem.objective)
    return f"{name} ({unit})" if unit else name


def _searched(results: Results) -> str:
    experiment = results.experiment
    how = ", penalised" if experiment.penalty else ", over the ensemble" if experiment.ensemble else ""
    return _quantity(results) + how


def _gaps(results: Results, values: Floats) -> tuple[Floats, str] | None:
    reference = results.reference
    if reference is None or results.experiment.ensemble:
        return None
    if abs(reference.value) <= 1e-9:
        return np.maximum(results.sign * values, max(results.noise, 1e-16)), "distance from the optimum"
    return np.maximum(
        100 * results.sign * (values - reference.value) / abs(reference.value), _SMALLEST_GAP
    ), "gap to the reference, %"


def _wide_gaps(results: Results, values: Floats) -> tuple[Floats, str] | None:
    """Only where they span enough for a logarithmic axis to show anything."""
    gaps = _gaps(results, values)
    return gaps if gaps is not None and np.nanmax(gaps[0]) > 10 * np.nanmin(gaps[0]) else None


def _only_best(shown: int, results: Results) -> str:
    count = len(results.by_algorithm)
    return f" Only the best {shown} of {count} settings are shown." if count > shown else ""


def _reference_line(axes: Axes, results: Results, across: bool = True) -> None:
    if results.reference is not None and not results.experiment.ensemble:
        line = axes.axhline if across else axes.axvline
        line(results.reference.value, color=REFERENCE, ls=":", lw=1, label="reference")


def convergence(results: Results, styles: dict[str, Look]) -> Iterator[Chart]:
    labels, marks = algorithms_best_first(results)[:_MOST_LINES], results.experiment.marks
    bands = {label: progress_bands(results, results.by_algorithm[label]) for label in labels}
    everything = np.array(list(bands.values()))
    if np.isnan(everything).all():
        return
    gaps = _wide_gaps(results, everything)
    figure, panels = new_figure(3.3, 1, 2 if gaps else 1)
    for axes, curves in zip(panels, (everything, gaps[0] if gaps else everything), strict=False):
        for label, (best, median, worst) in zip(labels, curves, strict=True):
            look = styles[label]
            axes.fill_between(marks, best, worst, color=look.colour, alpha=0.25 / len(labels) ** 0.4, lw=0)
            line = best if np.isnan(median).all() else median
            marker = "o" if marks.size < 3 else ""
            axes.plot(marks, line, color=look.colour, ls=look.dashes, label=look.label, marker=marker)
        count_axis(axes, "evaluations")
    _reference_line(panels[0], results)
    # The first random points are far worse than all else, and would flatten the rest.
    later = everything[..., marks >= marks[-1] / 50]
    costs = later * results.sign
    if not np.isnan(costs).all() and (edge := np.nanmax(costs)) > (best := np.nanmin(costs)):
        low, high = panels[0].get_ylim()
        far = results.sign * (edge + 0.3 * (edge - best))
        near = results.sign * min(best, results.sign * results.reference.value if gaps and results.reference else best)
        near -= (far - near) / 25
        panels[0].set_ylim(max(min(far, near), low), min(max(far, near), high))
    widen(panels[0], "y", results.noise)
    panels[0].set_ylabel(_searched(results))
    caption = "The line is the median run's best so far, and the band spans the best and worst runs."
    if gaps:
        log_axis(panels[1], "y", gaps[0])
        panels[1].set_ylabel(gaps[1])
        caption += " A gap too small for the scale, or below zero, is drawn at its foot."
    add_legend(figure)
    yield Chart("convergence", "Convergence", caption + _only_best(_MOST_LINES, results), figure)


def spread(results: Results, styles: dict[str, Look]) -> Iterator[Chart]:
    labels = algorithms_best_first(results)[:_MOST_ROWS]
    values = {label: np.array([run["objective"] for run in results.by_algorithm[label]], float) for label in labels}
    everything = np.concatenate(list(values.values()))
    if np.isnan(everything).all():
        return
    gaps = _wide_gaps(results, everything) if all(run["feasible"] for run in results.runs) else None
    row_height = 0.4 if any("\n" in styles[label].label for label in labels) else 0.3
    figure, panels = new_figure(1.2 + row_height * len(labels), 1, 2 if gaps else 1, sharey=True)
    for row, label in enumerate(labels):
        own, colour = values[label], styles[label].colour
        feasible = np.array([run["feasible"] for run in results.by_algorithm[label]])
        kept = own.argsort()[np.linspace(0, own.size - 1, min(own.size, _MOST_POINTS)).astype(int)]
        heights = row + 0.5 * ((kept * 0.618034 + 0.5) % 1 - 0.5)
        for axes, scaled in zip(panels, (own, (_gaps(results, own) or (own,))[0]), strict=False):
            for chosen, marker in ((feasible[kept], "o"), (~feasible[kept], "x")):
                axes.plot(scaled[kept][chosen], heights[chosen], marker, color=colour, ms=4, alpha=0.65)
            axes.plot(np.nanmedian(scaled), row, "|", color=REFERENCE, ms=15, mew=1.5)
    panels[0].set_yticks(range(len(labels)), [styles[label].label for label in labels])
    panels[0].set(ylim=(len(labels) - 0.4, -0.6), xlabel=_quantity(results))
    panels[0].xaxis.set_major_locator(ticker.MaxNLocator(3 if gaps else 5))
    _reference_line(panels[0], results, across=False)
    widen(panels[0], "x", results.noise)
    if gaps:
        log_axis(panels[1], "x", gaps[0])
        panels[1].set_xlabel(gaps[1])
        panels[1].tick_params(axis="x", labelsize=7.5)
    caption = (
        "A dot is a feasible run and a cross an infeasible one; the bar is the median, and a dotted line the reference."
    )
    if results.experiment.runs > _MOST_POINTS:
        caption += f" Each row draws {_MOST_POINTS} evenly spaced runs."
    yield Chart("spread", "Final values", caption + _only_best(_MOST_ROWS, results), figure)


def islands(results: Results, styles: dict[str, Look]) -> Iterator[Chart]:
    experiment = results.experiment
    firsts = (results.by_algorithm[label][0] for label in algorithms_best_first(results))
    run = next((run for run in firsts if "island_histories" in run), None)
    if run is None or np.isnan(histories := np.array(run["island_histories"], dtype=float)[:_MOST_ISLANDS]).all():
        return
    arm = next(arm for arm in experiment.arms if arm.label == run["algorithm"])
    gaps = _wide_gaps(results, histories)
    members = looks(list(dict.fromkeys(member.algorithm for member in arm.members)))
    figure, (axes,) = new_figure(3.0)
    for number, history in enumerate(gaps[0] if gaps else histories):
        look = members[arm.member(number).algorithm]
        label = f"{look.label} islands" if arm.islands > len(members) else f"{look.label} island"
        axes.plot(experiment.marks, history, color=look.colour, label=label)
    epochs = np.arange(1, arm.exchanges + 1)[:: -(-arm.exchanges // 100) or 1]
    if epochs.size:
        at = epochs * experiment.evals / (arm.exchanges + 1)
        axes.vlines(at, 0, 1, transform=axes.get_xaxis_transform(), color="#aaaaaa", lw=0.6, ls="--", label="exchange")
    axes.grid(axis="x", visible=False)
    count_axis(axes, "evaluations, all islands together")
    axes.set_ylabel(gaps[1] if gaps else _searched(results))
    if not gaps:
        widen(axes, "y", results.noise)
    if gaps:
        log_axis(axes, "y", gaps[0])
    add_legend(figure)
    caption = f"Each island's best so far in replicate 0 of {run['algorithm']}."
    if arm.islands > _MOST_ISLANDS:
        caption += f" The first {_MOST_ISLANDS} of {arm.islands} islands are shown."
    if epochs.size < arm.exchanges:
        caption += f" {epochs.size} of the exchanges are marked."
    yield Chart("islands", "Islands", caption, figure)


def sensitivity(results: Results, styles: dict[str, Look]) -> Iterator[Chart]:
    summary, penalised = summaries(results), results.experiment.penalty is not None
    found: dict[str, dict[str, dict[str, list[float]]]] = {}
    for cell in results.experiment.sweep:
        own = summary.get(cell["algorithm"])
        mean = own and (own.get("penalised") if penalised else own["mean"])
        for name, value in cell["values"].items():
            if isinstance(mean, float):
                found.setdefault(name, {}).setdefault(cell["base"], {}).setdefault(value, []).append(mean)
    if not found:
        return
    columns, bases = (min(len(found), 3), looks(list(dict.fromkeys(cell["base"] for cell in results.experiment.sweep))))
    figure, panels = new_figure(2.6 * -(-len(found) // columns), -(-len(found) // columns), columns, sharey=True)
    for axes, (name, by_base) in zip(panels, found.items(), strict=False):
        ticks = list(dict.fromkeys(value for means in by_base.values() for value in means))
        for base, means in by_base.items():
            places, colour = [ticks.index(value) for value in means], bases[base].colour
            lowest, middle, highest = ([of(each) for each in means.values()] for of in (np.min, np.mean, np.max))
            axes.vlines(places, lowest, highest, color=colour, alpha=0.35, lw=5)
            axes.plot(places, middle, "o-", color=colour, ms=4, label=bases[base].label)
        step = -(-len(ticks) * columns // 18)
        axes.set_xticks(range(0, len(ticks), step), [fitted(tick, 10, 2) for tick in ticks[::step]])
        axes.set_xlabel(fitted(name, 30))
    for axes in panels[len(found) :]:
        axes.remove()
    for axes in panels[::columns]:
        axes.set_ylabel(_searched(results) if results.experiment.penalty else _quantity(results))
    widen(panels[0], "y", results.noise)
    add_legend(figure)
    caption = "The mean result at each value. In a grid, a bar spans the other parameters' settings."
    yield Chart("sensitivity", "Sensitivity", caption, figure)

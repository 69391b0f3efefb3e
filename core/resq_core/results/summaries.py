"""Each algorithm's runs summed up, and set beside the others'."""

import functools
import itertools
from collections.abc import Sequence
from typing import NotRequired, TypedDict

import numpy as np

from resq_core.arrays import Floats
from resq_core.figures.statistics import Comparison, compare, confidence_interval, mean_of, without_noise
from resq_core.records import Run, standing
from resq_core.results.model import Results

# Beyond this many algorithms, each is set against the leader alone.
ALL_PAIRS_UP_TO = 12


class Summary(TypedDict):
    """A row of summary.csv. docs/results.md defines each column."""

    algorithm: str
    runs: int
    feasible: int
    best: float | None
    mean: float | None
    worst: float | None
    std: float | None
    cv: float | None
    gap_percent: float | None
    seconds: float | None
    median: float | None
    ci_low: float | None
    ci_high: float | None
    success_percent: float | None
    evaluations_to_target: int | None
    objective: NotRequired[float | None]
    penalised: NotRequired[float | None]
    violation: NotRequired[float | None]
    ensemble: NotRequired[float | None]
    validation: NotRequired[float | None]


def _evaluations_to_target(results: Results, run: Run) -> int:
    """The first mark at which a successful run had reached the target."""
    for mark, value in zip(results.experiment.marks.tolist(), run["history"], strict=True):
        if results.reaches_target(value):
            return int(mark)
    return results.experiment.evals


def _summarise(results: Results, label: str, runs: Sequence[Run]) -> Summary:
    values = np.array([run["objective"] for run in runs if run["feasible"]])
    ordered = sorted(values.tolist(), key=lambda value: value * results.sign) or [None]
    mean = mean_of(ordered)
    deviation = float(values.std(ddof=1)) if values.size > 1 else None
    if deviation and mean and deviation < max(1e-13 * abs(mean), 1e-3 * results.noise):
        deviation = 0.0
    gap, interval = results.gap(mean), confidence_interval(values) or (None, None)
    successes = (run for run in runs if run["feasible"] and results.reaches_target(run["objective"]))
    needed = [_evaluations_to_target(results, run) for run in successes]
    record: Summary = {
        "algorithm": label,
        "runs": len(runs),
        "feasible": values.size,
        "best": ordered[0],
        "mean": mean,
        "worst": ordered[-1],
        "std": deviation,
        "cv": deviation / abs(mean) if deviation is not None and mean else None,
        "gap_percent": None if gap is None else round(gap, 9) + 0.0,
        "seconds": mean_of([run["seconds"] for run in runs]),
        "median": float(np.median(values)) if values.size else None,
        "ci_low": interval[0],
        "ci_high": interval[1],
        "success_percent": 100 * len(needed) / len(runs) if results.reference else None,
        "evaluations_to_target": int(np.median(needed)) if needed else None,
    }
    if results.experiment.penalty or values.size < len(runs):
        record["objective"] = mean_of([run["objective"] for run in runs])
        if "penalised" in runs[0]:
            record["penalised"] = mean_of([run["penalised"] for run in runs])
        record["violation"] = mean_of([run["violation"] for run in runs])
    if "ensemble_objective" in runs[0]:
        record["ensemble"] = mean_of([run["ensemble_objective"] for run in runs])
    if "validation" in runs[0]:
        record["validation"] = mean_of([run["validation"]["objective"] for run in runs])
    return record


@functools.lru_cache(maxsize=1)
def summaries(results: Results) -> dict[str, Summary]:
    return {label: _summarise(results, label, runs) for label, runs in results.by_algorithm.items()}


def _mean_cost(summary: Summary, sign: float) -> float:
    """Of what the search saw; lower is better."""
    for value in (summary.get("ensemble"), summary["mean"], summary.get("penalised")):
        if value is not None:
            return sign * value
    return summary["violation"] or 0.0


def algorithms_best_first(results: Results) -> list[str]:
    """By the share of runs that are feasible, then by the mean of what the search saw. Ties keep their order."""
    records = list(summaries(results).values())
    costs = without_noise(np.array([_mean_cost(record, results.sign) for record in records]), results.noise)
    shares = [record["feasible"] / record["runs"] for record in records]
    order = sorted(range(len(records)), key=lambda at: (-shares[at], costs[at]))
    return [records[at]["algorithm"] for at in order]


def progress_bands(results: Results, runs: Sequence[Run]) -> Floats:
    """The best, median and worst run at each mark; NaN while that run has nothing feasible."""
    costs = np.empty((len(runs), len(runs[0]["history"])))
    for row, run in zip(costs, runs, strict=True):
        row[:] = run["history"]
    costs *= results.sign
    np.nan_to_num(costs, copy=False, nan=np.inf)
    bands = np.array([costs.min(axis=0), np.median(costs, axis=0), costs.max(axis=0)])
    return np.where(np.isfinite(bands), bands * results.sign, np.nan)


def places_of(results: Results) -> dict[str, Floats]:
    """Each run's place among all: feasible ones by objective, then the rest by penalised value or violation."""
    feasible = np.array([run["feasible"] for run in results.runs])
    values = []
    for run in results.runs:
        violation, cost = standing(run, results.sign)
        penalised = run.get("penalised")
        values.append(cost if run["feasible"] else violation if penalised is None else results.sign * penalised)
    quiet = without_noise(np.nan_to_num(values, posinf=1e300), results.noise)
    places = np.unique(quiet, return_inverse=True)[1] + np.where(feasible, 0.0, quiet.size)
    ends = np.cumsum([len(runs) for runs in results.by_algorithm.values()])
    return dict(zip(results.by_algorithm, np.split(places, ends[:-1]), strict=True))


def pairs_shown(best_first: list[str]) -> list[tuple[str, str]]:
    if len(best_first) <= ALL_PAIRS_UP_TO:
        return list(itertools.combinations(best_first, 2))
    return [(best_first[0], other) for other in best_first[1:]]


@functools.lru_cache(maxsize=1)
def comparisons(results: Results) -> list[Comparison]:
    pairs = pairs_shown(algorithms_best_first(results))
    return compare(places_of(results), pairs) if pairs else []

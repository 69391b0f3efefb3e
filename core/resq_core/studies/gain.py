"""How much better a rule is than the baseline, and how sure that is."""

from collections.abc import Sequence

import numpy as np

from resq_core.arrays import WIDTH, Floats, aligned
from resq_core.figures.statistics import confidence_interval
from resq_core.hydrology.synthetic_records import FEWEST_YEARS, resampled_records
from resq_core.measures.measuring import new_evaluations
from resq_core.problem.model import Problem
from resq_core.records import Gain
from resq_core.rules.operation import Operation
from resq_core.rules.rule import Rule
from resq_core.rules.space import space_of_one
from resq_core.studies.baseline import Baseline

_RESAMPLES, _FEWEST_RESAMPLES = 200, 40
_MOST_STEPS = 4_000_000


def _costs(problem: Problem, rule: Rule | None, synthetic: Sequence[Problem]) -> Floats:
    """On each real record, and then on each synthetic one."""
    operation = Operation(problem, None if rule is None else space_of_one(rule, problem), synthetic)
    model = operation.model(1)
    operation.score(model, aligned(1, WIDTH), new_evaluations(problem, 1), 1)
    return model.tally.totals[:, 0, 0]


def gain_over(baseline: Baseline, problem: Problem, rule: Rule, seed: int) -> Gain | None:
    """With a 95% interval: from the spread over the problem's records, or with one, by resampling its years.

    None if there are too few years for that. Rule and baseline always meet the same inflows.
    """
    several = len(problem.records) > 1
    if problem.objective.is_plugin or (not several and problem.calendar.whole_years < FEWEST_YEARS):
        return None
    count = int(np.clip(_MOST_STEPS // (problem.periods * len(problem.nodes)), _FEWEST_RESAMPLES, _RESAMPLES))
    synthetic = [] if several else resampled_records(problem, count, seed)
    gains = _costs(problem, baseline.rule, synthetic) - _costs(problem, rule, synthetic)
    if not np.isfinite(gains).all():
        return None
    if several:
        low, high = confidence_interval(gains) or (0.0, 0.0)
        return {"value": float(gains.mean()), "low": low, "high": high, "records": gains.size, "resampled": False}
    low, high = np.quantile(gains[1:], [0.025, 0.975]).tolist()
    return {"value": float(gains[0]), "low": low, "high": high, "records": count, "resampled": True}

"""How much better a rule is than the baseline, and how sure that is."""

import math
from collections.abc import Sequence

import numpy as np

from resq_core.arrays import WIDTH, Floats, aligned
from resq_core.figures.statistics import confidence_interval
from resq_core.hydrology.synthetic_records import FEWEST_YEARS, has_forecast, resampled_records
from resq_core.measures.measuring import new_evaluations
from resq_core.measures.registry import of_one_record
from resq_core.problem.model import Problem
from resq_core.records import Gain
from resq_core.rules.operation import Operation
from resq_core.rules.rule import Rule
from resq_core.studies.baseline import Baseline

_RESAMPLES, _FEWEST_RESAMPLES = 200, 40
_MOST_STEPS = 4_000_000
# A short record understates how wet years follow each other, so their correlation is taken to be within these.
_PERSISTENCE = (0.2, 0.7)
# A gain that comes only in rarer records than this is a matter of droughts that the record says too little about.
_COMMON = 0.25


def _costs(problem: Problem, rule: Rule, synthetic: Sequence[Problem]) -> Floats:
    """On each real record, and then on each synthetic one."""
    operation = Operation(problem, rule, synthetic)
    model = operation.model(1)
    operation.score(model, aligned(1, WIDTH), new_evaluations(problem, 1), 1)
    return model.tally.totals[:, 0, 0]


def gains_on(baseline: Baseline, problem: Problem, rule: Rule, synthetic: Sequence[Problem] = ()) -> Floats:
    """On each real record, and then on each synthetic one. Rule and baseline always meet the same inflows."""
    return _costs(problem, baseline.rule, synthetic) - _costs(problem, rule, synthetic)


def _doubt_of_mean(problem: Problem) -> float:
    """The standard error of the mean yearly inflow, as a share of it."""
    calendar, inflow = problem.calendar, np.sum([place.inflow for place in problem.places], axis=0)
    yearly = np.bincount(calendar.years, inflow)[: calendar.whole_years]
    apart, years = yearly - yearly.mean(), yearly.size
    if yearly.mean() <= 0 or not apart.any():
        return 0.0
    measured = float((apart[1:] * apart[:-1]).sum() / (apart * apart).sum())
    # With the usual correction of its bias.
    persistence = float(np.clip(measured + (1 + 3 * max(measured, 0)) / years, *_PERSISTENCE))
    return min(
        float(yearly.std(ddof=1) / yearly.mean()) * math.sqrt((1 + persistence) / (1 - persistence) / years), 1.0
    )


def _records_it_might_have_had(problem: Problem, seed: int) -> list[Problem]:
    """Synthetic ones, each wetter or drier as a whole by as much as the record leaves its mean in doubt."""
    from scipy import special

    count = int(np.clip(_MOST_STEPS // (problem.periods * len(problem.nodes)), _FEWEST_RESAMPLES, _RESAMPLES))
    records = resampled_records(problem, count, seed, "bootstrap" if has_forecast(problem) else "autoregressive")
    scores = special.stdtrit(problem.calendar.whole_years - 1, (np.arange(count) + 0.5) / count)
    scales = np.exp(_doubt_of_mean(problem) * scores).tolist()
    return [record.with_scaled_inflow(scale) for record, scale in zip(records, scales, strict=True)]


def gain_over(baseline: Baseline, problem: Problem, rule: Rule, seed: int) -> Gain | None:
    """With a 95% interval, where one can be trusted: from the problem's records, or with one, from synthetic ones.

    None if there are too few years to make those from.
    """
    several = len(problem.records) > 1
    if (
        problem.objective.is_plugin
        or of_one_record(problem.objectives)
        or (not several and problem.calendar.whole_years < FEWEST_YEARS)
    ):
        return None
    gains = gains_on(baseline, problem, rule, [] if several else _records_it_might_have_had(problem, seed))
    if not np.isfinite(gains).all():
        return None
    value, sample = (float(gains.mean()), gains) if several else (float(gains[0]), gains[1:])
    gain: Gain = {"value": value, "low": None, "high": None, "records": sample.size, "resampled": not several}
    if (sample > 0.01 * np.abs(gains).max()).mean() >= _COMMON:
        interval = confidence_interval(sample) if several else np.quantile(sample, [0.025, 0.975]).tolist()
        gain["low"], gain["high"] = interval or (None, None)
    return gain

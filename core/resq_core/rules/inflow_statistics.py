"""Summaries of the training years' inflows, from which families take their ranges and their idea of the usual."""

import numpy as np

from resq_core.arrays import Floats, Integers
from resq_core.measures.registry import only_about_supply
from resq_core.problem.model import Problem, Reservoir
from resq_core.rules.family import MONTHS, Range


def monthly_means(series: Floats, months: Integers) -> Floats:
    counts = np.bincount(months, minlength=MONTHS)
    totals = np.bincount(months, series, minlength=MONTHS)
    return np.where(counts > 0, totals / np.maximum(counts, 1), totals.sum() / counts.sum())


def largest_credible(inflows: Floats) -> float:
    """Ten times what is exceeded in 5% of the periods with any flow. A few wild values must not set what is normal."""
    flowing = np.sort(inflows[inflows > 0])
    return 10 * float(flowing[flowing.size * 95 // 100]) if flowing.size else 0.0


def typical_inflows(problem: Problem) -> Floats:
    """[period, place]: the mean of the records, with each inflow cut to what is credible."""
    records = problem.all_records
    twins = zip(*(each.places for each in records), strict=True)
    places = (np.array([place.inflow for place in same]) for same in twins)
    return np.column_stack([np.minimum(inflows, largest_credible(inflows)).mean(axis=0) for inflows in places])


def with_upstream(problem: Problem, local: Floats) -> Floats:
    """[period, place]: the sum over each one's catchment, as if no dam, diversion, loss or delay were above it."""
    return np.column_stack([sum(local[:, place] for place in catchment) for catchment in problem.catchments()])


def natural_inflows(problem: Problem) -> Floats:
    return with_upstream(problem, typical_inflows(problem))


class Sizes:
    """The volumes by which a reservoir's parameters are scaled. `natural` is its natural inflow."""

    def __init__(self, problem: Problem, dam: Reservoir, natural: Floats) -> None:
        months = problem.calendar.months
        self.bottom, self.top = float(dam.storage_min.min()), float(dam.storage_max.max())
        self.active = (self.top - self.bottom) or 1.0
        # A release that is ample for a period.
        self.plenty = max(float(monthly_means(natural, months).sum()) / MONTHS, self.active / problem.periods)
        self.follows_demand = dam.demand is not None and only_about_supply(problem, problem.objectives)
        # A typical release in each month.
        self.release = np.full(MONTHS, self.plenty)
        if dam.demand is not None and self.follows_demand:
            self.release = monthly_means(dam.demand, months)


def storage_range(problem: Problem, dam: Reservoir) -> Range:
    """Of a curve of storage. In each month it keeps within that month's limits, as they are in the mean."""
    least, most = (monthly_means(limit, problem.calendar.months) for limit in (dam.storage_min, dam.storage_max))
    bottom, top = float(dam.storage_min.min()), float(dam.storage_max.max())
    return Range(bottom, top, within=(np.clip(least, bottom, top), np.clip(most, bottom, top)))

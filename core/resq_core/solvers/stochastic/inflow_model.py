"""What a stage's inflow may be, given how wet it has been.

The stage's total and the recent inflow at its start are taken to be jointly normal in their normal scores. A total is
shared among periods and places as in the year whose own total is nearest: the method of fragments.
"""

import math
from collections.abc import Sequence

import numpy as np

from resq_core.arrays import Floats
from resq_core.hydrology.normal_scores import (
    correlation,
    exponential,
    flows_at,
    rescaled,
    scores_by_rank,
    steadied,
    with_mean,
)
from resq_core.hydrology.seasons import season_starts, seasons_of
from resq_core.hydrology.wetness import recent_inflow
from resq_core.problem.model import Problem
from resq_core.rules.families.sdp.kernel import LEVEL_SCORES, between, lake_inflow
from resq_core.solvers.stochastic.year import Stage

# The normal scores of the totals that a stage may have, each of which is called a case.
_CASES = np.arange(-12, 13) / 4
# Any closer, and the chances would fall between the cases.
_CLOSEST = 0.985
# Recent inflow forgets half in a month. On the rivers tried, half a month did as well, and longer did worse.
_LN2 = 0.6931471805599453
# Lying between two levels is taken as a chance of each, which adds this variance.
_BLUR = float(np.square(np.diff(LEVEL_SCORES)).mean()) / 6


class InflowModel:
    """Its arrays go by stage, then by case, then by level of recent inflow."""

    def __init__(self, problem: Problem, stages: Sequence[Stage]) -> None:
        records, calendar = problem.all_records, problem.calendar
        self.memory = round(float(exponential(np.array(-_LN2 * 12 / calendar.periods_per_year))), 4)
        inflows = np.array([np.column_stack([place.inflow for place in record.places]) for record in records])
        catchment, seasons, starts = problem.catchments()[0], seasons_of(calendar), season_starts(calendar)
        recent = _recent_inflows(records, self.memory)
        # Each stage's cases, as [case, period, place].
        self.traces: list[Floats] = []
        levels, links = [], []
        for stage in stages:
            length = stage.end - stage.first
            firsts = starts[(seasons[starts] == stage.season) & (starts + length < problem.periods)]
            seen = inflows[:, firsts[:, None] + np.arange(length)].reshape(-1, length, len(problem.places))
            totals, before = seen[:, :, catchment].sum(axis=(1, 2)), recent[:, firsts].ravel()
            self.traces.append(_cases(seen, totals, catchment))
            levels.append(flows_at(LEVEL_SCORES, before))
            scores = [scores_by_rank(sample) for sample in (before, totals, recent[:, firsts + length].ravel())]
            links.append([correlation(scores[0], other) for other in scores[1:]])
        self.levels = np.array(levels)
        foretold, lasting = np.array(links).T
        years = calendar.whole_years * len(records)
        chains = map(_chain, self.levels, steadied(foretold, years), steadied(lasting, years))
        self.chances, following = map(np.array, zip(*chains, strict=True))
        # Where the recent inflow stands among the levels when the stage ends.
        self.next_level, self.towards_next = between(LEVEL_SCORES, following)


def _recent_inflows(records: Sequence[Problem], memory: float) -> Floats:
    """[record, period]. A first pass finds what is usual at the time of year when the record begins."""
    inflows, seasons = np.array([lake_inflow(record) for record in records]), seasons_of(records[0].calendar)
    before = float(inflows.mean())
    for _ in range(2):
        recent = np.array([recent_inflow(inflow, memory, before) for inflow in inflows])
        before = float(np.median(recent[:, 1:][:, seasons[1:] == seasons[0]]))
    return recent


def _cases(seen: Floats, totals: Floats, catchment: list[int]) -> Floats:
    wanted = with_mean(flows_at(_CASES, totals), exponential(-_CASES * _CASES / 2), float(totals.mean()))
    ranks = np.abs(scores_by_rank(np.arange(float(totals.size))) - _CASES[:, None]).argmin(axis=1)
    nearest = totals.argsort(kind="stable")[ranks]
    traces: Floats = seen[nearest]
    traces[:, :, catchment] = rescaled(traces[:, :, catchment], totals[nearest], wanted)
    return traces


def _chain(levels: Floats, foretold: float, lasting: float) -> tuple[Floats, Floats]:
    """[case, level]: each case's chance, and the score of the recent inflow after it.

    `foretold` and `lasting` are the correlations of the recent inflow with the stage's total, and with itself a stage
    later. The step is made in scores, not volumes, so that they stay standard normal: a chain that drifted would
    misjudge the mean inflow, which matters more than anything to a large lake.
    """
    # Levels that are equal, as in a season that is mostly dry, are one state.
    alike = levels == levels[:, None]
    before = (alike * LEVEL_SCORES).sum(axis=1) / alike.sum(axis=1)
    foretold, lasting = min(max(foretold, -_CLOSEST), _CLOSEST), min(lasting, math.sqrt(1 - _BLUR))
    surprise = (_CASES[:, None] - foretold * before) / math.sqrt(1 - foretold * foretold)
    density = exponential(-surprise * surprise / 2)
    return density / density.sum(axis=0), lasting * before + math.sqrt(max(1 - lasting * lasting - _BLUR, 0)) * surprise

"""From flows to standard normal scores and back, by rank, so that zeros, negative flows and any skew are kept.

Only plain arithmetic is used: a library's exponential differs between machines in the last bit.
"""

import functools

import numpy as np

from resq_core.arrays import Floats

_SQUARINGS = 12
# A tail's slope is measured from the end of the sample to this score.
_SHOULDER = 0.3


def exponential(values: Floats) -> Floats:
    """To about nine figures, for values up to 30 in size."""
    small = np.maximum(values, -700) / 2**_SQUARINGS
    result: Floats = 1 + small * (1 + small / 2 * (1 + small / 3 * (1 + small / 4)))
    for _ in range(_SQUARINGS):
        result = result * result
    return result


@functools.cache
def _normal_distribution() -> tuple[Floats, Floats]:
    scores = np.arange(-3000, 3001) / 500
    density = exponential(-scores * scores / 2)
    running = np.cumsum(density)
    return scores, (running - density / 2) / running[-1]


def scores_by_rank(values: Floats) -> Floats:
    """At Blom's plotting positions, as Weibull's widen a short record too much. Ties share their mean rank."""
    ordered = np.sort(values)
    ranks = (np.searchsorted(ordered, values, "left") + np.searchsorted(ordered, values, "right") + 1) / 2
    scores, chances = _normal_distribution()
    return np.interp((ranks - 0.375) / (values.size + 0.25), chances, scores)


def flows_at(scores: Floats, sample: Floats) -> Floats:
    """The sample's quantiles, with tails that go beyond it. A sample with no negative flow gives none."""
    flows, knots = np.sort(sample), scores_by_rank(np.arange(float(sample.size)))
    within: Floats = np.interp(scores, knots, flows)
    if sample.size < 2:
        return within
    low, high = np.interp([-_SHOULDER, _SHOULDER], knots, flows)
    reach = knots[-1] - _SHOULDER
    rise: Floats = np.maximum(scores - knots[-1], 0) * ((flows[-1] - high) / reach)
    fall: Floats = np.minimum(scores - knots[0], 0) * ((low - flows[0]) / reach)
    if flows[0] < 0 or low == 0:
        return within + rise + fall
    return (within + rise) * exponential(fall * (2 / (low + flows[0])))


def with_mean(flows: Floats, chances: Floats, mean: float) -> Floats:
    """The flows, scaled or shifted so that their expected value is `mean`: the tails must add no water."""
    expected = float((flows * chances).sum() / chances.sum())
    if flows.min() >= 0 and expected > 0:
        return flows * (mean / expected)
    return flows + (mean - expected)


def correlation(first: Floats, second: Floats) -> float:
    """0 if either is constant."""
    first, second = first - first.mean(), second - second.mean()
    spread = float((first * first).sum() * (second * second).sum())
    return float((first * second).sum() / np.sqrt(spread)) if spread > 1e-18 else 0.0


def steadied(correlations: Floats, samples: int) -> Floats:
    """Each season's correlation, drawn towards its neighbours' by as much as chance could explain the difference."""
    around = (np.roll(correlations, 1) + correlations + np.roll(correlations, -1)) / 3
    unexplained = 1 - around * around
    chance = unexplained * unexplained / max(samples - 1, 1)
    steady: Floats = around + (correlations - around) * (0.01 / (0.01 + chance))
    return steady


def rescaled(traces: Floats, totals: Floats, wanted: Floats) -> Floats:
    """Traces, on the first axis, with the totals that are `wanted` in place of their own `totals`.

    They are multiplied where that keeps their shape, and otherwise the difference is spread evenly over them.
    """
    shape = (-1,) + (1,) * (traces.ndim - 1)
    scalable = (totals > 0) & (wanted >= 0) & (traces.reshape(totals.size, -1).min(axis=1) >= 0)
    factors = np.divide(wanted, totals, out=np.ones(totals.size), where=scalable)
    shifts = np.where(scalable, 0.0, (wanted - totals) / traces[0].size)
    return traces * factors.reshape(shape) + shifts.reshape(shape)

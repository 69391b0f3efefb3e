"""Synthetic inflows from a seasonal autoregressive model, which can make a drier year than the record holds.

Each site's monthly flow, as a normal score, follows from its last month's, from the whole river's, and from a fading
mean of the months before, which carries droughts from year to year. The surprises are the record's own, drawn for all
sites from one month, which keeps the correlation between them. Weeks and days share a month's flow as in the real
month that is most like it.
"""

import itertools
from typing import NamedTuple

import numpy as np

from resq_core.arrays import Floats, Integers
from resq_core.hydrology.normal_scores import correlation, flows_at, rescaled, scores_by_rank, steadied, with_mean
from resq_core.hydrology.seasons import seasons_of
from resq_core.problem.calendar import Calendar

# The weight that the fading mean keeps from one month to the next.
_KEPT = 0.9
_FARTHEST = 6.0


class _Months(NamedTuple):
    """The model's steps: months, or the periods themselves where those are longer."""

    firsts: Integers
    lengths: Integers
    # For each season of the year, its steps.
    by_season: list[Integers]


def _months_of(calendar: Calendar) -> _Months:
    if calendar.periods_per_year <= 12:
        firsts, seasons = np.arange(calendar.periods), seasons_of(calendar)
    else:
        firsts = np.flatnonzero(np.diff(calendar.months, prepend=-1))
        seasons = calendar.months[firsts]
    by_season = [np.flatnonzero(seasons == season) for season in np.unique(seasons)]
    return _Months(firsts, np.diff(firsts, append=calendar.periods), by_season)


def _scores(months: _Months, values: Floats) -> Floats:
    """Of [step, site], among those of the same season and site."""
    scores = np.zeros_like(values)
    for steps in months.by_season:
        scores[steps] = np.column_stack([scores_by_rank(site) for site in values[steps].T])
    return scores


def _slopes(months: _Months, targets: Floats, predictors: Floats) -> Floats:
    """For each step, the slope of its season's least-squares line."""
    samples = [(targets[steps], predictors[steps]) for steps in months.by_season]
    links = steadied(np.array([correlation(*sample) for sample in samples]), samples[0][0].size)
    slopes = np.zeros(targets.size)
    for steps, link, (target, predictor) in zip(months.by_season, links, samples, strict=True):
        if predictor.std() > 1e-6:
            slopes[steps] = link * target.std() / predictor.std()
    return slopes


def _weights(months: _Months, scores: Floats, predictors: Floats) -> Floats:
    """[step, predictor], by least squares in each season. Each predictor explains what those before it have left."""
    weights, parts = np.zeros_like(predictors), list[Floats]()
    for own in np.eye(predictors.shape[1]):
        part = np.tile(own, (scores.size, 1))
        for earlier in parts:
            part -= earlier * _slopes(months, _summed(part, predictors), _summed(earlier, predictors))[:, None]
        parts.append(part)
        weights += part * _slopes(months, scores - _summed(weights, predictors), _summed(part, predictors))[:, None]
    return weights


def _summed(weights: Floats, predictors: Floats) -> Floats:
    total: Floats = (weights * predictors).sum(axis=-1)
    return total


def _moved_on(predictors: Floats, scores: Floats) -> Floats:
    """[..., site, predictor]: its last score, its fading mean, and the last score of the whole river."""
    river = np.broadcast_to(scores.mean(axis=-1, keepdims=True), scores.shape)
    return np.stack([scores, predictors[..., 1] * _KEPT + scores * (1 - _KEPT), river], axis=-1)


def _synthetic_scores(months: _Months, scores: Floats, records: int, seed: int) -> Floats:
    """[step, record, site], from [step, site]."""
    known = np.array(list(itertools.accumulate(scores[:-1], _moved_on, initial=np.zeros((scores.shape[1], 3)))))
    weights = np.stack([_weights(months, own, known[:, site]) for site, own in enumerate(scores.T)], axis=1)
    surprises = scores - _summed(weights, known)
    # Raw bits, as NumPy promises their stream and not that of its draws.
    bits = np.random.PCG64(np.random.SeedSequence(seed)).random_raw((len(scores) + 1, records))
    drawn = np.zeros((len(scores), records), np.int64)
    for steps in months.by_season:
        drawn[steps] = steps[bits[steps] % np.uint64(steps.size)]
    same_season = next(steps for steps in months.by_season if steps[0] == 0)
    predictors, made = known[same_season[bits[-1] % np.uint64(same_season.size)]], []
    for own, surprise in zip(weights, surprises[drawn], strict=True):
        # A model that was fitted to very few years may be unstable.
        made.append((_summed(own, predictors) + surprise).clip(-_FARTHEST, _FARTHEST))
        predictors = _moved_on(predictors, made[-1])
    return np.array(made)


def synthetic_inflows(inflows: Floats, calendar: Calendar, records: int, seed: int) -> tuple[Floats, Integers]:
    """[record, period, site], from [period, site]; and [record, period], the real period that is most like each."""
    months = _months_of(calendar)
    means = np.add.reduceat(inflows, months.firsts) / months.lengths[:, None]
    scores = _scores(months, means)
    # Equal flows, as in months with none, are put in order by how wet the whole river was then and just before.
    river = scores.sum(axis=1, keepdims=True)
    scores = _scores(months, scores + 1e-9 * (2 * river + np.roll(river, 1, axis=0)))
    made, alike = _synthetic_scores(months, scores, records, seed), np.zeros((len(means), records), np.int64)
    for steps in months.by_season:
        for site, real in enumerate(means[steps].T):
            # By their own ranks, so that the flows have the record's distribution whatever that of the scores.
            flows = flows_at(scores_by_rank(made[steps, :, site].ravel()), real)
            made[steps, :, site] = with_mean(flows, np.ones(flows.size), float(real.mean())).reshape(steps.size, -1)
        totals = means[steps].sum(axis=1)
        by_size = totals.argsort(kind="stable")
        halfway = (totals[by_size][1:] + totals[by_size][:-1]) / 2
        alike[steps] = steps[by_size[np.searchsorted(halfway, made[steps].sum(axis=2))]]
    synthetic, periods = np.zeros((records, *inflows.shape)), np.zeros((records, len(inflows)), np.int64)
    for first, length, wanted, model in zip(months.firsts, months.lengths, made, alike, strict=True):
        source = months.firsts[model, None] + np.minimum(np.arange(length), months.lengths[model, None] - 1)
        traces = inflows[source].swapaxes(1, 2).reshape(-1, length)
        shaped = rescaled(traces, traces.sum(axis=1), wanted.ravel() * length)
        synthetic[:, first : first + length] = shaped.reshape(records, -1, length).swapaxes(1, 2)
        periods[:, first : first + length] = source
    return synthetic, periods

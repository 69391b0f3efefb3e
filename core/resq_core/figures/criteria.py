"""Ranking by several criteria: equations 27 to 31 of the 2019 Sustainability paper."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from resq_core.arrays import Floats, Integers
from resq_core.figures.statistics import without_noise

LAMBDAS = np.arange(11) / 10


@dataclass(frozen=True)
class Ranking:
    """Each array has a row for each alternative. `blends` has a column for each of LAMBDAS."""

    normalised: Floats
    weighted_sum: Floats
    weighted_product: Floats
    blends: Floats
    # wins[a, b]: the values of lambda at which a scores above b.
    wins: Integers


def normalise(values: Floats, higher_is_better: bool, noise: float) -> Floats:
    """The best gets 1. The paper's ratios need positive values; otherwise the range is used, from 0 to 1.

    Either would make much of a tiny difference near zero, so values within `noise` of zero or each other are equal.
    """
    values = without_noise(np.where(np.abs(values) > noise, values, 0.0), noise)
    low, high = float(values.min()), float(values.max())
    if low == high:
        return np.ones_like(values)
    if higher_is_better:
        return values / high if low >= 0 else (values - low) / (high - low)
    return low / values if low > 0 else (high - values) / (high - low)


def rank_normalised(normalised: Floats, weights: Sequence[float]) -> Ranking:
    shares = np.array(weights) / sum(weights)
    total, product = (normalised * shares).sum(axis=1), (normalised**shares).prod(axis=1)
    blends = LAMBDAS * total[:, None] + (1 - LAMBDAS) * product[:, None]
    wins = np.array([(own > blends + 1e-9).sum(axis=1) for own in blends])
    return Ranking(normalised, total, product, blends, wins)


def rank(values: Floats, higher_is_better: Sequence[bool], weights: Sequence[float], noise: Sequence[float]) -> Ranking:
    """`values` has a row for each alternative and a column for each criterion; the others, an item for each column."""
    columns = [normalise(*criterion) for criterion in zip(values.T, higher_is_better, noise, strict=True)]
    return rank_normalised(np.column_stack(columns), weights)

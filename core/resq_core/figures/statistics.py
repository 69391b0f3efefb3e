"""Confidence intervals and rank tests. In every sample, lower is better."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from resq_core.arrays import Floats

SIGNIFICANCE = 0.05
# Up to this many runs, the normal approximation's tail is too heavy to survive a correction for hundreds of pairs.
_EXACT_UP_TO = 25


@dataclass(frozen=True)
class Comparison:
    first: str
    second: str
    p: float
    holm_p: float
    # Vargha and Delaney's A: the chance that a run of the first beats one of the second, ties counting half.
    effect: float

    @property
    def winner(self) -> str | None:
        return None if self.holm_p >= SIGNIFICANCE else self.first if self.effect > 0.5 else self.second


def mean_of(values: Sequence[float | None]) -> float | None:
    """Of those that are known."""
    known = [value for value in values if value is not None]
    return float(np.mean(known)) if known else None


def confidence_interval(values: Floats) -> tuple[float, float] | None:
    """95%, for the mean, by Student's t."""
    if values.size < 2:
        return None
    from scipy import special

    half = float(special.stdtrit(values.size - 1, 1 - SIGNIFICANCE / 2) * values.std(ddof=1) / np.sqrt(values.size))
    return float(values.mean()) - half, float(values.mean()) + half


def without_noise(values: Floats, floor: float) -> Floats:
    """Values that differ by rounding alone made equal, so that the last bits decide no test."""
    order = values.argsort()
    ordered = values[order]
    apart = np.diff(ordered, prepend=-np.inf) > np.maximum(1e-9 * np.abs(ordered), floor)
    result = np.empty_like(values)
    result[order] = ordered[apart][np.cumsum(apart) - 1]
    return result


def holm(p_values: Floats, family: int) -> Floats:
    """Holm's correction for a family of so many tests. Any that are not among these count as having found nothing."""
    order = p_values.argsort()
    adjusted = np.empty_like(p_values)
    adjusted[order] = np.minimum(np.maximum.accumulate(p_values[order] * (family - np.arange(order.size))), 1)
    return adjusted


def fewest_runs(samples: int) -> int:
    """The runs that each of so many samples needs before even a clean sweep is significant."""
    runs = 1
    while 2 / math.comb(2 * runs, runs) * math.comb(samples, 2) >= SIGNIFICANCE:
        runs += 1
    return runs


def compare(samples: Mapping[str, Floats], pairs: Sequence[tuple[str, str]]) -> list[Comparison]:
    """Two-sided Mann-Whitney tests, corrected by Holm's method for all the pairs that the samples make.

    So the chance of any false finding stays within SIGNIFICANCE even if the data chose which pairs to test.
    """
    family, found = math.comb(len(samples), 2), []
    for first, second in pairs:
        ours, theirs = samples[first], samples[second]
        if np.ptp(np.r_[ours, theirs]) == 0:
            found.append((1.0, 0.5))
        elif ours.size == theirs.size == 1:
            # Single runs prove nothing, and SciPy's statistics take half a second to load.
            found.append((1.0, float(theirs[0] > ours[0])))
        else:
            from scipy import stats

            exact = len(pairs) < family and max(ours.size, theirs.size) <= _EXACT_UP_TO
            test = stats.mannwhitneyu(theirs, ours, method="exact" if exact else "auto")
            found.append((float(test.pvalue), float(test.statistic) / (ours.size * theirs.size)))
    adjusted = holm(np.array([p for p, _ in found]), family)
    return [
        Comparison(*pair, p, float(corrected), effect)
        for pair, (p, effect), corrected in zip(pairs, found, adjusted, strict=True)
    ]


def friedman(values: Floats) -> tuple[Floats, float | None]:
    """Mean ranks of the columns over the rows, and the p value where the test applies."""
    from scipy import stats

    ranks = stats.rankdata(values, axis=1)
    if values.shape[0] < 2 or values.shape[1] < 2:
        return ranks.mean(axis=0), None
    wins, losses = int((ranks[:, 0] < ranks[:, 1]).sum()), int((ranks[:, 0] > ranks[:, 1]).sum())
    if not np.ptp(ranks, axis=1).any():
        return ranks.mean(axis=0), 1.0
    # For two algorithms, Friedman's test is the sign test.
    test = stats.binomtest(wins, wins + losses) if values.shape[1] == 2 else stats.friedmanchisquare(*values.T)
    return ranks.mean(axis=0), float(test.pvalue)

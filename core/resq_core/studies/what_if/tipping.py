"""Where, along one axis of a stress test, a policy stops meeting its requirements."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np


class Tipping(NamedTuple):
    # Whether it holds at the start, which is today's value or the nearest that was tried.
    holds: bool
    start: float
    # The nearest value on each side at which that changes, if one was found.
    below: float | None
    above: float | None


def tipping_points(values: Sequence[float], misses: Sequence[float], today: float | None) -> Tipping:
    """The miss is taken to run in a straight line between the values. It holds where that is 0 or less."""
    start = float(np.clip(values[0] if today is None else today, values[0], values[-1]))
    crossings = [
        low + (high - low) * at_low / (at_low - at_high)
        for (low, at_low), (high, at_high) in itertools.pairwise(zip(values, misses, strict=True))
        if (at_low <= 0) != (at_high <= 0)
    ]
    below = max((value for value in crossings if value < start), default=None)
    above = min((value for value in crossings if value >= start), default=None)
    return Tipping(bool(np.interp(start, values, misses) <= 0), start, below, above)

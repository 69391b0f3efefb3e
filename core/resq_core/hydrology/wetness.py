"""How wet it has been, as known at each period's start."""

import itertools

import numpy as np

from resq_core.arrays import Floats
from resq_core.problem.calendar import Calendar


def _fading_sums(series: Floats, kept: float, before: float) -> Floats:
    """Of the earlier periods, each of which counts `kept` times the next."""
    sums = itertools.accumulate(series[:-1].tolist(), lambda total, new: total * kept + new, initial=before)
    return np.fromiter(sums, float, series.size)


def recent_inflow(inflow: Floats, memory: float, before: float) -> Floats:
    """An average of the earlier inflows, in which each counts `memory` times the next."""
    return _fading_sums(inflow * (1 - memory), memory, before)


def wetness(inflow: Floats, normal: Floats, calendar: Calendar) -> Floats:
    """(recent - normal) / (recent + normal): -1 with no inflow at all, and 0 if it was normal.

    With monthly steps each month counts half as much as the next.
    """
    per_month = calendar.periods_per_year / 12
    kept = per_month / (per_month + 1)
    size = _fading_sums(np.abs(inflow) + np.abs(normal), kept, 2 * abs(float(normal[0])) / (1 - kept))
    return _fading_sums(inflow - normal, kept, 0.0) / np.maximum(size, 1e-300)

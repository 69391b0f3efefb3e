"""The parts of a year that stochastic models and look-up tables tell apart: months, or about weeks."""

import numpy as np

from resq_core.arrays import Floats, Integers
from resq_core.problem.calendar import Calendar

_MOST_SEASONS = 52
# A period that starts on a season's first moment must not fall into the one before by rounding.
_NUDGE = 1e-6


def season_count(calendar: Calendar) -> int:
    """No season is shorter than a period."""
    return int(np.clip(calendar.periods_per_year + _NUDGE, 1, _MOST_SEASONS))


def _running_seasons(calendar: Calendar) -> Integers:
    if calendar.periods_per_year == 12:
        return np.arange(calendar.periods) + int(calendar.months[0])
    return np.floor(calendar.in_years(calendar.edges[:-1]) * season_count(calendar) + _NUDGE).astype(np.int64)


def seasons_of(calendar: Calendar) -> Integers:
    """The season in which each period starts, from 0 at the start of the calendar year."""
    return _running_seasons(calendar) % season_count(calendar)


def season_starts(calendar: Calendar) -> Integers:
    """The periods that are the first of a season."""
    running = _running_seasons(calendar)
    one_period_each = calendar.periods_per_year < season_count(calendar) + 1
    return np.flatnonzero(np.diff(running, prepend=running[0] - one_period_each))


def season_means(calendar: Calendar, series: Floats) -> Floats:
    """A season that the record lacks has the whole record's mean."""
    seasons, count = seasons_of(calendar), season_count(calendar)
    periods = np.bincount(seasons, minlength=count)
    return np.where(periods > 0, np.bincount(seasons, series, count) / np.maximum(periods, 1), series.mean())

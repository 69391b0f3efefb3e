"""A chart's axis of time, in any calendar. Plotting libraries know the Gregorian one alone."""

import itertools
from collections.abc import Iterator

import numpy as np

from resq_core.arrays import Floats, Integers
from resq_core.datafiles.dates.calendars import DAY
from resq_core.problem.calendar import Calendar


def axis_edges(calendar: Calendar) -> Floats:
    """Where periods begin and end: in years with a fraction, or for undated periods either side of their numbers."""
    if calendar.start is None:
        return np.arange(calendar.periods + 1.0) + calendar.offset + 0.5
    return calendar.in_years(calendar.edges)


def axis_ticks(calendar: Calendar, most: int = 10) -> tuple[Floats, list[str]]:
    """Round dates or period numbers: their places on the axis of `axis_edges`, and their labels."""
    if calendar.start is None:
        numbers = _multiples(np.arange(calendar.periods) + calendar.offset + 1, _round_numbers(), most)
        return numbers.astype(float), [str(number) for number in numbers]
    system, (first, last) = calendar.system, calendar.edges[[0, -1]]
    months = np.arange(system.month_of(np.array([first - 1]))[0] + 1, system.month_of(np.array([last]))[0] + 1)
    by_day = months.size < 3
    if not by_day:
        months = _multiples(months, itertools.chain((1, 2, 3, 6), (12 * years for years in _round_numbers())), most)
        moments = system.month_starts(months)
    else:
        days = np.arange(first, last + 1, DAY)
        moments = days[:: -(-days.size // most)]
    labels: list[str] = []
    for year, month, day in zip(*system.date_of(moments), strict=True):
        name = system.month_names[month - 1][:3]
        if by_day:
            labels.append(f"{day} {name}" + ("" if labels else f" {year}"))
        else:
            labels.append(f"{name} {year}" if (months % 12).any() else str(year))
    return calendar.in_years(moments), labels


def _round_numbers() -> Iterator[int]:
    return (first * 10**power for power in itertools.count() for first in (1, 2, 5))


def _multiples(numbers: Integers, steps: Iterator[int], most: int) -> Integers:
    """The multiples of the first step that has few enough."""
    step = next(step for step in steps if np.count_nonzero(numbers % step == 0) <= most)
    return numbers[np.flatnonzero(numbers % step == 0)]

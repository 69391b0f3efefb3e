"""A series that is given on some days of the year, joined by straight lines, and repeated every year."""

import re

import numpy as np

from resq_core.arrays import Floats
from resq_core.datafiles.dated_rows import Combine, row_combiner
from resq_core.datafiles.dates.calendars import DAY
from resq_core.datafiles.dates.words import month_number
from resq_core.errors import InputError, shorten
from resq_core.problem.calendar import Calendar

_MOST_DAYS = 20_000_000


def day_of_year(text: str) -> str:
    """As `03-15`, from that, `15 March`, `Mar 15`, or a whole date that begins with its year."""
    month: int | None = None
    day = 0
    if numbers := re.fullmatch(r"(?:\d{4}[-/.]|--)?(\d\d?)[-/](\d\d?)(?:[T ]00:00(?::00)?)?", text.strip()):
        month, day = int(numbers[1]), int(numbers[2])
    elif len(days := re.findall(r"\d+", text)) == 1:
        month, day = month_number(re.sub(r"\d+(st|nd|rd|th)?", "", text).strip(" -/.,")), int(days[0])
    if month is None or not (1 <= month <= 12 and 1 <= day <= 31):
        raise ValueError(
            f"'{shorten(text)}' is not a day of the year. Write the month first, as \"03-15\", or 15 March."
        )
    return f"{month:02}-{day:02}"


def in_order(days: list[str], values: list[float]) -> dict[str, float]:
    """A table may end on the day that it began with, or give whole years, if the values agree."""
    found: dict[str, float] = {}
    for day, value in zip(map(day_of_year, days), values, strict=True):
        if found.setdefault(day, value) != value:
            raise ValueError(f"{day} has two values, {found[day]} and {value}. Keep one: the series repeats each year.")
    return dict(sorted(found.items()))


def period_values(by_day: dict[str, float], calendar: Calendar, how: Combine) -> Floats:
    """The sum of each period's days, or their mean. A day has the value at its start."""
    line, edges = calendar.line, calendar.edges
    first, end = int(edges[0]) // DAY, -(-int(edges[-1]) // DAY)
    if end - first > _MOST_DAYS:
        raise InputError(f"the periods span over {_MOST_DAYS:,} days, which is too many for by_day. Use `monthly`.")
    months, days = np.array([key.split("-") for key in by_day], dtype=np.int64).T
    first_year, last_year = line.month_of(edges[[0, -1]]) // 12
    # Four years more at each end always hold a leap day.
    in_month = 12 * np.arange(first_year - 4, last_year + 5)[:, None] + months - 1
    starts, ends = (line.month_starts(each.ravel()).reshape(each.shape) for each in (in_month, in_month + 1))
    lacking = (days - 1) * DAY >= (ends - starts).max(axis=0)
    if line.is_real and calendar.start is not None and lacking.any():
        raise InputError(f"the {line.title} calendar has no day {list(by_day)[lacking.argmax()]}. Correct it.")
    # In a year without it, a day stands just before the next month.
    knots = np.minimum(starts + (days - 1) * DAY, ends - 32 + days)
    day_edges = np.arange(first, end + 1) * DAY
    daily = np.interp(day_edges[:-1], knots.ravel(), np.tile(list(by_day.values()), len(knots)))
    return row_combiner(day_edges, edges, "sum" if how == "sum" else "mean")(daily)

"""The interval of time that each dated row covers."""

from dataclasses import dataclass

import numpy as np

from resq_core.arrays import Integers
from resq_core.datafiles.dates.calendars import DAY, CalendarSystem, Precision
from resq_core.datafiles.dates.time_zones import HOUR, distinct, usual_step
from resq_core.datafiles.series_rows import SeriesRows
from resq_core.errors import InputError

_MOST_SLOTS = 100_000_000
# For rows that divide a month: their name, the days on which they start, and the days that may stamp them.
_MONTH_PARTS = (
    ("ten-day", (0, 10, 20), ((1, 11, 21), (5, 15, 25), (10, 20, 28, 29, 30, 31))),
    ("half-month", (0, 15), ((1, 16), (15, 28, 29, 30, 31))),
)


@dataclass(frozen=True)
class Intervals:
    """Intervals from the first row to the last, and the one that each row falls in. One without a row is a gap."""

    name: str
    precision: Precision
    edges: Integers
    of_row: Integers


@dataclass(frozen=True)
class Wanted:
    """The edges of the problem's periods on the record's line of time, and the problem's calendar."""

    edges: Integers
    system: CalendarSystem
    are_volumes: bool = False


def intervals_of(record: SeriesRows, rows: Integers, wanted: Wanted) -> Intervals:
    """For some of a record's rows, earliest first."""
    assert record.dates is not None
    stamps, system = record.dates.seconds[rows], record.dates.system
    step = usual_step(stamps) or int(wanted.edges[1] - wanted.edges[0])
    if step < 0.9 * DAY:
        return _within_days(record, rows, step, wanted)
    steps = np.diff(distinct(stamps))
    if step >= 27 * DAY and (not steps.size or steps.min() <= 32 * DAY):
        # Persian months are often exported under the Gregorian dates on which they start.
        if wanted.system.is_real and system.is_real and (wanted.system.date_of(stamps)[2] == 1).all():
            system = wanted.system
        return _parts_of_months("monthly", (0,), stamps, system)
    days = system.date_of(stamps)[2]
    for name, starts, stamped_on in _MONTH_PARTS:
        if abs(step / DAY - 30 / len(starts)) <= 2 and any(np.isin(days, each).all() for each in stamped_on):
            return _parts_of_months(name, starts, stamps, system)
    if step > 16 * DAY:
        raise InputError(
            f"{record.place(rows[-1])}: the rows are {step // DAY} days apart. Give a row for each month, week or day."
        )
    return _whole_days(record, stamps // DAY * DAY, round(step / DAY) * DAY, wanted)


def _parts_of_months(name: str, starts: tuple[int, ...], stamps: Integers, system: CalendarSystem) -> Intervals:
    first, last = system.month_of(stamps[[0, -1]])
    months = system.month_starts(np.arange(first, last + 2))
    edges = np.append((months[:-1, None] + np.array(starts) * DAY).ravel(), months[-1])
    of_row = np.searchsorted(edges, stamps, side="right") - 1
    covered = edges[of_row[0] : of_row[-1] + 2]
    return Intervals(name, "month" if len(starts) == 1 else "day", covered, of_row - of_row[0])


def _whole_days(record: SeriesRows, stamps: Integers, step: int, wanted: Wanted) -> Intervals:
    """Weeks and pentads may start again with each year, and then the last of a year is longer or shorter."""
    assert record.dates is not None
    starts = distinct(stamps)
    steps = np.diff(starts)
    if (steps % step).any() and (step < 5 * DAY or np.mean(np.abs(steps - step) <= DAY) < 0.6):
        step = DAY
    if (steps % step).any():
        record.notes.append(f"not all rows are {step // DAY} days apart, so each was taken to last until the next")
    counts = np.append(np.maximum(np.rint(steps / step), 1), 1).astype(np.int64)
    within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    edges = np.append(np.repeat(starts, counts) + within * step, starts[-1] + step)
    system = record.dates.system
    new_year, next_year = system.month_starts(system.month_of(starts[-1:]) // 12 * 12 + np.array([0, 12]))
    is_years_last = step > DAY and (starts[-1] - new_year) % step == 0 and 0 < next_year - edges[-1] <= 2 * DAY
    if is_years_last and wanted.edges[-1] > edges[-1]:
        edges[-1] = next_year
    name = {1: "daily", 7: "weekly"}.get(step // DAY, f"{step // DAY}-day")
    return Intervals(name, "day", edges, np.searchsorted(edges, stamps, side="right") - 1)


def _within_days(record: SeriesRows, rows: Integers, step: int, wanted: Wanted) -> Intervals:
    assert record.dates is not None
    stamps = record.dates.seconds[rows]
    step = round(step / 60) * 60 if step >= 50 else step
    if record.dates.are_ends:
        stamps = stamps - step
    name = "hourly" if step == HOUR else f"{step / HOUR:g}-hourly" if step > HOUR else f"{step / 60:g}-minute"
    # A logger's clock wanders, so its stamps are only near the even steps, which are mostly on the hour.
    for phase in (0, int(np.median(stamps % step))):
        numbers = (stamps - phase + step // 2) // step
        is_off = np.abs(stamps - phase - numbers * step) > step / 10
        is_off &= (stamps >= wanted.edges[0]) & (stamps < wanted.edges[-1])
        if not is_off.any() and numbers[-1] - numbers[0] <= _MOST_SLOTS:
            edges = phase + step * np.arange(numbers[0], numbers[-1] + 2)
            return Intervals(name, "minute", edges, numbers - numbers[0])
    if wanted.are_volumes:
        raise InputError(
            f"{record.place(rows[np.argmax(is_off)])}: this row's time is off the even step of the others, so the "
            "time that its volume took is unknown. Correct it; or if the values are flows, give a flow's `unit`."
        )
    starts = distinct(stamps)
    record.notes.append("the rows are unevenly spaced, so each was taken to last until the next, for at most a day")
    edges = distinct(np.r_[starts, starts[:-1][np.diff(starts) > DAY] + DAY, starts[-1] + step])
    return Intervals("uneven", "minute", edges, np.searchsorted(edges, stamps, side="right") - 1)

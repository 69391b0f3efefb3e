"""Matching a record's dated rows to a problem's periods. A fault outside them is no concern of this problem."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from resq_core.arrays import Floats, Integers
from resq_core.datafiles.dates.calendars import DAY, DAYS_360, GREGORIAN, NO_DATE, NOLEAP
from resq_core.datafiles.dates.intervals import Intervals, Wanted, intervals_of
from resq_core.datafiles.dates.parsing import Dates
from resq_core.datafiles.dates.time_zones import distinct
from resq_core.datafiles.dates.years import Horizon
from resq_core.datafiles.layouts.selection import selection_cure
from resq_core.datafiles.layouts.table import RAGGED
from resq_core.datafiles.series_rows import SeriesRows
from resq_core.errors import InputError, shorten

# How rows make a period: volumes add up, rates average over time, and a state is the first or the last one.
Combine: TypeAlias = Literal["sum", "mean", "first", "last"]
# What becomes of a missing value. One that is kept is NaN, and so is a period that the rows do not reach.
Gaps: TypeAlias = Literal["refuse", "fill", "keep"]

FILL = "Correct it, or add `fill: interpolate`."
# Enough rows on each side of a short problem to show how they are spaced.
_MARGIN = 3
SHOWN = 3


@dataclass(frozen=True)
class Matched:
    values: Floats
    rows: str
    filled: int
    # The first few rows' values, each with its date or its row, and the mean of all that were used.
    first: list[tuple[str, float]]
    mean: float
    # Gives the periods' values of another record that has the same dates, and a value for each.
    likewise: Callable[[Floats], Floats] | None = None


def row_combiner(row_edges: Integers, edges: Integers, how: Combine) -> Callable[[Floats], Floats]:
    """What makes the periods' values from the rows'."""
    if how in ("first", "last"):
        after = (
            np.searchsorted(row_edges, edges[1:]) if how == "last" else np.searchsorted(row_edges, edges[:-1], "right")
        )
        return lambda values: values[after - 1]
    cuts = distinct(np.r_[edges, row_edges[(row_edges > edges[0]) & (row_edges < edges[-1])]])
    row = np.searchsorted(row_edges, cuts[:-1], side="right") - 1
    period = np.searchsorted(edges, cuts[:-1], side="right") - 1
    shares = np.diff(cuts) / (np.diff(row_edges)[row] if how == "sum" else np.diff(edges)[period])
    return lambda values: np.bincount(period, values[row] * shares).astype(float)


class DatedRows:
    """A record's rows that have dates, earliest first."""

    def __init__(self, record: SeriesRows, dates: Dates) -> None:
        self.record, self.dates = record, dates
        self.in_file_order = np.flatnonzero(dates.seconds != NO_DATE)
        self.rows = self.in_file_order[np.argsort(dates.seconds[self.in_file_order], kind="stable")]
        self.stamps = dates.seconds[self.rows]
        # The rows that have a value but no date.
        self.lost = np.flatnonzero((dates.seconds == NO_DATE) & ~np.isnan(record.values))

    def match(self, edges: Integers, horizon: Horizon, how: Combine, gaps: Gaps) -> Matched:
        """`edges` are the periods', on the line of the problem's calendar."""
        on_its_line = self.dates.changes.steady(horizon.system.moved_to(self.dates.system, edges))
        wanted = Wanted(on_its_line, horizon.system, how == "sum")
        self._check_lost_rows(on_its_line[0], on_its_line[-1])
        rows = self._rows_near(on_its_line[0], on_its_line[-1])
        intervals = intervals_of(self.record, rows, wanted)
        if intervals.edges[0] > on_its_line[0] or intervals.edges[-1] < on_its_line[-1]:
            if gaps != "keep" or intervals.edges[0] >= on_its_line[-1] or intervals.edges[-1] <= on_its_line[0]:
                raise self._too_short(intervals, edges, on_its_line, horizon)
            reached = distinct(
                np.r_[
                    intervals.edges, min(on_its_line[0], intervals.edges[0]), max(on_its_line[-1], intervals.edges[-1])
                ]
            )
            intervals = replace(intervals, edges=reached, of_row=intervals.of_row + (reached[0] < intervals.edges[0]))
        first = int(np.searchsorted(intervals.edges, on_its_line[0], side="right")) - 1
        end = int(np.searchsorted(intervals.edges, on_its_line[-1]))
        values, filled = self._values(rows, intervals, first, end, gaps)
        used = intervals.edges[first : end + 1]
        divisible = how in ("sum", "mean") and intervals.name != "uneven"
        if divisible and (used[np.searchsorted(used, on_its_line)] != on_its_line).any():
            self.record.notes.append(
                f"{intervals.name} rows were shared out evenly among the periods that they overlap"
            )
        described = f"{end - first:,} {intervals.name} rows, {self._span(used[0], used[-1] - 1, intervals)}"
        shown = self._first_values(values, used, intervals)
        combine, inside = (
            row_combiner(used, on_its_line, how),
            rows[(intervals.of_row >= first) & (intervals.of_row < end)],
        )
        is_plain = inside.size == values.size and self.rows.size == self.record.values.size
        likewise = (lambda others: combine(others[inside])) if is_plain else None
        return Matched(combine(values), described, filled, shown, mean_of_known(values), likewise)

    def _first_values(self, values: Floats, edges: Integers, intervals: Intervals) -> list[tuple[str, float]]:
        return [
            (self.dates.spell(edges[at], intervals.precision), float(values[at]))
            for at in np.flatnonzero(~np.isnan(values))[:SHOWN]
        ]

    def first_rows(self, periods: int, gaps: Gaps) -> Matched:
        """For a problem without dates: one row for each period."""
        last = distinct(self.stamps)[:periods][-1] if self.rows.size else 0
        self._check_lost_rows(NO_DATE, last + 1)
        rows = self._rows_near(self.stamps[0], last + 1)
        intervals = intervals_of(
            self.record, rows, Wanted(self.stamps[0] + np.array([0, last - self.stamps[0] + DAY]), self.dates.system)
        )
        if intervals.edges.size <= periods:
            raise too_few_rows(self.record, rows.size, periods)
        values, filled = self._values(rows, intervals, 0, periods, gaps)
        start = self.dates.spell(intervals.edges[0], intervals.precision)
        self.record.notes.append(
            f"the problem has no time.start, so each {intervals.name} row from {start} is one period"
        )
        shown = self._first_values(values, intervals.edges, intervals)
        return Matched(values, f"{periods:,} rows in order", filled, shown, mean_of_known(values))

    def _rows_near(self, start: int, end: int) -> Integers:
        """Those from start to end, and beyond them as far as a value that a gap can be filled from."""
        first, last = np.searchsorted(self.stamps, [start, end])
        valued = np.flatnonzero(~np.isnan(self.record.values[self.rows]))
        before, after = valued[valued < first - 1][-1:], valued[valued > last][:1]
        rows = self.rows[min([max(first - _MARGIN, 0), *before]) : max([last + _MARGIN, *(after + 1)])]
        steps = np.diff(self.dates.seconds[np.sort(rows)])
        if (steps > 0).any() and (steps < 0).any() and len(set(self.record.rows)) == len(self.record.rows):
            self.record.notes.append("the rows were out of order, and were sorted by date")
        return rows

    def _check_lost_rows(self, start: int, end: int) -> None:
        """A row with a value and no date is refused or reported, and never dropped in silence."""
        record, dates = self.record, self.dates
        impossible = np.intersect1d(self.lost, dates.impossible)
        # Tables of days pad the short months with zeros.
        if record.values[impossible].any() or not self.rows.size:
            # Where such a row belongs in time is known only from the rows on each side of it.
            stamps = np.r_[NO_DATE, dates.seconds[self.in_file_order], NO_DATE]
            at = np.searchsorted(self.in_file_order, impossible)
            near = [np.where(stamps[a] == NO_DATE, stamps[b], stamps[a]) for a, b in ((at, at + 1), (at + 1, at))]
            inside = (np.minimum(*near) < end) & (np.maximum(*near) >= start)
            if inside.any() or dates.better_system or not self.rows.size:
                row = int(np.r_[impossible[inside], impossible, dates.impossible][0])
                cure = "Correct it, or delete the row"
                if better := dates.better_system:
                    cure = f"If the record is in the {better.title} calendar, add `calendar: {better.name}`"
                raise InputError(
                    f"{record.place(row)}: '{shorten(dates.text(row))}' is not a day of the {dates.system.title} "
                    f"calendar, but has a value. {cure}."
                )
        if self.lost.size:
            more = f", as were {self.lost.size - 1:,} more" if self.lost.size > 1 else ""
            record.notes.append(
                f"{record.table.sheet.row_name(record.rows[self.lost[0]])} has a value, but "
                f"'{shorten(dates.text(self.lost[0]))}' is not a date, so it was left out{more}"
            )

    def _refuse_lost_row_between(self, one: int, other: int) -> None:
        """A row with a faulty date is the true reason for a gap that it stands in."""
        between = range(max(min(one, other) + 1, 0), min(max(one, other), len(self.record.rows)))
        # Rows that are far apart in the file are not neighbours, and what stands between them is no clue.
        for row in between if len(between) <= 12 else ():
            text = self.dates.text(row)
            if self.record.cells[row] == RAGGED and self.dates.seconds[row] == NO_DATE:
                raise InputError(f"{self.record.place(row)}: {self.record.fault(row)}. Correct it.")
            if row in self.lost and (re.search(r"\d", text) or not text):
                raise InputError(
                    f"{self.record.place(row)}: this row has a value, but '{shorten(text)}' cannot be read as a "
                    "date. Write it as the other dates are written."
                )

    def _span(self, first: int, last: int, intervals: Intervals) -> str:
        span = f"{self.dates.spell(first, intervals.precision)} to {self.dates.spell(last, intervals.precision)}"
        return span if self.dates.system is GREGORIAN else f"{span} ({self.dates.system.name})"

    def _too_short(self, intervals: Intervals, edges: Integers, on_its_line: Integers, horizon: Horizon) -> InputError:
        starts_late = intervals.edges[0] > on_its_line[0]
        row, reached = (self.rows[0], intervals.edges[0]) if starts_late else (self.rows[-1], intervals.edges[-1])
        partial = ""
        if on_its_line[0] < reached < on_its_line[-1]:
            if row in self.in_file_order[[0, -1]]:
                self._refuse_lost_row_between(row, row - 2 if row == self.in_file_order[0] else row + 2)
            if reached not in on_its_line:
                period = horizon.system.spell(edges[np.searchsorted(on_its_line, reached) - 1])
                partial = f", so the period from {period} is incomplete"
        cure = "Add the missing rows, or change time.start or time.periods."
        if horizon.likely_system is not horizon.system and horizon.likely_system is self.dates.system:
            cure = f"time.start was read as Gregorian: add `calendar: {self.dates.system.name}` to time."
        elif self.record.date_doubt:
            cure += f" Also, {self.record.date_doubt}."
        earliest, latest = min(self.stamps[0], intervals.edges[0]), max(self.stamps[-1], intervals.edges[-1] - 1)
        span = self._span(earliest, latest, intervals)
        return InputError(
            f"{self.record.place(row)}: the record runs from {span}, but the problem from "
            f"{horizon.system.spell(edges[0])} to {horizon.system.spell(edges[-1] - 1)}{partial}. {cure}"
        )

    def _values(self, rows: Integers, intervals: Intervals, first: int, end: int, policy: Gaps) -> tuple[Floats, int]:
        """Of the intervals from first to end, and how many were filled."""
        record = self.record
        is_wanted = (intervals.of_row[1:] >= first) & (intervals.of_row[1:] < end)
        twice = np.flatnonzero((np.diff(intervals.of_row) == 0) & is_wanted)
        if twice.size:
            differing = twice[record.values[rows[twice]] != record.values[rows[twice + 1]]]
            row = np.r_[differing, twice][0]
            when = self.dates.spell(intervals.edges[intervals.of_row[row]], intervals.precision)
            numbers = [record.rows[row] for row in rows.tolist()]
            cure = selection_cure(record.table, record.columns, numbers, intervals.of_row.tolist())
            if cure or differing.size or np.diff(self.dates.seconds[rows])[twice].any():
                other, cure = record.table.sheet.row_name(numbers[row]), cure or "Keep one row for each date."
                raise InputError(f"{record.place(rows[row + 1])}: {when} is a duplicate of {other}. {cure}")
            record.notes.append(f"rows that repeat a date and its value, first {when}, were counted once")
        values = np.full(intervals.edges.size - 1, np.nan)
        values[intervals.of_row] = record.values[rows]
        known, gaps = np.flatnonzero(~np.isnan(values)), first + np.flatnonzero(np.isnan(values[first:end]))
        if not gaps.size or policy == "keep":
            return values[first:end], 0
        fill, absent = policy == "fill", np.setdiff1d(gaps, intervals.of_row)
        for after in np.unique(np.searchsorted(intervals.of_row, absent)).tolist():
            self._refuse_lost_row_between(rows[after - 1], rows[after])
        unfillable = gaps[(gaps < known[0]) | (gaps > known[-1])] if known.size else gaps
        if fill and not unfillable.size:
            values[gaps] = np.interp(gaps, known, values[known])
            return values[first:end], gaps.size
        gap = unfillable[0] if fill else gaps[0]
        row = rows[np.searchsorted(intervals.of_row, gap)]
        when, more = (
            self.dates.spell(intervals.edges[gap], intervals.precision),
            f" ({gaps.size} are missing in all)" if gaps.size > 1 else "",
        )
        cure = "Give the value, or change time.start or time.periods." if gap in unfillable else FILL
        if gap not in absent:
            raise InputError(f"{record.place(row)}: for {when}, {record.fault(row)}{more}. {cure}")
        cure = self._model_calendar_cure(intervals.edges[absent], intervals) + cure
        raise InputError(f"{record.place(row)}: there is a gap next to this row: no row for {when}{more}. {cure}")

    def _model_calendar_cure(self, absent: Integers, intervals: Intervals) -> str:
        """If the days without a row are just those that a climate model's calendar lacks."""
        if self.dates.system is GREGORIAN and intervals.precision != "month":
            for model in (NOLEAP, DAYS_360):
                lacks_them = (model.seconds_of(*GREGORIAN.date_of(absent)) == NO_DATE).all()
                if lacks_them and (model.seconds_of(*GREGORIAN.date_of(self.stamps)) != NO_DATE).all():
                    return f"If the record is in the {model.title} calendar, add `calendar: {model.name}`. If not: "
        return ""


def mean_of_known(values: Floats) -> float:
    known = values[~np.isnan(values)]
    return float(known.mean()) if known.size else np.nan


def too_few_rows(record: SeriesRows, rows: int, periods: int) -> InputError:
    return InputError(
        f"{record.table.sheet.place()}: '{shorten(record.heading)}' has {rows} rows, but the problem has "
        f"{periods} periods. Add rows, or lower time.periods."
    )

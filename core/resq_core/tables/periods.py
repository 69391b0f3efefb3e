"""Matching a record's rows to a problem's periods. Each dated row covers an interval of time."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from resq_core.arrays import Floats, Integers
from resq_core.errors import InputError, shorten
from resq_core.tables.dates import DAY, NO_DATE, spell
from resq_core.tables.record import Record
from resq_core.tables.sheets import text_of

# How rows make a period: volumes add up, rates average over time, and a level is the last one.
Combine: TypeAlias = Literal["sum", "mean", "last"]

_FILL = "Correct it, or add `fill: interpolate`."
_UNITS_ROW = re.compile(
    r"[(\[].*[)\]]|\d+[ns]|(?!n/a)[a-z]+[23\u00b2\u00b3]?/[a-z]+|[a-z]+[23\u00b2\u00b3]|mcm|t?af|cfs|mm|-{4,}", re.I
)
_MOST_SLOTS = 100_000_000


@dataclass(frozen=True)
class Matched:
    values: Floats
    rows: str
    filled: int


@dataclass(frozen=True)
class _Slots:
    """Even intervals from the first row to the last, and the one that each row falls in."""

    name: str
    unit: str
    edges: Integers
    of_row: Integers


def _distinct(values: Integers) -> Integers:
    """np.unique hashes, which for millions of nearly sorted times is far slower than sorting."""
    ordered = np.sort(values, kind="stable")
    distinct: Integers = ordered[np.r_[True, np.diff(ordered) > 0]]
    return distinct


def combine_rows(values: Floats, row_edges: Integers, edges: Integers, how: Combine) -> Floats:
    if how == "last":
        return values[np.searchsorted(row_edges, edges[1:]) - 1]
    cuts = _distinct(np.r_[edges, row_edges[(row_edges > edges[0]) & (row_edges < edges[-1])]])
    row = np.searchsorted(row_edges, cuts[:-1], side="right") - 1
    period = np.searchsorted(edges, cuts[:-1], side="right") - 1
    whole = np.diff(row_edges)[row] if how == "sum" else np.diff(edges)[period]
    return np.bincount(period, values[row] * (np.diff(cuts) / whole)).astype(float)


def _month_edges(first: int, last: int) -> Integers:
    return np.arange(first, last + 2).astype("datetime64[M]").astype("datetime64[s]").astype(np.int64)


def _slots(record: Record, rows: Integers, period: int) -> _Slots:
    assert record.seconds is not None
    stamps = record.seconds[rows]
    steps = np.diff(_distinct(stamps))
    step = int(np.sort(steps)[(steps.size - 1) // 2]) if steps.size else period
    months = stamps.astype("datetime64[s]").astype("datetime64[M]").astype(np.int64)
    edges = _month_edges(months[0], months[-1])
    day = (stamps - edges[months - months[0]]) // DAY + 1
    if step >= 27 * DAY and (not steps.size or steps.min() <= 32 * DAY):
        return _Slots("monthly", "M", edges, months - months[0])
    if 8 * DAY <= step <= 11 * DAY and (np.isin(day, (1, 11, 21)).all() or (np.isin(day, (10, 20)) | (day > 27)).all()):
        thirds = np.append((edges[:-1, None] + np.array([0, 10, 20]) * DAY).ravel(), edges[-1])
        return _Slots("ten-day", "D", thirds, np.searchsorted(thirds, stamps, side="right") - 1)
    if step > 16 * DAY:
        raise InputError(
            f"{record.place(rows[-1])}: the rows are {step // DAY} days apart. Give a row for each month, week or day."
        )
    if step > 0.9 * DAY:
        stamps, step = stamps // DAY * DAY, round(step / DAY) * DAY
        step = step if (step == 7 * DAY or not (np.diff(stamps) % step).any()) else DAY
    slots, off_step = np.divmod(stamps - stamps[0], step)
    if off_step.any() or slots[-1] > _MOST_SLOTS:
        raise InputError(
            f"{record.place(rows[np.argmax(off_step > 0)])}: this row's time is off the even step of the others. "
            "Correct it, or resample the record to days."
        )
    name = {DAY: "daily", 7 * DAY: "weekly", 3600: "hourly"}.get(step, f"{step / 3600:g}-hourly")
    return _Slots(name, "D" if step >= DAY else "m", stamps[0] + step * np.arange(slots[-1] + 2), slots)


def _dated_rows(record: Record) -> Integers:
    """The rows that have a date, earliest first."""
    assert record.seconds is not None
    rows = np.flatnonzero(record.seconds != NO_DATE)
    steps = np.diff(record.seconds[rows])
    if (steps > 0).any() and (steps < 0).any() and len(set(record.rows)) == len(record.rows):
        record.notes.append("the rows were out of order, and were sorted by date")
    return rows[np.argsort(record.seconds[rows], kind="stable")]


def _slot_values(record: Record, rows: Integers, slots: _Slots, first: int, end: int, fill: bool) -> tuple[Floats, int]:
    """The values of slots first to end. A fault outside them is no concern of this problem."""
    twice = np.flatnonzero((np.diff(slots.of_row) == 0) & (slots.of_row[1:] >= first) & (slots.of_row[1:] < end))
    if twice.size:
        when = spell(slots.edges[slots.of_row[twice[0]]], slots.unit)
        raise InputError(
            f"{record.place(rows[twice[0] + 1])}: {when} is a duplicate of row {record.rows[rows[twice[0]]]}. "
            "Keep one row for each date."
        )
    values = np.full(slots.edges.size - 1, np.nan)
    values[slots.of_row] = record.values[rows]
    known = np.flatnonzero(~np.isnan(values))
    gaps = first + np.flatnonzero(np.isnan(values[first:end]))
    unfillable = gaps[(gaps < known[0]) | (gaps > known[-1])] if known.size else gaps
    if unfillable.size or (gaps.size and not fill):
        gap = unfillable[0] if fill else gaps[0]
        at = min(int(np.searchsorted(slots.of_row, gap)), rows.size - 1)
        when, more = (spell(slots.edges[gap], slots.unit), f" ({gaps.size} are missing in all)" * (gaps.size > 1))
        cure = "Give the value, or change time.start or time.periods." if gap in unfillable else _FILL
        if slots.of_row[at] == gap:
            raise InputError(f"{record.place(rows[at])}: for {when}, {record.fault(rows[at])}{more}. {cure}")
        raise InputError(f"{record.place(rows[at])}: there is a gap next to this row: no row for {when}{more}. {cure}")
    if gaps.size:
        values[gaps] = np.interp(gaps, known, values[known])
    return values[first:end], gaps.size


def match_dates(record: Record, edges: Integers, how: Combine, fill: bool) -> Matched:
    rows = _dated_rows(record)
    slots = _slots(record, rows, int(edges[1] - edges[0]))
    span = f"{spell(slots.edges[0], slots.unit)} to {spell(slots.edges[-1] - 1, slots.unit)}"
    for short, row in ((slots.edges[0] > edges[0], rows[0]), (slots.edges[-1] < edges[-1], rows[-1])):
        if short:
            inside = slots.edges[0] if row == rows[0] and slots.edges[0] > edges[0] else slots.edges[-1]
            partial = edges[0] < inside < edges[-1] and inside not in edges
            period = spell(edges[np.searchsorted(edges, inside) - 1])
            raise InputError(
                f"{record.place(row)}: the record runs from {span}, but the problem from {spell(edges[0])} to "
                f"{spell(edges[-1] - 1)}{f', so the period from {period} is incomplete' if partial else ''}. "
                "Add the missing rows, or change time.start or time.periods."
            )
    first = int(np.searchsorted(slots.edges, edges[0], side="right")) - 1
    end = int(np.searchsorted(slots.edges, edges[-1]))
    values, filled = _slot_values(record, rows, slots, first, end, fill)
    used = slots.edges[first : end + 1]
    if how != "last" and (used[np.searchsorted(used, edges)] != edges).any():
        record.notes.append(f"{slots.name} rows were shared out evenly among the periods that they overlap")
    described = f"{end - first:,} {slots.name} rows, {spell(used[0], slots.unit)} to {spell(used[-1] - 1, slots.unit)}"
    return Matched(combine_rows(values, used, edges, how), described, filled)


def _counted_rows(record: Record, periods: int, first_month: int | None) -> Integers:
    """Rows in the order of their period numbers, which may run backwards, or round and round the year."""
    assert record.counter is not None
    for row in np.flatnonzero((record.counter < 0) & ~np.isnan(record.values))[:1].tolist():
        raise InputError(
            f"{record.place(row)}: this row has a value but no period's number. Give it one, or delete it."
        )
    rows = np.flatnonzero(record.counter >= 0)
    counter = record.counter[rows]
    cyclic = counter.size > 1 and counter.max() == 12 and counter.min() == 1 and np.abs(np.diff(counter)).max() == 11
    steps = (np.diff(counter) + 6) % 12 - 6 if cyclic else np.diff(counter)
    if (steps < 0).sum() > steps.size / 2:
        rows, steps = rows[::-1], -steps[::-1]
    elif not cyclic and np.unique(counter).size == counter.size:
        rows, steps = rows[np.argsort(counter)], np.diff(np.sort(counter))
    for index in np.flatnonzero(steps[: periods - 1] != 1)[:1]:
        before, after = record.counter[rows[index : index + 2]]
        if after != 1:
            raise InputError(
                f"{record.place(rows[index + 1])}: period {after} follows {before}. Give each period one row, "
                "or take the rows as they stand with date_column: none."
            )
    if cyclic and first_month and record.counter[rows[0]] != first_month:
        raise InputError(
            f"{record.place(rows[0])}: the rows start in month {record.counter[rows[0]]}, but the problem in month "
            f"{first_month}. Add a year column, or change time.start."
        )
    return rows


def match_order(record: Record, periods: int, fill: bool, first_month: int | None) -> Matched:
    """One row for each period, from the first."""
    if record.seconds is not None:
        rows = _dated_rows(record)
        slots = _slots(record, rows, DAY)
        if slots.edges.size > periods:
            values, filled = _slot_values(record, rows, slots, 0, periods, fill)
            start = spell(slots.edges[0], slots.unit)
            record.notes.append(f"the problem has no time.start, so each {slots.name} row from {start} is one period")
            return Matched(values, f"{periods:,} rows in order", filled)
    elif record.counter is not None:
        rows = _counted_rows(record, periods, first_month)
    else:
        # Only a row of units may be passed over: dropping any other would shift every period.
        first = int(_UNITS_ROW.fullmatch(text_of(record.cells[0])) is not None)
        rows = np.arange(first, max(np.flatnonzero(~np.isnan(record.values)), default=first) + 1)[
            : len(record.rows) - first
        ]
        _refuse_empty_rows(record, rows, periods)
    if rows.size < periods:
        raise InputError(
            f"{record.table.sheet.place()}: '{shorten(record.heading)}' has {rows.size} rows, but the problem has "
            f"{periods} periods. Add rows, or lower time.periods."
        )
    values = record.values[rows]
    known, gaps = np.flatnonzero(~np.isnan(values)), np.flatnonzero(np.isnan(values[:periods]))
    for gap in gaps:
        inner = known.size > 0 and known[0] < gap < known[-1]
        if not (fill and inner):
            raise InputError(
                f"{record.place(rows[gap])}: {record.fault(rows[gap])}. {_FILL if inner else 'Correct it.'}"
            )
    if gaps.size:
        values[gaps] = np.interp(gaps, known, values[known])
    return Matched(values[:periods], f"the first {periods:,} of {rows.size:,} rows, in order", gaps.size)


def _refuse_empty_rows(record: Record, rows: Integers, periods: int) -> None:
    """In a table of one column, an empty row may be a missing value."""
    steps = np.diff(np.asarray(record.rows)[rows[:periods]])
    if len(record.table.headings) > 1 or rows.size <= periods or not steps.size:
        return
    if record.rows[0] - record.table.header_row > steps.min():
        record.notes.append(f"the empty row below the header was passed over; row {record.rows[0]} is the first period")
    if steps.max() > steps.min():
        raise InputError(
            f"{record.place(rows[np.argmax(steps) + 1])}: the row above is empty or a note, and may stand for a "
            "missing value. Delete it, or write NA there and add `fill: interpolate`."
        )

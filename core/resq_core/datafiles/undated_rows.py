"""Matching a record's undated rows to a problem's periods: one row for each, from the first."""

import re

import numpy as np

from resq_core.arrays import Integers
from resq_core.datafiles.dated_rows import FILL, SHOWN, Gaps, Matched, mean_of_known, too_few_rows
from resq_core.datafiles.formats.sheets import text_of
from resq_core.datafiles.layouts.selection import selection_cure
from resq_core.datafiles.series_rows import SeriesRows
from resq_core.errors import InputError

_UNITS_ROW = re.compile(
    r"[(\[].*[)\]]|\d+[ns]|(?!n/a)[a-z]+[23\u00b2\u00b3]?/[a-z]+|[a-z]+[23\u00b2\u00b3]|mcm|t?af|cfs|mm|-{4,}", re.I
)


def _counted_rows(record: SeriesRows, periods: int, first_month: int | None) -> Integers:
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
            cure = selection_cure(
                record.table, record.columns, [record.rows[row] for row in rows.tolist()], record.counter[rows].tolist()
            )
            if cure is None or cyclic:
                cure = "Give each period one row" + (
                    "." if record.unread_dates else ", or take the rows as they stand with date_column: none."
                )
            raise InputError(f"{record.place(rows[index + 1])}: period {after} follows {before}. {cure}")
    if cyclic and first_month and record.counter[rows[0]] != first_month:
        raise InputError(
            f"{record.place(rows[0])}: the rows start in month {record.counter[rows[0]]}, but the problem in month "
            f"{first_month}. Add a year column, or change time.start."
        )
    return rows


def match_order(record: SeriesRows, periods: int, policy: Gaps, first_month: int | None) -> Matched:
    if record.counter is not None:
        rows = _counted_rows(record, periods, first_month)
    else:
        # Only a row of units may be passed over: dropping any other would shift every period.
        first = int(_UNITS_ROW.fullmatch(text_of(record.cells[0])) is not None)
        last = max(np.flatnonzero(~np.isnan(record.values)), default=first)
        rows = np.arange(first, last + 1)[: len(record.rows) - first]
        _refuse_empty_rows(record, rows, periods)
    values, fill = record.values[rows], policy == "fill"
    if policy == "keep":
        values = np.r_[values, np.full(periods, np.nan)][:periods]
        return Matched(values, f"{min(rows.size, periods):,} rows, in order", 0, [], mean_of_known(values))
    if rows.size < periods:
        raise too_few_rows(record, rows.size, periods)
    known, gaps = np.flatnonzero(~np.isnan(values)), np.flatnonzero(np.isnan(values[:periods]))
    for gap in gaps:
        inner = known.size > 0 and known[0] < gap < known[-1]
        if not (fill and inner):
            raise InputError(
                f"{record.place(rows[gap])}: {record.fault(rows[gap])}. {FILL if inner else 'Correct it.'}"
            )
    if gaps.size:
        values[gaps] = np.interp(gaps, known, values[known])
    shown = [
        (record.table.sheet.row_name(record.rows[rows[at]]), float(values[at])) for at in range(min(SHOWN, periods))
    ]
    described = f"the first {periods:,} of {rows.size:,} rows, in order"
    return Matched(values[:periods], described, gaps.size, shown, float(values[:periods].mean()))


def _refuse_empty_rows(record: SeriesRows, rows: Integers, periods: int) -> None:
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

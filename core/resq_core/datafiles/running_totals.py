"""Columns that give the total so far, as gauges of rain, pans and meters do."""

import re

import numpy as np

from resq_core.arrays import Integers
from resq_core.datafiles.dates.calendars import NO_DATE
from resq_core.datafiles.series_rows import SeriesRows
from resq_core.errors import InputError, shorten


def _in_time_order(record: SeriesRows) -> Integers:
    if record.dates is None:
        return np.arange(record.values.size)
    return np.argsort(record.dates.seconds, kind="stable")[np.count_nonzero(record.dates.seconds == NO_DATE) :]


def take_differences(record: SeriesRows) -> None:
    """A total that falls has started again from zero. What follows a gap is unknown."""
    rows = _in_time_order(record)
    totals = record.values[rows]
    steps = np.diff(totals, prepend=0.0)
    steps = np.where(steps < 0, np.where(totals < -steps, totals, np.nan), steps)
    # A meter need not start at zero.
    steps[:1][steps[:1] > 2 * np.nanmax(steps[1:], initial=0)] = np.nan
    if record.dates is not None and rows.size > 2:
        apart = np.diff(record.dates.seconds[rows])
        steps[1:][apart > 1.5 * np.median(apart)] = np.nan
    record.values = record.values.copy()
    record.values[rows], record.are_totals = steps, True


def check_not_a_total(record: SeriesRows, is_summed: bool, is_too_much: bool) -> None:
    """Refuses values that cannot be each row's own, and warns of those that may be."""
    values = record.values[_in_time_order(record)]
    values = values[~np.isnan(values)]
    steps = np.diff(values)
    falls = steps < 0
    if steps.size < 11 or falls.sum() > steps.size // 12 or np.mean(steps > 0) < 0.2 or values.min() < 0:
        return
    if (values[1:][falls] > values[:-1][falls] / 2).any():
        return
    # Growth is smooth, and real flows and rain are not.
    rises = steps[~falls]
    is_rough = steps.size >= 23 and np.median(np.abs(np.diff(rises))) > np.median(rises) / 10 > 0
    doubt = (
        f"'{shorten(record.heading)}' keeps rising, as a running total does. If it is one, add `cumulative: true`; "
        "if each row has its own amount, add `cumulative: false`"
    )
    is_headed_so = re.search("cumul|kumul|累计", record.heading, re.I)
    if is_too_much or is_headed_so or (is_rough and np.ptp(values) > 2 * values.min()):
        raise InputError(f"{record.table.sheet.place()}: {doubt}.")
    if is_summed or is_rough:
        record.notes.append(doubt)

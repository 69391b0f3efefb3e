"""Which columns of a table say when each row is."""

import contextlib
import re
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from resq_core.datafiles.dates.calendars import DAY, NO_DATE, calendar_suggested_by
from resq_core.datafiles.dates.cells import YEAR, looks_like_date, read_formatted, read_stamp
from resq_core.datafiles.dates.parsing import Dating
from resq_core.datafiles.dates.words import date_part, month_number, names_dates
from resq_core.datafiles.dates.years import Horizon
from resq_core.datafiles.formats.sheets import is_numeric
from resq_core.datafiles.layouts.table import DataTable, mostly
from resq_core.datafiles.names import plain, squeezed
from resq_core.datafiles.source import Source
from resq_core.errors import InputError

_DATE_HEADING = re.compile(r"^week|^period|^dt$|^ym|^yyyy|^$")
_COUNTER_HEADINGS = {"", "period", "t", "step", "timestep", "time", "index", "no", "n"}


@dataclass(frozen=True)
class DateColumns:
    """Columns that side by side spell a date, or a column for each named part of one, or a count, or nothing."""

    date: tuple[int, ...] = ()
    parts: tuple[tuple[str, int], ...] = ()
    counter: int | None = None
    # Another column, whose dates differ and might be the ones that are meant.
    rival: int | None = None
    # Where a wide table's months show it: the one with which a year's label begins.
    first_month: int | None = None

    @property
    def columns(self) -> list[int]:
        return [*self.date, *(at for _, at in self.parts), *([] if self.counter is None else [self.counter])]


def are_serials(cells: list[str]) -> bool:
    """Whether these are Excel's counts of days."""
    return mostly(re.fullmatch(r"[1-7]\d{4}([.,]\d+)?", cell) for cell in cells) or (
        mostly(re.fullmatch(r"\d{4}", cell) and int(cell) > 2200 for cell in cells)
    )


def _is_headed_as_dates(heading: str) -> bool:
    is_part = date_part(heading) in ("month", "day")
    return names_dates(heading) or is_part or bool(_DATE_HEADING.match(squeezed(heading)))


def _holds_dates(table: DataTable, index: int, pattern: str | None) -> bool:
    cells = table.sampled(index)
    if pattern and mostly(read_formatted(cell, pattern) for cell in cells):
        return True
    # Beside a column of months, 2000-01 is a water year.
    if date_part(table.headings[index]) in ("year", "water year") and "month" in map(date_part, table.headings):
        return False
    if _is_headed_as_dates(table.headings[index]):
        dotted = mostly(re.fullmatch(r"\d{4}\.\d\d|\d\d\.\d{4}", cell) for cell in cells)
        return mostly(map(looks_like_date, cells)) or are_serials(cells) or dotted
    # Without such a heading, digits alone are more likely a station's number or a volume, and 12/5 a Persian decimal.
    spelt = mostly(
        looks_like_date(cell) and (cell.count(".") >= 2 or not (is_numeric(cell) or re.fullmatch(r"\d+/\d", cell)))
        for cell in cells
    )
    compact = all(looks_like_date(cell) and re.match(YEAR, cell) for cell in cells)
    return len(set(cells)) > (len(cells) > 1) and (spelt or (index == 0 and compact))


def _names_years(table: DataTable, index: int) -> bool:
    heading = table.headings[index]
    is_headed = names_dates(heading) or date_part(heading) in ("year", "water year")
    return is_headed and mostly(
        re.search(YEAR, cell) and not _holds_clocks(table, index) for cell in table.sampled(index)[:3]
    )


def _holds_clocks(table: DataTable, index: int) -> bool:
    cells, heading = table.sampled(index), table.headings[index]
    if mostly(re.match(r"\d\d?:\d\d", cell) for cell in cells):
        return True
    is_headed = squeezed(heading) in ("time", "hhmm") or date_part(heading) == "hour"
    return is_headed and mostly(re.fullmatch(r"([01]?\d|2[0-4])([0-5]\d)?", cell) for cell in cells)


def find_date_columns(table: DataTable, taken: Collection[int], source: Source) -> DateColumns:
    """`taken` are the columns of values, and those that choose rows."""
    others = [index for index in range(len(table.headings)) if index not in taken]
    if source.date_column is not None:
        if [name.lower() for name in source.date_column] == ["none"]:
            return DateColumns()
        named = tuple(table.required_position(name, "date column") for name in source.date_column)
        return _with_clock(table, named, others)
    # pandas and R number the rows in a column of their own. Such numbers are Excel's dates only if nothing else is.
    counts = [at for at in others if are_serials(table.sampled(at)) and not names_dates(table.headings[at])]
    rest = [at for at in others if at not in counts]
    if any(_holds_dates(table, at, source.date_format) or _names_years(table, at) for at in rest if counts):
        others = rest
    if dated := [index for index in others if _holds_dates(table, index, source.date_format)]:
        return _dated_date_columns(table, dated, others, may_join=source.date_format is None)
    parts = _parts(table, others)
    if parts.keys() & {"year", "water year"} and parts.keys() & {"month", "day", "day of year", "week", "ISO week"}:
        return DateColumns(parts=tuple(parts.items()))
    if unnamed := _unnamed_date_columns(table, others, source):
        return unnamed
    for index in others:
        heading, cells = table.headings[index], table.sampled(index)
        is_headed = squeezed(heading) in _COUNTER_HEADINGS or date_part(heading) in ("month", "week", "day")
        are_months = mostly(map(month_number, cells)) and len(set(cells)) > 1
        if are_months or (is_headed and mostly(re.fullmatch(r"\d{1,8}", cell) or month_number(cell) for cell in cells)):
            return DateColumns(counter=index)
    return DateColumns()


def _with_clock(table: DataTable, date: tuple[int, ...], others: list[int]) -> DateColumns:
    clocks = [("clock", at) for at in others if at not in date and _holds_clocks(table, at)]
    return DateColumns(date=date, parts=tuple(clocks[:1]))


def _dated_date_columns(table: DataTable, dated: list[int], others: list[int], may_join: bool) -> DateColumns:
    # A column of when the file was made repeats itself; that of the observations does not.
    date = min(dated, key=lambda at: (_repeats(table, at), not _is_headed_as_dates(table.headings[at])))
    parts, cells = _parts(table, [index for index in others if index != date]), table.sampled(date)
    if {"year", "month", "day"} <= parts.keys() and _repeats(table, date):
        return DateColumns(parts=tuple(parts.items()))
    if may_join and mostly(len(re.findall(r"\d+|[^\W\d]+", cell)) == 2 for cell in cells):
        # Two thirds of a date: 2020-01 beside a column of days, or Jan 15 beside one of years.
        if "day" in parts and _repeats(table, date) and mostly(re.match(YEAR, cell) for cell in cells):
            return _with_clock(table, (date, parts["day"]), others)
        years = table.sampled(parts["year"]) if "year" in parts else []
        if mostly(not cell.endswith(year[-2:]) and year not in cell for cell, year in zip(cells, years, strict=False)):
            return _with_clock(table, (parts["year"], date), others)

    rival = next((at for at in dated if not _repeats(table, at) and _differ(table.sampled(at), cells)), None)
    return replace(_with_clock(table, (date,), others), rival=rival)


def _differ(cells: list[str], others: list[str]) -> bool:
    """Whether two columns name different days, however each is spelt."""
    stamps = zip(map(read_stamp, cells), map(read_stamp, others), strict=False)
    return mostly(one and other and sorted(one[:3]) != sorted(other[:3]) for one, other in stamps)


def _repeats(table: DataTable, index: int) -> bool:
    return len(set(table.sampled(index))) * 2 < len(table.sample)


def _parts(table: DataTable, columns: list[int]) -> dict[str, int]:
    parts = {part: at for at in reversed(columns) if (part := date_part(table.headings[at]))}
    parts.pop("hour", None)
    clocks = [at for at in columns if _holds_clocks(table, at)]
    minutes = [at for at in columns if squeezed(table.headings[at]) in ("minute", "mi")]
    return parts | dict(zip(("clock", "minute"), clocks[:1] + minutes[:1] if clocks else [], strict=False))


def _unnamed_date_columns(table: DataTable, columns: list[int], source: Source) -> DateColumns | None:
    """Under headings in any language, or none: numbers that, read as dates, step evenly."""
    runs = [tuple(range(first, first + count)) for count in (1, 3, 2) for first in columns]
    for run in (run for run in runs if set(run) <= set(columns)):
        cells = [" ".join(parts) for parts in zip(*map(table.sampled, run), strict=False)]
        steps = _steps(cells, source) if len(cells) > 2 else np.zeros(0)
        moves = steps[steps != 0]
        clocks = [at for at in columns if at not in run and _holds_clocks(table, at)]
        if len(run) == 3 and run[-1] + 1 in columns and mostly(steps == 0) and _are_hours(table.sampled(run[-1] + 1)):
            clocks.append(run[-1] + 1)
        if len(run) != 2 and clocks and steps.size and (moves == 1).all():
            return DateColumns(date=run, parts=(("clock", clocks[0]),))
        is_even = mostly(moves == 1) or mostly(moves >= 28) or (len(run) == 3 and mostly(moves >= 5))
        # Dates repeat where there are several stations, but so does a station's own number.
        if is_even and (moves.size * 2 > steps.size or (moves.size > 2 and (moves > 0).all())):
            if len(run) > 1 and re.fullmatch(YEAR, table.sampled(run[0])[0]):
                return DateColumns(parts=tuple(zip(("year", "month", "day"), run, strict=False)))
            return DateColumns(date=run)
    return None


def _are_hours(cells: list[str]) -> bool:
    return len(set(cells)) > 1 and all(cell.isdecimal() and int(cell) <= 24 for cell in cells)


def _steps(cells: list[str], source: Source) -> np.ndarray:
    """Days from row to row, if these are dates of up to a month apart."""
    years = [re.search(rf"^{YEAR}|\b{YEAR}$", plain(cell)) for cell in cells]
    if mostly(years) or are_serials(cells):
        year = next((int(match[0]) for match in years if match), 2000)
        system = calendar_suggested_by(year, year)
        trial = replace(source, date_format=None, time_zone=None, calendar=system.name if system else "gregorian")
        with contextlib.suppress(InputError):
            seconds = Dating(trial, Horizon(), str).read(cells, are_serials(cells)).seconds
            steps = np.abs(np.diff(seconds[seconds != NO_DATE])) / DAY
            if steps.size * 2 >= len(cells):
                return np.where(steps <= 31, steps, -1)
    return np.zeros(0)

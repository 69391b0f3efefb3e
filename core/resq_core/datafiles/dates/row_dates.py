"""The date of each row of a table, from its columns of dates."""

import re
from collections.abc import Callable

import numpy as np

from resq_core.arrays import Integers
from resq_core.datafiles.dates.calendars import DAY, NO_DATE, CalendarSystem
from resq_core.datafiles.dates.cells import read_stamp
from resq_core.datafiles.dates.columns import DateColumns, are_serials
from resq_core.datafiles.dates.parsing import Dates, Dating
from resq_core.datafiles.dates.words import calendar_of_months, month_number, names_dates
from resq_core.datafiles.dates.years import read_year_labels, years_ahead
from resq_core.datafiles.layouts.table import DataTable
from resq_core.errors import InputError


def whole_numbers(table: DataTable, index: int) -> Integers:
    """-1 where a cell is neither a whole number nor a month's name."""

    def number(text: str) -> int:
        digits = text.removesuffix(".0").removesuffix("日")
        return int(digits) if digits.isdecimal() and len(digits) < 9 else month_number(text) or -1

    texts = table.texts(index)
    known = {text: number(text) for text in set(texts)}
    return np.array([known[text] for text in texts], np.int64)


def _clock_texts(table: DataTable, parts: dict[str, int]) -> list[str]:
    """As 13:30, whether written so, as 1330, or as an hour with or without a column of minutes."""
    texts = table.texts(parts["clock"])
    has_minutes = any(len(text) > 2 for text in texts if text.isdecimal())
    minutes = table.texts(parts["minute"]) if "minute" in parts else ["0"] * len(texts)

    def spelt(text: str, minute: str) -> str:
        if not text.isdecimal():
            # Some agencies write --:-- for no time at all.
            return text if re.search(r"\d", text) else ""
        return f"{text[:-2] or 0}:{text[-2:]:0>2}" if has_minutes else f"{text}:{minute:0>2}"

    return list(map(spelt, texts, minutes))


def dates_of(table: DataTable, date_columns: DateColumns, dating: Dating) -> Dates | None:
    parts = dict(date_columns.parts)
    if not date_columns.date:
        return _from_parts(table, parts, date_columns.first_month, dating) if parts else None
    cells = table.texts(date_columns.date[0])
    if len(date_columns.date) > 1:
        cells = [" ".join(texts) for texts in zip(*map(table.texts, date_columns.date), strict=True)]
    serials = len(date_columns.date) == 1 and are_serials(table.sampled(date_columns.date[0]))
    if serials and not names_dates(table.headings[date_columns.date[0]]):
        dating.notes.append(
            f"numbers such as {table.sampled(date_columns.date[0])[0]} were read as Excel's dates; if they only count "
            "the rows, name the dates with `date_column:`, or say date_column: none"
        )
    if "clock" in parts and serials and all(cell.isdecimal() for cell in table.sampled(date_columns.date[0])):
        cells, serials = (
            ["{}-{}-{}".format(*stamp) if (stamp := read_stamp(cell, True)) else cell for cell in cells],
            False,
        )
    if "clock" in parts and not serials:
        days = (re.sub(r"[ T]0?0:00(:00)?$", "", cell) for cell in cells)
        cells = [
            day if ":" in day else f"{day} {clock}".strip()
            for day, clock in zip(days, _clock_texts(table, parts), strict=True)
        ]
    dates = dating.read(cells, serials)
    if "day" not in parts or (dates.seconds == NO_DATE).all():
        return dates
    # The date gives the month, and a column the day.
    day, dated = whole_numbers(table, parts["day"]), dates.seconds != NO_DATE
    year, month = np.full((2, dated.size), -1)
    year[dated], month[dated], _ = dates.system.date_of(dates.seconds[dated])
    return dating.dates(dates.system, (year, month, day), lambda row: f"{cells[row]} {day[row]}")


def _from_parts(table: DataTable, parts: dict[str, int], shown_first: int | None, dating: Dating) -> Dates:
    is_water_year = "year" not in parts
    year, is_pair = read_year_labels(table.texts(parts["water year" if is_water_year else "year"]))
    sign = calendar_of_months(table.sampled(parts["month"])) if "month" in parts else None
    system = dating.calendar(year, sign)
    year, ones = dating.whole_years(year, system), np.ones_like(year)

    def numbers(part: str) -> Integers:
        return whole_numbers(table, parts[part])

    def text(row: int) -> str:
        return " ".join(str(table.column(at)[row]).strip().removesuffix(".0") for at in sorted(parts.values()))

    def starting_years(first_month: int) -> Integers:
        is_usual = is_water_year and first_month == 10
        place = table.sheet.place(table.header_row)
        ahead = years_ahead(is_pair, dating.source.water_year, is_usual, place, dating.notes)
        return np.where(year < 0, -1, year - ahead)

    spans_two = is_water_year or is_pair
    if "month" in parts and ("day" in parts or not parts.keys() & {"day of year", "week", "ISO week"}):
        month = numbers("month")
        first_month = shown_first or _first_month(year, month) or (system.water_year_month if spans_two else 1)
        if is_pair and shown_first == 1:
            raise InputError(
                f"{table.sheet.place(table.header_row)}: each label names two years, but the months do not show where "
                "the second begins. Put the months in the water year's order, or label each row with one year."
            )
        if first_month > 1:
            year = np.where(year < 0, -1, starting_years(first_month) + (month < first_month))
        day = numbers("day") if "day" in parts else ones
        if "dekad" in parts and "day" not in parts and numbers("dekad").max() <= 36:
            day = np.where(numbers("dekad") > 0, (numbers("dekad") - 1) % 3 * 10 + 1, -1)
        fields = (year, month, day)
    else:
        first_month = system.water_year_month if spans_two else 1
        year = starting_years(first_month) if spans_two else year
        new_years = system.seconds_of(year, first_month * ones, ones)
        days = _days_into_year(parts, numbers, year, new_years, dating.notes)
        fields = _fields_of(system, new_years, days, has_weeks="day" not in parts and "day of year" not in parts)
    time = None
    if "clock" in parts:
        clocks = _clock_texts(table, parts)
        known = {clock: stamp.time if (stamp := read_stamp(f"2000-01-01 {clock}")) else 0 for clock in set(clocks)}
        time = np.array([known[clock] for clock in clocks])
    return dating.dates(system, fields, text, time)


def _first_month(year: Integers, month: Integers) -> int | None:
    """The month in which the year's label changes, if rows run on from the last month to the first under one label."""
    known = (year >= 0) & (month >= 1)
    year, month = year[known], month[known]
    for years, months in ((year, month), (year[::-1], month[::-1])):
        if ((months[:-1] == 12) & (months[1:] == 1) & (np.diff(years) == 0)).any():
            firsts = months[1:][(np.diff(years) == 1) & (np.diff(months) == 1)]
            if firsts.size or np.ptp(years) == 0:
                return int(firsts[0] if firsts.size else months[0])
    return None


def _days_into_year(
    parts: dict[str, int], numbers: Callable[[str], Integers], year: Integers, new_years: Integers, notes: list[str]
) -> Integers:
    """Days after the year's first, or NO_DATE."""
    for part in ("day of year", "day"):
        if part in parts:
            return np.where(numbers(part) >= 1, numbers(part) - 1, NO_DATE)
    week = numbers("week" if "week" in parts else "ISO week")
    # Only ISO 8601 gives some years 52 weeks and others 53.
    long_years = set(year[week == 53].tolist())
    is_iso = "ISO week" in parts or bool(long_years and set(year[week == 52].tolist()) - long_years - {year.max()})
    first = np.zeros_like(week)
    if is_iso:
        weekday = (new_years // DAY + 3) % 7
        first = np.where(weekday <= 3, -weekday, 7 - weekday)
    else:
        notes.append("week 1 was taken to start on the year's first day; for ISO weeks, head the column 'ISO week'")
    return np.where((week >= 1) & (week <= 53), first + 7 * (week - 1), NO_DATE)


def _fields_of(
    system: CalendarSystem, new_years: Integers, days: Integers, has_weeks: bool
) -> tuple[Integers, Integers, Integers]:
    known = (new_years != NO_DATE) & (days != NO_DATE) & (days < 371)
    fields = np.full((3, days.size), -1)
    if known.any():
        fields[:, known] = system.date_of(new_years[known] + days[known] * DAY)
        if not has_weeks:
            # Day 366 of a common year is no day, and not the next year's first.
            next_years = system.month_starts(system.month_of(new_years[known]) + 12)
            fields[2, np.flatnonzero(known)[new_years[known] + days[known] * DAY >= next_years]] = 32
    return fields[0], fields[1], fields[2]

"""Tables that are laid out as a calendar, with a column for each month, each day of the month, or each year."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from resq_core.arrays import Integers
from resq_core.datafiles.dates.calendars import NO_DATE, CalendarSystem
from resq_core.datafiles.dates.columns import find_date_columns
from resq_core.datafiles.dates.parsing import Dating
from resq_core.datafiles.dates.row_dates import dates_of, whole_numbers
from resq_core.datafiles.dates.words import calendar_of_months, date_part, month_number
from resq_core.datafiles.dates.years import read_year_labels, years_ahead
from resq_core.datafiles.formats.sheets import Sheet, text_of
from resq_core.datafiles.layouts.by_header import best_table
from resq_core.datafiles.layouts.table import DataTable, mostly
from resq_core.datafiles.names import plain, squeezed
from resq_core.datafiles.numbers import read_record
from resq_core.datafiles.series_rows import SeriesRows
from resq_core.errors import InputError, choices

# The calendar, and the year, month and day of each cell as [row, column], or as much of that shape as they vary by.
_Fields: TypeAlias = tuple[CalendarSystem, Integers, Integers, Integers]
_NUMBERED = {
    spelling: number
    for number, roman in enumerate(["i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii"], start=1)
    for spelling in (roman, f"{number}", f"{number:02}", f"m{number}", f"m{number:02}")
}


def _month_columns(headings: Sequence[str]) -> dict[int, int]:
    """Column to month, if there is a column for each month."""
    months = {at: month for at, heading in enumerate(headings) if (month := month_number(heading))}
    if len(months) < 12 and not headings[0].isdigit():
        months = {at: _NUMBERED[key] for at, key in enumerate(map(squeezed, headings)) if key in _NUMBERED}
    is_longer_run = any(squeezed(heading) in ("13", "m13") for heading in headings)
    return months if sorted(months.values()) == list(range(1, 13)) and not is_longer_run else {}


def _day_columns(headings: Sequence[str]) -> dict[str, dict[int, int]]:
    """Column to day, for each run of headings such as FLOW1 to FLOW31, by the words that they share."""
    runs: dict[str, dict[int, int]] = {}
    for at, heading in enumerate(headings):
        if match := re.fullmatch(r"(\D*)(\d\d?)(\D*)", plain(heading)):
            runs.setdefault(squeezed(match[1] + match[3]), {})[at] = int(match[2])
    return {name: run for name, run in runs.items() if sorted(run.values()) in ([*range(1, 31)], [*range(1, 32)])}


def _year_columns(headings: Sequence[str]) -> list[int]:
    """Beside one that is headed as months, or not at all."""
    if not any(date_part(heading) == "month" or not heading for heading in headings):
        return []
    years = read_year_labels([heading or "-" for heading in headings])[0]
    columns = [at for at, heading in enumerate(headings) if years[at] >= 0 and len(heading) >= 4]
    return columns if len(columns) > 1 and mostly(np.abs(np.diff(years[columns])) % 98 == 1) else []


def value_columns(headings: Sequence[str]) -> list[int]:
    """Of a grid; none if these are not a grid's headings."""
    days = _day_columns(headings) if len(headings) > 30 else {}
    months = _month_columns(headings) if len(headings) > 12 else {}
    return list(next(iter(days.values()), None) or months or _year_columns(headings))


def find_grid(sheets: list[Sheet], name: str | None) -> DataTable | None:
    """In a workbook, `name` may be the sheet's."""
    named = [sheet for sheet in sheets if name and squeezed(sheet.name or "") == squeezed(name)]

    def grade(headings: list[str]) -> tuple[int, list[int]]:
        columns = value_columns(headings)
        return bool(columns), columns[:1]

    return best_table(named or sheets, grade, "a table of months or days")


def grid_record(table: DataTable, dating: Dating) -> SeriesRows:
    source, headings = dating.source, table.headings
    selectors = [table.required_position(name) for name in source.selectors]
    if runs := _day_columns(headings):
        columns, days = zip(*_chosen_run(table, runs, dating).items(), strict=True)
        taken = [*selectors, *(at for run in runs.values() for at in run)]
        labels, fields = _row_for_each_month(table, taken, np.array(days), dating)
    else:
        months = _month_columns(headings)
        columns = tuple(months or _year_columns(headings))
        others = [at for at in range(len(headings)) if at not in (*columns, *selectors)]
        table.load([*columns, *others])
        if months:
            labels, fields = _row_for_each_year(table, others, months, dating)
        else:
            labels, fields = _column_for_each_year(table, others, columns, dating)
        if source.column and squeezed(source.column) != squeezed(table.sheet.name or ""):
            dating.notes.append(f"the table of months was read, as there is no column '{source.column}'")
    table.load(columns)
    by_column = [table.column(at) for at in columns]
    cells = [column[row] for row in range(len(table.row_numbers)) for column in by_column]
    rows = [number for number in table.row_numbers for _ in columns]

    def text(index: int) -> str:
        row, column = divmod(index, len(columns))
        return " ".join([*(text_of(table.column(at)[row]) for at in labels), headings[columns[column]]])

    system, *parts = fields
    year, month, day = (np.broadcast_to(part, (len(table.row_numbers), len(columns))).ravel() for part in parts)
    record = read_record(table, source.column or "the value", cells, rows, source)
    dates = dating.dates(system, (year, month, day), text)
    return replace(record, dates=dates, columns=[*columns, *labels], notes=record.notes + dating.notes)


def _chosen_run(table: DataTable, runs: dict[str, dict[int, int]], dating: Dating) -> dict[int, int]:
    """Beside FLOW1 there may be FLOW_SYMBOL1, which is a flag, or LEVEL1, which is another series."""
    wanted = dating.source.column
    if wanted and squeezed(wanted) in runs:
        return runs[squeezed(wanted)]
    shortest = min(runs, key=len)
    if not all(shortest in name for name in runs):
        raise InputError(
            f"{table.sheet.place(table.header_row)}: each day has several columns. Give the word that heads the "
            f"ones to read, as `column:`. {choices(wanted or '', runs)}"
        )
    if wanted:
        dating.notes.append(f"the table of days was read, as there is no column '{wanted}'")
    return runs[shortest]


def _row_for_each_month(
    table: DataTable, taken: list[int], days: Integers, dating: Dating
) -> tuple[list[int], _Fields]:
    date_columns = find_date_columns(table, taken, dating.source)
    dates = dates_of(table, date_columns, dating)
    if dates is None or (dates.seconds == NO_DATE).all():
        raise InputError(
            f"{table.sheet.place(table.header_row)}: there is a column for each day, but nothing says which month "
            "each row is. Add columns headed year and month."
        )
    dated = dates.seconds != NO_DATE
    year, month = np.full((2, dated.size), -1)
    year[dated], month[dated], _ = dates.system.date_of(dates.seconds[dated])
    return date_columns.columns, (dates.system, year[:, None], month[:, None], days)


def _row_for_each_year(
    table: DataTable, others: list[int], months: dict[int, int], dating: Dating
) -> tuple[list[int], _Fields]:
    """Or, as in a yearbook, for each day of the month in each year."""
    place = table.sheet.place(table.header_row)
    headings = table.headings
    named = [at for at in others if date_part(headings[at]) == "day" or squeezed(headings[at]) in ("date", "days")]
    day_columns = [at for at in named if mostly(len(cell) <= 2 for cell in table.sampled(at))][:1]
    signs = {at: _signs_of_years(table, at) for at in others if at not in day_columns}
    year_column = max(signs, key=signs.__getitem__, default=None)
    if year_column is None or not signs[year_column][0] or (day_columns and not any(signs[year_column][2:])):
        rows = "each day of the month" if day_columns else "each year"
        raise InputError(
            f"{place}: this has a row for {rows}, but no years stand beside the months. Add a column headed year."
        )
    texts = table.texts(year_column)
    # Only in a yearbook does a blank repeat the year above.
    years, is_pair = read_year_labels(texts if day_columns else [text or "-" for text in texts])
    system = dating.calendar(years, calendar_of_months(table.headings[at] for at in months))
    order = np.array(list(months.values()))
    later = _in_next_year(order, is_pair, table.headings[year_column], place, dating)
    year = np.where(years[:, None] < 0, -1, dating.whole_years(years, system)[:, None] + later)
    day = whole_numbers(table, day_columns[0])[:, None] if day_columns else np.ones(1, np.int64)
    return [year_column, *day_columns], (system, year, order, day)


def _signs_of_years(table: DataTable, index: int) -> tuple[bool, ...]:
    """The strongest first. A column headed Year may hold the year's total, and one of small numbers count the rows."""
    cells = [cell for cell in table.sampled(index) if cell]
    years = read_year_labels(cells)[0] if cells else np.zeros(0)
    years = years[years >= 0]
    are_consecutive = years.size < 2 or mostly(np.abs(np.diff(years)) % 98 <= 1)
    is_headed = date_part(table.headings[index]) in ("year", "water year")
    return years.size > 0, are_consecutive, is_headed, are_consecutive and mostly(len(cell) >= 4 for cell in cells)


def _column_for_each_year(
    table: DataTable, others: list[int], columns: Sequence[int], dating: Dating
) -> tuple[list[int], _Fields]:
    place = table.sheet.place(table.header_row)
    label = next((at for at in others if date_part(table.headings[at]) == "month"), others[0])
    month = whole_numbers(table, label)
    named = (month >= 1) & (month <= 12)
    days = [at for at in others if date_part(table.headings[at]) == "day"][:1]
    order = np.array(list(dict.fromkeys(month[named].tolist())), np.int64)
    if order.size < 12:
        raise InputError(f"{place}: there is a column for each year, but not a row for each month. Add the months.")
    years, is_pair = read_year_labels([table.headings[at] for at in columns])
    system = dating.calendar(years, calendar_of_months(table.texts(label)))
    later = np.zeros(13, np.int64)
    later[order] = _in_next_year(order, is_pair, "", place, dating)
    year = dating.whole_years(years, system) + later[np.where(named, month, 0)][:, None]
    day = whole_numbers(table, days[0])[:, None] if days else np.ones(1, np.int64)
    return [label, *days], (system, year, month[:, None], day)


def _in_next_year(order: Integers, is_pair: bool, heading: str, place: str, dating: Dating) -> Integers:
    """For months in the order that they stand, the years to add to their label. They may run from right to left."""
    if (np.diff(order) % 12 == 11).all():
        return _in_next_year(order[::-1], is_pair, heading, place, dating)[::-1]
    if order[0] == 1 or not (np.diff(order) % 12 == 1).all():
        if is_pair:
            raise InputError(
                f"{place}: each label names two years, but the months do not show where the second begins. "
                "Put the months in the water year's order, or label each row with one year."
            )
        return np.zeros(12, np.int64)
    is_usual = order[0] == 10 and bool(re.match("water|wy", squeezed(heading)))
    ahead = years_ahead(is_pair, dating.source.water_year, is_usual, place, dating.notes)
    return np.array((order < order[0]) - np.int64(ahead), np.int64)

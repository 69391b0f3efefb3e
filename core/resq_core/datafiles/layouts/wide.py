"""Turning a wide table into a long one: a row for each cell, with its row's labels and its column's."""

import re
from dataclasses import replace

import numpy as np

from resq_core.datafiles.dates.columns import DateColumns, find_date_columns
from resq_core.datafiles.dates.row_dates import whole_numbers
from resq_core.datafiles.dates.words import date_part, is_summary, month_number
from resq_core.datafiles.dates.years import read_year_labels, years_named
from resq_core.datafiles.formats.sheets import is_numeric, text_of
from resq_core.datafiles.layouts.across import Across, counting, runs_across
from resq_core.datafiles.layouts.table import DataTable, mostly
from resq_core.datafiles.names import likeness, squeezed
from resq_core.datafiles.source import Source
from resq_core.errors import InputError, choices

# The heading, in the long table, of what `by: columns` reads across the page.
RECORD = "columns"


def wide_runs(table: DataTable, source: Source, notes: list[str]) -> list[Across]:
    """The columns that together hold the values, then any that only go with them. None in a long table."""
    headings = table.headings
    if source.by == RECORD and table.position(RECORD) is None:
        return [_members(table, source, notes)]
    if source.column is not None and table.position(source.column) is not None:
        return []
    if not table.has_header:
        numeric = [at for at in range(len(headings)) if any(map(is_numeric, table.sampled(at)))]
        if source.column and _rows_named(table, source.column, numeric):
            notes.append(f"the row '{source.column}' has no dates above it, so each of its numbers is one period")
            return [counting(numeric, "period", range(1, len(numeric) + 1))]
        if numeric == [*range(37)] and all(_signs_of_years(table, 0)[::3]):
            notes.append("each year's 36 numbers were read as ten-day periods from its first; if not, head them")
            return [counting([*range(1, 37)], "dekad", range(1, 37))]
    runs = sorted(runs_across(headings) if table.has_header else [], key=lambda run: len(run.word))
    if named := [run for run in runs if run.word and run.word == squeezed(source.column or "")]:
        return named + runs
    # Beside FLOW1 there may be FLOW_SYMBOL1, which is a flag, or LEVEL1, which is another series.
    if not all(runs[0].word in run.word for run in runs):
        raise InputError(
            f"{table.sheet.place(table.header_row)}: each day has several columns. Give the word that heads the "
            f"ones to read, as `column:`. {choices(source.column or '', [run.word for run in runs])}"
        )
    if runs and "clock" in runs[0].labels and headings[runs[0].columns[0]].isdecimal():
        notes.append("the 24 numbered columns were read as hours; if each is a record, add `by: columns`")
    return runs


def _members(table: DataTable, source: Source, notes: list[str]) -> Across:
    taken = [table.required_position(name) for name, _ in source.where]
    taken += find_date_columns(table, taken, source).columns
    names = {at: table.headings[at] for at in table.of_numbers(taken)}
    names = {at: name for at, name in names.items() if squeezed(source.column or "") in squeezed(name)}
    if summaries := [name for name in names.values() if is_summary(name)]:
        notes.append(f"the columns headed {', '.join(summaries)} were left out of the records")
    names = {at: " ".join(name.split()) for at, name in names.items() if name not in summaries}
    unheaded = [
        at for at, name in enumerate(table.headings) if at and not name and any(map(is_numeric, table.sampled(at)))
    ]
    if not names or len(set(names.values())) < len(names) or set(unheaded) - set(taken):
        raise InputError(
            f"{table.sheet.place(table.header_row)}: `by: columns` needs columns of numbers, each with a heading of "
            "its own. Head them so; and give `column` only as a word that their headings share."
        )
    return Across(list(names), {RECORD: list(names.values())})


def _rows_named(table: DataTable, name: str, values: list[int]) -> list[int]:
    """Where each row is a series, `column` is the label of a row."""
    labels = [table.texts(at) for at in range(len(table.headings)) if at not in values]
    grades = [max(likeness(name, text) for text in row) for row in zip(*labels, strict=True)]
    return np.flatnonzero(np.array(grades) == max(grades)).tolist() if any(grades) else []


def long_table(table: DataTable, runs: list[Across], source: Source, notes: list[str]) -> tuple[DataTable, DateColumns]:
    """Its last column has the values."""
    across, beside = runs[0], [at for run in runs for at in run.columns]
    table.load(range(len(table.headings)))
    if source.column and RECORD not in across.labels:
        if named := _rows_named(table, source.column, beside):
            table = table.part(named)
        elif squeezed(source.column) not in (across.word, squeezed(table.sheet.name or "")):
            notes.append(f"the table was read across the page, as there is no column '{source.column}'")
    taken = [*beside, *(table.required_position(name) for name, _ in source.where)]
    taken += [at] if source.by and (at := table.position(source.by)) is not None else []
    down, years = _dates_down(table, taken, across, source, notes)
    rows = np.repeat(np.arange(len(table.row_numbers)), len(across.columns)).tolist()
    long = table.part(rows)
    added = {part: long.add(part, [*labels] * len(table.row_numbers)) for part, labels in across.labels.items()}
    added |= {part: long.add(part, [labels[row] for row in rows]) for part, labels in years.items()}
    cells = [cell for row in zip(*map(table.column, across.columns), strict=True) for cell in row]
    long.add(source.column or "the value", cells)
    parts = dict(down.parts) | added
    if RECORD in added:
        return long, down
    if "date" in added:
        return long, DateColumns(date=(added["date"],))
    if not down.date and not parts.keys() & {"year", "water year"}:
        return long, DateColumns(counter=min(added.values()))
    months = across.labels.get("month") or (table.texts(parts["month"]) if "year" in across.labels else [])
    return long, replace(down, parts=tuple(parts.items()), first_month=_first_month(months))


def _first_month(labels: list[str]) -> int | None:
    """Of the year, by the order in which the months stand. They may run from right to left."""
    order = [month_number(text) or (int(text) if text.isdecimal() else 0) for text in dict.fromkeys(labels)]
    order = [month for month in order if 1 <= month <= 12]
    steps = set((np.diff(order) % 12).tolist())
    return None if not order else order[0] if steps == {1} else order[-1] if steps == {11} else 1


def _dates_down(
    table: DataTable, taken: list[int], across: Across, source: Source, notes: list[str]
) -> tuple[DateColumns, dict[str, list[str]]]:
    """The columns that give what the headings leave out of a date; and each row's year, if that is found apart."""
    given, headings, place = across.labels.keys(), table.headings, table.sheet.place(table.header_row)
    if given & {"date", "period"}:
        return DateColumns(), {}
    if given <= {RECORD, "clock", "day"}:
        found = find_date_columns(table, taken, source)
        if found.date or found.parts or RECORD in given:
            return found, {}
    others, parts = [at for at in range(len(headings)) if at not in taken], {}
    if given <= {"year", "clock", "day"}:
        months = (at for at in others if date_part(headings[at]) == "month" or not headings[at])
        parts["month"] = next((at for at in others if mostly(map(month_number, table.sampled(at)))), next(months, -1))
    if given <= {"year", "clock", "month"}:
        days = (at for at in others if at not in parts.values() and _holds_days(table, at, across))
        parts |= zip(["day"], days, strict=False)
    if parts.get("month") == -1 or ("clock" in given and "day" not in parts):
        raise InputError(f"{place}: nothing says when each row is. Add a column of dates, or of years and months.")
    if "year" in given:
        return DateColumns(parts=tuple(parts.items())), {}
    signs = {at: _signs_of_years(table, at) for at in others if at not in parts.values()}
    year = max(signs, key=signs.__getitem__, default=None)
    if year is not None and signs[year][0] and (not parts or any(signs[year][2:])):
        # Only where a year has several rows does a blank repeat the year above.
        labels = [text or ("" if parts else "-") for text in table.texts(year)]
        if not any(signs[year][2:]):
            notes.append(f"labels such as '{table.sampled(year)[0]}' were read as years; if so, head them year")
        part = "water year" if re.match("water|wy", squeezed(headings[year])) else "year"
        return DateColumns(parts=tuple(parts.items())), {part: labels}
    if any(labels := _years_in_titles(table)):
        notes.append(f"the year {next(filter(None, labels))} was taken from a title; if it is wrong, add a year column")
        return DateColumns(parts=tuple(parts.items())), {"year": [label or "-" for label in labels]}
    if given == {"month"} and not parts and (source.by or len(table.row_numbers) == 1):
        return DateColumns(), {}
    raise InputError(f"{place}: no years stand beside the rows, or in a title above them. Add a column headed year.")


def _holds_days(table: DataTable, index: int, across: Across) -> bool:
    """1 to 31 may be years too, but not where the shorter months have nothing on the last row."""
    numbers, words = whole_numbers(table, index).tolist(), re.split(r"[\W_]+", table.headings[index].lower())
    if any(date_part(word) == "day" or word in ("date", "days") for word in words):
        return mostly(number <= 31 for number in numbers) and max(numbers) > 0
    if "month" not in across.labels or "year" in map(date_part, words) or not {*range(1, 32)} <= {*numbers}:
        return False
    last = [text_of(table.column(at)[numbers.index(31)]) for at in across.columns]
    return 32 not in numbers and sum(not re.match(r"[\d.,]*[1-9]", text) for text in last) >= 5


def _signs_of_years(table: DataTable, index: int) -> tuple[bool, ...]:
    """The strongest first. A column headed Year may hold the year's total, and one of small numbers count the rows."""
    cells = [cell for cell in table.sampled(index) if cell]
    years = read_year_labels(cells)[0] if cells else np.zeros(0)
    years = years[years >= 0]
    are_consecutive = years.size < 2 or mostly(np.abs(np.diff(years)) % 98 <= 1)
    is_headed = date_part(table.headings[index]) in ("year", "water year")
    return years.size > 0, are_consecutive, is_headed, are_consecutive and mostly(len(cell) >= 4 for cell in cells)


def _years_in_titles(table: DataTable) -> list[str]:
    """For each row, the year that the lines above its block name, or else the sheet's name."""
    year, titles, found = years_named(table.sheet.name or ""), "", {}
    for number, cells in table.sheet.rows():
        if number <= table.header_row or sum(map(is_numeric, cells)) < 2:
            titles += " " + " ".join(map(text_of, cells))
        else:
            year, titles = years_named(titles) or year, ""
        found[number] = year
    return [found[number] for number in table.row_numbers]

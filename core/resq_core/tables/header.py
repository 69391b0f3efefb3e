"""Finding a table's header among titles, notes and sheets."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

from resq_core.errors import InputError, choices, shorten
from resq_core.tables.dates import looks_like_date
from resq_core.tables.names import likeness, squeezed
from resq_core.tables.sheets import SPACE, WIDE_SPACE, Cell, Sheet, text_of
from resq_core.tables.table import Table, is_blank, is_note, is_numeric

_DATES = re.compile(r"date|time|day|month|year", re.I)
_SAMPLE_ROWS = 60


def _headings(cells: list[Cell], delimiter: str | None) -> list[str]:
    names = [text_of(cell).strip("\ufeff\u200b'") for cell in cells]
    if names and is_note(cells):
        names[0] = names[0].lstrip("#%/! ")
        if not names[0] and delimiter in (SPACE, WIDE_SPACE):
            del names[0]
    return names


def _support(table: Table, columns: Sequence[int], end: int) -> int:
    """How many of the next rows look like this header's data."""
    spaced = table.sheet.delimiter in (SPACE, WIDE_SPACE)
    count = 0
    for number, cells in table.sample:
        if (
            number >= end
            or len(cells) <= max(columns)
            or (spaced and not table.fewest_cells <= len(cells) <= len(table.headings))
        ):
            continue
        if all(is_numeric(cells[index]) for index in columns):
            count += 2
        elif text_of(cells[0])[:1].isdigit() or any(map(is_numeric, cells)):
            count += 1
    return count


def _candidates(sheet: Sheet, grade: Callable[[Table], tuple[int, list[int]]]) -> list[tuple[tuple[int, ...], Table]]:
    found: list[tuple[int, list[int], Table]] = []
    for position, (number, cells) in enumerate(sheet.head):
        if len(cells) > 2 and is_numeric(cells[1]) and is_numeric(cells[-1]) and text_of(cells[0])[:1].isdigit():
            continue
        table = Table(sheet, number, _headings(cells, sheet.delimiter), [])
        quality, columns = grade(table)
        if quality and not any(table.headings == other.headings for *_, other in found):
            below = (row for row in sheet.head[position + 1 :] if table.is_body(row[1]))
            table.sample = [row for row, _ in zip(below, range(_SAMPLE_ROWS), strict=False)]
            # R and pandas leave the column of dates without a heading, which spaces cannot show.
            unheaded = [
                len(row) == len(table.headings) + 1 and looks_like_date(text_of(row[0])) for _, row in table.sample
            ]
            if (
                sheet.delimiter in (SPACE, WIDE_SPACE)
                and unheaded
                and all(unheaded)
                and not _DATES.search(table.headings[0])
            ):
                table.headings, columns = ["", *table.headings], [index + 1 for index in columns]
            found.append((quality, columns, table))
    ends = [table.header_row for *_, table in found[1:]] + [2**62]
    ranked: list[tuple[tuple[int, ...], Table]] = []
    for (quality, columns, table), end in zip(found, ends, strict=False):
        support = _support(table, columns, end)
        ranked.append(((min(support, 4), len(table.headings) > 1, quality, support), table))
    return ranked


def _best(sheets: list[Sheet], grade: Callable[[Table], tuple[int, list[int]]], what: str) -> Table | None:
    ranked = [entry for sheet in sheets for entry in _candidates(sheet, grade)]
    if not ranked:
        return None
    rank, table = max(ranked, key=lambda entry: entry[0])
    if table.sheet.delimiter == "\t":
        # Some files mix tabs with spaces.
        table = max(
            (other for score, other in ranked if score == rank and other.sheet.delimiter in ("\t", SPACE)),
            key=lambda other: len(other.headings),
        )
    rivals = [other for score, other in ranked if score[:3] == rank[:3] and other.sheet.name != table.sheet.name]
    if rivals:
        raise InputError(
            f"{table.sheet.path.name}: sheets '{table.sheet.name}' and '{rivals[0].sheet.name}' both have "
            f"{what}. Choose one with `sheet:`."
        )
    stacked = [other for score, other in ranked if other.sheet is table.sheet and score[3] >= 24]
    if len(stacked) > 1:
        raise InputError(
            f"{table.sheet.place()}: the tables at rows {stacked[0].header_row} and {stacked[1].header_row} "
            f"both have {what}. Keep one table in a file or sheet."
        )
    return table


def find_table(sheets: list[Sheet], names: Sequence[str]) -> Table | None:
    """The table that has all these columns."""

    def grade(table: Table) -> tuple[int, list[int]]:
        if not table.headings:
            return 0, []
        matches = [max((likeness(name, text), at) for at, text in enumerate(table.headings)) for name in names]
        return min(matches)[0], [index for _, index in matches]

    return _best(sheets, grade, " and ".join(f"a column '{shorten(name)}'" for name in names))


def find_month_grid(sheets: list[Sheet], name: str | None) -> Table | None:
    """The table with a row for each year and a column for each month."""
    named = [sheet for sheet in sheets if name and squeezed(sheet.name or "") == squeezed(name)]

    def grade(table: Table) -> tuple[int, list[int]]:
        months = table.month_columns() if len(table.headings) > 12 else {}
        return bool(months), list(months)[:1]

    return _best(named or sheets, grade, "a column for each month")


def likely_table(sheets: list[Sheet]) -> Table | None:
    """The first row of words above rows of numbers, for when no name leads to the header."""
    tables = []
    for sheet in sheets:
        rows = [row for row in sheet.head if not is_blank(row[1]) and not is_note(row[1])]
        for position, (number, cells) in enumerate(rows):
            below = rows[position + 1 : position + 4]
            fitting = [row for _, row in below if len(row) == len(cells) and any(map(is_numeric, row))]
            if not any(map(is_numeric, cells)) and fitting and len(fitting) >= len(below) - 1:
                sample = rows[position + 1 : position + _SAMPLE_ROWS]
                tables.append(Table(sheet, number, _headings(cells, sheet.delimiter), sample))
                break
    return max(tables, key=lambda table: sum(map(bool, table.headings)), default=None)


def headerless_table(sheets: list[Sheet]) -> Table | None:
    """Rows of a date and a value, with no names above them."""
    for sheet in sheets:
        rows = [
            (n, row)
            for n, row in sheet.head
            if len(row) >= 2 and looks_like_date(text_of(row[0])) and is_numeric(row[1])
        ]
        if rows and all(len(row) == 2 or not is_numeric(row[2]) for _, row in rows):
            return Table(sheet, rows[0][0] - 1, ["date", "value"], rows[:_SAMPLE_ROWS])
    return None


def missing_column(sheets: list[Sheet], names: Sequence[str]) -> InputError:
    table = likely_table(sheets)
    if table is None:
        return InputError(
            f"{sheets[0].path.name}: no header has a column '{shorten(names[0])}'. "
            "Put a row of column names above the values."
        )
    absent = next((name for name in names if table.position(name) is None), names[0])
    known = [shorten(heading, 40) for heading in table.headings if heading]
    return InputError(
        f"{table.sheet.place(table.header_row)}: there is no column '{shorten(absent)}'. {choices(absent, known)}"
    )

"""Finding a table by what its header says, among titles, notes and sheets."""

import re
from collections.abc import Callable, Sequence
from typing import TypeAlias

from resq_core.datafiles.dates.cells import looks_like_date
from resq_core.datafiles.dates.years import years_named
from resq_core.datafiles.formats.sheets import ALIGNED, SPACE, Cell, Sheet, is_note, is_numeric, text_of
from resq_core.datafiles.layouts.table import DataTable
from resq_core.datafiles.names import likeness
from resq_core.errors import InputError, shorten

# How well some headings are what is sought, or 0, and the columns that should then have numbers.
Grade: TypeAlias = Callable[[list[str]], tuple[int, list[int]]]

_DATES = re.compile(r"date|time|day|month|year", re.I)


def headings_of(cells: list[Cell], sheet: Sheet) -> list[str]:
    names = [text_of(cell).strip("'") for cell in cells]
    if names and is_note(cells):
        names[0] = names[0].lstrip("#%/! ")
        if not names[0] and sheet.hides_blanks:
            del names[0]
    return names


def support(table: DataTable, columns: Sequence[int], end: int = 2**62) -> int:
    """How many of the rows up to `end` look like this header's data."""
    count = 0
    for number, cells in table.sample:
        fits = not (table.is_short(cells) or (table.sheet.hides_blanks and len(cells) > len(table.headings)))
        if number >= end or len(cells) <= max(columns) or not fits:
            continue
        if all(is_numeric(cells[index]) for index in columns):
            count += 2
        elif text_of(cells[0])[:1].isdigit() or any(map(is_numeric, cells)):
            count += 1
    return count


def table_at(sheet: Sheet, number: int, headings: list[str]) -> DataTable:
    table = DataTable(sheet, number, headings).with_sample()
    # R and pandas leave the dates without a heading, which spaces cannot show; R does so with row numbers too.
    dates_at = int(bool(_DATES.search(headings[0])))
    unheaded = (len(row) == len(headings) + 1 and looks_like_date(text_of(row[dates_at])) for _, row in table.sample)
    if (sheet.hides_blanks or dates_at) and table.sample and all(unheaded):
        table.headings = ["", *headings]
    return table


def _candidates(sheet: Sheet, grade: Grade) -> list[tuple[tuple[int, ...], DataTable]]:
    found: list[DataTable] = []
    for number, cells in sheet.head:
        if len(cells) > 2 and is_numeric(cells[1]) and is_numeric(cells[-1]) and text_of(cells[0])[:1].isdigit():
            continue
        headings = headings_of(cells, sheet)
        if headings and grade(headings)[0] and not any(headings == other.headings for other in found):
            found.append(table_at(sheet, number, headings))
    ends = [table.header_row for table in found[1:]] + [2**62]
    ranked: list[tuple[tuple[int, ...], DataTable]] = []
    for table, end in zip(found, ends, strict=False):
        quality, columns = grade(table.headings)
        rows = support(table, columns, end)
        ranked.append(((min(rows, 4), len(table.headings) > 1, quality, rows), table))
    return ranked


def best_table(sheets: list[Sheet], grade: Grade, what: str) -> DataTable | None:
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
    if table.sheet.hides_blanks:
        # Columns that are lined up show their blanks, so more of their rows may fit, and which column has no heading.
        short = sum(table.is_short(row) and sum(map(is_numeric, row)) > 1 for _, row in table.sheet.head)
        enough = rank[3] + bool(table.headings[0] and short < 3)
        aligned = [other for score, other in ranked if other.sheet.delimiter == ALIGNED and score[3] >= enough]
        table = aligned[0] if aligned else table
    # From one year's sheet to the next, a heading may be spelt otherwise.
    alike = 2 if all(years_named(other.sheet.name or "") for _, other in ranked) else 3
    rivals = [
        other for score, other in ranked if score[:alike] == rank[:alike] and other.sheet.name != table.sheet.name
    ]
    if rivals:
        raise both_sheets(table, rivals[0], what)
    stacked = [other for score, other in ranked if other.sheet is table.sheet and score[3] >= 24]
    if len(stacked) > 1:
        raise InputError(
            f"{table.sheet.place()}: the tables at rows {stacked[0].header_row} and {stacked[1].header_row} "
            f"both have {what}. Keep one table in a file or sheet."
        )
    return table


class SeveralSheetsError(InputError):
    pass


def both_sheets(table: DataTable, other: DataTable, what: str) -> InputError:
    names = f"'{table.sheet.name}' and '{other.sheet.name}'"
    return SeveralSheetsError(f"{table.sheet.path.name}: sheets {names} both have {what}. Choose one with `sheet:`.")


def table_with_columns(sheets: list[Sheet], names: Sequence[str]) -> DataTable | None:
    def grade(headings: list[str]) -> tuple[int, list[int]]:
        matches = [max((likeness(name, text), at) for at, text in enumerate(headings)) for name in names]
        return min(matches)[0], [index for _, index in matches]

    return best_table(sheets, grade, " and ".join(f"a column '{shorten(name)}'" for name in names))

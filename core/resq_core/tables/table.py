"""Finding a table's header among titles and notes, and reading columns below it."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

from resq_core.errors import InputError, choices, shorten
from resq_core.tables.names import likeness, month_number, squeezed
from resq_core.tables.sheets import SPACE, WIDE_SPACE, Cell, Row, Sheet, text_of

_NUMERIC = re.compile(r"[-+\u2212(]?[.,]?\d[\d.,'\u2019\s]*([eE][-+]?\d+)?\)?$")
_SUMMARY = re.compile(r"(sub|grand |annual )?(total|sum|mean|average|avg|min|max|median)(s|imum)?\b", re.I)
_COMMENT = ("#", "%", "//", "!")
_SPREADSHEET_ERROR = re.compile(r"\s*#(N/A|[A-Z/0]+[!?])")
_SAMPLE_ROWS = 60
RAGGED = "a row with the wrong number of cells"


def is_numeric(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(_NUMERIC.match(cell.strip()))


def _is_note(cells: list[Cell]) -> bool:
    first = cells[0] if cells else ""
    return isinstance(first, str) and first.lstrip().startswith(_COMMENT) and not _SPREADSHEET_ERROR.match(first)


def _is_blank(cells: list[Cell]) -> bool:
    return not any(not isinstance(cell, str) or cell.strip() for cell in cells)


@dataclass(eq=False)
class Table:
    sheet: Sheet
    header_row: int
    headings: list[str]
    sample: list[Row]
    row_numbers: list[int] = field(default_factory=list)
    _columns: dict[int, list[Cell]] = field(default_factory=dict)

    def position(self, name: str) -> int | None:
        grades = [likeness(name, heading) for heading in self.headings]
        best = [index for index, grade in enumerate(grades) if grade and grade == max(grades)]
        if len(best) > 1:
            raise InputError(
                f"{self.sheet.place(self.header_row)}: columns {best[0] + 1} and {best[1] + 1} both match "
                f"'{shorten(name)}'. Give the whole heading, or rename one."
            )
        return best[0] if best else None

    def column(self, index: int) -> list[Cell]:
        self.load([index])
        return self._columns[index]

    def load(self, indices: Iterable[int]) -> None:
        """Read these columns in one pass, and keep no others: a file may be 200 MB."""
        columns: dict[int, list[Cell]] = {index: [] for index in indices if index not in self._columns}
        if not columns:
            return
        width, self.row_numbers = len(self.headings), []
        for number, cells in self.sheet.rows():
            if number <= self.header_row or not self.is_body(cells):
                continue
            if len(cells) != width:
                cells = self._fitted(cells)
            self.row_numbers.append(number)
            for index, values in columns.items():
                values.append(cells[index])
        self._columns |= columns

    def is_body(self, cells: list[Cell]) -> bool:
        first = cells[0] if cells else ""
        if not isinstance(first, str) or first[:1].isdigit():
            return True
        if _is_blank(cells) or _is_note(cells) or _SUMMARY.match(first.strip()):
            return False
        # A header that is repeated on each page.
        return first.strip() != self.headings[0] or [text_of(cell) for cell in cells] != self.headings

    def _fitted(self, cells: list[Cell]) -> list[Cell]:
        """A row cut or padded to the header. Where cells may have shifted, only the first is trusted."""
        width = len(self.headings)
        spaced = self.sheet.delimiter in (SPACE, WIDE_SPACE)
        if (spaced and len(cells) < width) or any(map(is_numeric, cells[width : width + 1])):
            return [cells[0] if width > 1 else RAGGED, *[RAGGED] * (width - 1)]
        return [*cells, *[""] * width][:width]

    def month_columns(self) -> dict[int, int]:
        """Column to month, if there is a column for each month."""
        months = {index: month_number(heading) for index, heading in enumerate(self.headings)}
        if not any(months.values()) and self.headings and not self.headings[0].isdigit():
            months = {index: int(name) for index, name in enumerate(self.headings) if name.isdecimal()}
        found = {index: month for index, month in months.items() if month}
        return found if sorted(found.values()) == list(range(1, 13)) else {}


def _headings(cells: list[Cell], delimiter: str | None) -> list[str]:
    names = [text_of(cell).strip("\ufeff\u200b'") for cell in cells]
    if names and _is_note(cells):
        names[0] = names[0].lstrip("#%/! ")
        if not names[0] and delimiter in (SPACE, WIDE_SPACE):
            del names[0]
    return names


def _support(table: Table, columns: Sequence[int], end: int) -> int:
    """How many of the next rows look like this header's data."""
    spaced = table.sheet.delimiter in (SPACE, WIDE_SPACE)
    count = 0
    for number, cells in table.sample:
        if number >= end or len(cells) <= max(columns) or (spaced and len(cells) != len(table.headings)):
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
        rows = [row for row in sheet.head if not _is_blank(row[1]) and not _is_note(row[1])]
        for position, (number, cells) in enumerate(rows):
            below = rows[position + 1 : position + 4]
            fitting = [row for _, row in below if len(row) == len(cells) and any(map(is_numeric, row))]
            if not any(map(is_numeric, cells)) and fitting and len(fitting) >= len(below) - 1:
                sample = rows[position + 1 : position + _SAMPLE_ROWS]
                tables.append(Table(sheet, number, _headings(cells, sheet.delimiter), sample))
                break
    return max(tables, key=lambda table: sum(map(bool, table.headings)), default=None)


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

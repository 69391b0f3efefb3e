"""Rows of cells: a sheet of a workbook, a variable of a NetCDF file, or one way to split a text file."""

import datetime
import functools
import itertools
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from resq_core.datafiles.names import INVISIBLE

Cell: TypeAlias = str | float
Row: TypeAlias = tuple[int, list[Cell]]

# Ways to split a line that are not one character.
WIDE_SPACE, SPACE, ALIGNED = "two or more spaces", "spaces", "aligned columns"
SPACE_BUT_TIME = "spaces, except before a time"
HEAD_ROWS = 3000
# More than any workbook has.
ROWS_A_SHEET = 10**7

_NUMERIC = re.compile(r"[-+\u2212(]?[.,]?\d[\d.,'\u2019\u066b\u066c\s]*([eE][-+]?\d+)?\)?$")
_COMMENT = ("#", "%", "//", "!")
_SPREADSHEET_ERROR = re.compile(r"\s*#(N/A|[A-Z/0]+[!?])")


@dataclass(frozen=True, eq=False)
class Sheet:
    path: Path
    rows: Callable[[], Iterator[Row]]
    name: str | None = None
    delimiter: str | None = None
    # What the file itself says: its calendar, and the heading of its values.
    calendar: str | None = None
    column: str | None = None
    # The names of several sheets that are read as one, each from its own multiple of ROWS_A_SHEET.
    joins: tuple[str, ...] = ()

    @functools.cached_property
    def head(self) -> list[Row]:
        """The rows in which a header is looked for."""
        return list(itertools.islice(self.rows(), HEAD_ROWS))

    @functools.cached_property
    def head_by_number(self) -> dict[int, list[Cell]]:
        return dict(self.head)

    @property
    def hides_blanks(self) -> bool:
        """Where spaces separate the cells, a blank is no cell."""
        return self.delimiter in (WIDE_SPACE, SPACE, SPACE_BUT_TIME)

    def row_name(self, row: int) -> str:
        return f"sheet '{self.joins[row // ROWS_A_SHEET]}', row {row % ROWS_A_SHEET}" if self.joins else f"row {row}"

    def place(self, row: int | None = None) -> str:
        sheet = f", sheet '{self.name}'" if self.name is not None else ""
        return f"{self.path.name}{sheet}" + (f", {self.row_name(row)}" if row else "")


def cell_of(value: object) -> Cell:
    """From what a library read."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return "" if math.isnan(value) else float(value)
    if isinstance(value, datetime.date):
        return value.isoformat().removesuffix("T00:00:00")
    return "" if value is None else str(value)


def text_of(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell.strip() if cell.isascii() else cell.strip().strip(INVISIBLE).strip()
    return str(int(cell)) if cell.is_integer() else repr(cell)


def is_numeric(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(_NUMERIC.match(text_of(cell)))


def is_note(cells: list[Cell]) -> bool:
    first = cells[0] if cells else ""
    return isinstance(first, str) and first.lstrip().startswith(_COMMENT) and not _SPREADSHEET_ERROR.match(first)


def is_blank(cells: list[Cell]) -> bool:
    return not any(not isinstance(cell, str) or cell.strip() for cell in cells)


def is_dash(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.strip() in ("-", "\u2013", "\u2014", "\u2212")

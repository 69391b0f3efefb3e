"""The rows of one series, as a file has them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from resq_core.arrays import Floats, Integers
from resq_core.datafiles.dates.parsing import Dates
from resq_core.datafiles.formats.sheets import Cell, is_dash, is_numeric, text_of
from resq_core.datafiles.layouts.table import RAGGED, DataTable
from resq_core.errors import shorten


@dataclass
class SeriesRows:
    """`values` is NaN where a cell holds no usable number."""

    table: DataTable
    heading: str
    cells: Sequence[Cell]
    rows: Sequence[int]
    values: Floats
    # Where a cell is a missing-value code, and whether the user named the codes.
    is_coded: NDArray[np.bool_]
    are_codes_named: bool
    notes: list[str] = field(default_factory=list)
    dates: Dates | None = None
    counter: Integers | None = None
    # Why there are no dates, if the table seems to have some.
    unread_dates: str | None = None
    # What to say, if another column has other dates.
    date_doubt: str | None = None
    # The columns of its values and its dates.
    columns: Sequence[int] = ()
    # Its value in the column that `by` names.
    name: str = ""
    # The cells are running totals, and the values their differences.
    are_totals: bool = False

    def place(self, index: int) -> str:
        return self.table.sheet.place(self.rows[index])

    def fault(self, index: int) -> str:
        """Why a row has no value."""
        text, name = text_of(self.cells[index]), shorten(self.heading)
        if text == RAGGED:
            return "this row has another number of cells than the header"
        if not text:
            return f"'{name}' is blank"
        if self.is_coded[index]:
            if self.are_codes_named:
                return f"'{name}' is {shorten(text)}, which `missing` lists"
            return f"'{name}' is {shorten(text)}, which looks like a missing-value code (if not, add `missing: []`)"
        if self.are_totals and is_numeric(text):
            return f"'{name}' is a running total, and no total that it could have risen from is in the row before"
        if is_dash(text):
            return f"'{name}' is a dash (if that means zero, add `dash: zero`)"
        if re.fullmatch(r"-?\d+/\d+", text):
            return f"'{name}' is '{shorten(text)}', which is not a number (if / is its decimal mark, add `decimal: /`)"
        return f"'{name}' is '{shorten(text)}', which is not a usable number"

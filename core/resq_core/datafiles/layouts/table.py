"""A table: its headings, and the columns below them."""

from __future__ import annotations

import functools
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

from resq_core.datafiles.dates.cells import looks_like_date
from resq_core.datafiles.dates.words import date_part, is_summary
from resq_core.datafiles.formats.sheets import Cell, Row, Sheet, is_blank, is_note, is_numeric, text_of
from resq_core.datafiles.names import likeness
from resq_core.errors import InputError, choices, shorten

RAGGED = "a row with the wrong number of cells"
_SAMPLE_ROWS = 60
_FLAGS = re.compile(r"flag|qual|code|remark|note|comment|sym|status", re.I)


def mostly(flags: Iterable[object]) -> bool:
    counted = [bool(flag) for flag in flags]
    return sum(counted) * 2 > len(counted)


@dataclass(eq=False)
class DataTable:
    sheet: Sheet
    # The last row above the body.
    header_row: int
    headings: list[str]
    has_header: bool = True
    # The first rows of the body.
    sample: list[Row] = field(default_factory=list)
    row_numbers: list[int] = field(default_factory=list)
    # For some of another table's rows: that table, and their positions in it.
    part_of: tuple[DataTable, list[int]] | None = None
    _columns: dict[int, list[Cell]] = field(default_factory=dict)
    _sampled: dict[int, list[str]] = field(default_factory=dict)

    def with_sample(self) -> DataTable:
        below = (row for row in self.sheet.head if row[0] > self.header_row and self.is_body(row[1]))
        self.sample = [row for row, _ in zip(below, range(_SAMPLE_ROWS), strict=False)]
        return self

    def position(self, name: str) -> int | None:
        """By its heading, or else by its number from 1."""
        grades = [likeness(name, heading) for heading in self.headings]
        best = [index for index, grade in enumerate(grades) if grade and grade == max(grades)]
        if len(best) > 1:
            raise InputError(
                f"{self.sheet.place(self.header_row)}: columns {best[0] + 1} and {best[1] + 1} both match "
                f"'{shorten(name)}'. Give the column's number in place of its name."
            )
        if best:
            return best[0]
        return int(name) - 1 if name.isdecimal() and 1 <= int(name) <= len(self.headings) else None

    def required_position(self, name: str, what: str = "column") -> int:
        position = self.position(name)
        if position is not None:
            return position
        if not self.has_header:
            raise InputError(
                f"{self.sheet.place()}: no header was found, and so no {what} '{shorten(name)}'. Give the column's "
                f"number, from 1 to {len(self.headings)}, or the header's row with `header_row:`."
            )
        known = (shorten(heading, 40) for heading in self.headings if heading)
        raise InputError(
            f"{self.sheet.place(self.header_row)}: there is no {what} '{shorten(name)}'. {choices(name, known)}"
        )

    def sampled(self, index: int) -> list[str]:
        """A column's first cells, from the rows that have a number."""
        if index not in self._sampled:
            rows = [row for _, row in self.sample if index < len(row)]
            cells = [text_of(row[index]) for row in rows if any(map(is_numeric, row))]
            added = map(text_of, self.column(index)[:_SAMPLE_ROWS]) if self.part_of and not rows else ()
            self._sampled[index] = [cell for cell in cells if cell] or [text_of(row[index]) for row in rows] or [*added]
        return self._sampled[index]

    def part(self, positions: list[int]) -> DataTable:
        """Some of the rows that have been loaded."""
        numbers = [self.row_numbers[position] for position in positions]
        head = self.sheet.head_by_number
        sample = [(number, head[number]) for number in numbers[:_SAMPLE_ROWS] if number in head]
        sample = sample if len(sample) > 2 else self.sample
        return DataTable(
            self.sheet, self.header_row, self.headings, self.has_header, sample, numbers, (self, positions)
        )

    def add(self, heading: str, cells: list[Cell]) -> int:
        """A column that the file does not have, to a part."""
        self._columns[len(self.headings)], self.headings = cells, [*self.headings, heading]
        return len(self.headings) - 1

    def of_numbers(self, taken: Collection[int]) -> list[int]:
        """The other columns, but for names, flags and years. One of flows may open with a winter of "Ice"."""

        def is_text(index: int) -> bool:
            for cells in (self.sampled, self.texts):
                if any(is_numeric(text.replace("/", ".")) for text in cells(index)):
                    return False
            return any(self.texts(index)) or not self.has_header

        rest = [at for at, name in enumerate(self.headings) if name and at not in taken]
        return [at for at in rest if len(rest) == 1 or not (date_part(self.headings[at]) or is_text(at))] or rest

    def column(self, index: int) -> list[Cell]:
        self.load([index])
        return self._columns[index]

    def texts(self, index: int) -> list[str]:
        return [text_of(cell) for cell in self.column(index)]

    def load(self, indices: Iterable[int]) -> None:
        """Read these columns in one pass, and keep no others: a file may be 200 MB."""
        columns: dict[int, list[Cell]] = {index: [] for index in indices if index not in self._columns}
        if not columns:
            return
        if self.part_of is not None:
            whole, positions = self.part_of
            whole.load(columns)
            self._columns |= {index: [whole._columns[index][at] for at in positions] for index in columns}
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
        if is_blank(cells) or is_note(cells):
            return False
        if is_summary(first.strip()):
            # The Min River is a station.
            return any(looks_like_date(text_of(cell)) and not is_numeric(cell) for cell in cells[1:])
        # A header that is repeated on each page.
        return first.strip() != self.headings[0] or [text_of(cell) for cell in cells] != self.headings

    @functools.cached_property
    def _ends_in_flags(self) -> bool:
        last = [row[-1] for _, row in self.sample if len(row) == len(self.headings) > 2]
        return bool(_FLAGS.search(self.headings[-1]) or (last and all(str(cell).isalpha() for cell in last)))

    def is_short(self, cells: list[Cell]) -> bool:
        """Whether a blank has shifted the cells. A last column of flags is mostly blank, and shifts nothing."""
        lacking = len(self.headings) - len(cells) if self.sheet.hides_blanks else 0
        return lacking > 1 or (lacking == 1 and not (self._ends_in_flags and is_numeric(cells[-1])))

    def _fitted(self, cells: list[Cell]) -> list[Cell]:
        """A row cut or padded to the header. Where cells may have shifted, only the first is trusted."""
        width = len(self.headings)
        if self.is_short(cells) or any(map(is_numeric, cells[width:][:1])):
            return [cells[0] if width > 1 else RAGGED, *[RAGGED] * (width - 1)]
        return [*cells, *[""] * width][:width]

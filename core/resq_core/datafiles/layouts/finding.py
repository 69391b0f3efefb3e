"""Opening a file, and choosing the table in it that has what is wanted."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TypeAlias

from resq_core.datafiles.formats.opening import is_netcdf
from resq_core.datafiles.formats.sheets import Sheet
from resq_core.datafiles.layouts.by_header import support, table_with_columns
from resq_core.datafiles.layouts.by_shape import likely_table, table_below
from resq_core.datafiles.layouts.grids import find_grid
from resq_core.datafiles.layouts.preview import sheet_preview
from resq_core.datafiles.layouts.table import DataTable
from resq_core.datafiles.names import likeness
from resq_core.datafiles.source import Source
from resq_core.errors import InputError

Opener: TypeAlias = Callable[[Source, set[str]], list[Sheet]]


class TableFinder:
    """Keeps each file and table that it finds, so that the columns loaded for one series serve the next."""

    def __init__(self, expected: Iterable[Source], opener: Opener) -> None:
        self._opener = opener
        self._expected: dict[Path, list[Source]] = {}
        for source in expected:
            self._expected.setdefault(source.path, []).append(source)
        self._sheets: dict[object, list[Sheet]] = {}
        self._tables: dict[object, list[DataTable]] = {}

    def expected(self, path: Path) -> list[Source]:
        return self._expected.get(path, [])

    def open(self, source: Source) -> list[Sheet]:
        sources = [source, *self.expected(source.path)]
        words = {word for each in sources for word in (*each.names, *dict(each.where).values()) if not word.isascii()}
        key = (source.path, source.sheet, source.encoding, source.separator, frozenset(words))
        # Of a NetCDF file, only the part that is wanted is read.
        part = (source.column, source.where) if is_netcdf(source) else None
        if (key, part) not in self._sheets:
            self._sheets[key, part] = self._opener(source, words)
        return self._sheets[key, part]

    def headed(self, sheets: list[Sheet], names: Sequence[str]) -> DataTable | None:
        known = self._tables.setdefault(id(sheets), [])
        for table in known:
            if (table.sheet.name is None or len(sheets) == 1) and set(names) <= set(table.headings):
                return table
        return table_with_columns(sheets, names)

    def find(self, sheets: list[Sheet], source: Source, names: Sequence[str], may_be_grid: bool = False) -> DataTable:
        # A number may be a heading or a column's place, and as a heading it would be found among the values too.
        words = [name for name in names if not name.isdecimal()]
        table: DataTable | None
        if source.header_row == "none":
            table = likely_table(sheets, names, header=False)
        elif source.header_row is not None:
            table = table_below(sheets, source.header_row, names)
        else:
            table = self.headed(sheets, words) if words else None
            if table is None and may_be_grid and words == names:
                table = find_grid(sheets, source.column)
            if table is None:
                table = likely_table(sheets, names)
            elif words and not _stands_on_its_data(table, words):
                likely = likely_table([each for each in sheets if each.name == table.sheet.name])
                table = likely if likely and all(_count(likely, name) == 1 for name in words) else table
        if table is None:
            raise InputError(
                f"{sheets[0].path.name}: no table of numbers was found. If there is one, give its `separator:` "
                f"or its `header_row:`.{sheet_preview(sheets[0])}"
            )
        known = self._tables.setdefault(id(sheets), [])
        for other in known:
            if (other.sheet, other.header_row, other.headings) == (table.sheet, table.header_row, table.headings):
                return other
        if source.header_row is None:
            known.append(table)
        return table


def _count(table: DataTable, name: str) -> int:
    """How many columns match a name best."""
    grades = [likeness(name, heading) for heading in table.headings]
    return grades.count(max(grades)) if any(grades) else 0


def _stands_on_its_data(table: DataTable, names: Sequence[str]) -> bool:
    """Otherwise the names were found in metadata, or in one line of a header of several."""
    if any(_count(table, name) != 1 for name in names):
        return False
    return support(table, [table.required_position(name) for name in names]) >= min(4, len(table.sample))

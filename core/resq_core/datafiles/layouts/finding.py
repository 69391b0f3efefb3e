"""Opening a file, and choosing the table in it that has what is wanted."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TypeAlias

from resq_core.datafiles.dates.years import years_named
from resq_core.datafiles.formats.opening import is_netcdf
from resq_core.datafiles.formats.sheets import Sheet, is_numeric, text_of
from resq_core.datafiles.layouts.across import runs_across
from resq_core.datafiles.layouts.by_header import SeveralSheetsError, best_table, support, table_with_columns
from resq_core.datafiles.layouts.by_shape import likely_table, stacked, table_below, unheaded
from resq_core.datafiles.layouts.preview import sheet_preview
from resq_core.datafiles.layouts.table import DataTable, mostly
from resq_core.datafiles.layouts.yearly_sheets import joined
from resq_core.datafiles.names import likeness, squeezed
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
        known = self._tables.setdefault(tuple(sheets), [])
        for table in known:
            if (table.sheet.name is None or len(sheets) == 1) and set(names) <= set(table.headings):
                return table
        return table_with_columns(sheets, names)

    def of_series(self, sheets: list[Sheet], source: Source) -> DataTable:
        names = [source.column] if source.column else []
        try:
            return self.find(sheets, source, names, may_be_wide=True)
        except SeveralSheetsError:
            yearly = [sheet for sheet in sheets if years_named(sheet.name or "")]
            if len(yearly) < 2:
                raise
            return joined([self.find([sheet], source, names, may_be_wide=True) for sheet in yearly])

    def find(self, sheets: list[Sheet], source: Source, names: Sequence[str], may_be_wide: bool = False) -> DataTable:
        # A number may be a heading or a column's place, and as a heading it would be found among the values too.
        words = [name for name in names if not name.isdecimal()]
        table: DataTable | None
        if source.header_row == "none":
            table = likely_table(sheets, names, header=False)
        elif source.header_row is not None:
            table = table_below(sheets, source.header_row, names)
        else:
            table = self.headed(sheets, words) if words else None
            if may_be_wide and words == names and (table is None or _heads_a_row(table, names[0])):
                wide = _wide_table([table.sheet] if table else sheets, source.column)
                if table and not (wide and wide.header_row < table.header_row):
                    return unheaded(table.sheet, table.header_row, len(table.headings))
                table, words = wide, [] if wide else words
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
        known = self._tables.setdefault(tuple(sheets), [])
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


def _heads_a_row(table: DataTable, name: str) -> bool:
    """The name was found with numbers beside it, and none below it."""
    column = max(range(len(table.headings)), key=lambda at: likeness(name, table.headings[at]))
    return mostly(map(is_numeric, filter(None, table.headings))) and not any(map(is_numeric, table.column(column)))


def _wide_table(sheets: list[Sheet], name: str | None) -> DataTable | None:
    """In a workbook, `name` may be the sheet's."""

    def grade(headings: list[str]) -> tuple[int, list[int]]:
        runs = runs_across(headings)
        return (min(len(runs[0].columns), 4), runs[0].columns[:1]) if runs else (0, [])

    named = [sheet for sheet in sheets if name and squeezed(sheet.name or "") == squeezed(name)]
    table = best_table(named or sheets, grade, "a table of months or days")
    if table is None or not support(table, [len(table.headings) // 2]):
        return None
    # Each month may stand over its three ten-day periods.
    number, cells = table.sample[0]
    both = stacked([table.headings, [text_of(cell) for cell in cells]])
    is_second_line = (
        len(both) > 24 and "" in table.headings and [run for run in runs_across(both) if run.labels.keys() > {"month"}]
    )
    return DataTable(table.sheet, number, both).with_sample() if is_second_line else table

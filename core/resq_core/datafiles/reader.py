"""Reading a series, or a curve, from a file."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from resq_core.datafiles.dates.calendars import NO_DATE
from resq_core.datafiles.dates.columns import DateColumns, find_date_columns
from resq_core.datafiles.dates.parsing import Dates, Dating
from resq_core.datafiles.dates.row_dates import dates_of, whole_numbers
from resq_core.datafiles.dates.unread import suspect_column, why_no_dates
from resq_core.datafiles.dates.words import calendar_of_months
from resq_core.datafiles.dates.years import Horizon
from resq_core.datafiles.formats.opening import open_sheets
from resq_core.datafiles.formats.sheets import Cell, is_numeric, text_of
from resq_core.datafiles.layouts.finding import Opener, TableFinder
from resq_core.datafiles.layouts.grids import grid_record, value_columns
from resq_core.datafiles.layouts.preview import previewing
from resq_core.datafiles.layouts.selection import rows_where, split_by
from resq_core.datafiles.layouts.table import DataTable
from resq_core.datafiles.names import bare, squeezed
from resq_core.datafiles.numbers import read_record
from resq_core.datafiles.series_rows import SeriesRows
from resq_core.datafiles.source import Source
from resq_core.errors import InputError, choices, shorten


class Reader:
    """Reads each file once, however many of its columns and records are `expected`."""

    def __init__(self, expected: Iterable[Source] = (), opener: Opener = open_sheets) -> None:
        self._tables = TableFinder(expected, opener)
        self._parts: dict[object, tuple[DataTable, dict[str, DataTable]]] = {}
        self._timelines: dict[object, DateColumns] = {}
        self._dates: dict[object, tuple[Dates | None, list[str]]] = {}

    def has_column(self, source: Source) -> bool:
        return self._tables.headed(self._tables.open(source), source.names) is not None

    def series(self, source: Source, horizon: Horizon) -> list[SeriesRows]:
        """One record, or with `by` one for each value of that column."""
        sheets = self._tables.open(source)
        column, calendar = sheets[0].column or source.column, source.calendar or sheets[0].calendar
        source = replace(source, column=column, calendar=calendar)
        table = self._tables.find(sheets, source, [source.column] if source.column else [], may_be_grid=True)
        with previewing(table):
            is_named = source.column is not None and table.position(source.column) is not None
            if not is_named and (columns := value_columns(table.headings)):
                parts = self._selected(table, source, columns[0])[1]
                return [
                    replace(grid_record(part, _dating(part, source, horizon, columns)), name=name)
                    for name, part in parts.items()
                ]
            index = table.required_position(source.column) if source.column else _only_values(table, source)
            return self._records(table, index, source, horizon)

    def curve(self, source: Source, storage: str, value: str) -> tuple[SeriesRows, SeriesRows]:
        table = self._tables.find(self._tables.open(source), source, [storage, value])
        with previewing(table):
            indices = [table.required_position(name) for name in (storage, value)]
            table.load([*indices, *map(table.required_position, source.selectors)])
            kept = rows_where(table, source.where)
            first, second = (_column(kept, index, source, is_series=False) for index in indices)
        return first, second

    def _records(self, table: DataTable, index: int, source: Source, horizon: Horizon) -> list[SeriesRows]:
        taken = [index, *map(table.required_position, source.selectors)]
        wanted = {squeezed(name) for each in self._tables.expected(source.path) for name in each.names}
        soon = [at for at, text in enumerate(table.headings) if wanted & {squeezed(text), bare(text), str(at + 1)}]
        date_columns = self._date_columns(table, taken, source)
        table.load([*taken, *date_columns.columns, *soon])
        kept, parts = self._selected(table, source, index)
        if source.selectors:
            # Among several stations' rows, dates repeat and are harder to tell.
            date_columns = self._date_columns(next(iter(parts.values())), taken, source)
        # The decimal mark and the missing-value codes are judged on all the records together.
        whole = replace(_column(kept, index, source), columns=[*taken, *date_columns.columns])
        records = []
        for name, part in parts.items():
            record = whole
            if part is not kept and part.part_of:
                record = replace(whole, table=part, cells=part.column(index), rows=part.row_numbers)
                record.values, record.is_coded = whole.values[part.part_of[1]], whole.is_coded[part.part_of[1]]
            named = replace(record, name=name, notes=list(whole.notes))
            records.append(self._in_time(named, date_columns, source, horizon))
        return records

    def _date_columns(self, table: DataTable, taken: list[int], source: Source) -> DateColumns:
        """A table may have hundreds of series, and they share its dates."""
        key = (table, source.date_column, source.date_format, *source.selectors)
        known = self._timelines.get(key)
        if known is None or not known.columns or set(known.columns) & set(taken):
            self._timelines[key] = find_date_columns(table, taken, source)
        return self._timelines[key]

    def _selected(self, table: DataTable, source: Source, values: int) -> tuple[DataTable, dict[str, DataTable]]:
        """The rows that `where` keeps, and those of each record."""
        key = (table, source.where, source.by)
        if key not in self._parts:
            kept = rows_where(table, source.where)
            self._parts[key] = kept, split_by(kept, source.by, values) if source.by else {"": kept}
        return self._parts[key]

    def _in_time(self, record: SeriesRows, date_columns: DateColumns, source: Source, horizon: Horizon) -> SeriesRows:
        table = record.table
        key = (table, date_columns, horizon, source.date_format, source.calendar, source.time_zone, source.water_year)
        if key not in self._dates:
            dating = _dating(table, source, horizon)
            self._dates[key] = dates_of(table, date_columns, dating), dating.notes
        record.dates, notes = self._dates[key]
        record.notes += notes
        if date_columns.rival is not None:
            chosen, rival = (shorten(table.headings[at]) for at in (date_columns.date[0], date_columns.rival))
            record.date_doubt = f"the dates were taken from '{chosen}', not '{rival}'; choose with `date_column:`"
            record.notes.append(record.date_doubt)
        if record.dates is not None:
            if (record.dates.seconds == NO_DATE).all() and not record.dates.impossible.size:
                raise InputError(why_no_dates(table, date_columns.columns[0], source))
            return record
        if source.date_column is None and (suspect := suspect_column(table, record.columns)) is not None:
            record.unread_dates = why_no_dates(table, suspect, source)
        if date_columns.counter is not None:
            record.counter = whole_numbers(table, date_columns.counter)
            named = calendar_of_months(table.sampled(date_columns.counter))
            if named and horizon.span and named.month_names != horizon.system.month_names:
                raise InputError(
                    f"{table.sheet.place()}: its months are {named.title} ones, and the problem's are "
                    f"{horizon.system.title}. Add a column of years, or set time.calendar to {named.name}."
                )
        return record


def _dating(table: DataTable, source: Source, horizon: Horizon, grid: Sequence[int] = ()) -> Dating:
    def place(index: int) -> str:
        return table.sheet.place(table.header_row if grid else table.row_numbers[index])

    return Dating(source, horizon, place)


def _column(table: DataTable, index: int, source: Source, is_series: bool = True) -> SeriesRows:
    cells = table.column(index)
    if not cells:
        raise InputError(f"{table.sheet.place(table.header_row)}: no rows follow the header. Add the values.")
    return read_record(table, table.headings[index], cells, table.row_numbers, source, is_series)


def _is_text(table: DataTable, index: int) -> bool:
    """Names or flags. A column of flows may open with a winter of "Ice", so all of it is looked at."""

    def has_numbers(cells: Iterable[Cell]) -> bool:
        return any(is_numeric(text_of(cell).replace("/", ".")) for cell in cells)

    if has_numbers(table.sampled(index)) or has_numbers(table.column(index)):
        return False
    return any(table.texts(index)) or not table.has_header


def _only_values(table: DataTable, source: Source) -> int:
    """The one column that is neither dates nor text."""
    taken = [table.required_position(name) for name in source.selectors]
    taken += find_date_columns(table, taken, source).columns
    rest = [at for at, name in enumerate(table.headings) if name and at not in taken]
    if len(rest) > 1:
        rest = [at for at in rest if not _is_text(table, at)] or rest
    if len(rest) == 1:
        return rest[0]
    if not rest:
        raise InputError(
            f"{table.sheet.place()}: there is no column of values beside the dates. Add one, or give `column:`."
        )
    known = [shorten(table.headings[at], 40) if table.has_header and table.headings[at] else str(at + 1) for at in rest]
    months = " If it is a table of months, it needs all twelve: head them 1 to 12." if 11 <= len(rest) <= 15 else ""
    raise InputError(f"{table.sheet.place()}: say which column to read, with `column:`. {choices('', known)}{months}")

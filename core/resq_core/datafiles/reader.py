"""Reading a series, or a curve, from a file."""

import functools
from collections.abc import Iterable
from dataclasses import replace

from resq_core.datafiles.dates.calendars import NO_DATE
from resq_core.datafiles.dates.columns import DateColumns, find_date_columns
from resq_core.datafiles.dates.parsing import Dates, Dating
from resq_core.datafiles.dates.row_dates import dates_of, whole_numbers
from resq_core.datafiles.dates.unread import suspect_column, why_no_dates
from resq_core.datafiles.dates.words import calendar_of_months
from resq_core.datafiles.dates.years import Horizon
from resq_core.datafiles.formats.opening import open_sheets
from resq_core.datafiles.layouts.finding import Opener, TableFinder
from resq_core.datafiles.layouts.preview import previewing
from resq_core.datafiles.layouts.selection import rows_where, split_by
from resq_core.datafiles.layouts.table import DataTable
from resq_core.datafiles.layouts.wide import long_table, wide_runs
from resq_core.datafiles.names import bare, squeezed
from resq_core.datafiles.numbers import read_record
from resq_core.datafiles.series_rows import SeriesRows
from resq_core.datafiles.source import Source
from resq_core.errors import InputError, choices, shorten


class Reader:
    """Reads each file once, however many of its columns and records are `expected`."""

    def __init__(self, expected: Iterable[Source] = (), opener: Opener = open_sheets) -> None:
        self._tables = TableFinder(expected, opener)
        self._parts: dict[object, dict[str, DataTable]] = {}
        self._kept = functools.cache(rows_where)
        self._timelines: dict[object, DateColumns] = {}
        self._dates: dict[object, tuple[Dates | None, list[str]]] = {}

    def has_column(self, source: Source) -> bool:
        return self._tables.headed(self._tables.open(source), source.names) is not None

    def series(self, source: Source, horizon: Horizon) -> list[SeriesRows]:
        """One record, or with `by` one for each value of that column."""
        sheets = self._tables.open(source)
        column, calendar = sheets[0].column or source.column, source.calendar or sheets[0].calendar
        source = replace(source, column=column, calendar=calendar)
        table = self._tables.of_series(sheets, source)
        notes = [f"{len(table.sheet.joins)} sheets were joined; for one, give `sheet:`"] if table.sheet.joins else []
        with previewing(table):
            if runs := wide_runs(table, source, notes):
                kept, date_columns = long_table(self._kept(table, source.where), runs, source, notes)
                index = len(kept.headings) - 1
            else:
                kept, index, date_columns = self._long(table, source)
            # The decimal mark and the missing-value codes are judged on all the records together.
            whole = _column(kept, index, source)
            whole.columns = [index, *date_columns.columns, *(at for run in runs for at in run.columns)]
            records = []
            for name, part in self._records(kept, source, index).items():
                record = replace(whole, name=name, notes=[*whole.notes, *notes])
                if part is not kept and part.part_of:
                    record.table, record.cells, record.rows = part, part.column(index), part.row_numbers
                    record.values, record.is_coded = whole.values[part.part_of[1]], whole.is_coded[part.part_of[1]]
                records.append(self._in_time(record, date_columns, source, horizon))
        return records

    def curve(self, source: Source, storage: str, value: str) -> tuple[SeriesRows, SeriesRows]:
        table = self._tables.find(self._tables.open(source), source, [storage, value])
        with previewing(table):
            indices = [table.required_position(name) for name in (storage, value)]
            table.load([*indices, *map(table.required_position, source.selectors)])
            kept = rows_where(table, source.where)
            first, second = (_column(kept, index, source, is_series=False) for index in indices)
        return first, second

    def _long(self, table: DataTable, source: Source) -> tuple[DataTable, int, DateColumns]:
        """The rows that `where` keeps, the column of values, and those of dates."""
        index = table.required_position(source.column) if source.column else _only_values(table, source)
        taken = [index, *map(table.required_position, source.selectors)]
        wanted = {squeezed(name) for each in self._tables.expected(source.path) for name in each.names}
        soon = [at for at, text in enumerate(table.headings) if wanted & {squeezed(text), bare(text), str(at + 1)}]
        table.load([*taken, *self._date_columns(table, taken, source).columns, *soon])
        kept = self._kept(table, source.where)
        # Among several stations' rows, dates repeat and are harder to tell.
        return kept, index, self._date_columns(next(iter(self._records(kept, source, index).values())), taken, source)

    def _date_columns(self, table: DataTable, taken: list[int], source: Source) -> DateColumns:
        """A table may have hundreds of series, and they share its dates."""
        key = (table, source.date_column, source.date_format, *source.selectors)
        known = self._timelines.get(key)
        if known is None or not known.columns or set(known.columns) & set(taken):
            self._timelines[key] = find_date_columns(table, taken, source)
        return self._timelines[key]

    def _records(self, table: DataTable, source: Source, values: int) -> dict[str, DataTable]:
        if source.by and (table, source.by) not in self._parts:
            self._parts[table, source.by] = split_by(table, table.required_position(source.by), values)
        return self._parts[table, source.by] if source.by else {"": table}

    def _in_time(self, record: SeriesRows, date_columns: DateColumns, source: Source, horizon: Horizon) -> SeriesRows:
        table = record.table
        # Records mostly share their dates.
        written = tuple(tuple(table.column(at)) for at in date_columns.columns) if source.by else table
        key = (written, date_columns, horizon, source.date_format, source.calendar, source.time_zone, source.water_year)
        if key not in self._dates:
            dating = Dating(source, horizon, lambda index: table.sheet.place(table.row_numbers[index]))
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


def _column(table: DataTable, index: int, source: Source, is_series: bool = True) -> SeriesRows:
    cells = table.column(index)
    if not cells:
        raise InputError(f"{table.sheet.place(table.header_row)}: no rows follow the header. Add the values.")
    return read_record(table, table.headings[index], cells, table.row_numbers, source, is_series)


def _only_values(table: DataTable, source: Source) -> int:
    """The one column that is neither dates nor text."""
    taken = [table.required_position(name) for name in source.selectors]
    rest = table.of_numbers(taken + find_date_columns(table, taken, source).columns)
    if len(rest) == 1:
        return rest[0]
    if not rest:
        raise InputError(
            f"{table.sheet.place()}: there is no column of values beside the dates. Add one, or give `column:`."
        )
    known = [shorten(table.headings[at], 40) if table.has_header and table.headings[at] else str(at + 1) for at in rest]
    wide = " If they are months, days or hours, head each with its number." if len(rest) >= 11 else ""
    cure = f"{choices('', known)} If each is a record, add `by: columns`.{wide}"
    raise InputError(f"{table.sheet.place()}: say which column to read, with `column:`. {cure}")

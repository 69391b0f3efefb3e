"""Turning a problem file's series into arrays in the problem's units."""

from dataclasses import dataclass, field, replace
from typing import Literal, TypeAlias

import numpy as np

from resq_core import size_limits
from resq_core.arrays import Floats
from resq_core.datafiles.dated_rows import Combine, DatedRows, Gaps, Matched, row_combiner
from resq_core.datafiles.dates.calendars import DAY, SYSTEMS
from resq_core.datafiles.dates.unread import column_of_days
from resq_core.datafiles.formats.sheets import is_dash
from resq_core.datafiles.layouts.preview import previewing
from resq_core.datafiles.running_totals import check_not_a_total, take_differences
from resq_core.datafiles.series_rows import SeriesRows
from resq_core.datafiles.undated_rows import match_order
from resq_core.errors import InputError, shorten
from resq_core.problem.calendar import Calendar
from resq_core.problem.series.by_day import period_values
from resq_core.problem.series.data_files import DataFiles, notes_of, stated_unit
from resq_core.problem.series.spec import SeriesSpec
from resq_core.problem.units import MILLIMETRE, Unit, Units, unit_named
from resq_core.rounding import counted

Kind: TypeAlias = Literal["amount", "storage", "level", "percent", "share", "depth", "price", "power"]

_WITHOUT_UNITS = {
    "price": "a benefit or a price",
    "percent": "a percentage",
    "share": "a share",
    "power": "a power, in MW,",
}
# 25 mm a day, on average: more than any lake loses.
_MOST_DEPTH_A_SECOND = 0.025 / DAY


@dataclass(frozen=True)
class Series:
    values: Floats
    source: str
    given_unit: str
    unit: str
    notes: list[str] = field(default_factory=list)
    # With `by`, the records' names, and `values` is [record, period].
    records: tuple[str, ...] | None = None
    # Of a file, in its first record: the rows that were used.
    rows: Matched | None = None


@dataclass(frozen=True)
class SeriesReader:
    calendar: Calendar
    units: Units
    files: DataFiles

    def series(self, spec: SeriesSpec, kind: Kind, observed: bool = False) -> Series:
        """What was `observed` is NaN in its gaps, and a state is that at each period's start."""
        in_file = [] if spec.file is None and spec.by_date is None else self.files.series(spec, self.calendar)
        table_unit = spec.day_table.unit if spec.day_table else None
        given, wanted = self._units(spec.unit or table_unit or _declared_unit(in_file, spec, kind), kind)
        rate = given is not None and given.is_rate
        how: Combine = "last" if kind == "storage" else "mean" if rate or given is None or kind == "level" else "sum"
        if observed and kind != "amount":
            how = "first"
        notes: list[str] = []
        records = rows = None
        if spec.value is not None:
            values, source = np.full(self.calendar.periods, spec.value), "a constant"
        elif spec.values is not None:
            if len(spec.values) != self.calendar.periods:
                cure = "Use {monthly: [...]} to repeat a year" if len(spec.values) == 12 else "Give one for each period"
                raise InputError(
                    f"the list has {len(spec.values)} values, but time.periods is {self.calendar.periods}. {cure}."
                )
            values, source = np.array(spec.values, dtype=float), "a list"
        elif spec.records is not None:
            for name, row in spec.records.items():
                if len(row) != self.calendar.periods:
                    raise InputError(
                        f"record '{shorten(name)}' has {len(row)} values, but time.periods is "
                        f"{self.calendar.periods}. Give one for each period."
                    )
            records = tuple(spec.records)
            values, source = np.array(list(spec.records.values())), f"a list for each of {len(records):,} records"
        elif spec.monthly is not None:
            values, source = self._monthly(np.array(spec.monthly), spec.calendar, how), "12 monthly values"
        elif spec.by_day is not None:
            values, source = period_values(spec.by_day, self.calendar, how), counted(len(spec.by_day), "day")
        elif spec.day_table is not None:
            by_day, column = self.files.days(spec.day_table)
            notes += notes_of(column, given)
            source = f"{column.table.sheet.place()}, '{shorten(column.heading)}': {counted(len(by_day), 'day')}"
            values = period_values(by_day, self.calendar, how)
        else:
            matches = self._matches(
                in_file, spec, how, given, "fill" if spec.fill else "keep" if observed else "refuse"
            )
            notes += dict.fromkeys(note for record in in_file for note in notes_of(record, given, scale=spec.scale))
            values, rows = matches[0].values, matches[0]
            source = f"{in_file[0].table.sheet.place()}, '{shorten(in_file[0].heading)}': {rows.rows}"
            if spec.by is not None:
                values, records = np.array([match.values for match in matches]), tuple(each.name for each in in_file)
                source += f", in each of {len(records):,} records"
        values = values * spec.scale
        if given is None or wanted is None:
            unit = {"percent": "%", "power": "MW"}.get(kind, "")
            return Series(values, source, unit, unit, notes, records, rows)
        values = values * (given.size / wanted.size) * (self.calendar.seconds if rate else 1.0)
        if (np.abs(values) > size_limits.MAGNITUDE).any():
            raise InputError(f"a value is over {size_limits.MAGNITUDE:g} {wanted.name}. Check its unit.")
        return Series(values, source, given.name, wanted.name, notes, records, rows)

    def _units(self, name: str | None, kind: Kind) -> tuple[Unit | None, Unit | None]:
        if kind in _WITHOUT_UNITS:
            if name is not None:
                raise InputError(f"{_WITHOUT_UNITS[kind]} takes no unit. Remove `unit`.")
            return None, None
        if kind == "level":
            return unit_named(name or self.units.length.name, "length"), self.units.length
        if kind == "depth":
            return unit_named(name or "mm", "length", "depth rate"), MILLIMETRE
        name = name or self.units.volume.name
        given = unit_named(name, "volume") if kind == "storage" else unit_named(name, "volume", "flow")
        return given, self.units.volume

    def _monthly(self, values: Floats, calendar: str | None, how: Combine) -> Floats:
        months, month_edges, edges = self.calendar.among_months(SYSTEMS[calendar] if calendar else None)
        return row_combiner(month_edges, edges, how)(values[months])

    def _matches(
        self, records: list[SeriesRows], spec: SeriesSpec, how: Combine, unit: Unit | None, gaps: Gaps
    ) -> list[Matched]:
        if len(records) * self.calendar.periods > size_limits.RECORD_PERIODS:
            raise InputError(
                f"`by` makes {len(records):,} records, and records times periods is over the limit of "
                f"{size_limits.RECORD_PERIODS:,}. Check the column, or keep fewer with `where`."
            )
        matches: list[Matched] = []
        for record in records:
            if spec.cumulative:
                take_differences(record)
            likewise = matches[0].likewise if matches and record.dates is records[0].dates else None
            if likewise and not np.isnan(record.values).any():
                matches.append(replace(matches[0], values=likewise(record.values), filled=0))
                continue
            try:
                with previewing(record.table):
                    matches.append(self._match(record, spec, how, gaps))
                    if spec.cumulative is None and how == "sum" and unit and record is records[0] and gaps != "keep":
                        self._check_not_a_total(record, matches[0], unit.size * spec.scale, unit)
            except InputError as error:
                raise InputError(f"record '{shorten(record.name)}': {error}" if spec.by else error) from None
        if filled := sum(match.filled for match in matches):
            note = f"{counted(filled, 'missing value')} filled by interpolation"
            if spec.dash is None and any(map(is_dash, records[0].cells)):
                note += "; if a dash means zero, add `dash: zero`"
            records[0].notes.append(note)
        return matches

    def _check_not_a_total(self, record: SeriesRows, matched: Matched, size: float, unit: Unit) -> None:
        is_depth = unit.dimension == "length" and self.calendar.has_lengths
        is_too_much = is_depth and matched.values.sum() * size / self.calendar.seconds.sum() > _MOST_DEPTH_A_SECOND
        check_not_a_total(record, not np.isclose(matched.values.mean(), matched.mean), bool(is_too_much))

    def _match(self, record: SeriesRows, spec: SeriesSpec, how: Combine, gaps: Gaps) -> Matched:
        calendar = self.calendar
        if record.dates is not None:
            rows = DatedRows(record, record.dates)
            if calendar.start is None:
                return rows.first_rows(calendar.periods, gaps)
            return rows.match(calendar.edges, calendar.horizon, how, gaps)
        if calendar.start is None:
            return match_order(record, calendar.periods, gaps, None)
        if record.unread_dates and record.counter is None:
            raise InputError(record.unread_dates)
        count = int(np.isfinite(record.values).sum())
        if spec.date_column is None and calendar.seconds.min() > 1.5 * DAY and count > calendar.periods:
            heading = column_of_days(record.table, record.columns[:1])
            if heading is not None or count == round(calendar.seconds.sum() / DAY) > 31:
                sign = "there is one for each day" if heading is None else f"'{shorten(heading)}' counts days"
                raise InputError(
                    f"{record.table.sheet.place()}: no dates were found, and the rows seem to be days, as {sign}. Name "
                    'the columns of the dates and their spelling, as in date_column: [2, 3], date_format: "%m%y %d"; '
                    "or if each row is a period, say date_column: none."
                )
        matched = match_order(record, calendar.periods, gaps, int(calendar.months[0]) + 1)
        if spec.date_column is None and (count > calendar.periods or record.unread_dates):
            record.notes.append(
                f"no dates were found, so the first row was taken as {calendar.labels[0]}, and each row as a period"
            )
        return matched


def _declared_unit(records: list[SeriesRows], spec: SeriesSpec, kind: Kind) -> str | None:
    """A NetCDF variable states its unit by a convention, where a heading is only words."""
    if (
        not records
        or records[0].table.sheet.column is None
        or kind in _WITHOUT_UNITS
        or "scale" in spec.model_fields_set
    ):
        return None
    unit = stated_unit(records[0])
    if unit is None and records[0].heading.endswith(")"):
        records[0].notes.append(f"the unit of '{shorten(records[0].heading)}' is unknown; give `unit`, and any `scale`")
    return unit.name if unit else None

"""Turning a problem file's series into arrays in the problem's units."""

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np

from resq_core import size_limits
from resq_core.arrays import Floats
from resq_core.datafiles.dated_rows import Combine, DatedRows, Matched, combine_rows
from resq_core.datafiles.dates.calendars import SYSTEMS
from resq_core.datafiles.layouts.preview import previewing
from resq_core.datafiles.series_rows import SeriesRows
from resq_core.datafiles.undated_rows import match_order
from resq_core.errors import InputError, shorten
from resq_core.problem.calendar import Calendar
from resq_core.problem.data_files import DataFiles, notes_of
from resq_core.problem.series_spec import SeriesSpec
from resq_core.problem.units import MILLIMETRE, Unit, Units, unit_named
from resq_core.rounding import counted

Kind: TypeAlias = Literal["amount", "storage", "depth", "price"]


@dataclass(frozen=True)
class Series:
    values: Floats
    source: str
    given_unit: str
    unit: str
    notes: list[str] = field(default_factory=list)
    # With `by`, the records' names, and `values` is [record, period].
    records: tuple[str, ...] | None = None


@dataclass(frozen=True)
class SeriesReader:
    calendar: Calendar
    units: Units
    files: DataFiles

    def series(self, spec: SeriesSpec, kind: Kind) -> Series:
        given, wanted = self._units(spec.unit, kind)
        rate = given is not None and given.is_rate
        how: Combine = "last" if kind == "storage" else "mean" if rate or given is None else "sum"
        notes: list[str] = []
        records = None
        if spec.value is not None:
            values, source = np.full(self.calendar.periods, spec.value), "a constant"
        elif spec.values is not None:
            if len(spec.values) != self.calendar.periods:
                cure = "Use {monthly: [...]} to repeat a year" if len(spec.values) == 12 else "Give one for each period"
                raise InputError(
                    f"the list has {len(spec.values)} values, but time.periods is {self.calendar.periods}. {cure}."
                )
            values, source = np.array(spec.values), "a list"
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
        else:
            values, source, records = self._from_file(spec, how, given, notes)
        if given is None or wanted is None:
            return Series(values, source, "", "", notes, records)
        values = values * (given.size / wanted.size) * (self.calendar.seconds if rate else 1.0)
        if np.abs(values).max() > size_limits.MAGNITUDE:
            raise InputError(f"a value is over {size_limits.MAGNITUDE:g} {wanted.name}. Check its unit.")
        return Series(values, source, given.name, wanted.name, notes, records)

    def _units(self, name: str | None, kind: Kind) -> tuple[Unit | None, Unit | None]:
        if kind == "price":
            if name is not None:
                raise InputError("a benefit or a price takes no unit. Remove `unit`.")
            return None, None
        if kind == "depth":
            return unit_named(name or "mm", "length", "depth rate"), MILLIMETRE
        name = name or self.units.volume.name
        given = unit_named(name, "volume") if kind == "storage" else unit_named(name, "volume", "flow")
        return given, self.units.volume

    def _monthly(self, values: Floats, calendar: str | None, how: Combine) -> Floats:
        months, month_edges, edges = self.calendar.among_months(SYSTEMS[calendar] if calendar else None)
        return combine_rows(values[months], month_edges, edges, how)

    def _from_file(
        self, spec: SeriesSpec, how: Combine, unit: Unit | None, notes: list[str]
    ) -> tuple[Floats, str, tuple[str, ...] | None]:
        records = self.files.series(spec, self.calendar)
        if len(records) * self.calendar.periods > size_limits.RECORD_PERIODS:
            raise InputError(
                f"`by` makes {len(records):,} records, and records times periods is over the limit of "
                f"{size_limits.RECORD_PERIODS:,}. Check the column, or keep fewer with `where`."
            )
        matches = []
        for record in records:
            try:
                with previewing(record.table):
                    matches.append(self._match(record, spec, how))
            except InputError as error:
                raise InputError(f"record '{shorten(record.name)}': {error}" if spec.by else error) from None
        if filled := sum(match.filled for match in matches):
            records[0].notes.append(f"{counted(filled, 'missing value')} filled by interpolation")
        notes += dict.fromkeys(note for record in records for note in notes_of(record, unit))
        source = f"{records[0].table.sheet.place()}, '{shorten(records[0].heading)}': {matches[0].rows}"
        if spec.by is None:
            return matches[0].values, source, None
        names = tuple(record.name for record in records)
        return np.array([match.values for match in matches]), f"{source}, in each of {len(names):,} records", names

    def _match(self, record: SeriesRows, spec: SeriesSpec, how: Combine) -> Matched:
        calendar, fill = self.calendar, spec.fill is not None
        if record.dates is not None:
            rows = DatedRows(record, record.dates)
            if calendar.start is None:
                return rows.first_rows(calendar.periods, fill)
            return rows.match(calendar.edges, calendar.horizon, how, fill)
        if calendar.start is None:
            return match_order(record, calendar.periods, fill, None)
        if record.unread_dates and record.counter is None:
            raise InputError(record.unread_dates)
        matched = match_order(record, calendar.periods, fill, int(calendar.months[0]) + 1)
        if spec.date_column is None and np.isfinite(record.values).sum() > calendar.periods:
            record.notes.append(f"no dates were found, so the first row was taken as {calendar.labels[0]}")
        return matched

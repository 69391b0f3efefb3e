"""Turning a problem file's series and curves into arrays in the problem's units."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np

from resq_core import limits
from resq_core.arrays import Floats
from resq_core.errors import InputError, shorten
from resq_core.problem.calendar import Calendar
from resq_core.problem.model import Curve
from resq_core.problem.spec import CurveSpec, SeriesSpec
from resq_core.problem.units import MILLIMETRE, Unit, Units, known_unit, unit_named
from resq_core.tables.names import stated_units
from resq_core.tables.periods import Combine, combine_rows, match_dates, match_order
from resq_core.tables.record import Reader, Record, Source
from resq_core.tables.sheets import text_of

Kind: TypeAlias = Literal["amount", "storage", "depth", "price"]


@dataclass(frozen=True)
class Series:
    values: Floats
    source: str
    given_unit: str
    unit: str
    notes: list[str] = field(default_factory=list)


def beside(folder: Path, name: str) -> Path:
    """A path from a problem file, which may have been written on Windows."""
    return folder / name.replace("\\", "/")


@dataclass(frozen=True)
class SeriesReader:
    calendar: Calendar
    units: Units
    folder: Path
    reader: Reader

    def series(self, spec: SeriesSpec, kind: Kind) -> Series:
        given, wanted = self._units(spec.unit, kind)
        rate = given is not None and given.is_rate
        how: Combine = "last" if kind == "storage" else "mean" if rate or given is None else "sum"
        notes: list[str] = []
        if spec.value is not None:
            values, source = np.full(self.calendar.periods, spec.value), "a constant"
        elif spec.values is not None:
            if len(spec.values) != self.calendar.periods:
                cure = "Use {monthly: [...]} to repeat a year" if len(spec.values) == 12 else "Give one for each period"
                raise InputError(
                    f"the list has {len(spec.values)} values, but time.periods is {self.calendar.periods}. {cure}."
                )
            values, source = np.array(spec.values), "a list"
        elif spec.monthly is not None:
            values, source = self._monthly(np.array(spec.monthly), how), "12 monthly values"
        else:
            values, source = self._from_file(spec, how, given, notes)
        if given is None or wanted is None:
            return Series(values, source, "", "", notes)
        values = values * (given.size / wanted.size) * (self.calendar.seconds if rate else 1.0)
        if np.abs(values).max() > limits.MAGNITUDE:
            raise InputError(f"a value is over {limits.MAGNITUDE:g} {wanted.name}. Check its unit.")
        return Series(values, source, given.name, wanted.name, notes)

    def _units(self, name: str | None, kind: Kind) -> tuple[Unit | None, Unit | None]:
        if kind == "price":
            if name is not None:
                raise InputError("a benefit is per unit of the problem's volume, and takes no unit. Remove `unit`.")
            return None, None
        if kind == "depth":
            return unit_named(name or "mm", "length", "depth rate"), MILLIMETRE
        name = name or self.units.volume.name
        return unit_named(name, "volume") if kind == "storage" else unit_named(
            name, "volume", "flow"
        ), self.units.volume

    def _monthly(self, values: Floats, how: Combine) -> Floats:
        calendar = self.calendar
        if calendar.start is None:
            if calendar.step != "month":
                raise InputError(f"monthly values need dates to be shared among {calendar.step}s. Give time.start.")
            return values[calendar.months]
        months = np.arange(calendar.month_counts[0], calendar.month_counts[-1] + 3)
        edges = months.astype("datetime64[M]").astype("datetime64[s]").astype(np.int64)
        return combine_rows(values[months[:-1] % 12], edges, calendar.edges, how)

    def _from_file(self, spec: SeriesSpec, how: Combine, unit: Unit | None, notes: list[str]) -> tuple[Floats, str]:
        assert spec.file is not None
        missing = None if spec.missing is None else tuple(spec.missing)
        source = Source(
            beside(self.folder, spec.file), spec.column, spec.sheet, spec.encoding,
            spec.date_column, spec.date_format, spec.decimal, missing, spec.water_year,
        )  # fmt: skip
        calendar, fill = self.calendar, spec.fill is not None
        record = self.reader.series(source, calendar.year_span)
        if calendar.start is not None and record.seconds is not None:
            matched = match_dates(record, calendar.edges, how, fill)
        elif calendar.start is not None and record.unread_dates:
            raise InputError(record.unread_dates)
        else:
            first_month = int(calendar.months[0]) + 1 if calendar.start is not None else None
            matched = match_order(record, calendar.periods, fill, first_month)
            if first_month and spec.date_column is None and np.isfinite(record.values).sum() > calendar.periods:
                record.notes.append(f"no dates were found, so the first row was taken as {calendar.labels[0]}")
        if matched.filled:
            record.notes.append(f"{matched.filled} missing value{'s' * (matched.filled > 1)} filled by interpolation")
        notes += _notes(record, unit)
        return matched.values, f"{record.table.sheet.place()}, '{shorten(record.heading)}': {matched.rows}"

    def curve(self, spec: CurveSpec, wanted: Unit, notes: list[str]) -> Curve:
        storage_unit = unit_named(spec.storage_unit or self.units.volume.name, "volume")
        value_unit = unit_named(spec.unit or wanted.name, wanted.dimension)
        across, up = storage_unit.size / self.units.volume.size, value_unit.size / wanted.size
        if spec.polynomial is not None:
            return Curve(np.array(spec.polynomial) * up / np.cumprod([1.0] + [across] * (len(spec.polynomial) - 1)))
        if spec.file is None:
            storages, values = _listed(spec.storage, "storage"), _listed(spec.value, "value")
        else:
            source = Source(beside(self.folder, spec.file), None, spec.sheet, spec.encoding, decimal=spec.decimal)
            columns = self.reader.curve(source, str(spec.storage), str(spec.value))
            storages, values = _complete_rows(*columns)
            notes += _notes(columns[0], storage_unit, "storage_unit") + _notes(columns[1], value_unit)
        return _table_curve(storages * across, values * up)


def _notes(record: Record, unit: Unit | None, key: str = "unit") -> list[str]:
    stated = next(filter(None, map(known_unit, stated_units(record.heading))), None)
    if unit and stated and stated.name != "in" and (stated.size, stated.dimension) != (unit.size, unit.dimension):
        record.notes.append(
            f"the column is headed '{shorten(record.heading)}' but was read as {unit.name}; "
            f"if the heading is right, set {key}: {stated.name}"
        )
    return [f"{record.table.sheet.place()}: {note}" for note in record.notes]


def _listed(items: list[object], name: str) -> Floats:
    for position, item in enumerate(items, start=1):
        if isinstance(item, bool) or not isinstance(item, int | float) or not abs(item) <= limits.MAGNITUDE:
            shown = "a list or mapping" if isinstance(item, list | dict) else f"'{shorten(item)}'"
            raise InputError(f"{name} item {position} is {shown}, which is not a finite number. Correct it.")
    return np.array(items, dtype=float)


def _complete_rows(storage: Record, value: Record) -> tuple[Floats, Floats]:
    complete = ~np.isnan(storage.values) & ~np.isnan(value.values)
    rows = np.flatnonzero(complete)
    for column, other in ((storage, value), (value, storage)):
        for row in np.flatnonzero(np.isnan(column.values) & ~np.isnan(other.values)).tolist():
            if not rows.size or rows[0] < row < rows[-1] or text_of(column.cells[row]):
                raise InputError(f"{column.place(row)}: {column.fault(row)}. Correct it, or delete the row.")
            column.notes[:] = [f"'{shorten(column.heading)}' is blank in some first or last rows, which were left out"]
    return storage.values[rows], value.values[rows]


def _table_curve(storages: Floats, values: Floats) -> Curve:
    if storages.size != values.size:
        raise InputError(f"there are {storages.size} storages but {values.size} values. Give one value for each.")
    if not 2 <= storages.size <= limits.CURVE_POINTS:
        raise InputError(f"the curve has {storages.size} points. Give from 2 to {limits.CURVE_POINTS:,}.")
    storages, values = np.unique(np.column_stack([storages, values]), axis=0).T
    # Surveys list several levels for an empty reservoir; the highest is where storage begins.
    start = int(np.searchsorted(storages, 0.0, side="right")) - 1 if storages[0] == 0 < storages[-1] else 0
    storages, values = storages[start:].copy(), values[start:].copy()
    for twice in np.flatnonzero(np.diff(storages) == 0)[:1]:
        raise InputError(
            f"storage {storages[twice]:g} has two values, {values[twice]:g} and {values[twice + 1]:g}. Keep one."
        )
    return Curve(values, storages)

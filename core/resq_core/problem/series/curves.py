"""Curves: how a problem file gives them, and their values in the problem's units."""

import functools
from dataclasses import dataclass, replace
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from resq_core import size_limits
from resq_core.arrays import Floats
from resq_core.datafiles.formats.sheets import is_dash, text_of
from resq_core.datafiles.series_rows import SeriesRows
from resq_core.errors import InputError, shorten
from resq_core.problem.schema import Number, Text
from resq_core.problem.series.data_files import DataFiles, notes_of
from resq_core.problem.series.spec import FileSpec
from resq_core.problem.units import CUBIC_METRES_A_SECOND, Unit, Units, unit_named


@dataclass(frozen=True, eq=False)
class Curve:
    """A polynomial with coefficients `values`, or else straight lines between points, level beyond the ends."""

    values: Floats
    storages: Floats | None = None
    # For a release limit or a tailwater: the water is in m3/s, and not a volume for each period.
    in_flow: bool = False

    def __call__(self, storage: Floats | float) -> Floats:
        if self.storages is None:
            return np.asarray(np.polyval(self.values[::-1], storage))
        return np.asarray(np.interp(storage, self.storages, self.values))

    def samples(self, low: float, high: float) -> Floats:
        """Storages between which the curve is straight, or as good as straight."""
        if self.storages is None:
            return np.linspace(low, high, 1025)
        return np.union1d([low, high], self.storages[(self.storages > low) & (self.storages < high)])

    def to_document(self, across: str = "storage", flow_unit_key: str = "unit") -> dict[str, object]:
        unit = {flow_unit_key: CUBIC_METRES_A_SECOND.name} if self.in_flow else {}
        if self.storages is None:
            return {"polynomial": self.values.tolist()} | unit
        return {across: self.storages.tolist(), "value": self.values.tolist()} | unit


@functools.lru_cache(maxsize=64)
def storages_by_level(level: Curve) -> Curve:
    """A lake's `level` curve turned about. Of a polynomial, that is as far as it rises from the empty lake."""
    storages = level.storages
    if storages is None:
        # Close enough together for straight lines to miss by under a millionth.
        storages = np.r_[0.0, 1.001 ** np.arange(-14_000, 34_000)]
    levels = level(storages)
    falls = np.flatnonzero(np.diff(levels) < 0)
    if level.storages is None and falls.size:
        storages, levels = storages[: falls[0] + 1], levels[: falls[0] + 1]
    elif falls.size:
        raise InputError(
            f"the lake's `level` curve falls after storage {storages[falls[0]]:g}, so a level may have two storages. "
            "Correct the curve, or give a volume."
        )
    levels, first = np.unique(levels, return_index=True)
    if levels.size < 2:
        raise InputError("the lake's `level` does not rise with its storage. Correct that curve, or give a volume.")
    return Curve(storages[first], levels)


class _PointsSpec(FileSpec):
    polynomial: Annotated[list[Number], Field(min_length=1, max_length=size_limits.POLYNOMIAL_TERMS)] | None = None
    value: Any = None

    @model_validator(mode="before")
    @classmethod
    def _constant(cls, given: Any) -> Any:
        return {"polynomial": [given]} if isinstance(given, int | float) and not isinstance(given, bool) else given

    def _check_form(self, across: str) -> None:
        pair = (getattr(self, across), self.value)
        if self.polynomial is not None:
            valid = self.file is None and pair == (None, None)
        else:
            valid = all(isinstance(part, list if self.file is None else str | int) for part in pair)
        if not valid:
            raise ValueError(
                f"give a number, {{polynomial: [...]}}, {{{across}: [...], value: [...]}}, or "
                f"{{file: NAME, {across}: COLUMN, value: COLUMN}}."
            )


class CurveSpec(_PointsSpec):
    storage: Any = None
    storage_unit: Text | None = None
    level: Any = None
    level_unit: Text | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if self.level is not None and self.storage is not None:
            raise ValueError("both `storage` and `level` are given. Keep one, and put what it gives under `value`.")
        self._check_form("storage" if self.level is None else "level")
        return self


class TailwaterSpec(_PointsSpec):
    outflow: Any = None
    outflow_unit: Text | None = None

    @model_validator(mode="before")
    @classmethod
    def _number_as_text(cls, given: Any) -> Any:
        return {"polynomial": [given]} if isinstance(given, str) else given

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        self._check_form("outflow")
        return self


@dataclass(frozen=True)
class CurveReader:
    units: Units
    files: DataFiles
    notes: list[str]

    def of_storage(self, spec: CurveSpec, wanted: Unit, level: Curve | None = None) -> Curve:
        """`level` is the lake's curve, for one that is given by level."""
        units = unit_named(spec.unit or wanted.name, wanted.dimension), wanted
        if spec.level is None:
            storage_unit = unit_named(spec.storage_unit or self.units.volume.name, "volume")
            return self._read(spec, "storage", (storage_unit, self.units.volume), units)
        if level is None:
            raise InputError("a curve by level needs the lake's `level` curve, by storage. Add it, or give `storage`.")
        level_unit = unit_named(spec.level_unit or self.units.length.name, "length")
        return _by_storage(self._read(spec, "level", (level_unit, self.units.length), units), level)

    def release_limit(self, spec: CurveSpec, level: Curve | None) -> Curve:
        wanted = self._water_units(spec.unit)[1]
        return replace(self.of_storage(spec, wanted, level), in_flow=wanted.is_rate)

    def tailwater(self, spec: TailwaterSpec) -> float | Curve:
        given, wanted = self._water_units(spec.outflow_unit)
        level_unit = unit_named(spec.unit or self.units.length.name, "length")
        curve = self._read(spec, "outflow", (given, wanted), (level_unit, self.units.length))
        return float(curve.values[0]) if curve.values.size == 1 else replace(curve, in_flow=wanted.is_rate)

    def _water_units(self, name: str | None) -> tuple[Unit, Unit]:
        """A flow stays a flow, as the volume that it stands for changes with the period's length."""
        given = unit_named(name or self.units.volume.name, "volume", "flow")
        return given, CUBIC_METRES_A_SECOND if given.is_rate else self.units.volume

    def _read(self, spec: _PointsSpec, axis: str, axis_units: tuple[Unit, Unit], units: tuple[Unit, Unit]) -> Curve:
        """Each pair of units is the one given, and the one wanted."""
        across, up = axis_units[0].size / axis_units[1].size, spec.scale * units[0].size / units[1].size
        if spec.polynomial is not None:
            return Curve(np.array(spec.polynomial) * up / np.cumprod([1.0] + [across] * (len(spec.polynomial) - 1)))
        if spec.file is None:
            points, values = _listed(getattr(spec, axis), axis), _listed(spec.value, "value")
        else:
            columns = self.files.pair(spec, getattr(spec, axis), spec.value)
            for column in columns if spec.dash is None else ():
                _dashes_as_zero(column)
            points, values = _complete_rows(*columns)
            self.notes.extend(notes_of(columns[0], axis_units[0], f"{axis}_unit") + notes_of(columns[1], units[0]))
        return _table_curve(points * across, values * up, axis)


def _by_storage(by_level: Curve, level: Curve) -> Curve:
    """It is straight in the level between its points, and so also bends wherever the level curve does."""
    inverse, levels = storages_by_level(level), by_level.storages
    assert inverse.storages is not None
    assert levels is not None
    lowest, highest = inverse.storages[[0, -1]]
    if levels[0] >= highest or levels[-1] <= lowest:
        raise InputError(
            f"its levels, {levels[0]:g} to {levels[-1]:g}, are outside the lake's `level` curve, which runs from "
            f"{lowest:g} to {highest:g}. Check their unit and their datum."
        )
    storages = inverse(levels)
    bends = level.samples(*storages[[0, -1]])[:: 1 if level.storages is not None else 32]
    storages = np.union1d(storages, bends)
    return Curve(by_level(level(storages)), storages)


def _listed(items: list[object], name: str) -> Floats:
    for position, item in enumerate(items, start=1):
        if isinstance(item, bool) or not isinstance(item, int | float) or not abs(item) <= size_limits.MAGNITUDE:
            shown = "a list or mapping" if isinstance(item, list | dict) else f"'{shorten(item)}'"
            raise InputError(f"{name} item {position} is {shown}, which is not a finite number. Correct it.")
    return np.array(items, dtype=float)


def _dashes_as_zero(column: SeriesRows) -> None:
    """Spreadsheets show zero as a dash. It is one at the end of a column that is running down to nothing."""
    known = np.flatnonzero(~np.isnan(column.values))
    if known.size < 2 or not 0 < np.nanmin(column.values) < np.nanmax(column.values) / 2:
        return
    rises = column.values[known[0]] < column.values[known[-1]]
    beyond = range(known[0]) if rises else range(known[-1] + 1, column.values.size)
    if dashes := [row for row in beyond if is_dash(column.cells[row])]:
        column.values[dashes] = 0.0
        column.notes.append(f"a dash in '{shorten(column.heading)}' was read as zero; confirm it with `dash: zero`")


def _complete_rows(storage: SeriesRows, value: SeriesRows) -> tuple[Floats, Floats]:
    complete = ~np.isnan(storage.values) & ~np.isnan(value.values)
    rows = np.flatnonzero(complete)
    for column, other in ((storage, value), (value, storage)):
        for row in np.flatnonzero(np.isnan(column.values) & ~np.isnan(other.values)).tolist():
            if not rows.size or rows[0] < row < rows[-1] or text_of(column.cells[row]):
                raise InputError(f"{column.place(row)}: {column.fault(row)}. Correct it, or delete the row.")
            column.notes[:] = [f"'{shorten(column.heading)}' is blank in some first or last rows, which were left out"]
    return storage.values[rows], value.values[rows]


def _table_curve(storages: Floats, values: Floats, axis: str) -> Curve:
    if storages.size != values.size:
        raise InputError(f"there are {storages.size} {axis}s but {values.size} values. Give one value for each.")
    if not 2 <= storages.size <= size_limits.CURVE_POINTS:
        raise InputError(f"the curve has {storages.size} points. Give from 2 to {size_limits.CURVE_POINTS:,}.")
    storages, values = np.unique(np.column_stack([storages, values]), axis=0).T
    # Surveys list several levels for an empty reservoir; the highest is where storage begins.
    start = int(np.searchsorted(storages, 0.0, side="right")) - 1 if storages[0] == 0 < storages[-1] else 0
    storages, values = storages[start:].copy(), values[start:].copy()
    for twice in np.flatnonzero(np.diff(storages) == 0)[:1]:
        raise InputError(
            f"{axis} {storages[twice]:g} has two values, {values[twice]:g} and {values[twice + 1]:g}. Keep one."
        )
    return Curve(values, storages)

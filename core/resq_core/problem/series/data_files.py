"""The data files that a problem file names."""

import math
from collections.abc import Iterator
from dataclasses import fields
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from resq_core.datafiles.formats.sheets import Cell, Sheet, text_of
from resq_core.datafiles.names import stated_units
from resq_core.datafiles.reader import Reader
from resq_core.datafiles.series_rows import SeriesRows
from resq_core.datafiles.source import Source
from resq_core.errors import InputError, shorten
from resq_core.problem.calendar import Calendar
from resq_core.problem.series.by_day import day_of_year, in_order
from resq_core.problem.series.spec import DayTable, FileSpec, SeriesSpec
from resq_core.problem.units import Unit, known_unit


class DataFiles:
    """Reads from the files in a folder. Given the whole `spec`, it takes all of a file's columns in one pass."""

    def __init__(self, folder: Path = Path(), spec: object = None) -> None:
        self._folder = folder
        self._reader = Reader(self._source(series) for series in _series_in(spec) if series.file)

    def has_column(self, file: str, column: str) -> bool:
        return self._reader.has_column(Source(self._folder / file, column))

    def series(self, spec: SeriesSpec, calendar: Calendar) -> list[SeriesRows]:
        if spec.by_date is not None:
            return _listed_series(spec, spec.by_date, calendar)
        return self._reader.series(self._source(spec), calendar.horizon)

    def pair(self, spec: FileSpec, first: str | int, second: str | int) -> tuple[SeriesRows, SeriesRows]:
        """Two columns of one table, as for a curve."""
        return self._reader.curve(self._source(spec), str(first), str(second))

    def days(self, spec: DayTable) -> tuple[dict[str, float], SeriesRows]:
        """A row with no value is left out, as curves that share a table seldom share their dates."""
        days, column = self.pair(spec, spec.date_column, spec.column)
        texts, values = [], []
        for row, (day, value) in enumerate(zip(days.cells, column.values.tolist(), strict=True)):
            if math.isnan(value) and not text_of(column.cells[row]):
                continue
            try:
                if math.isnan(value):
                    raise ValueError(f"{column.fault(row)}. Correct it.")
                texts.append(day_of_year(text_of(day)))
                values.append(value * spec.scale)
            except ValueError as error:
                raise InputError(f"{column.place(row)}: {error}") from None
        try:
            if not texts:
                raise ValueError(f"'{shorten(column.heading)}' has no values. Name another `column`.")
            return in_order(texts, values), column
        except ValueError as error:
            raise InputError(f"{column.table.sheet.place()}: {error}") from None

    def _source(self, spec: FileSpec) -> Source:
        assert spec.file is not None
        # The problem file may have been written on Windows.
        path = self._folder / spec.file.replace("\\", "/")
        return _source(path, spec, column=None, date_column=None) if isinstance(spec, DayTable) else _source(path, spec)


def _source(path: Path, spec: FileSpec, **more: object) -> Source:
    said: dict[str, Any] = {field.name: getattr(spec, field.name, None) for field in fields(Source)}
    said = {key: tuple(value) if isinstance(value, list) else value for key, value in said.items()}
    said.update(more, path=path, where=tuple((spec.where or {}).items()))
    return Source(**said)


def _listed_series(spec: SeriesSpec, by_date: dict[str, float | None], calendar: Calendar) -> list[SeriesRows]:
    """Dated values in the problem itself are read as a table of two columns would be."""
    rows: list[list[Cell]] = [["date", "value"]]
    rows += [[date, "" if value is None else value] for date, value in by_date.items()]
    sheet = Sheet(Path("the dated values"), lambda: enumerate(rows))
    return Reader(opener=lambda *_: [sheet]).series(
        _source(sheet.path, spec, column="value", date_column=("date",)), calendar.horizon
    )


def _series_in(part: object) -> Iterator[SeriesSpec]:
    if isinstance(part, SeriesSpec):
        yield part
    if isinstance(part, BaseModel) and not (isinstance(part, SeriesSpec) and part.values):
        for _, value in part:
            yield from _series_in(value)
    elif isinstance(part, list):
        for item in part:
            yield from _series_in(item)


def stated_unit(record: SeriesRows) -> Unit | None:
    return next(filter(None, map(known_unit, stated_units(record.heading))), None)


def notes_of(record: SeriesRows, unit: Unit | None, key: str = "unit", scale: float = 1.0) -> list[str]:
    stated = stated_unit(record)
    agrees = unit and stated and stated.dimension == unit.dimension and math.isclose(stated.size, unit.size * scale)
    if unit and stated and stated.name != "in" and not agrees:
        record.notes.append(
            f"the column is headed '{shorten(record.heading)}' but was read as {unit.name}; "
            f"if the heading is right, set {key}: {stated.name}"
        )
    return [f"{record.table.sheet.place()}: {note}" for note in record.notes]

"""Reading the series and curves of a problem's nodes, for one record at a time."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from resq_core.arrays import Floats
from resq_core.datafiles.dated_rows import mean_of_known
from resq_core.errors import InputError, shorten
from resq_core.problem.document import Document, Location
from resq_core.problem.series.curves import CurveReader
from resq_core.problem.series.reader import Kind, Series, SeriesReader
from resq_core.problem.series.spec import SeriesSpec
from resq_core.problem.series.storages import Gauge, StorageSeries

Spec = TypeVar("Spec")
Value = TypeVar("Value")


@dataclass(frozen=True)
class Reading:
    """How one series was read, for `resq check`. `reservoir` names a node of any kind."""

    reservoir: str
    series: str
    source: str
    unit: str
    mean: float
    mean_unit: str
    # Of a file, as it has them: the first values, each with its date or its row, and the mean of the rows used.
    first_values: tuple[tuple[str, float], ...] = ()
    mean_in_file: float | None = None


@contextlib.contextmanager
def errors_at(document: Document, *location: str | int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise document.error(location, error) from None


class NodeReader:
    """Keys are dotted paths within the node that `move_to` last named. Each is read once, for all records."""

    def __init__(self, document: Document, series_reader: SeriesReader) -> None:
        self.calendar, self.units = series_reader.calendar, series_reader.units
        self.readings: list[Reading] = []
        self.warnings: list[str] = []
        self.curves = CurveReader(self.units, series_reader.files, self.warnings)
        # Those of the first series that has any.
        self.record_names: tuple[str, ...] = ()
        self._document, self._series_reader = document, series_reader
        self._read: dict[Location, Any] = {}
        self._node: Location = ()
        self._name = self._first_with_records = ""
        self._record = 0

    def move_to(self, group: str, index: int, name: str, record: int) -> None:
        self._node, self._name, self._record = (group, index), name, record

    def once(self, key: str, spec: Spec | None, read: Callable[[Spec], Value]) -> Value | None:
        if spec is None:
            return None
        location = (*self._node, *key.split("."))
        if location not in self._read:
            with errors_at(self._document, *location):
                self._read[location] = read(spec)
        value: Value = self._read[location]
        return value

    def optional(
        self, key: str, spec: SeriesSpec | None, kind: Kind = "amount", observed: bool = False
    ) -> Floats | None:
        return self._of_record(self.once(key, spec, lambda given: self._series(key, given, kind, observed)))

    def storage(self, key: str, spec: StorageSeries | None, gauge: Gauge, observed: bool = False) -> Floats | None:
        def read(given: StorageSeries) -> Floats:
            values = self._series(key, given.series, given.form, observed)
            return gauge.storages(given.form, values, self.calendar.name)

        return self._of_record(self.once(key, spec, read))

    def one_storage(self, key: str, spec: StorageSeries | None, gauge: Gauge, period: int) -> float | None:
        if spec is not None and spec.model_fields_set == {"value"}:
            return spec.value
        values = self.storage(key, spec, gauge)
        return None if values is None else float(values[period])

    def _of_record(self, values: Floats | None) -> Floats | None:
        return values[self._record] if values is not None and values.ndim == 2 else values

    def series(self, key: str, spec: SeriesSpec | None, kind: Kind = "amount", default: float = 0.0) -> Floats:
        values = self.optional(key, spec, kind)
        return np.full(self.calendar.periods, default) if values is None else values

    def _series(self, key: str, spec: SeriesSpec, kind: Kind, observed: bool) -> Floats:
        read = self._series_reader.series(spec, kind, observed)
        if observed and np.isnan(read.values).all():
            raise InputError("this has no value in any of the problem's periods. Check its column and its dates.")
        mean = mean_of_known(read.values)
        first, in_file = (tuple(read.rows.first), read.rows.mean) if read.rows else ((), None)
        self.readings.append(Reading(self._name, key, read.source, read.given_unit, mean, read.unit, first, in_file))
        self.warnings.extend(f"{self._name}.{key}: {note}" for note in read.notes)
        return self._in_record_order(key, read)

    def _in_record_order(self, key: str, read: Series) -> Floats:
        if read.records is None:
            return read.values
        if not self.record_names:
            self.record_names, self._first_with_records = read.records, f"{self._name}.{key}"
        cure = "Every series with `by` needs the same records: add the missing rows, or keep fewer with `where`."
        row_of = {name: row for row, name in enumerate(read.records)}
        for name in sorted(set(self.record_names) - row_of.keys()):
            raise InputError(f"this has no record '{shorten(name)}', which {self._first_with_records} has. {cure}")
        for name in sorted(row_of.keys() - set(self.record_names)):
            raise InputError(f"this has a record '{shorten(name)}', which {self._first_with_records} lacks. {cure}")
        return read.values[[row_of[name] for name in self.record_names]]

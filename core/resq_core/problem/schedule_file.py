"""Reading a schedule: a table, or what `resq solve --json`, `resq simulate --json` or an experiment wrote."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from resq_core.arrays import Floats, Integers
from resq_core.errors import InputError
from resq_core.problem.document import Document, read_document
from resq_core.problem.model import Problem
from resq_core.problem.nodes.diversion import Diversion
from resq_core.problem.nodes.reservoir import Reservoir
from resq_core.problem.schema import Schema, validated
from resq_core.problem.series.data_files import DataFiles
from resq_core.problem.series.reader import SeriesReader
from resq_core.problem.series.spec import SeriesSpec
from resq_core.records import best_run


class _Schedule(Schema):
    releases: dict[str, SeriesSpec]
    diversions: dict[str, SeriesSpec]


def _decision_word(control: Reservoir | Diversion) -> str:
    return "release" if isinstance(control, Reservoir) else "diversion"


@dataclass(frozen=True)
class ScheduleReader:
    """Gives the decisions, [control, period], from period `first` of the problem to its end."""

    problem: Problem
    first: int = 0
    # Of series that name none.
    unit: str | None = None
    # What the user should know about how they were read.
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.problem.require_one_record()

    @property
    def _decided(self) -> list[Reservoir | Diversion]:
        """A fork is no decision."""
        return [each for each in self.problem.controls if isinstance(each, Reservoir) or not each.share]

    def from_file(self, path: Path, column: str | None = None) -> Floats:
        """A table has a column headed `NAME`, `NAME release` or `NAME diversion` for each reservoir and diversion."""
        if column is not None and len(self._decided) > 1:
            raise InputError(
                "--column serves one reservoir. For several, or diversions, head each column with its name."
            )
        if path.suffix.lower() in (".json", ".yaml", ".yml"):
            return self.from_document(read_document(path))
        files = DataFiles(path.parent)
        specs = {
            control.name: SeriesSpec(file=path.name, column=column or self._heading(control, files, path.name))
            for control in self._decided
        }
        return self._read(specs, files)

    def _heading(self, control: Reservoir | Diversion, files: DataFiles, file: str) -> str | None:
        """None for a table's only column of values."""
        headings = [f"{control.name} {_decision_word(control)}", control.name]
        if self.problem.reservoirs == (control,):
            headings += ["release", "releases"]
        otherwise = control.name if len(self._decided) > 1 else None
        return next((heading for heading in headings if files.has_column(file, heading)), otherwise)

    def from_document(self, document: Document) -> Floats:
        """The series stand under `releases` and `diversions`, or all together under their names."""
        data = self._best_run(document) if isinstance(document.data.get("runs"), list) else document.data
        groups = {"releases": data, "diversions": {}}
        if "releases" in data:
            groups = {key: self._series_under(key, data) for key in groups}
        schedule = validated(_Schedule, Document(groups, document.name))
        specs = schedule.releases | schedule.diversions
        for control in self._decided:
            if control.name not in specs:
                key = f"{_decision_word(control)}s"
                raise document.error(
                    [], f"there are no {key} for '{control.name}'. Give a list by its name in `{key}`."
                )
        return self._read(specs, DataFiles(document.folder))

    def _best_run(self, document: Document) -> Any:
        try:
            run = best_run(document.data["runs"], self.problem.sign)
        except (KeyError, TypeError, AttributeError):
            raise document.error(["runs"], "these are not resq's runs. Give a results.json as resq wrote it.") from None
        if run is None:
            raise document.error(["runs"], "no run is feasible, so none is the best. Give one run's `releases`.")
        return run

    def _series_under(self, key: str, data: dict[str, Any]) -> Any:
        """A validated rule's run has its training years and its unseen years apart."""
        series = data.get(key) or {}
        try:
            joined = {name: series[name] + later for name, later in data["validation"][key].items()}
        except (KeyError, TypeError, AttributeError):
            return series
        return joined if all(len(values) == self.problem.periods for values in joined.values()) else series

    def _read(self, specs: dict[str, SeriesSpec], files: DataFiles) -> Floats:
        rows, problem = {}, self.problem
        for control in self._decided:
            spec = specs[control.name]
            spec = spec.model_copy(update={"unit": spec.unit or self.unit})
            try:
                start = self._first_period(spec, files)
                reader = SeriesReader(problem.calendar.part(start, problem.periods), problem.units, files)
                series = reader.series(spec, "amount")
                if series.records is not None:
                    raise InputError("this has several records. Give one value for each period.")
            except InputError as error:
                reason = str(error).replace("`column:`", "--column")
                raise InputError(f"{_decision_word(control)}s of '{control.name}': {reason}") from None
            rows[control.name] = series.values[self.first - start :]
            self.notes.extend(note for note in series.notes if note not in self.notes)
        return np.array([rows.get(each.name, np.zeros(problem.periods - self.first)) for each in problem.controls])

    def _first_period(self, spec: SeriesSpec, files: DataFiles) -> int:
        """Where a series begins. Its dates or its periods' numbers say; failing those, its length does."""
        calendar = self.problem.calendar
        if spec.values is not None:
            count = len(spec.values)
        elif self.first == 0 or (spec.file is None and spec.by_date is None):
            return self.first
        else:
            record = files.series(spec, calendar)[0]
            if calendar.start is not None and record.dates is not None:
                return self.first
            if calendar.start is None and record.counter is not None:
                return self._first_numbered(record.counter)
            count = int(np.isfinite(record.values).sum())
        return self.first if count == calendar.periods - self.first else 0

    def _first_numbered(self, numbers: Integers) -> int:
        """Numbers that are not those of periods, such as years or a count from 0, begin with the problem."""
        lowest = int(min(numbers[numbers >= 0], default=0))
        if self.first + 1 < lowest <= self.problem.periods:
            raise InputError(
                f"the table begins at period {lowest}, after period {self.first + 1}. Use --from {lowest}."
            )
        return lowest - 1 if 1 <= lowest <= self.problem.periods else 0

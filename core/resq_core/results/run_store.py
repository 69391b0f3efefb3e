"""Runs kept in a temporary file and read as they are needed, so that memory does not limit an experiment's size."""

import json
import tempfile
import weakref
from array import array
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import overload

from pydantic_core import from_json

from resq_core.records import Run

# Runs whose JSON is shorter than this, all together, stay in memory.
IN_MEMORY_BYTES = 8_000_000


class RunFile:
    """Records, each known by its place in the order of arrival."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(IN_MEMORY_BYTES)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._ends = array("q", [0])

    def append(self, run: Run) -> int:
        text = json.dumps(run).encode()
        self._file.seek(self._ends[-1])
        self._file.write(text)
        self._ends.append(self._ends[-1] + len(text))
        return len(self._ends) - 2

    def read(self, place: int) -> Run:
        self._file.seek(self._ends[place])
        # Several times as fast as the json module, and the results' tables read every run more than once.
        run: Run = from_json(self._file.read(self._ends[place + 1] - self._ends[place]))
        return run

    def view(self, places: Iterable[int]) -> Sequence[Run]:
        if self._ends[-1] < IN_MEMORY_BYTES:
            return list(map(self.read, places))
        return _RunsOnDisk(self, array("q", places))


class _RunsOnDisk(Sequence[Run]):
    def __init__(self, run_file: RunFile, places: Sequence[int]) -> None:
        self._run_file, self._places = run_file, places

    def __len__(self) -> int:
        return len(self._places)

    def __iter__(self) -> Iterator[Run]:
        return map(self._run_file.read, self._places)

    @overload
    def __getitem__(self, index: int) -> Run: ...

    @overload
    def __getitem__(self, index: slice) -> Sequence[Run]: ...

    def __getitem__(self, index: int | slice) -> Run | Sequence[Run]:
        if isinstance(index, slice):
            return _RunsOnDisk(self._run_file, self._places[index])
        return self._run_file.read(self._places[index])

    def picked(self, positions: Iterable[int]) -> Sequence[Run]:
        return _RunsOnDisk(self._run_file, array("q", (self._places[at] for at in positions)))


def stored_runs(runs: Iterable[Run]) -> Sequence[Run]:
    """A list if they are few. Otherwise each reading gives a fresh copy, so changes to one do not last."""
    run_file = RunFile()
    return run_file.view([run_file.append(run) for run in runs])


def picked(runs: Sequence[Run], positions: Iterable[int]) -> Sequence[Run]:
    """Some of the runs, without loading them."""
    return runs.picked(positions) if isinstance(runs, _RunsOnDisk) else [runs[at] for at in positions]


class FinishedRuns(Mapping[int, Run]):
    """An experiment's runs by number, as they come in, with the numerics that made each."""

    def __init__(self, records: Iterable[tuple[int, Run, int]] = ()) -> None:
        self._run_file = RunFile()
        self._places: dict[int, int] = {}
        self.numerics: dict[int, int] = {}
        self.extend(records)

    def add(self, number: int, run: Run, numerics: int) -> None:
        """A run that is here already is kept as it is."""
        if number not in self._places:
            place = self._run_file.append(run)
            self.numerics[number] = numerics
            self._places[number] = place

    def extend(self, records: Iterable[tuple[int, Run, int]]) -> None:
        for record in records:
            self.add(*record)

    def in_order(self) -> Sequence[Run]:
        return self._run_file.view(self._places[number] for number in sorted(self._places))

    def __getitem__(self, number: int) -> Run:
        return self._run_file.read(self._places[number])

    def __contains__(self, number: object) -> bool:
        return number in self._places

    def __iter__(self) -> Iterator[int]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._places)

"""Reading and writing results.json."""

import itertools
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from resq_core.errors import InputError
from resq_core.problem.document import Document
from resq_core.records import Run, new_run
from resq_core.results.experiment import RESULTS_FORMAT, damaged_results, experiment_in
from resq_core.results.front import Front
from resq_core.results.judging import Judging
from resq_core.results.model import Results
from resq_core.results.run_store import stored_runs
from resq_core.solvers.reference import Reference

FILE_NAME = "results.json"
_RUN_KEYS = new_run("", 0, 0, 0, 0.0).keys()


def _read_by_lines(path: Path) -> dict[str, object] | None:
    """A run at a time. None if the file is not laid out as `results_text` writes it."""
    with path.open("rb") as file:
        head = list(itertools.takewhile(lambda line: line.rstrip() != b'"runs": [', file))
        ending: list[bytes] = []

        def runs() -> Iterator[Run]:
            for line in file:
                if not line.startswith(b"{"):
                    ending.append(line + file.read())
                    return
                yield json.loads(line.rstrip().removesuffix(b","))

        try:
            data: dict[str, object] = json.loads(b"".join(head) + b'"runs": []}') | {"runs": stored_runs(runs())}
        except ValueError:
            return None
    return data if b"".join(ending).strip() == b"]}" else None


def read_results(place: str | os.PathLike[str]) -> Results:
    path = Path(place) / FILE_NAME if Path(place).is_dir() else Path(place)
    try:
        data: Any = _read_by_lines(path) or json.loads(path.read_bytes())
        experiment = experiment_in(Document(data, str(path)))
        for missing in (key for run in data["runs"] for key in _RUN_KEYS - run.keys()):
            raise KeyError(missing)
        return Results(
            experiment, data["runs"], data["reference"] and Reference(**data["reference"]), data["failures"],
            data.get("baselines", {}), Judging(**data["judging"]), data["versions"],
            Front.from_document(data["front"], experiment.searched) if "front" in data else None,
            data.get("replayed"), data.get("baseline", "standard"),
        )  # fmt: skip
    except InputError:
        raise
    except OSError as error:
        raise InputError(
            f"{path} cannot be read: {error.strerror}. Name a folder that `resq run` or `collect` wrote."
        ) from None
    except (KeyError, TypeError, AttributeError, ValueError, RecursionError) as error:
        raise damaged_results(path, error) from None


def results_text(results: Results) -> Iterator[str]:
    """A line for each key and each run, so that the file can be searched and compared."""
    head = results.experiment.to_document() | {
        "format": RESULTS_FORMAT,
        "versions": results.versions,
        "complete": results.complete,
        "judging": results.judging.model_dump(),
        "reference": results.reference and results.reference.to_document(),
        **({"baseline": results.baseline} if results.baselines or (results.front and results.front.standard) else {}),
        **({"baselines": results.baselines} if results.baselines else {}),
        **({"front": results.front.to_document()} if results.front else {}),
        **({"replayed": results.replayed} if results.replayed else {}),
        "failures": results.failures,
        "history_evaluations": results.experiment.marks.tolist(),
    }
    yield "{\n"
    for key, value in head.items():
        yield f'"{key}": {json.dumps(value, allow_nan=False)},\n'
    yield '"runs": ['
    for position, run in enumerate(results.runs):
        yield (",\n" if position else "\n") + json.dumps(run, allow_nan=False)
    yield "\n]}\n"

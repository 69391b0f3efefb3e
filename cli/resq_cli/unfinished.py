"""What `resq run` keeps in the results folder until it ends, so that it can be resumed even after kill -9."""

import contextlib
import json
import os
import shutil
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any, NamedTuple

from resq_cli import terminal
from resq_core.errors import InputError
from resq_core.records import Run
from resq_core.results.experiment import NUMERICS, Experiment
from resq_core.results.file import FILE_NAME, read_results
from resq_core.results.folder import UNFINISHED, write_text
from resq_core.results.run_store import FinishedRuns
from resq_core.studies.study import Study
from resq_worker.local.home import has_daemon


class Submission(NamedTuple):
    """Where the experiment is, if it was given to a cluster with --broker. The URL has no password."""

    url: str
    identifier: str


class Unfinished:
    def __init__(self, results_folder: Path) -> None:
        self.results_folder, self.folder = results_folder, results_folder / UNFINISHED
        self.cluster = self.folder / "cluster"
        self._plan, self._journal = self.folder / "experiment.json", self.folder / "runs.jsonl"
        self._submission = self.folder / "submission.json"

    def exists(self) -> bool:
        return self._plan.is_file()

    def begin(self, experiment: Experiment) -> None:
        if has_daemon(self.cluster):
            raise InputError(
                f"another resq is running in {self.results_folder}. Let it finish, or choose another --out."
            )
        if left := self.submission():
            terminal.say(
                f"Warning: the run that was here left an experiment on its cluster. `resq delete {left.identifier} "
                f"--broker {left.url}` removes it."
            )
        self.remove()
        self.folder.mkdir()
        write_text(self._plan, json.dumps(experiment.to_document() | {"numerics": NUMERICS}))

    def _document(self) -> dict[str, Any]:
        try:
            document: dict[str, Any] = json.loads(self._plan.read_text())
        except ValueError:
            raise InputError(f"{self._plan} is damaged. Restore it, or start again with --overwrite.") from None
        if document["numerics"] > NUMERICS:
            raise InputError(f"{self.results_folder} was begun by a later release of resq. Upgrade resq.")
        return document

    def experiment(self) -> Experiment:
        return Experiment.from_document(self._document())

    def submission(self) -> Submission | None:
        return Submission(**json.loads(self._submission.read_text())) if self._submission.exists() else None

    def note_submission(self, submission: Submission | None) -> None:
        if submission:
            write_text(self._submission, json.dumps(submission._asdict()))
        else:
            self._submission.unlink(missing_ok=True)

    def note(self, number: int, run: Run, numerics: int) -> None:
        with self._journal.open("a") as journal:
            journal.write("\n" + json.dumps([number, run, numerics]))

    def note_durably(self, runs: FinishedRuns, numbers: Iterable[int]) -> None:
        """For runs whose other copy is about to be deleted."""
        with self._journal.open("a") as journal:
            journal.writelines("\n" + json.dumps([number, runs[number], runs.numerics[number]]) for number in numbers)
            journal.flush()
            os.fsync(journal.fileno())

    def finished_runs(self, study: Study) -> FinishedRuns:
        runs, began_with = FinishedRuns(), self._document()["numerics"]
        if (self.results_folder / FILE_NAME).exists() and study.keeps_runs_whole:
            saved = read_results(self.results_folder)
            # Results that --overwrite was to replace may be of another plan, or of a release before this run began.
            if _same_plan(saved.experiment, study.experiment):
                runs.extend(record for record in saved.numbered_runs() if record[2] >= began_with)
        if self._journal.exists():
            with self._journal.open() as journal:
                for line in journal:
                    # A line may have been cut short. Those of resq 0.1.0 name no numerics.
                    with contextlib.suppress(ValueError):
                        number, run, *numerics = json.loads(line)
                        runs.add(number, run, numerics[0] if numerics else began_with)
        return runs

    def remove_cluster(self) -> None:
        shutil.rmtree(self.cluster, ignore_errors=True)

    def remove(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)


def _same(one: object, other: object) -> bool:
    return json.dumps(one, sort_keys=True) == json.dumps(other, sort_keys=True)


def _same_plan(one: Experiment, other: Experiment, but_for: Iterable[str] = ()) -> bool:
    """Placement changes no run."""
    documents: list[Any] = [experiment.to_document() for experiment in (one, other)]
    for document in documents:
        for key in ("placement", *but_for):
            del document["options"][key]
    return _same(*documents)


def to_resume(out: Path | None, wanted: Experiment | None, given: Collection[str]) -> Unfinished:
    """The interrupted run in `out`, or the latest under results/, that has the wanted problem or whole plan."""

    def fits(candidate: Unfinished) -> bool:
        if wanted is None:
            return True
        stored = candidate.experiment()
        if given:
            # Another release may have begun it, with other defaults. The algorithms' names hold what was asked.
            return _same_plan(stored, wanted, but_for=["settings"] if "evals" in given else ["settings", "evals"])
        return _same(stored.problem.to_document(), wanted.problem.to_document())

    folders = [out] if out else sorted(Path("results").glob("*/"), key=lambda folder: -folder.stat().st_mtime)
    candidates = [candidate for candidate in map(Unfinished, folders) if candidate.exists()]
    if not candidates:
        raise InputError(
            f"there is no interrupted run in {out or 'results/'}. Name its folder with --out, or drop --resume."
        )
    for candidate in filter(fits, candidates):
        return candidate
    folder = candidates[0].results_folder
    raise InputError(
        f"{folder} was begun with another problem or other options. `resq run {folder} --resume` needs none."
    )

"""Cross-validation: the training years cut into folds, each of which is held out of a fit in turn."""

import itertools
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from resq_core.arrays import Floats
from resq_core.optimisers.islands.packing import as_array, pack, unpack
from resq_core.problem.model import GROUPS, Problem, Record
from resq_core.records import FoldScore, Run, finite
from resq_core.rules.operation import operate
from resq_core.rules.rule import Rule
from resq_core.rules.rule_file import stored_rule
from resq_core.tasks import Next, Task

FOLDS = 4


@dataclass(frozen=True, eq=False)
class Fold:
    # What the rule is fitted on.
    rest: Problem
    # What it is then run on, of which only the periods from `first` on are scored.
    tried: Problem
    first: int = 0

    def score(self, rule: Rule) -> FoldScore:
        """The held-out years begin with the storages that the rule itself has brought the lakes to."""
        held_out = self.tried
        if self.first:
            reached = operate(self.tried.part(0, self.first), rule).storage[:, -1].tolist()
            held_out = held_out.part(self.first, held_out.periods)
            dams = (replace(dam, initial=storage) for dam, storage in zip(held_out.reservoirs, reached, strict=True))
            held_out = replace(held_out, reservoirs=tuple(dams))
        schedule = operate(held_out, rule)
        return {"objective": finite(schedule.objective), "feasible": schedule.feasible}


def can_be_folded(training: Problem) -> bool:
    return len(training.records) > 1 or training.calendar.whole_years >= FOLDS


def _edges(count: int) -> list[tuple[int, int]]:
    folds = min(FOLDS, count)
    return list(itertools.pairwise(count * fold // folds for fold in range(folds + 1)))


def _with_records(problem: Problem, records: tuple[Record, ...]) -> Problem:
    return replace(problem, records=records, **{group: getattr(records[0], group) for group in GROUPS})


def folds_of(training: Problem) -> list[Fold]:
    """Of whole records where there are several, and else of whole years. The years around a fold are joined up."""
    records, calendar = training.records, training.calendar
    if len(records) > 1:
        return [
            Fold(_with_records(training, records[:first] + records[end:]), _with_records(training, records[first:end]))
            for first, end in _edges(len(records))
        ]
    training, folds = replace(training, records=()), []
    for years in _edges(calendar.whole_years):
        first, end = np.searchsorted(calendar.years, years).tolist()
        kept = np.r_[:first, end : calendar.periods]
        folds.append(Fold(training.rearranged(kept, calendar.part(0, kept.size)), training.part(0, end), first))
    return folds


class CrossValidationTask(Task):
    """After a fit to all the training years, the same fit without each fold in turn.

    If the first is split into islands, the last of them to finish makes the others.
    """

    def __init__(self, first: Task, folds: list[Fold], fit_to: Callable[[Problem], Task], work_per_fit: int) -> None:
        self._first, self._folds, self._fit_to, self._work_per_fit = first, folds, fit_to, work_per_fit
        self.islands = first.islands
        # The record of the first fit once it has ended, and the fold's fit that is under way.
        self._run: Run | None = None
        self._fit: Task | None = None

    @property
    def spent(self) -> int:
        scored = len(self._run["folds"]) if self._run else 0
        return self._first.spent + scored * self._work_per_fit + (self._fit.spent if self._fit else 0)

    def advance(self) -> Next:
        if self._run is None:
            if (needed := self._first.advance()) is not Next.NOTHING:
                return needed
            self._run = {**self._first.record(), "folds": []}
            return Next.WORK
        scores = self._run["folds"]
        fold = self._folds[len(scores)]
        self._fit = self._fit or self._fit_to(fold.rest)
        if self._fit.advance() is Next.NOTHING:
            fitted, self._fit = self._fit.record(), None
            scores.append(fold.score(stored_rule(fitted["rule"], fold.tried)))
            self._run["seconds"] = round(self._run["seconds"] + fitted["seconds"], 6)
        return Next.WORK if len(scores) < len(self._folds) else Next.NOTHING

    def save(self) -> bytes:
        """It holds the first fit's own checkpoint, under the same keys, which is all that an earlier release wrote."""
        arrays = unpack(self._first.save())
        if self._run:
            arrays["run"] = as_array(json.dumps(self._run).encode())
        if self._fit:
            arrays["fold"] = as_array(self._fit.save())
        return pack(arrays)

    def restore(self, saved: bytes) -> None:
        self._first.restore(saved)
        arrays = unpack(saved)
        if "run" in arrays:
            self._run = json.loads(arrays["run"].tobytes())
        if self._run and "fold" in arrays:
            self._fit = self._fit_to(self._folds[len(self._run["folds"])].rest)
            self._fit.restore(arrays["fold"].tobytes())

    def join(self, outcomes: Sequence[Floats]) -> None:
        self._first.join(outcomes)

    def record(self) -> Run:
        assert self._run is not None
        return self._run

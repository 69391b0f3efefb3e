"""An experiment with its runs."""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from resq_core.problem.model import Problem
from resq_core.records import Baselines, Failure, PolicyOutcome, Replayed, Run, best_run, standing
from resq_core.results.experiment import UNFITTED, Experiment
from resq_core.results.front import Front
from resq_core.results.judging import Judging
from resq_core.results.run_store import picked
from resq_core.results.standings import Standing, standings
from resq_core.results.versions import Versions, numbered_runs
from resq_core.rounding import NOISE
from resq_core.solvers.reference import Reference, gap_percent


@dataclass(frozen=True, eq=False)
class Results:
    experiment: Experiment
    # Of a large experiment these are on disk: go through them, but do not gather them in a list.
    runs: Sequence[Run]
    reference: Reference | None = None
    failures: list[Failure] = field(default_factory=list)
    baselines: Baselines = field(default_factory=Baselines)
    judging: Judging = field(default_factory=Judging)
    versions: Versions = field(default_factory=Versions)
    # With several objectives. Each run's `objective` is then its hypervolume.
    front: Front | None = None
    # Of `resq simulate`, which has no runs.
    replayed: Replayed | None = None
    # Of rules: the key of the baseline that the gain, or a front's `baseline` scores, are of.
    baseline: str = "standard"

    @property
    def baseline_outcome(self) -> PolicyOutcome | None:
        return self.baselines.get("practice") or self.baselines.get("for_power") or self.baselines.get("standard")

    @property
    def sign(self) -> float:
        return -1.0 if self.front else self.experiment.problem.sign

    @property
    def has_reservoirs(self) -> bool:
        return isinstance(self.experiment.problem, Problem)

    @property
    def noise(self) -> float:
        """Objectives closer than this are equal. On a test function, the last digits are the point of the contest."""
        return NOISE if self.has_reservoirs else 0.0

    @property
    def complete(self) -> bool:
        return len(self.runs) == self.experiment.total_runs

    @functools.cached_property
    def by_algorithm(self) -> dict[str, Sequence[Run]]:
        """Those that have a run, in the experiment's order."""
        groups: dict[str, list[int]] = {}
        for position, run in enumerate(self.runs):
            groups.setdefault(run["algorithm"], []).append(position)
        return {label: picked(self.runs, positions) for label, positions in groups.items()}

    @functools.cached_property
    def standings(self) -> list[Standing]:
        """Of the candidates of `--decide auto`, the chosen one first."""
        candidates = self.experiment.candidates
        baseline = next((label for label, own in candidates.items() if own["decide"] in UNFITTED), None)
        preferred = {label: self.by_algorithm[label] for label in candidates if label in self.by_algorithm}
        return standings(preferred, self.sign, baseline) if preferred else []

    @functools.cached_property
    def best(self) -> Run | None:
        return best_run(self.by_algorithm[self.standings[0].label] if self.standings else self.runs, self.sign)

    @property
    def shown(self) -> Run | None:
        """The run to draw: the best, or with none feasible, the nearest to it."""
        return self.best or min(self.runs, key=lambda run: standing(run, self.sign), default=None)

    def numbered_runs(self) -> Iterator[tuple[int, Run, int]]:
        return numbered_runs(self.experiment, self.runs, self.versions)

    def gap(self, value: float | None) -> float | None:
        return None if value is None or self.reference is None else gap_percent(value, self.reference.value, self.sign)

    def reaches_target(self, value: float | None) -> bool:
        """Where the reference is 0, the target is a percentage of 1."""
        if value is None or self.reference is None:
            return False
        gap = self.gap(value)
        return (100 * self.sign * value if gap is None else gap) <= self.judging.target_gap + 1e-9

"""A resolved experiment. It needs no file, and is all that a worker is told."""

from __future__ import annotations

import functools
from dataclasses import dataclass, field, fields
from typing import Any, NotRequired, TypedDict

from resq_core.arrays import Integers
from resq_core.errors import InputError
from resq_core.figures.years import Years
from resq_core.loading import stored_problem
from resq_core.measures.registry import of_one_record
from resq_core.optimisers.islands.arms import Arm
from resq_core.optimisers.islands.plan import RunPlan, front_marks, progress_marks, replicate_seed
from resq_core.problem.document import Document
from resq_core.problem.function import FunctionProblem
from resq_core.problem.model import AnyProblem, Problem
from resq_core.problem.simulator import SimulatorProblem
from resq_core.records import SeriesByName

# Raise this with any change that alters a run's bits: workers refuse work of another number.
NUMERICS = 4
# Of results.json.
RESULTS_FORMAT = 1
# What a candidate of `--decide auto` decides if it is the baseline.
UNFITTED = ("standard", "practice")


class SweepCell(TypedDict):
    """The `base` algorithm that was varied, the `values` given to it, and the label of the `algorithm` made."""

    base: str
    values: dict[str, str]
    algorithm: str


class Candidate(TypedDict):
    """The options that an arm of `--decide auto` has in place of the experiment's."""

    decide: str
    ensemble: int
    ensemble_method: NotRequired[str]
    wiggle: NotRequired[int]


def implied_study(problem: AnyProblem, decide: str) -> str:
    """The study that `resq run` makes of a problem. studies/registry.py has the names."""
    if isinstance(problem, FunctionProblem):
        return "function"
    if isinstance(problem, SimulatorProblem):
        decided = "simulator"
    elif decide in ("sdp", "calibration"):
        return decide
    else:
        decided = decide if decide in ("schedule", "zones", "auto") else "rule"
    return f"{decided} front" if len(problem.objectives) > 1 else decided


@dataclass(frozen=True, eq=False)
class Experiment:
    name: str
    problem: AnyProblem
    study: str
    # Each arm has so many runs, each of so many evaluations.
    arms: tuple[Arm, ...] = ()
    runs: int = 0
    evals: int = 0
    seed: int = 0
    constraints: str = "repair"
    penalty: str | None = None
    decide: str = "schedule"
    validate_from: str | None = None
    ensemble: int = 0
    ensemble_score: str = "mean"
    # The most peaks that a rule's curves have in a year. None leaves it to the family.
    wiggle: int | None = None
    ensemble_method: str = "bootstrap"
    # The numbers of a manual that may not move, and how far others may, as the options' texts.
    hold: list[str] = field(default_factory=list)
    bound: list[str] = field(default_factory=list)
    placement: str = "auto"
    # `standard`, or each reservoir's releases and each diversion's takings.
    start_from: str | SeriesByName | None = None
    sweep: list[SweepCell] = field(default_factory=list)
    # By each arm's label.
    candidates: dict[str, Candidate] = field(default_factory=dict)
    # The changes and the policies of a study in studies/what_if, which says what this holds.
    what_if: dict[str, Any] = field(default_factory=dict)

    @property
    def total_runs(self) -> int:
        return len(self.arms) * self.runs

    @property
    def total_tasks(self) -> int:
        return self.runs * sum(map(self.tasks_of, self.arms))

    def tasks_of(self, arm: Arm) -> int:
        return 1 if self.placement == "packed" else arm.islands

    def run_plan(self, number: int) -> RunPlan:
        """Runs are numbered by arm, then replicate. Every arm has the same seed in the same replicate."""
        arm, replicate = divmod(number, self.runs)
        return RunPlan(self.arms[arm], self.evals, self.marks, replicate_seed(self.seed, replicate), replicate)

    @functools.cached_property
    def marks(self) -> Integers:
        return front_marks(self.evals) if len(self.problem.objectives) > 1 else progress_marks(self.evals)

    @functools.cached_property
    def years(self) -> list[Years]:
        """Any unseen years come first: they say how a rule will really do. Only a river has years."""
        problem = self.problem
        if not isinstance(problem, Problem):
            return []
        if self.decide == "schedule":
            return [Years("all", problem)]

        def part(first: int, end: int) -> Problem:
            """It has no final storage, which a rule cannot aim at."""
            own = problem.part(first, end)
            return own.from_observed_storage() if self.starts_as_observed else own

        if self.validate_from is None:
            return [Years("all", part(0, problem.periods))]
        first = problem.calendar.period_from(self.validate_from)
        return [Years("unseen", part(first, problem.periods)), Years("training", part(0, first))]

    @property
    def starts_as_observed(self) -> bool:
        """A rule that is fitted to the record runs free from the storages on record, and not from the initial ones."""
        return self.study != "replay" and of_one_record(self.problem.objectives) is not None

    @property
    def training(self) -> Problem:
        """What the search sees."""
        return self.years[-1].problem

    @property
    def searched(self) -> AnyProblem:
        """The training years of a river, or else the whole problem."""
        return self.training if self.years else self.problem

    @property
    def validation(self) -> Problem | None:
        return None if self.validate_from is None else self.years[0].problem

    @property
    def options(self) -> dict[str, object]:
        return {key: getattr(self, key) for key in _OPTIONS}

    def to_document(self) -> dict[str, object]:
        arms = {"algorithms": [arm.label for arm in self.arms], "settings": [arm.to_document() for arm in self.arms]}
        about = {"format": 1, "name": self.name, "study": self.study}
        # The resolved problem has no files, and so none of the doubts about them.
        about |= {"warnings": list(self.problem.warnings)} if self.problem.warnings else {}
        return about | {"problem": self.problem.to_document(), "options": self.options | arms}

    @classmethod
    def from_document(cls, document: dict[str, Any], source: str = "experiment") -> Experiment:
        options = {key: value for key, value in document["options"].items() if key in _OPTIONS}
        problem = stored_problem(Document(document, source))
        arms = tuple(map(Arm.from_document, document["options"]["settings"]))
        # Earlier releases named no study.
        without_runs = "replay" if "replayed" in document else "solve front" if "front" in document else "solve"
        study = document.get("study") or (implied_study(problem, options["decide"]) if arms else without_runs)
        return cls(document["name"], problem, study, arms, **options)


_OPTIONS = [option.name for option in fields(Experiment) if option.name not in ("name", "problem", "study", "arms")]


def damaged_results(name: object, error: Exception) -> InputError:
    return InputError(f"{name} is not a results file as resq writes them ({error!r}). Restore it, or collect it again.")


def experiment_in(document: Document) -> Experiment:
    """The experiment of a results file."""
    if (found := document.data.get("format")) != RESULTS_FORMAT:
        message = f"this resq reads results of format {RESULTS_FORMAT}, not {found}. Upgrade resq."
        raise document.error(["format"], message)
    try:
        return Experiment.from_document(document.data, document.name)
    except (KeyError, TypeError, AttributeError) as error:
        raise damaged_results(document.name, error) from None

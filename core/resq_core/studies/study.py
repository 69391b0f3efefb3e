"""What a study is."""

import functools
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace

from resq_core import plugins
from resq_core.figures.indices import has_indices, indices_of
from resq_core.figures.years import Years
from resq_core.optimisers.islands.arms import Arm
from resq_core.problem.model import Problem
from resq_core.records import Failure, Run
from resq_core.results.experiment import NUMERICS, Experiment
from resq_core.results.judging import Judging
from resq_core.results.model import Results
from resq_core.results.run_store import FinishedRuns, stored_runs
from resq_core.results.versions import INDICES, versions_of
from resq_core.rounding import counted
from resq_core.simulation.outcome import Schedule
from resq_core.solvers.background import PendingReferences
from resq_core.solvers.reference import Reference
from resq_core.studies.baseline import Baseline, best_baseline
from resq_core.studies.options import Options
from resq_core.tasks import Task


class Study:
    """It says what an experiment's tasks are, and how their outcomes join.

    The client and every worker make their own from the stored experiment, so it must depend on nothing else.
    """

    # Whether resq chose the arms and the budget, rather than the user.
    chooses_its_arms = False
    # Whether results.json holds each run as its task left it, so that an interrupted experiment can go on from there.
    keeps_runs_whole = True

    def __init__(self, experiment: Experiment) -> None:
        self.experiment = experiment

    @functools.cached_property
    def baseline(self) -> Baseline:
        """What gains are measured against. Only a river has one."""
        return best_baseline(self.experiment.training)

    def baseline_in(self, results: Results) -> Baseline:
        """That of these results, which may be from an earlier release."""
        return self.baseline

    # Before the work

    def conflicts(self, options: Options) -> Iterator[str]:
        """Each reason to refuse the options."""
        return iter(())

    def planned(self, options: Options) -> Experiment:
        """The experiment, with its arms and its budget."""
        return self.experiment

    def require_feasible(self) -> None:
        """Refuses a problem that can be proved to have no answer."""

    def description(self) -> str:
        return counted(self.experiment.total_runs, "run")

    # The work

    def needs(self) -> list[str]:
        """What a worker must have. One of a release that lacks this study leaves the experiment to others."""
        return [f"study {self.experiment.study}", *self.plugins_needed()]

    def plugins_needed(self) -> list[str]:
        problem = self.experiment.problem
        listed = problem.listed if isinstance(problem, Problem) else ()
        kinds = {objective.kind for objective in listed if objective.is_plugin and objective.function is None}
        return [plugins.identity(plugins.OBJECTIVES, kind) for kind in sorted(kinds)]

    @property
    def work_per_run(self) -> int:
        """What the `spent` of a run's tasks adds up to."""
        return self.experiment.evals

    def task(self, run: int, island: int | None = None) -> Task:
        """That of a run, by its number; or of one island, if the run's arm has several."""
        raise NotImplementedError

    def compile(self) -> None:
        """Builds kernels that the tasks will need, where the user can be told of the wait."""

    def references(self, seconds: float) -> PendingReferences:
        """Starts to find, beside the work, what the runs will be measured against."""
        return PendingReferences()

    # After the work

    def results(
        self,
        runs: Mapping[int, Run],
        references: list[Reference | None],
        judging: Judging,
        failures: Iterable[Failure] = (),
    ) -> Results:
        """From the runs that finished, by their numbers."""
        if not isinstance(runs, FinishedRuns):
            runs = FinishedRuns((number, run, NUMERICS) for number, run in runs.items())
        versions, reference = versions_of(self.experiment, runs.numerics), next(iter(references), None)
        results = Results(self.experiment, runs.in_order(), reference, list(failures), versions=versions)
        return self.judged(self.joined(results, references), judging)

    def joined(self, results: Results, references: list[Reference | None]) -> Results:
        """With whatever the study makes of all its runs together."""
        return results

    def replayer(self, years: Years) -> Callable[[Run], Schedule] | None:
        """What takes a run's record back to its series, if it has any."""
        return None

    def terms_of(self, arm: Arm) -> dict[str, str]:
        """Columns for the summary, on how the arm's runs were made."""
        return {}

    def judged(self, results: Results, judging: Judging) -> Results:
        """With every run's indices, which are worked out afresh unless they are up to date."""
        if judging == results.judging and results.versions.get("indices") == INDICES:
            return results
        results = replace(results, judging=judging, versions={**results.versions, "indices": INDICES})
        years = [each for each in self.experiment.years if has_indices(each.problem)]
        replayers = [(each, replay) for each in years if (replay := self.replayer(each))]

        def with_indices(run: Run) -> Run:
            run = {**run, "validation": run["validation"].copy()} if "validation" in run else run.copy()
            for each, replay in replayers:
                each.outcome(run)["indices"] = indices_of(replay(run), judging.failure_threshold)
            return run

        return replace(results, runs=stored_runs(map(with_indices, results.runs))) if replayers else results

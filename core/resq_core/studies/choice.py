"""Choosing a family of rules, by cross-validation within the training years. Each candidate is an arm."""

import functools
from dataclasses import replace
from typing import cast

from resq_core.errors import InputError
from resq_core.optimisers.islands.arms import Arm, SingleArms, label_of, parse_arm
from resq_core.problem.model import Problem
from resq_core.records import Baselines
from resq_core.results.experiment import UNFITTED, Candidate, Experiment, implied_study
from resq_core.rules.families import SEARCHED
from resq_core.rules.manual.model import NAME as ZONES
from resq_core.rules.space import rule_space
from resq_core.solvers.stochastic.fitting import obstacle
from resq_core.studies.baseline import PRACTICE, manual_in_use
from resq_core.studies.folds import FOLDS, CrossValidationTask, Fold, can_be_folded, folds_of
from resq_core.studies.manuals.tuning import tuning_space
from resq_core.studies.options import Options
from resq_core.studies.registry import study_of
from resq_core.studies.rules import RuleStudy, ensemble_for
from resq_core.studies.sdp import SDP_ARM
from resq_core.studies.search import algorithm_plugins, sized
from resq_core.tasks import StepsTask, Task

_ALGORITHM = "lshade"
_WIGGLES = (1, 2)
# Every candidate is fitted five times, so each fit is kept small.
_EVALUATIONS_PER_VARIABLE, _FEWEST_EVALUATIONS = 200, 8_000


class FamilyChoice(RuleStudy):
    """A run fits its candidate to all the training years, and then to all but each fold."""

    chooses_its_arms = True

    @functools.cached_property
    def _folds(self) -> list[Fold]:
        return folds_of(self.experiment.training)

    def planned(self, options: Options) -> Experiment:
        """The candidates are in order of preference, which decides between close ones. The baseline is the last."""
        training, given = self.experiment.training, options.model_fields_set
        if not can_be_folded(training):
            raise InputError(
                f"--decide auto needs {FOLDS} whole training years to cross-validate on, and there are "
                f"{training.calendar.whole_years}. Give more, or name a family, as in --decide {SEARCHED[0]}."
            )
        if len(options.algorithms) > 1 or options.sweep:
            raise InputError(
                "--decide auto compares families of rules, with one algorithm. Give one -a, and no --sweep."
            )
        algorithm, settings = parse_arm(options.algorithms[0] if "algorithms" in given else _ALGORITHM)
        shortest = min((fold.rest for fold in self._folds), key=lambda rest: rest.periods)
        arms, candidates, sizes = [], dict[str, Candidate](), dict[str, int]()
        ensemble = ensemble_for(shortest, options)
        if manual_in_use(training):
            sizes[ZONES] = tuning_space(self.experiment).variables
            arms.append(replace(SingleArms(sizes[ZONES]).make(algorithm, settings), label=ZONES))
            candidates[ZONES] = cast(Candidate, {"decide": ZONES, **ensemble})
        elif options.hold or options.bound:
            raise InputError(
                "--hold and --bound are for a manual, and the problem has none as its `practice`. Remove them."
            )
        if not obstacle(shortest):
            arms.append(SDP_ARM)
            candidates[SDP_ARM.label] = {"decide": "sdp", "ensemble": 0}
        for family in SEARCHED:
            wiggles = _WIGGLES if options.wiggle is None else (options.wiggle,)
            # A family with no curves is the same at any wiggle.
            distinct = {rule_space(family, training, wiggle).variables: wiggle for wiggle in wiggles}
            for variables, wiggle in distinct.items():
                label = label_of(family, {"wiggle": str(wiggle)} if len(distinct) > 1 else {})
                arms.append(replace(SingleArms(variables).make(algorithm, settings), label=label))
                candidates[label], sizes[label] = {"decide": family, "wiggle": wiggle, **ensemble}, variables
        # The largest take longest. Begun first, they leave no slot working alone at the end.
        most = max(sizes.values())
        arms.sort(key=lambda arm: -sizes.get(arm.label, most))
        arms.append(Arm(self.baseline.name))
        candidates[self.baseline.name] = {
            "decide": PRACTICE if self.baseline.key == PRACTICE else "standard",
            "ensemble": 0,
        }
        evals = options.evals or max(_EVALUATIONS_PER_VARIABLE * most, _FEWEST_EVALUATIONS)
        runs = options.runs if "runs" in given else 1
        return sized(replace(self.experiment, arms=tuple(arms), candidates=candidates, evals=evals, runs=runs), most)

    def description(self) -> str:
        fits = f"{self.experiment.evals:,} evaluations, each a candidate that is also cross-validated"
        return f"{super().description()} of {fits}"

    def needs(self) -> list[str]:
        return [*super().needs(), *algorithm_plugins(self.experiment)]

    @property
    def work_per_run(self) -> int:
        return self.experiment.evals * (1 + len(self._folds))

    def task(self, run: int, island: int | None = None) -> CrossValidationTask:
        experiment = self.experiment
        own = experiment.candidates[experiment.run_plan(run).arm.label]
        if own["decide"] in UNFITTED:
            return self._trying_the_baseline(run)
        candidate = replace(experiment, study=implied_study(experiment.problem, own["decide"]), candidates={}, **own)

        def fit_to(rest: Problem) -> Task:
            return study_of(replace(candidate, problem=rest, validate_from=None)).task(run)

        return CrossValidationTask(study_of(candidate).task(run, island), self._folds, fit_to, experiment.evals)

    def _trying_the_baseline(self, run: int) -> CrossValidationTask:
        def unfitted(rest: Problem) -> Task:
            plan = self.experiment.run_plan(run)
            return StepsTask(plan, [lambda: None], lambda _: self.solution_of(self.baseline.rule))

        return CrossValidationTask(unfitted(self.experiment.training), self._folds, unfitted, self.experiment.evals)

    def rivals(self) -> Baselines:
        return {"standard_folds": [fold.score(self.baseline.rule) for fold in self._folds], **super().rivals()}

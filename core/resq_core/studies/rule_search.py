"""Searching for a rule of one family, for one objective or for a front."""

import functools
import math
from dataclasses import replace
from typing import cast

from resq_core.arrays import Floats, aligned
from resq_core.hydrology.synthetic_records import resampled_records
from resq_core.optimisers.islands.front_arms import FrontArms
from resq_core.optimisers.islands.landscape import Landscape, objective_of
from resq_core.problem.model import Problem
from resq_core.records import FrontPoint, Scored, Scores, Solution
from resq_core.results.model import Results
from resq_core.rules.manual.space import ManualSpace
from resq_core.rules.operation import Operation
from resq_core.rules.rule import Rule
from resq_core.rules.space import RuleSpace, rule_space
from resq_core.solvers.background import PendingReferences
from resq_core.solvers.reference import Reference
from resq_core.studies.baseline import PRACTICE, best_policy
from resq_core.studies.front import FrontSearch, in_own_signs
from resq_core.studies.rules import RuleStudy
from resq_core.studies.search import Search

# A smooth rule has few variables, but they interact.
_FEWEST_EVALUATIONS = 20_000
# A front of rules has many points to perfect, and gains from more until a run has simulated so many periods of a
# node. That takes a core about five minutes.
_PER_VARIABLE_OF_A_FRONT, _MOST_STEPS = 5000, 40_000_000_000
_AGENTS_AT_ONCE = 64


class RuleSearch(RuleStudy, Search):
    @functools.cached_property
    def space(self) -> RuleSpace | ManualSpace:
        return rule_space(self.experiment.decide, self.experiment.training, self.experiment.wiggle)

    @property
    def variables(self) -> int:
        return self.space.variables

    def default_evaluations(self) -> int:
        return max(super().default_evaluations(), _FEWEST_EVALUATIONS)

    def operation(self, training: Problem, space: RuleSpace | ManualSpace | Rule) -> Operation:
        """It scores rules as the search does."""
        experiment, records = self.experiment, self.experiment.ensemble
        synthetic = resampled_records(training, records, experiment.seed, experiment.ensemble_method) if records else []
        worst = 0 if experiment.ensemble_score == "mean" else math.ceil(records / 10)
        return Operation(training, space, synthetic, worst)

    @functools.cached_property
    def searched_operation(self) -> Operation:
        return self.operation(self.experiment.training, self.space)

    def finished(self, point: Floats, score: float) -> tuple[Rule, float]:
        """The rule that a run gives, from its best point, and its score."""
        return self.space.rule_at(point), score

    def make_landscape(self) -> Landscape:
        space, sign, operation = self.space, self.experiment.problem.sign, self.searched_operation

        def describe(point: Floats, score: float) -> Solution:
            rule, score = self.finished(point, score)
            found = self.solution_of(rule)
            if self.experiment.ensemble:
                found["ensemble_objective"] = objective_of(score, sign)
            return found

        return Landscape(space.variables, sign, operation.model, operation.score, describe, space.start)


class RuleFront(FrontSearch, RuleSearch):
    def default_evaluations(self) -> int:
        problem = self.experiment.training
        steps = (len(problem.all_records) + self.experiment.ensemble) * problem.periods * len(problem.nodes)
        affordable = min(_PER_VARIABLE_OF_A_FRONT * self.variables, _MOST_STEPS // steps // 1000 * 1000)
        return max(super().default_evaluations(), affordable)

    def arm_maker(self, evals: int) -> FrontArms:
        return replace(super().arm_maker(evals), families=1)

    def references(self, seconds: float) -> PendingReferences:
        return PendingReferences()

    def points_at(self, points: Floats, costs: Floats) -> list[FrontPoint]:
        return [
            cast(FrontPoint, {**scored, "rule": self.space.rule_at(point).to_document(self.experiment.training)})
            for point, scored in zip(points, self._scored(self.space, points), strict=True)
        ]

    def joined(self, results: Results, references: list[Reference | None]) -> Results:
        results = replace(super().joined(results, references), baseline=self.baseline.key)
        if self.baseline.key != PRACTICE or results.front is None:
            return results
        front = replace(results.front, practice=self._scored(self.baseline.rule, aligned(1, 1))[0])
        return replace(results, front=front, baselines=self.policy_outcomes())

    def standard_scores(self) -> Scored:
        return self._scored(best_policy(self.experiment.training).rule, aligned(1, 1))[0]

    def _scored(self, space: RuleSpace | ManualSpace | Rule, points: Floats) -> list[Scored]:
        """In every listed objective, as the search saw them and on the unseen years."""
        names = [objective.name for objective in self.experiment.training.listed]
        *unseen, training = (years.problem.aiming_at(names) for years in self.experiment.years)
        scored: list[Scored] = [{"objectives": own} for own, _ in _scores(self.operation(training, space), points)]
        for problem in unseen:
            for each, (own, feasible) in zip(scored, _scores(Operation(problem, space), points), strict=True):
                each["validation"] = {"objectives": own, "feasible": feasible}
        return scored


def _scores(operation: Operation, points: Floats) -> list[tuple[Scores, bool]]:
    """Each point's objectives, and whether it is feasible."""
    objectives, model, found = operation.problem.objectives, operation.model(_AGENTS_AT_ONCE), []
    trial, evaluations = (aligned(points.shape[1], _AGENTS_AT_ONCE), aligned(len(objectives) + 1, _AGENTS_AT_ONCE))
    for first in range(0, len(points), _AGENTS_AT_ONCE):
        rows = points[first : first + _AGENTS_AT_ONCE]
        trial[:, : len(rows)] = rows.T
        operation.score(model, trial, evaluations, len(rows))
        for *costs, violation in evaluations[:, : len(rows)].T.tolist():
            found.append((in_own_signs(objectives, costs), violation == 0))
    return found

"""What an algorithm searches: a way to score points of the unit cube, and to turn the best into a result."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from resq_core.arrays import WIDTH, Floats, aligned
from resq_core.compiled.kernel import Step
from resq_core.experiment.model import Experiment
from resq_core.problem.model import FunctionProblem, Problem
from resq_core.rules.ensemble import resampled_periods
from resq_core.rules.operation import Operation, operate
from resq_core.rules.space import rule_space
from resq_core.simulation.functions import function_model, score_function
from resq_core.simulation.layout import INFEASIBLE
from resq_core.simulation.objectives import plugin_values
from resq_core.simulation.outcome import Schedule
from resq_core.simulation.simulator import Simulator


@dataclass(frozen=True)
class Landscape:
    variables: int
    # The kernel's arrays for so many agents, and the kernel: score(model, points, scores, count).
    model: Callable[[int], Any]
    score: Callable[..., int]
    # A run's result, from its best point and that point's score.
    describe: Callable[[Floats, float], dict[str, Any]]
    start: Floats | None = None


def finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def objective_of(score: float, sign: float) -> float | None:
    """None for the score of an infeasible point."""
    return sign * score + 0.0 if abs(score) < INFEASIBLE else None


def outcome_fields(schedule: Schedule) -> dict[str, Any]:
    return {
        "objective": finite(schedule.objective),
        "feasible": schedule.feasible and math.isfinite(schedule.objective),
        "violation": schedule.violation,
        "releases": schedule.problem.by_name(schedule.release),
    }


def make_landscape(experiment: Experiment) -> Landscape:
    if isinstance(experiment.problem, FunctionProblem):
        return _function(experiment.problem)
    return _schedules(experiment) if experiment.decide == "schedule" else _rules(experiment)


def _function(problem: FunctionProblem) -> Landscape:
    model, (low, high) = function_model(problem), problem.box()

    def describe(point: Floats, score: float) -> dict[str, Any]:
        place = (low + point * (high - low)).tolist()
        return {"objective": score, "feasible": True, "violation": 0.0, "releases": {}, "point": place}

    step = Step(score_function, model, aligned(1, WIDTH), aligned(WIDTH), 0)
    return Landscape(problem.variables, lambda agents: model, step, describe)


def _schedules(experiment: Experiment) -> Landscape:
    problem, known = experiment.training, experiment.start_from
    simulator, by_plugin = Simulator(problem, experiment.penalty), problem.objective.is_plugin

    def describe(point: Floats, score: float) -> dict[str, Any]:
        penalised = {"penalised": objective_of(score, problem.sign)} if experiment.penalty else {}
        return outcome_fields(simulator.decode(point)) | penalised

    def score_by_plugin(model: Any, points: Floats, scores: Floats, count: int) -> int:
        simulator.score(model, points, scores, count)
        scores[:count] += problem.sign * plugin_values(problem, model.trace, count)
        return count

    start = None
    if known is not None:
        start = simulator.encode(operate(problem, None).release if isinstance(known, str) else problem.stacked(known))
    score = score_by_plugin if by_plugin else simulator.score
    return Landscape(problem.variables, lambda agents: simulator.model(agents, by_plugin), score, describe, start)


def _rules(experiment: Experiment) -> Landscape:
    problem, records = experiment.training, experiment.ensemble
    space, by_plugin = rule_space(experiment.decide, problem), problem.objective.is_plugin
    worst = records if experiment.ensemble_score == "mean" else -(-records // 10)
    resampled = resampled_periods(problem.calendar, records, experiment.seed) if records else None
    operation = Operation(problem, space, resampled, worst)

    def describe(point: Floats, score: float) -> dict[str, Any]:
        rule = space.rule_at(point)
        fields = outcome_fields(operate(problem, rule)) | {"rule": rule.to_document(problem)}
        if records:
            fields["ensemble_objective"] = objective_of(score, problem.sign)
        if experiment.validation is not None:
            fields["validation"] = outcome_fields(operate(experiment.validation, rule))
        return fields

    score = _rule_plugin(problem, operation, worst) if by_plugin else operation.score
    return Landscape(space.free.size, lambda agents: operation.model(agents, by_plugin), score, describe)


def _rule_plugin(problem: Problem, operation: Operation, worst: int) -> Callable[..., int]:
    def score(model: Any, points: Floats, scores: Floats, count: int) -> int:
        costs = []
        # The real record goes last, and leaves its violations in `scores`.
        for record in reversed(range(len(model.water))):
            operation.score(model._replace(water=model.water[record : record + 1]), points, scores, count)
            costs.append(problem.sign * plugin_values(problem, model.trace, count))
        scores[:count] += np.sort(costs[:-1], axis=0)[-worst:].mean(axis=0) if worst else costs[0]
        return count

    return score

"""The record of a simulated schedule."""

import math
from typing import cast

from resq_core.figures.efficiency import fits_of
from resq_core.records import Decisions, FrontPoint, Outcome, Score, Scores, Solution, finite
from resq_core.simulation.outcome import Schedule


def score_of(schedule: Schedule, with_objectives: bool = False) -> Score:
    problem = schedule.problem
    measured = all(math.isfinite(schedule.objectives[objective.name]) for objective in problem.objectives)
    feasible = schedule.feasible and measured
    score: Score = {"objective": finite(schedule.objective), "feasible": feasible, "violation": schedule.violation}
    if with_objectives or problem.lists_objectives or schedule.records:
        score["objectives"] = _objectives(schedule)
    return score


def outcome_of(schedule: Schedule) -> Outcome:
    """Of several records it keeps the first one's decisions alone, as the rule gives the others' again."""
    outcome = cast(Outcome, {**score_of(schedule), **decisions_of(schedule)})
    if fits := fits_of(schedule):
        outcome["observed"] = fits
    if schedule.records:
        outcome["record"] = next(iter(schedule.records))
        outcome["records"] = {name: score_of(own, with_objectives=True) for name, own in schedule.records.items()}
    return outcome


def solution_of(schedule: Schedule) -> Solution:
    """The outcome, as a record to which a search may add what else it found."""
    return cast(Solution, outcome_of(schedule))


def schedule_point(schedule: Schedule) -> FrontPoint:
    """As a point of a front."""
    return cast(FrontPoint, {"objectives": _objectives(schedule), **decisions_of(schedule)})


def decisions_of(schedule: Schedule) -> Decisions:
    problem = schedule.problem
    decisions: Decisions = {"releases": problem.by_name(schedule.release)}
    if problem.diversions:
        decisions["diversions"] = problem.by_name(schedule.diverted, problem.diversions)
    return decisions


def _objectives(schedule: Schedule) -> Scores:
    return {name: finite(value) for name, value in schedule.objectives.items()}

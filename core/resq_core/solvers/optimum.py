"""The reference of a problem with one objective: the best schedule that can be found, and how sure that is."""

import math
import time
from dataclasses import replace
from typing import NoReturn

from resq_core.errors import InputError, ResqError
from resq_core.figures.outcomes import outcome_of
from resq_core.problem.model import Problem
from resq_core.simulation.outcome import Schedule
from resq_core.solvers.keeping import tidied
from resq_core.solvers.methods import MethodSequence
from resq_core.solvers.physics import Physics, merit
from resq_core.solvers.reference import Reference
from resq_core.solvers.requirements import explain_unmet, require_attainable
from resq_core.solvers.water_values import water_values

# The share of its time that they may add, if the methods have used it all.
_FOR_WATER_VALUES = 0.2


def require_solvable(problem: Problem) -> None:
    for objective in problem.objectives:
        if objective.is_plugin:
            raise InputError(f"no exact solver applies to the plug-in objective '{objective.kind}'. Use `resq run`.")


def run_or_refuse(methods: MethodSequence) -> MethodSequence:
    """Refuses requirements that prove impossible."""
    if not methods.run().found:
        require_attainable(methods.problem, methods.deadline, type(methods.physics))
        if methods.seems_impossible:
            methods.search_locally()
    return methods


def give_up(methods: MethodSequence) -> NoReturn:
    more_time = " The time ran out: allow longer with --seconds." if methods.out_of_time else ""
    unmet = explain_unmet(methods.best) if methods.best else None
    reason = unmet or "no feasible schedule was found, though none was proved impossible. Try looser limits."
    raise ResqError(reason + more_time)


def find_reference(
    problem: Problem, seconds: float, physics_type: type[Physics] = Physics, with_water_values: bool = False
) -> Reference:
    """Of the problem's first objective."""
    require_solvable(problem)
    physics = physics_type(problem.aiming_at([problem.objective.name]))
    methods = run_or_refuse(MethodSequence(physics, physics.start_clock(seconds)))
    if methods.found:
        schedule = tidied(methods, methods.found)
        reference = _reference_of(methods, schedule)
        deadline = max(methods.deadline, time.monotonic() + _FOR_WATER_VALUES * seconds + 1)
        if with_water_values and (values := water_values(schedule, deadline)):
            return replace(reference, water_values=values, water_values_kind="exact" if methods.is_convex else "local")
        return reference
    if not methods.bound or math.isinf(methods.bound) or (methods.best and explain_unmet(methods.best)):
        give_up(methods)
    bound = methods.bound * problem.sign
    return Reference(bound, "bound", "relaxation", bound, out_of_time=methods.out_of_time)


def _reference_of(methods: MethodSequence, schedule: Schedule) -> Reference:
    outcome = outcome_of(schedule)
    bound = min(methods.bound, merit(schedule)[1]) * methods.problem.sign + 0.0
    return Reference(
        schedule.objective,
        "optimal" if methods.proved else "best_known",
        methods.method,
        bound if math.isfinite(bound) else None,
        outcome["releases"],
        outcome.get("diversions"),
        outcome.get("objectives"),
        why_unproved=methods.why_unproved,
        out_of_time=methods.out_of_time,
    )

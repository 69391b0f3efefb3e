"""The reference of a problem with one objective: the best schedule that can be found, and how sure that is."""

import math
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


def find_reference(problem: Problem, seconds: float, physics_type: type[Physics] = Physics) -> Reference:
    """Of the problem's first objective."""
    require_solvable(problem)
    physics = physics_type(problem.aiming_at([problem.objective.name]))
    methods = run_or_refuse(MethodSequence(physics, physics.start_clock(seconds)))
    if methods.found:
        return _reference_of(methods, tidied(methods, methods.found))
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

"""Explaining a requirement that cannot be met, by the best that can be had."""

import time
from collections.abc import Sequence
from dataclasses import replace

from resq_core.errors import InfeasibleError
from resq_core.measures.registry import unit_of
from resq_core.problem.model import TOLERANCE, Problem, Requirement
from resq_core.simulation.outcome import Schedule
from resq_core.solvers.methods import MethodSequence
from resq_core.solvers.physics import Physics
from resq_core.solvers.programmes.backends import Status
from resq_core.solvers.programmes.costs import add_requirement, asks_for_worse
from resq_core.solvers.programmes.network import Network
from resq_core.solvers.programmes.programme import Cost


def require_attainable(problem: Problem, deadline: float, physics_type: type[Physics]) -> None:
    """Refuses requirements only where a bound proves that they cannot be met. Says nothing if time runs out."""
    _require_consistent(problem)
    built_in = [each for each in problem.requirements if not problem.objective_named(each.name).is_plugin]
    usable = [each for each in built_in if not asks_for_worse(problem, each)]
    if not usable or not _seems_impossible(problem, usable, deadline, physics_type):
        return
    # Each alone, and then each with those before it.
    trials = [(each, usable[:0]) for each in usable] + [(each, usable[:at]) for at, each in enumerate(usable) if at]
    for requirement, others in trials:
        if len(usable) > 1 and not _seems_impossible(problem, [*others, requirement], deadline, physics_type):
            continue
        aimed = replace(problem, chosen=(requirement.name,), requirements=tuple(others))
        methods = MethodSequence(physics_type(aimed), deadline).run()
        if requirement.miss(methods.bound * aimed.sign) > TOLERANCE:
            raise InfeasibleError(_best_to_be_had(methods, requirement, others))


def _require_consistent(problem: Problem) -> None:
    for upper in (each for each in problem.requirements if each.at_most):
        for lower in (each for each in problem.requirements if not each.at_most and each.name == upper.name):
            if upper.miss(lower.limit) > 2 * TOLERANCE:
                raise InfeasibleError(f"{lower} and {upper} cannot both be met. Drop or correct one.")


def _seems_impossible(
    problem: Problem, requirements: Sequence[Requirement], deadline: float, physics_type: type[Physics]
) -> bool:
    network = Network(physics_type(problem))
    for requirement in requirements:
        add_requirement(network, requirement)
    halfway = (time.monotonic() + deadline) / 2
    return network.programme.minimise(Cost(), halfway).status in (Status.INFEASIBLE, Status.FAILED)


def _amount(problem: Problem, name: str, value: float) -> str:
    return f"{value + 0.0:.8g} {unit_of(problem, problem.objective_named(name))}".strip()


def _best_to_be_had(methods: MethodSequence, requirement: Requirement, others: Sequence[Requirement]) -> str:
    problem, name = methods.problem, requirement.name
    given = f"with {' and '.join(map(str, others))}, " if others else ""
    if methods.proved and methods.found:
        extreme = "least" if requirement.at_most else "most"
        best = f"the {extreme} {name} that can be had is {_amount(problem, name, methods.found.objective)}"
    else:
        side = "below" if requirement.at_most else "above"
        best = f"{name} cannot be {side} {_amount(problem, name, methods.bound * problem.sign)}"
        if methods.found:
            best += f", and the best found is {_amount(problem, name, methods.found.objective)}"
    return (
        f"{requirement} cannot be met in {problem.name}: {given}{best}, even with every inflow known beforehand. "
        f"Loosen {'one of these limits' if others else 'the limit'}."
    )


def explain_unmet(nearest: Schedule) -> str | None:
    """For when no schedule was found, though none was proved impossible. None if more than requirements is amiss."""
    broken = nearest.broken_limits
    if any(limit.limit != "require" for limit in broken):
        return None
    problem = nearest.problem
    reached = " and ".join(f"{each.reservoir} at {_amount(problem, each.reservoir, each.value)}" for each in broken)
    return (
        f"no schedule was found that meets {' and '.join(map(str, problem.requirements))}, though none was proved "
        f"impossible. The nearest has {reached}. Loosen the limit."
    )

"""The first limit that a network of reservoirs cannot meet. It is of a relaxation, so none is blamed wrongly."""

import time
from dataclasses import replace

from resq_core.problem.model import TOLERANCE, Node, Problem
from resq_core.solvers.physics import Physics
from resq_core.solvers.programmes.backends import Status
from resq_core.solvers.programmes.network import Network
from resq_core.solvers.programmes.programme import Cost

_INTEGER_SECONDS = 5


def _until(problem: Problem, end: int, exact: bool, topped_up: bool = False) -> Network:
    network = Network(Physics(problem if end == problem.periods else problem.part(0, end)), topped_up=topped_up)
    for switch in network.switches if exact else ():
        switch.enforce(network.programme, integer=True)
    return network


def _first_infeasible(problem: Problem, deadline: float) -> tuple[int, bool] | None:
    """The fewest periods that have no schedule, and whether it takes the exact programme to show that."""
    whole = _until(problem, problem.periods, exact=False)
    solution = whole.programme.minimise(whole.keeping_water(), deadline)
    # Spilling only when full needs integer variables, so it is brought in only where it may matter.
    exact = solution.values is not None and any(switch.is_broken(solution) for switch in whole.switches)
    if exact:
        deadline = min(deadline, time.monotonic() + _INTEGER_SECONDS)
    if not (
        _is_infeasible(problem, problem.periods, exact, deadline) if exact else solution.status == Status.INFEASIBLE
    ):
        return None
    feasible, end = 0, problem.periods
    while end - feasible > 1:
        middle = (feasible + end) // 2
        feasible, end = (feasible, middle) if _is_infeasible(problem, middle, exact, deadline) else (middle, end)
    return end, exact


def _is_infeasible(problem: Problem, end: int, exact: bool, deadline: float) -> bool:
    return _until(problem, end, exact).programme.minimise(Cost(), deadline).status == Status.INFEASIBLE


def limits_to_blame(problem: Problem, deadline: float) -> tuple[int, list[str]] | None:
    """The first period that cannot be reached, and running limits that make it so, with none to spare among them."""
    if (found := _first_infeasible(problem, deadline)) is None:
        return None
    blamed = []
    for name, key in [(node.name, key) for node in problem.nodes for key in node.limits]:

        def freed(node: Node, name: str = name, key: str = key) -> Node:
            kept = {other: values for other, values in node.limits.items() if (node.name, other) != (name, key)}
            return replace(node, limits=kept)

        if _is_infeasible(without := problem.with_nodes(freed), *found, deadline):
            problem = without
        else:
            blamed.append(f"the {key} of '{name}'")
    return (found[0] - 1, blamed) if blamed else None


def network_shortfall(problem: Problem, deadline: float) -> tuple[int, int, bool, float] | None:
    """The fields of a `Shortfall`. None if there is none, or time runs out."""
    if (found := _first_infeasible(problem, deadline)) is None:
        return None
    end, exact = found
    # Upstream first, deny each lake its top-up in that period, until one cannot do without.
    network = _until(problem, end, exact, topped_up=True)
    for name, top_up in network.top_ups.items():
        scale = network.scale_of(network.lakes[name].dam)
        size = network.programme.variables(1, 0.0, float("inf"), scale)
        network.programme.at_least(size, top_up)
        network.programme.at_least(size, -top_up)
        least = network.programme.minimise(Cost(size), deadline)
        if least.status != Status.OPTIMAL:
            return None
        if least.bound > TOLERANCE * scale:
            return problem.positions[name], end - 1, bool(least[top_up][0] > 0), float(least[size][0])
        network.programme.at_most(size, least[size])
    return None

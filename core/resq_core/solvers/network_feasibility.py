"""The first limit that a network of reservoirs cannot meet. It is of a relaxation, so none is blamed wrongly."""

import time

from resq_core.problem.model import TOLERANCE, Problem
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


def network_shortfall(problem: Problem, deadline: float) -> tuple[int, int, bool, float] | None:
    """The fields of a `Shortfall`. None if there is none, or time runs out."""
    whole = _until(problem, problem.periods, exact=False)
    solution = whole.programme.minimise(whole.keeping_water(), deadline)
    # Spilling only when full needs integer variables, so it is brought in only where it may matter.
    exact = solution.values is not None and any(switch.is_broken(solution) for switch in whole.switches)
    if exact:
        deadline = min(deadline, time.monotonic() + _INTEGER_SECONDS)

    def is_infeasible(end: int) -> bool:
        return _until(problem, end, exact).programme.minimise(Cost(), deadline).status == Status.INFEASIBLE

    if not (is_infeasible(problem.periods) if exact else solution.status == Status.INFEASIBLE):
        return None
    feasible, end = 0, problem.periods
    while end - feasible > 1:
        middle = (feasible + end) // 2
        feasible, end = (feasible, middle) if is_infeasible(middle) else (middle, end)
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

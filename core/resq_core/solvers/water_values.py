"""Water values: what one more unit of inflow is worth, in each lake and period.

They are the prices of the lakes' balances, in the programme that is linearised at the best schedule.
"""

from dataclasses import replace

from resq_core.arrays import Floats
from resq_core.measures.registry import combine_of
from resq_core.measures.terms import Combine
from resq_core.problem.model import Node, Problem, Reservoir
from resq_core.records import SeriesByName
from resq_core.rounding import quiet, rounded
from resq_core.simulation.outcome import Schedule
from resq_core.solvers.physics import Physics
from resq_core.solvers.programmes.network import Network
from resq_core.solvers.programmes.ranges import Ranges
from resq_core.solvers.programmes.successive import priced_cost

# As shares of a lake's volume scale: how far its storage may move, and what it is given over the whole record.
_RADIUS, _GIVEN = 1e-3, 5e-5
# As multiples of the objective: what it costs to miss a requirement, and what a lake's fill is worth by rounding alone.
_PRICE, _ROUNDING = 1e3, 1e-8
_FIGURES = 8


def _wetter(problem: Problem, given: float) -> Problem:
    def wetter(node: Node) -> Node:
        if not isinstance(node, Reservoir):
            return node
        scale = problem.volume_scales[problem.positions[node.name]]
        return replace(node, inflow=node.inflow + given * scale / problem.periods)

    return problem.with_nodes(wetter)


def water_values(schedule: Schedule, deadline: float) -> SeriesByName | None:
    """None for a count, which a little water does not change, and if the solver fails.

    Where a limit is just reached, a unit more is worth less than a unit less costs, and any price between is a
    solution. With a little more water, if the river can take it, the prices are those of the unit more.
    """
    if combine_of(schedule.problem.objective) == Combine.FREQUENCY:
        return None
    size = abs(schedule.objective) or 1.0
    for given in (_GIVEN, 0.0):
        physics = Physics(_wetter(schedule.problem, given))
        # A range that follows from the inflows must not bind, or it would take a part of their price.
        physics.ranges = Ranges(physics.problem, physics.lakes_run_dry, leeway=2 * _RADIUS)
        network = Network(physics, schedule, _RADIUS)
        cost = priced_cost(network, _PRICE * size)
        for switch in network.switches:
            switch.keep(network.programme, schedule)
        if (prices := network.programme.minimise(cost, deadline).prices) is not None:
            return {dam.name: _values_of(network, dam, prices, size) for dam in physics.problem.reservoirs}
    return None


def _values_of(network: Network, dam: Reservoir, prices: Floats, size: float) -> list[float]:
    noise, own = _ROUNDING * size / network.scale_of(dam), prices[network.lakes[dam.name].balance]
    return [rounded(quiet(-price, noise), _FIGURES) for price in own.tolist()]

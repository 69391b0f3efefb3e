"""The simplex method, for improving one period's flows inside a kernel, where no library's solver can be called.

Each arc takes water from one place and brings shares of it to others. It starts from any flows that balance, which
need not be at their bounds, and changes them only where that lowers the cost. Bland's rule keeps it from cycling.
"""

from typing import NamedTuple

import numpy as np

from resq_core.arrays import Floats, Integers
from resq_core.compiled.kernel import helper, inline
from resq_core.simulation.river import NONE

# Smaller rates of change, of the cost or of a flow, are rounding.
_FLAT = 1e-9
_MOST_PIVOTS_PER_ARC = 20


class Flows(NamedTuple):
    """The first arcs, one from each place in turn, must have no flow and no room for any. They are the first basis."""

    source: Integers
    # [arc, branch]. Any branch that it lacks comes last, with NONE for its receiver.
    receiver: Integers
    share: Floats
    flow: Floats
    low: Floats
    high: Floats
    cost: Floats
    # The working: each place's basic arc, the inverse of their matrix, the places' prices, and one arc's column.
    basis: Integers
    inverse: Floats
    prices: Floats
    column: Floats


def flows_between(places: int, source: Integers, receiver: Integers, share: Floats) -> Flows:
    (flow, low, high, cost), (prices, column) = np.zeros((4, source.size)), np.zeros((2, places))
    basis, inverse = np.zeros(places, np.int64), np.zeros((places, places))
    return Flows(source, receiver, share, flow, low, high, cost, basis, inverse, prices, column)


@inline
def _start(flows: Flows) -> None:
    for place in range(flows.basis.size):
        flows.basis[place], flows.prices[place] = place, 0.0
        for other in range(flows.basis.size):
            flows.inverse[place, other] = 0.0
        flows.inverse[place, place] = 1.0


@inline
def _entering(flows: Flows) -> tuple[int, float]:
    """The first arc whose flow it pays to change, and what a unit more of it costs."""
    for arc in range(flows.basis.size, flows.flow.size):
        if flows.low[arc] < flows.high[arc]:
            cost = flows.cost[arc] - flows.prices[flows.source[arc]]
            for branch in range(flows.receiver.shape[1]):
                if flows.receiver[arc, branch] != NONE:
                    cost += flows.share[arc, branch] * flows.prices[flows.receiver[arc, branch]]
            if (cost < -_FLAT and flows.flow[arc] < flows.high[arc]) or (
                cost > _FLAT and flows.flow[arc] > flows.low[arc]
            ):
                return arc, cost
    return NONE, 0.0


@inline
def _move(flows: Flows, arc: int, direction: float) -> int:
    """As far as the bounds allow. Returns the place whose basic arc stopped it, or NONE if its own bound did."""
    end = flows.high[arc] if direction > 0.0 else flows.low[arc]
    step, stopped_at, its_end = abs(end - flows.flow[arc]), NONE, 0.0
    for place in range(flows.basis.size):
        fall = flows.inverse[place, flows.source[arc]]
        for branch in range(flows.receiver.shape[1]):
            if flows.receiver[arc, branch] != NONE:
                fall -= flows.share[arc, branch] * flows.inverse[place, flows.receiver[arc, branch]]
        flows.column[place] = fall if abs(fall) > _FLAT else 0.0
        if abs(fall) > _FLAT:
            basic = flows.basis[place]
            bound = flows.low[basic] if fall * direction > 0.0 else flows.high[basic]
            room = max((flows.flow[basic] - bound) / (fall * direction), 0.0)
            if room < step or (room == step and stopped_at != NONE and basic < flows.basis[stopped_at]):
                step, stopped_at, its_end = room, place, bound
    for place in range(flows.basis.size):
        flows.flow[flows.basis[place]] -= flows.column[place] * direction * step
    if stopped_at == NONE:
        flows.flow[arc] = end
    else:
        flows.flow[arc] += direction * step
        flows.flow[flows.basis[stopped_at]] = its_end
    return stopped_at


@inline
def _pivot(flows: Flows, arc: int, cost: float, leaving: int) -> None:
    places, per_unit = flows.basis.size, 1.0 / flows.column[leaving]
    flows.basis[leaving] = arc
    for other in range(places):
        flows.inverse[leaving, other] *= per_unit
        flows.prices[other] += cost * flows.inverse[leaving, other]
    for place in range(places):
        if place != leaving and flows.column[place] != 0.0:
            for other in range(places):
                flows.inverse[place, other] -= flows.column[place] * flows.inverse[leaving, other]


@helper
def minimise(flows: Flows) -> None:
    _start(flows)
    for _ in range(_MOST_PIVOTS_PER_ARC * flows.flow.size):
        arc, cost = _entering(flows)
        if arc == NONE:
            return
        leaving = _move(flows, arc, 1.0 if cost < 0.0 else -1.0)
        if leaving != NONE:
            _pivot(flows, arc, cost, leaving)

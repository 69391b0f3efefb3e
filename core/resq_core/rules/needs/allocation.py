"""Correcting a period's orders, so that no target lacks water that it could have, and no water is released in vain.

The plan is exact only where a river does not fork. Here the orders are tried on the period's true inflows, and two
small linear programmes mend them: the first serves more with no target the worse, and the second releases less.
"""

from typing import NamedTuple

import numpy as np

from resq_core.arrays import Floats, Integers
from resq_core.compiled.kernel import helper, inline
from resq_core.problem.model import Diversion, Junction, Problem, Reservoir
from resq_core.rules.needs.plan import NEEDED, OWN_RELEASE, USERS
from resq_core.rules.needs.simplex import Flows, flows_between, minimise
from resq_core.rules.needs.travel_time import WANTED
from resq_core.rules.orders import ASK, KEEP, MOST, OVERFLOW, SUPPLY, Operator, limits_for_one
from resq_core.simulation.river import AREA, NONE, STORAGE, UNBOUNDED

# Each node has an arc of each kind. Its flow is in three parts: what serves its target, what enters its reach for the
# targets of later periods, and the rest. A lake also spills and stores.
_UNUSED, _SERVING, _FOR_LATER, _REST, _SPILT, _STORED = _KINDS = range(6)
# What a unit on each kind of arc costs in the first programme. A present target comes before a later one. Spill is
# discouraged, as only a lake that has stopped spilling can be drawn on.
_FOR_SERVICE = np.array([0.0, -1.0, -1e-2, 0.0, 1e-4, 0.0])
# On the arc to a target that has less than the orders gave it.
_FOR_RESTORING = -100.0
# Less than this share of the largest volume in play is rounding.
TRIFLE = 1e-11


class Allocation(NamedTuple):
    flows: Flows
    # [kind, node]: the place that an arc leads to, and the share that gets there, before any fork.
    receiver: Integers
    share: Floats
    # [kind, node]: views of the flows' arrays, and the flows of the orders as they stand.
    flow: Floats
    low: Floats
    high: Floats
    cost: Floats
    ordered: Floats
    # [place]: what there is in the period.
    water: Floats
    # The one whose orders are being corrected, alone in an array so that a kernel can change it.
    agent: Integers
    # A volume that is only rounding.
    trifle: float


def _past_forks(problem: Problem, receivers: Integers, shares: Floats) -> tuple[Integers, Floats]:
    """[arc, branch]: where more water on each arc ends up, and what share of it."""
    reached: dict[int, dict[int, float]] = {NONE: {}}
    for place in reversed(problem.upstream_first):
        reached[place] = {place: problem.unforked_share(place)}
        for fork in problem.forks_at(place):
            for end, part in reached[NONE if fork.to is None else problem.positions[fork.to]].items():
                reached[place][end] = reached[place].get(end, 0.0) + part * fork.share * fork.return_share
    # The last row is NONE's.
    shape = len(reached), max(map(len, reached.values()))
    ends, parts = np.full(shape, NONE), np.zeros(shape)
    for place, own in reached.items():
        ends[place, : len(own)], parts[place, : len(own)] = list(own), list(own.values())
    return ends[receivers], parts[receivers] * shares[:, None]


def allocation_for(problem: Problem) -> Allocation:
    shape = len(_KINDS), len(problem.nodes)
    source, receiver, share = np.zeros(shape, np.int64), np.full(shape, NONE, np.int64), np.ones(shape)

    def place_of(name: str | None) -> int:
        return NONE if name is None else problem.positions[name]

    for index, node in enumerate(problem.nodes):
        source[:, index], parts = (
            place_of(node.source if isinstance(node, Diversion) else node.name),
            slice(_SERVING, _SPILT),
        )
        if isinstance(node, Reservoir):
            receiver[parts, index], receiver[_SPILT, index] = place_of(node.release_to), place_of(node.spill_to)
        elif isinstance(node, Junction):
            lag, late = node.lag
            receiver[parts, index], share[parts, index] = (
                place_of(node.to),
                (1 - node.loss_share) * (0.0 if lag else 1 - late),
            )
        else:
            receiver[parts, index], share[parts, index] = place_of(node.to), node.return_share
    flows = flows_between(len(problem.places), source.ravel(), *_past_forks(problem, receiver.ravel(), share.ravel()))
    flow, low, high, cost = (series.reshape(shape) for series in (flows.flow, flows.low, flows.high, flows.cost))
    trifle = TRIFLE * float(problem.volume_scales.max())
    water, agent = np.zeros(len(problem.places)), np.zeros(1, np.int64)
    return Allocation(flows, receiver, share, flow, low, high, cost, np.zeros(shape), water, agent, trifle)


@helper
def _put(allocation: Allocation, kind: int, node: int, flow: float, low: float, high: float) -> None:
    """On an arc, and so at its receiver."""
    allocation.flow[kind, node] = flow
    allocation.low[kind, node], allocation.high[kind, node] = min(low, flow), max(high, flow)
    if allocation.receiver[kind, node] != NONE:
        allocation.water[allocation.receiver[kind, node]] += flow * allocation.share[kind, node]


@helper
def _put_parts(
    allocation: Allocation, node: int, flow: float, target: float, for_later: float, least: float, most: float
) -> None:
    target = min(target, most)
    serving, later = min(flow, target), max(for_later - target, 0.0)
    sent_for_later = min(flow - serving, later)
    _put(allocation, _SERVING, node, serving, serving, target)
    _put(allocation, _FOR_LATER, node, sent_for_later, 0.0, later)
    _put(allocation, _REST, node, flow - serving - sent_for_later, max(least - serving, 0.0), most - target - later)


@inline
def _target(allocation: Allocation, operator: Operator, place: int, variant: int, period: int) -> float:
    target: float = operator.ahead[variant, period, place, WANTED] * operator.orders[place, SUPPLY, allocation.agent[0]]
    return target


@inline
def _try_diversions(
    allocation: Allocation, operator: Operator, place: int, variant: int, period: int, there: float
) -> float:
    """Returns what they take of so much."""
    river, left, agent = operator.river, max(there, 0.0), allocation.agent[0]
    for index in range(river.places[place].first_diversion, river.places[place].end_diversion):
        diversion = river.diversions[index]
        limit = river.diversion_limits[variant, period, diversion.number] if there >= 0.0 else 0.0
        if not diversion.is_transfer:
            # A user that is rationed gets no more than its ration.
            limit = min(limit, operator.plan[diversion.node, USERS, agent])
        elif diversion.has_running_limits:
            limit = min(limit, operator.orders[diversion.node, MOST, agent])
        asked = min(operator.orders[diversion.node, ASK, agent], left - operator.orders[diversion.node, KEEP, agent])
        taken = max(min(asked, limit), 0.0)
        _put_parts(allocation, diversion.node, taken, 0.0 if diversion.is_transfer else limit, 0.0, 0.0, limit)
        left -= taken
    return max(there, 0.0) - left


@inline
def _try_lake(
    allocation: Allocation, operator: Operator, lake: int, variant: int, period: int, may_spill: bool
) -> None:
    river, now, agent = operator.river, operator.river.dam_periods[variant, lake, period], allocation.agent[0]
    least, most = limits_for_one(operator, lake, now, agent)
    start, area = river.state[lake, STORAGE, agent], river.state[lake, AREA, agent]
    water = allocation.water[lake] + start - area * now.start_depth
    # A lake that is below its minimum would keep whatever more reached it.
    most = most if water >= now.empty else 0.0
    water -= _try_diversions(allocation, operator, lake, variant, period, water - now.empty - least)
    overflow = min(water - now.full, operator.orders[lake, OVERFLOW, agent] if may_spill else UNBOUNDED)
    asked = max(operator.orders[lake, ASK, agent], overflow)
    release = min(max(asked, least), most, max(water - now.empty, 0.0))
    spill = max(water - release - now.full, 0.0) if river.dams[lake].spills else 0.0
    # The plan may have cut the dam's own demand, for a flood.
    demand = min(_target(allocation, operator, lake, variant, period), operator.plan[lake, OWN_RELEASE, agent])
    _put_parts(allocation, lake, release, demand, 0.0, least, most)
    _put(allocation, _SPILT, lake, spill, 0.0, UNBOUNDED if spill > 0.0 else 0.0)
    _put(allocation, _STORED, lake, water - release - spill, now.full if spill > 0.0 else now.empty, now.full)


@inline
def _try_junction(allocation: Allocation, operator: Operator, junction: int, variant: int, period: int) -> None:
    river, there = operator.river, allocation.water[junction]
    for index in range(river.places[junction].first_fork, river.places[junction].first_diversion):
        taken = max(there, 0.0) * river.diversions[index].share
        _put(allocation, _REST, river.diversions[index].node, taken, taken, taken)
    reach = operator.reaches[junction - river.dams.size]
    there *= river.junctions[junction - river.dams.size].unforked_share
    flow = max(there, 0.0) - _try_diversions(allocation, operator, junction, variant, period, there)
    min_flow, for_later, most = _target(allocation, operator, junction, variant, period), 0.0, UNBOUNDED
    if reach.lag > 0 or reach.anticipates:
        for_later = operator.plan[junction, NEEDED, allocation.agent[0]]
    if there < 0.0:
        for_later = most = 0.0
    elif reach.lag == 0 and reach.is_mostly_late:
        # Most of any more would come too late.
        most = max(for_later, min_flow)
    _put_parts(allocation, junction, flow, min_flow, for_later, 0.0, most)


@helper
def _try_orders(allocation: Allocation, operator: Operator, record: int, period: int, not_spilling: int) -> None:
    """That lake, if it is not NONE, passes its overflow through its outlet."""
    river = operator.river
    for place in range(river.places.size):
        allocation.water[place] = river.inflow[record, period, place]
        if river.places[place].inlet != NONE:
            allocation.water[place] += river.routed[river.places[place].inlet, period & river.ring, allocation.agent[0]]
    for place in river.order:
        if place < river.dams.size:
            _try_lake(allocation, operator, place, river.variant[record], period, place != not_spilling)
        else:
            _try_junction(allocation, operator, place, river.variant[record], period)


@helper
def _minimise_as_spills_stop(allocation: Allocation, operator: Operator, variant: int, period: int) -> None:
    river, may_go_on = operator.river, True
    while may_go_on:
        minimise(allocation.flows)
        may_go_on = False
        for lake in range(river.dams.size):
            if allocation.high[_SPILT, lake] > 0.0 and allocation.flow[_SPILT, lake] <= allocation.trifle:
                allocation.high[_SPILT, lake], may_go_on = 0.0, True
                allocation.low[_STORED, lake] = river.dam_periods[variant, lake, period].empty


@helper
def _note_orders(allocation: Allocation, operator: Operator, record: int, period: int) -> bool:
    """Tries them as they stand. True if a target lacks water."""
    _try_orders(allocation, operator, record, period, NONE)
    lacking = 0.0
    for node in range(allocation.flow.shape[1]):
        for kind in range(len(allocation.flow)):
            allocation.ordered[kind, node] = allocation.flow[kind, node]
        for kind in range(_SERVING, _REST):
            lacking += allocation.high[kind, node] - allocation.flow[kind, node]
    return lacking > allocation.trifle


@helper
def _give_orders(allocation: Allocation, operator: Operator) -> None:
    flow, dams, agent = allocation.flow, operator.river.dams, allocation.agent[0]
    for node in range(flow.shape[1]):
        operator.orders[node, ASK, agent] = flow[_SERVING, node] + flow[_REST, node]
        operator.orders[node, KEEP, agent] = 0.0
        if node < dams.size and dams[node].spills:
            operator.orders[node, OVERFLOW, agent] = -UNBOUNDED


@inline
def _serve_more(allocation: Allocation, operator: Operator, variant: int, period: int) -> bool:
    """True if the flows then serve more than the orders do, and no target less."""
    flow, ordered = allocation.flow, allocation.ordered
    for node in range(flow.shape[1]):
        for kind in range(len(flow)):
            allocation.cost[kind, node] = _FOR_SERVICE[kind]
        if flow[_SERVING, node] < ordered[_SERVING, node]:
            allocation.cost[_SERVING, node] = _FOR_RESTORING
    _minimise_as_spills_stop(allocation, operator, variant, period)
    gain = 0.0
    for node in range(flow.shape[1]):
        if flow[_SERVING, node] < ordered[_SERVING, node] - allocation.trifle:
            return False
        for kind in range(_SERVING, _REST):
            gain += (ordered[kind, node] - flow[kind, node]) * _FOR_SERVICE[kind]
    return gain > allocation.trifle


@inline
def _release_less(allocation: Allocation, operator: Operator, variant: int, period: int) -> bool:
    """No release or diversion may grow, and a dam still releases what it does for its own ends."""
    flow, low, high, river = allocation.flow, allocation.low, allocation.high, operator.river
    for node in range(flow.shape[1]):
        for kind in range(len(flow)):
            allocation.cost[kind, node] = 1.0 if node < river.dams.size and _SERVING <= kind <= _SPILT else 0.0
        low[_FOR_LATER, node] = flow[_FOR_LATER, node]
        if not river.dams.size <= node < river.places.size:
            high[_SERVING, node], high[_REST, node] = flow[_SERVING, node], flow[_REST, node]
        if node < river.dams.size:
            own = operator.plan[node, OWN_RELEASE, allocation.agent[0]] - flow[_SERVING, node]
            low[_REST, node] = min(max(low[_REST, node], own), flow[_REST, node])
    _minimise_as_spills_stop(allocation, operator, variant, period)
    saved = 0.0
    for lake in range(river.dams.size):
        saved += (
            allocation.ordered[_REST, lake] + allocation.ordered[_SPILT, lake] - flow[_REST, lake] - flow[_SPILT, lake]
        )
    return saved > allocation.trifle


@helper
def correct_orders(allocation: Allocation, operator: Operator, record: int, period: int, agent: int) -> None:
    """After the plan is made. Orders that cannot be bettered are left as they are."""
    allocation.agent[0] = agent
    variant, is_lacking = operator.river.variant[record], _note_orders(allocation, operator, record, period)
    # A lake that spills can be drawn on only once its outlet takes all the spill, and the way there may do harm.
    for lake in range(NONE, operator.river.dams.size):
        if is_lacking and (lake == NONE or allocation.ordered[_SPILT, lake] > 0.0):
            _try_orders(allocation, operator, record, period, lake)
            if _serve_more(allocation, operator, variant, period):
                _give_orders(allocation, operator)
            is_lacking = _note_orders(allocation, operator, record, period)
    if _release_less(allocation, operator, variant, period):
        _give_orders(allocation, operator)

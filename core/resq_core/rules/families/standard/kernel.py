"""How the standard policy decides: it plans each period until its water has arrived, and then corrects its orders."""

from typing import NamedTuple

from resq_core.arrays import Floats
from resq_core.compiled.kernel import helper, inline
from resq_core.compiled.lanes import load, maximum, minimum, spread, store
from resq_core.rules.needs.allocation import Allocation, correct_orders
from resq_core.rules.needs.calling import call_for_water
from resq_core.rules.needs.following import expect, follow_water
from resq_core.rules.needs.plan import (
    ARRIVING,
    LATER_ASK,
    NEEDED,
    OVERFLOWING,
    OWN_RELEASE,
    ROOM,
    SPACE,
    as_sent,
    periods_planned,
)
from resq_core.rules.needs.room import find_room, short_of_flooding
from resq_core.rules.needs.travel_time import IN_TRANSIT
from resq_core.rules.orders import ASK, KEEP, OVERFLOW, Operator, decides
from resq_core.simulation.river import AREA, NONE, UNBOUNDED

# The policy has nothing to vary, so there is one agent, in the first lane.
_LANE, _LANES = 0, 1


class Asking(NamedTuple):
    """Asks that are fixed beforehand, and then, if it `serves_river`, fitted to what the river below needs."""

    asks: Floats  # [variant, period, control]
    serves_river: bool
    # [variant, period, reservoir]: how much overflow is released rather than spilt, and the most inflow that is passed.
    turbine_limits: Floats
    full_power_flows: Floats
    passing: Floats  # [reservoir]: the share of its inflow that is passed
    allocation: Allocation


@inline
def _expect_water(rule: Asking, operator: Operator, record: int, period: int, later: int) -> None:
    """The gauges' inflows, and what is on its way."""
    river, plan, variant = operator.river, operator.plans[later], operator.river.variant[record]
    for place in range(river.places.size):
        inflow = operator.signals[record, period, place] + operator.ahead[variant, period + later, place, IN_TRANSIT]
        if river.places[place].inlet != NONE and later <= river.ring:
            inflow += river.routed[river.places[place].inlet, (period + later) & river.ring, _LANE]
        expect(plan, place, _LANE, spread(inflow))
    for node in range(river.places.size, len(plan)):
        plan[node, LATER_ASK, _LANE] = rule.asks[variant, period + later, node - river.junctions.size]


@inline
def _own_aim(rule: Asking, operator: Operator, lake: int, variant: int, period: int, later: int) -> float:
    river, now = operator.river, operator.river.dam_periods[variant, lake, period + later]
    gain = operator.plans[later, lake, ARRIVING, _LANE] - river.state[lake, AREA, _LANE] * (
        now.start_depth + now.end_depth
    )
    for index in range(river.places[lake].first_diversion, river.places[lake].end_diversion):
        if not river.diversions[index].is_transfer:
            gain -= rule.asks[variant, period + later, river.diversions[index].control]
    passed = min(gain * rule.passing[lake], rule.full_power_flows[variant, period + later, lake])
    aim: float = max(rule.asks[variant, period + later, lake], passed)
    return aim


@inline
def _plan(rule: Asking, operator: Operator, record: int, period: int) -> None:
    river, variant, planned = operator.river, operator.river.variant[record], periods_planned(operator, period)
    for later in range(planned):
        _expect_water(rule, operator, record, period, later)
    for place in river.order:
        for later in range(planned):
            if place < river.dams.size:
                operator.plans[later, place, LATER_ASK, _LANE] = _own_aim(rule, operator, place, variant, period, later)
                operator.orders[place, ASK, _LANE] = operator.plan[place, LATER_ASK, _LANE]
            follow_water(operator, place, variant, period, later, _LANES)
    call_for_water(operator, variant, period, _LANES)
    find_room(operator, variant, period, _LANES)


@helper
def _order_transfers(operator: Operator, place: int, lane: int) -> None:
    """A transfer brings what is called for. With water to spare it also fills the lake ahead, or relieves a flood."""
    river, plan, orders = operator.river, operator.plan, operator.orders
    first, end = river.places[place].first_diversion, river.places[place].end_diversion
    from_lake = place < river.dams.size
    spare = load(plan, (place, OVERFLOWING, lane))
    for index in range(first, end):
        transfer = river.diversions[index]
        if not transfer.is_transfer:
            continue
        wished = as_sent(plan, transfer.to, SPACE, lane, transfer.return_share, 0.0)
        if from_lake:
            wished = minimum(wished, minimum(load(orders, (transfer.node, ASK, lane)), spare))
            spare -= wished
        else:
            bearable = maximum(as_sent(plan, transfer.to, ROOM, lane, transfer.return_share, UNBOUNDED), 0.0)
            wished = maximum(wished, minimum(0.0 - load(plan, (place, ROOM, lane)), bearable))
            later_users = spread(0.0)
            for later in range(index + 1, end):
                if not river.diversions[later].is_transfer:
                    later_users += load(orders, (river.diversions[later].node, ASK, lane))
            store(orders, (transfer.node, KEEP, lane), load(plan, (place, NEEDED, lane)) + later_users)
        store(orders, (transfer.node, ASK, lane), maximum(wished, load(plan, (transfer.node, NEEDED, lane))))


@decides(Asking)
def _decide(rule: Asking, operator: Operator, record: int, period: int, lanes: int) -> None:
    river, plan, orders, variant = operator.river, operator.plan, operator.orders, operator.river.variant[record]
    for control in range(rule.asks.shape[2]):
        node = control if control < river.dams.size else control + river.junctions.size
        orders[node, ASK, _LANE] = rule.asks[variant, period, control]
    if not rule.serves_river:
        return
    _plan(rule, operator, record, period)
    for lake in range(river.dams.size):
        release = maximum(load(orders, (lake, ASK, _LANE)), load(plan, (lake, NEEDED, _LANE)))
        store(orders, (lake, ASK, _LANE), short_of_flooding(plan, lake, _LANE, release))
        plan[lake, OWN_RELEASE, _LANE] = min(plan[lake, OWN_RELEASE, _LANE], orders[lake, ASK, _LANE])
        if river.dams[lake].spills:
            orders[lake, OVERFLOW, _LANE] = rule.turbine_limits[variant, period, lake]
    for place in range(river.places.size):
        _order_transfers(operator, place, _LANE)
    correct_orders(rule.allocation, operator, record, period)

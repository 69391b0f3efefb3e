"""How the standard policy decides: it plans each period until its water has arrived, and then corrects its orders.

A manual is the same policy, for the targets as its zones cut them, and with releases of its own on top.
"""

from typing import NamedTuple

from resq_core.arrays import WIDTH, Floats, Integers
from resq_core.compiled.kernel import helper, inline
from resq_core.compiled.lanes import Lanes, clip, load, maximum, minimum, spread, store, where
from resq_core.rules.manual.kernel import CAP, OUTLET, PLANNED, Zones, own_release
from resq_core.rules.needs.allocation import Allocation, correct_orders
from resq_core.rules.needs.calling import call_for_water
from resq_core.rules.needs.following import expect, follow_water
from resq_core.rules.needs.plan import (
    ARRIVING,
    KEPT,
    LATER_ASK,
    LEFT,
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
from resq_core.rules.orders import ASK, KEEP, MOST, OVERFLOW, SUPPLY, Operator, allowed
from resq_core.simulation.river import AREA, NONE, STORAGE, UNBOUNDED


class Asking(NamedTuple):
    """Asks that are fixed beforehand, and then, if it `serves_river`, fitted to what the river below needs."""

    asks: Floats  # [variant, period, control]
    # An ask is cut to the SUPPLY of the node that it `serves`, times its part of that node's demand.
    serves: Integers  # [control]
    demands: Floats  # [variant, period, control]
    serves_river: bool
    # [variant, period, reservoir]: how much overflow is released rather than spilt, and the most inflow that is passed.
    turbine_limits: Floats
    full_power_flows: Floats
    passing: Floats  # [reservoir]: the share of its inflow that is passed
    corrects: bool
    allocation: Allocation
    manual: Zones
    # The first period to run, and the end. Python may go through a record a period at a time.
    periods: Integers


@inline
def _ask(rule: Asking, operator: Operator, control: int, variant: int, period: int, lane: int) -> Lanes:
    share, ask = load(operator.orders, (rule.serves[control], SUPPLY, lane)), rule.asks[variant, period, control]
    return where(share < 1.0, minimum(share * rule.demands[variant, period, control], ask), ask)


@inline
def _expect_water(rule: Asking, operator: Operator, record: int, period: int, later: int, lane: int) -> None:
    """The gauges' inflows, and what is on its way."""
    river, plan, variant = operator.river, operator.plans[later], operator.river.variant[record]
    for place in range(river.places.size):
        known = operator.signals[record, period, place] + operator.ahead[variant, period + later, place, IN_TRANSIT]
        inflow = spread(known)
        if river.places[place].inlet != NONE and later <= river.ring:
            inflow += load(river.routed, (river.places[place].inlet, (period + later) & river.ring, lane))
        expect(plan, place, lane, inflow)
    for node in range(river.places.size, len(plan)):
        ask = _ask(rule, operator, node - river.junctions.size, variant, period + later, lane)
        store(plan, (node, LATER_ASK, lane), ask)


@inline
def _own_aim(rule: Asking, operator: Operator, lake: int, record: int, period: int, later: int, lane: int) -> Lanes:
    river, plan, variant = operator.river, operator.plans[later], operator.river.variant[record]
    now, area = river.dam_periods[variant, lake, period + later], load(river.state, (lake, AREA, lane))
    arriving, listed = load(plan, (lake, ARRIVING, lane)), rule.manual.listed_at[lake]
    gain = arriving - area * (now.start_depth + now.end_depth)
    for index in range(river.places[lake].first_diversion, river.places[lake].end_diversion):
        if not river.diversions[index].is_transfer:
            user = river.diversions[index]
            gain -= allowed(operator, user, lane, load(plan, (user.node, LATER_ASK, lane)))
    own = minimum(gain * rule.passing[lake], rule.full_power_flows[variant, period + later, lake])
    if listed != NONE:
        start = (
            load(operator.plans, (later - 1, lake, KEPT, lane)) if later else load(river.state, (lake, STORAGE, lane))
        )
        water = start + gain + area * now.end_depth
        by_manual = own_release(rule.manual, operator, lake, record, period + later, arriving, water, lane)
        # It calls on no lake above it for this.
        own = maximum(own, minimum(by_manual, maximum(water - now.empty, 0.0)))
        if later == 0:
            store(rule.manual.in_force, (lake, PLANNED, lane), own)
    return maximum(own, _ask(rule, operator, lake, variant, period + later, lane))


@inline
def _plan(rule: Asking, operator: Operator, record: int, period: int, lanes: int) -> None:
    river, variant, planned = operator.river, operator.river.variant[record], periods_planned(operator, period)
    for later in range(planned):
        for lane in range(0, lanes, WIDTH):
            _expect_water(rule, operator, record, period, later, lane)
    for place in river.order:
        for later in range(planned):
            for lane in range(0, lanes if place < river.dams.size else 0, WIDTH):
                aim = _own_aim(rule, operator, place, record, period, later, lane)
                store(operator.plans, (later, place, LATER_ASK, lane), aim)
                if later == 0:
                    store(operator.orders, (place, ASK, lane), aim)
            follow_water(operator, place, variant, period, later, lanes)
    call_for_water(operator, variant, period, lanes)
    find_room(operator, variant, period, lanes)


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
                    user = river.diversions[later]
                    later_users += allowed(operator, user, lane, load(orders, (user.node, ASK, lane)))
            store(orders, (transfer.node, KEEP, lane), load(plan, (place, NEEDED, lane)) + later_users)
        store(orders, (transfer.node, ASK, lane), maximum(wished, load(plan, (transfer.node, NEEDED, lane))))


@inline
def _adding_to_no_flood(operator: Operator, lake: int, lane: int, release: Lanes, overflow: Lanes) -> Lanes:
    """`overflow` would go over the top if nothing were released. To release that adds nothing to the same river."""
    cut, dam = short_of_flooding(operator.plan, lake, lane, release), operator.river.dams[lake]
    return maximum(cut, minimum(release, overflow)) if dam.spills and dam.spill_to == dam.release_to else cut


@helper
def give_orders(rule: Asking, operator: Operator, record: int, period: int, lanes: int) -> None:
    """At the period's start, once the zones are known."""
    river, plan, orders, variant = operator.river, operator.plan, operator.orders, operator.river.variant[record]
    for control in range(rule.asks.shape[2]):
        node = control if control < river.dams.size else control + river.junctions.size
        for lane in range(0, lanes, WIDTH):
            store(orders, (node, ASK, lane), _ask(rule, operator, control, variant, period, lane))
    if not rule.serves_river:
        return
    _plan(rule, operator, record, period, lanes)
    for lane in range(0, lanes, WIDTH):
        for lake in range(river.dams.size):
            release = maximum(load(orders, (lake, ASK, lane)), load(plan, (lake, NEEDED, lane)))
            own, now = load(plan, (lake, OWN_RELEASE, lane)), river.dam_periods[variant, lake, period]
            overflow = load(plan, (lake, LEFT, lane)) + own + (now.empty - now.full)
            release = _adding_to_no_flood(operator, lake, lane, release, overflow)
            store(orders, (lake, ASK, lane), release)
            store(plan, (lake, OWN_RELEASE, lane), minimum(own, release))
            if river.dams[lake].spills:
                store(orders, (lake, OVERFLOW, lane), rule.turbine_limits[variant, period, lake])
        for place in range(river.places.size):
            _order_transfers(operator, place, lane)
    for agent in range(lanes if rule.corrects else 0):
        correct_orders(rule.allocation, operator, record, period, agent)


@helper
def release_by_manual(rule: Asking, operator: Operator, lake: int, record: int, period: int, lanes: int) -> None:
    """When the lake's turn comes, and it is known how much has really been sent to it."""
    river, orders, manual, variant = operator.river, operator.orders, rule.manual, operator.river.variant[record]
    place, now, listed = river.places[lake], river.dam_periods[variant, lake, period], manual.listed_at[lake]
    for lane in range(0, lanes, WIDTH):
        arriving = spread(river.inflow[record, period, lake])
        if place.inlet != NONE:
            arriving += load(river.routed, (place.inlet, period & river.ring, lane))
        water = (
            load(river.state, (lake, STORAGE, lane))
            + arriving
            - load(river.state, (lake, AREA, lane)) * now.start_depth
        )
        for index in range(place.first_diversion, place.end_diversion):
            taker = river.diversions[index]
            limit = river.diversion_limits[variant, period, taker.number]
            water -= allowed(operator, taker, lane, clip(load(orders, (taker.node, ASK, lane)), 0.0, limit))
        own = own_release(manual, operator, lake, record, period, arriving, water, lane)
        need, cap = load(orders, (lake, ASK, lane)), load(manual.in_force, (lake, CAP, lane))
        if rule.serves_river:
            # Where the planned release covered the need, it is the need that stands, and not that release.
            least = maximum(
                load(operator.plan, (lake, NEEDED, lane)), _ask(rule, operator, lake, variant, period, lane)
            )
            need = where(need > load(manual.in_force, (lake, PLANNED, lane)), need, minimum(need, least))
            own = _adding_to_no_flood(operator, lake, lane, own, water - now.full)
        store(orders, (lake, ASK, lane), minimum(maximum(need, own), cap))
        if manual.lakes[listed].has_cap:
            # A lake that cannot spill passes its overflow, whatever the cap.
            store(orders, (lake, MOST, lane), load(manual.in_force, (lake, OUTLET, lane)))
            if river.dams[lake].spills:
                store(orders, (lake, OVERFLOW, lane), minimum(load(orders, (lake, OVERFLOW, lane)), cap))

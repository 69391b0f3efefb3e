"""How a guide-curve rule decides. docs/rule-families.md has the equations.

Each curve is compared with the storage that the period is expected to end with, plus a share of the outlook.
"""

import numpy as np

from resq_core.arrays import WIDTH, Floats
from resq_core.compiled.kernel import inline
from resq_core.compiled.lanes import Lanes, clip, load, maximum, minimum, spread, store, where
from resq_core.problem.model import Calendar, Problem
from resq_core.rules.diversions import stop_transfers_to_full_lakes
from resq_core.rules.expected_inflow import expected_inflows
from resq_core.rules.families.guide.parameters import Guide
from resq_core.rules.family import MONTHS
from resq_core.rules.needs.calling import call_for_water
from resq_core.rules.needs.following import expect, follow_water
from resq_core.rules.needs.on_trust import brought_by_call, whole_need
from resq_core.rules.needs.plan import ARRIVING, FAMILY_FIELDS, NEEDED, TINY, UNMET, USERS, as_sent
from resq_core.rules.needs.room import find_room, short_of_flooding
from resq_core.rules.needs.travel_time import ways_to
from resq_core.rules.orders import ASK, KEEP, SHARE, SUPPLY, Operator, decides
from resq_core.rules.rule import Rule
from resq_core.simulation.river import AREA, NONE, STORAGE, UNBOUNDED

# The signals are the share of the month that is over at the period's end, whether any junction has a max_flow, each
# place's expected inflow, and then three for each dam.
_MONTH_SHARE, _MAY_FLOOD, _INFLOWS = range(3)
# A lake is _DELAYED if all that dams send it takes a period or more, so that this period's is on its way already.
_DEMAND, _OUTLOOK, _DELAYED = _OF_A_DAM = range(3)
_PER_DAM = len(_OF_A_DAM)
# In the plan: what the lakes from a place on lack; what a lake will hold if only its users take from it; what its dam
# releases for its own ends; and the share of their needs that the users get.
_LACKING, _WATER, _AIM, _SUPPLIED = FAMILY_FIELDS


def _month_shares(calendar: Calendar) -> Floats:
    if calendar.periods_per_year <= MONTHS:
        return np.ones(calendar.periods)
    _, month_edges, edges = calendar.among_months()
    month = np.searchsorted(month_edges, edges[:-1], side="right") - 1
    shares: Floats = np.minimum((edges[1:] - month_edges[month]) / np.diff(month_edges)[month], 1.0)
    return shares


def signals(record: Problem, rule: Rule) -> Floats:
    expected, nothing = expected_inflows(record, rule), np.zeros(record.periods)
    for junction in record.junctions:
        if junction.to is not None:
            # What was on its way when the record began.
            expected.inflows[:, record.positions[junction.to]] += junction.arrivals(nothing)
    may_flood = any(junction.max_flow is not None for junction in record.junctions)
    columns = [_month_shares(record.calendar), nothing + may_flood, *expected.inflows.T]
    ways = ways_to(record)
    for index, dam in enumerate(record.reservoirs):
        demand = nothing if dam.demand is None else np.minimum(dam.demand, dam.release_max)
        columns += [demand, expected.outlooks[:, index], nothing + (min(ways[index][0].shares) > 0)]
    return np.column_stack(columns)


@inline
def _of_dam(operator: Operator, known: Floats, lake: int, signal: int) -> float:
    value: float = known[_INFLOWS + operator.river.places.size + _PER_DAM * lake + signal]
    return value


@inline
def _day(operator: Operator, known: Floats, period: int) -> tuple[int, int, float]:
    """The period's end: its month, the month before, and how much of the month is still to come."""
    month = operator.months[period]
    return month, (month + MONTHS - 1) % MONTHS, 1.0 - known[_MONTH_SHARE]


@inline
def _on(day: tuple[int, int, float], row: Floats, lake: int, lane: int) -> Lanes:
    month, earlier, to_come = day
    value = load(row, (lake, month, lane))
    if to_come > 0.0:
        value += (load(row, (lake, earlier, lane)) - value) * to_come
    return value


@inline
def _lacking(plan: Floats, place: int, lane: int) -> Lanes:
    return spread(0.0) if place == NONE else load(plan, (place, _LACKING, lane))


@inline
def _begin(rule: Guide, operator: Operator, known: Floats, period: int, lanes: int) -> None:
    """For each place, the inflow that is counted on, and what the lakes from there on lack."""
    river, plan, day = operator.river, operator.plan, _day(operator, known, period)
    for position in range(river.order.size - 1, -1, -1):
        place = river.order[position]
        is_lake, inflow = place < river.dams.size, known[_INFLOWS + place]
        below = river.dams[place].release_to if is_lake else river.junctions[place - river.dams.size].to
        for lane in range(0, lanes, WIDTH):
            lack = _lacking(plan, below, lane)
            if is_lake:
                storage = load(river.state, (place, STORAGE, lane))
                lack += maximum(_on(day, rule.call_curve, place, lane) - storage, 0.0)
            else:
                store(operator.orders, (place, SUPPLY, lane), load(rule.allotment, (place, 0, lane)))
            store(plan, (place, _LACKING, lane), lack)
            expect(plan, place, lane, load(rule.trust, (0, lane)) * inflow)


@inline
def _ask_for_users(rule: Guide, operator: Operator, place: int, variant: int, period: int, lanes: int) -> None:
    river = operator.river
    below = river.dams[place].release_to if place < river.dams.size else place
    for index in range(river.places[place].first_diversion, river.places[place].end_diversion):
        user = river.diversions[index]
        limit = river.diversion_limits[variant, period, user.number]
        for lane in range(0, lanes, WIDTH):
            given_up = load(rule.support, (user.node, 0, lane)) * _lacking(operator.plan, below, lane)
            allotted = load(rule.allotment, (user.node, 0, lane)) * limit
            least = load(rule.ration, (user.node, 0, lane)) * allotted
            store(operator.orders, (user.node, ASK, lane), maximum(allotted - given_up, least))


@inline
def _find_water(
    rule: Guide, operator: Operator, known: Floats, lake: int, variant: int, period: int, lanes: int
) -> None:
    river, plan, now = operator.river, operator.plan, operator.river.dam_periods[variant, lake, period]
    inflow, is_delayed = known[_INFLOWS + lake], _of_dam(operator, known, lake, _DELAYED) > 0.0
    for lane in range(0, lanes, WIDTH):
        if is_delayed:
            from_above = load(river.routed, (river.places[lake].inlet, period & river.ring, lane))
        else:
            from_above = load(plan, (lake, ARRIVING, lane)) - load(rule.trust, (0, lane)) * inflow
        evaporation = load(river.state, (lake, AREA, lane)) * (now.start_depth + now.end_depth)
        store(plan, (lake, _WATER, lane), load(river.state, (lake, STORAGE, lane)) + inflow - evaporation + from_above)
    for index in range(river.places[lake].first_diversion, river.places[lake].end_diversion):
        user = river.diversions[index]
        if not user.is_transfer:
            for lane in range(0, lanes, WIDTH):
                left = load(plan, (lake, _WATER, lane)) - load(operator.orders, (user.node, ASK, lane))
                store(plan, (lake, _WATER, lane), left)


@inline
def _aim(rule: Guide, operator: Operator, known: Floats, lake: int, variant: int, period: int, lanes: int) -> None:
    """What the dam releases for its own ends: by the guide curve, for the lakes below, or to make flood space."""
    plan, dam, now = operator.plan, operator.river.dams[lake], operator.river.dam_periods[variant, lake, period]
    demand, outlook = _of_dam(operator, known, lake, _DEMAND), _of_dam(operator, known, lake, _OUTLOOK)
    turbines, day = now.max_flow if dam.megawatts > 0.0 else UNBOUNDED, _day(operator, known, period)
    for lane in range(0, lanes, WIDTH):
        own = (lake, 0, lane)
        water = load(plan, (lake, _WATER, lane)) + load(rule.outlook_to_release, own) * outlook
        target = _on(day, rule.target, lake, lane)
        above = water - target - minimum(_on(day, rule.guide_curve, lake, lane), now.storage_max)
        by_guide = target + above * where(above > 0.0, load(rule.surplus, own), load(rule.holdback, own))
        for_lakes = load(rule.support, own) * _lacking(plan, dam.release_to, lane)
        flooding = water - minimum(_on(day, rule.flood_curve, lake, lane), now.storage_max)
        for_space = minimum(load(rule.flood_share, own) * flooding, load(rule.flood_release, own))
        aim = maximum(clip(by_guide, 0.0, turbines) + for_lakes, for_space)
        store(plan, (lake, _AIM, lane), aim)
        store(operator.orders, (lake, ASK, lane), maximum(aim, demand))


@inline
def _supply(rule: Guide, operator: Operator, known: Floats, lake: int, variant: int, period: int, lanes: int) -> None:
    """Serves the needs below the dam, less a cut if the lake is below its ration curve."""
    plan, day = operator.plan, _day(operator, known, period)
    top = operator.river.dam_periods[variant, lake, period].storage_max
    demand, outlook = _of_dam(operator, known, lake, _DEMAND), _of_dam(operator, known, lake, _OUTLOOK)
    is_delayed, may_flood = _of_dam(operator, known, lake, _DELAYED) > 0.0, known[_MAY_FLOOD] > 0.0
    for lane in range(0, lanes, WIDTH):
        own = (lake, 0, lane)
        need = maximum(whole_need(operator, lake, lane) * load(rule.duty, own), demand)
        left = load(plan, (lake, _WATER, lane)) - need
        if not is_delayed:
            left += brought_by_call(plan, lake, lane)
        counted = left + load(rule.outlook_to_ration, own) * outlook
        gap = maximum(_on(day, rule.ration_curve, lake, lane) - counted, 0.0)
        # Water is not kept from users only to be spilt.
        withheld = minimum(_on(day, rule.cut, lake, lane) * gap, maximum(top - left, 0.0))
        supplied = 1.0 - withheld / maximum(need + load(plan, (lake, USERS, lane)), TINY)
        release = maximum(load(plan, (lake, _AIM, lane)), need * maximum(supplied, load(rule.ration, own)))
        if may_flood:
            release = short_of_flooding(plan, lake, lane, release)
        store(operator.orders, (lake, ASK, lane), release)
        store(plan, (lake, _WATER, lane), left)
        store(plan, (lake, _SUPPLIED, lane), supplied)


@inline
def _share_lake(rule: Guide, operator: Operator, lake: int, lanes: int) -> None:
    """Its users bear the same cut as those below the dam. A transfer brings what is called for, or what is spare."""
    river, orders, plan = operator.river, operator.orders, operator.plan
    for index in range(river.places[lake].first_diversion, river.places[lake].end_diversion):
        diversion = river.diversions[index]
        for lane in range(0, lanes, WIDTH):
            own = (diversion.node, 0, lane)
            supplied = maximum(load(plan, (lake, _SUPPLIED, lane)), load(rule.ration, own))
            if diversion.is_transfer:
                spare = load(rule.share, own) * maximum(load(plan, (lake, _WATER, lane)) - load(rule.keep, own), 0.0)
                for_lakes = load(rule.support, own) * _lacking(plan, diversion.to, lane)
                ask = maximum(load(plan, (diversion.node, NEEDED, lane)) * supplied, spare + for_lakes)
            else:
                ask = load(orders, (diversion.node, ASK, lane)) * supplied
            store(orders, (diversion.node, ASK, lane), ask)


@inline
def _share_river(rule: Guide, operator: Operator, junction: int, lanes: int) -> None:
    """Orders that answer to the flow that reaches a junction. From the last on, each adds to what is NEEDED there."""
    river, orders, plan = operator.river, operator.orders, operator.plan
    reach = river.junctions[junction - river.dams.size]
    for index in range(river.places[junction].end_diversion - 1, river.places[junction].first_diversion - 1, -1):
        diversion = river.diversions[index]
        for lane in range(0, lanes, WIDTH):
            own, needed = (diversion.node, 0, lane), load(plan, (junction, NEEDED, lane))
            rivals = needed + as_sent(plan, reach.to, UNMET, lane, reach.passed_share, 0.0)
            yields, share = load(rule.yields, own), load(rule.share, own)
            if diversion.is_transfer:
                need, served_first = load(plan, (diversion.node, NEEDED, lane)), yields * rivals
            else:
                need = load(orders, (diversion.node, ASK, lane))
                served_first = maximum(2.0 * yields - 1.0, 0.0) * rivals
                sharing = minimum(2.0 * yields, 1.0) * rivals - served_first
                share *= need / maximum(need + sharing, TINY)
            store(orders, (diversion.node, KEEP, lane), load(rule.keep, own) + served_first)
            store(orders, (diversion.node, SHARE, lane), share)
            store(plan, (junction, NEEDED, lane), needed + need)


@decides(Guide)
def _decide(rule: Guide, operator: Operator, record: int, period: int, lanes: int) -> None:
    river, known, variant = operator.river, operator.signals[record, period], operator.river.variant[record]
    # A lake alone has nobody to plan for.
    has_plan = river.state.shape[0] > 1
    _begin(rule, operator, known, period, lanes)
    for place in river.order:
        _ask_for_users(rule, operator, place, variant, period, lanes)
        if place < river.dams.size:
            _find_water(rule, operator, known, place, variant, period, lanes)
            _aim(rule, operator, known, place, variant, period, lanes)
        if has_plan:
            follow_water(operator, place, variant, period, 0, lanes)
    if has_plan:
        call_for_water(operator, variant, period, lanes)
    if known[_MAY_FLOOD] > 0.0:
        find_room(operator, variant, period, lanes)
    for lake in range(river.dams.size):
        _supply(rule, operator, known, lake, variant, period, lanes)
        _share_lake(rule, operator, lake, lanes)
    for junction in range(river.dams.size, river.places.size):
        _share_river(rule, operator, junction, lanes)
    stop_transfers_to_full_lakes(operator, record, period, lanes)

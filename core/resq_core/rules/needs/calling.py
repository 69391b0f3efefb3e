"""Going upstream: what each place still lacks, and so what is NEEDED of those that feed it."""

from resq_core.arrays import WIDTH
from resq_core.compiled.kernel import helper, inline
from resq_core.compiled.lanes import load, maximum, minimum, store, where
from resq_core.rules.needs.plan import (
    ARRIVING,
    CALL,
    CALLABLE,
    KEPT,
    LEFT,
    NEEDED,
    OUTFLOW,
    OWN_RELEASE,
    SPARE,
    UNMET,
    USERS,
    called_from,
    periods_planned,
)
from resq_core.rules.needs.reaches import at_far_end, flow_called_for, reach_of
from resq_core.rules.needs.travel_time import WANTED
from resq_core.rules.orders import SUPPLY, Operator


@inline
def _call_transfers(operator: Operator, place: int, later: int, lanes: int) -> None:
    river, plan = operator.river, operator.plans[later]
    periods = 1.0 + operator.leads[place] if place < river.dams.size else 1.0
    for index in range(river.places[place].first_diversion, river.places[place].end_diversion):
        transfer = river.diversions[index]
        if transfer.is_transfer:
            for lane in range(0, lanes, WIDTH):
                spare = load(plan, (transfer.node, SPARE, lane))
                called = maximum(called_from(plan, spare, transfer.to, lane, transfer.return_share), 0.0)
                store(plan, (transfer.node, NEEDED, lane), called)
                store(plan, (place, CALL, lane), load(plan, (place, CALL, lane)) + called * periods)


@inline
def _call_from_lake(operator: Operator, lake: int, variant: int, period: int, later: int, lanes: int) -> None:
    plan, dam, lead = operator.plans[later], operator.river.dams[lake], operator.leads[lake]
    for lane in range(0, lanes, WIDTH):
        outflow, own = load(plan, (lake, OUTFLOW, lane)), load(plan, (lake, OWN_RELEASE, lane))
        needed = maximum(outflow + called_from(plan, load(plan, (lake, SPARE, lane)), dam.release_to, lane, 1.0), 0.0)
        beyond_own, left = maximum(needed - own, 0.0), load(plan, (lake, LEFT, lane))
        if later > 0:
            # What it is called on to release before then will be gone.
            before, bottom = (
                operator.plans[later - 1],
                operator.river.dam_periods[variant, lake, period + later - 1].empty,
            )
            still_there = bottom - minimum(load(before, (lake, CALL, lane)), 0.0)
            left -= maximum(load(before, (lake, KEPT, lane)) - still_there, 0.0)
        # Until water from above can get here, the lake must serve from its own.
        reserve = (load(plan, (lake, USERS, lane)) + own + beyond_own) * lead
        call = beyond_own + reserve - left
        store(plan, (lake, CALL, lane), call)
        store(plan, (lake, UNMET, lane), maximum(call - load(plan, (lake, CALLABLE, lane)), 0.0))
        store(plan, (lake, NEEDED, lane), needed)


@inline
def _call_from_junction(operator: Operator, place: int, variant: int, period: int, later: int, lanes: int) -> None:
    planned, reach = periods_planned(operator, period), reach_of(operator, place)
    plan, min_flow = operator.plans[later], operator.ahead[variant, period + later, place, WANTED]
    river, entry = operator.river, operator.river.places[place]
    unforked = river.junctions[place - river.dams.size].unforked_share
    for lane in range(0, lanes, WIDTH):
        users = load(plan, (place, USERS, lane))
        target = load(operator.orders, (place, SUPPLY, lane)) * min_flow
        needed = maximum(flow_called_for(operator, place, period, later, planned, lane), target)
        call = (needed + (users - load(plan, (place, ARRIVING, lane)) * unforked)) * (1 / unforked)
        # A negative inflow is made good only for someone's sake.
        call = where(needed + users > 0.0, call, minimum(call, 0.0))
        for index in range(entry.first_fork, entry.first_diversion):
            fork = river.diversions[index]
            on_branch = called_from(plan, load(plan, (fork.node, SPARE, lane)), fork.to, lane, fork.return_share)
            call = maximum(call, on_branch * (1 / fork.share))
        beyond = at_far_end(operator.plans[:planned], reach, later, UNMET, lane, 0.0)
        store(plan, (place, NEEDED, lane), needed)
        store(plan, (place, CALL, lane), call)
        store(plan, (place, UNMET, lane), maximum(call - load(plan, (place, CALLABLE, lane)), 0.0) + beyond)


@helper
def call_for_water(operator: Operator, variant: int, period: int, lanes: int) -> None:
    """The third step."""
    river = operator.river
    for position in range(river.order.size - 1, -1, -1):
        place = river.order[position]
        for later in range(periods_planned(operator, period)):
            if place < river.dams.size:
                _call_from_lake(operator, place, variant, period, later, lanes)
            else:
                _call_from_junction(operator, place, variant, period, later, lanes)
            _call_transfers(operator, place, later, lanes)

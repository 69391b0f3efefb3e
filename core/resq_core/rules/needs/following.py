"""Going downstream: the water that comes unasked, and how much more could be called for."""

from resq_core.arrays import WIDTH, Floats
from resq_core.compiled.kernel import helper, inline
from resq_core.compiled.lanes import Lanes, clip, load, maximum, minimum, spread, store
from resq_core.rules.needs.plan import (
    ARRIVING,
    CALLABLE,
    FOR_DIVERSIONS,
    KEPT,
    LEFT,
    OUTFLOW,
    OVERFLOWING,
    OWN_RELEASE,
    SPACE,
    SPARE,
    USERS,
    asked,
    send,
)
from resq_core.rules.needs.reaches import send_down
from resq_core.rules.needs.travel_time import WANTED
from resq_core.rules.orders import SUPPLY, Operator, allowed, limits_of
from resq_core.simulation.river import AREA, NONE, STORAGE


@inline
def expect(plan: Floats, place: int, lane: int, inflow: Lanes) -> None:
    """The first step, for each place: the net inflow of its own that is counted on."""
    store(plan, (place, ARRIVING, lane), inflow)
    store(plan, (place, CALLABLE, lane), 0.0)
    store(plan, (place, USERS, lane), 0.0)


@inline
def _add_up_users(operator: Operator, place: int, variant: int, period: int, later: int, lanes: int) -> None:
    """A user that is rationed now will be so when the water gets there."""
    river, plan = operator.river, operator.plans[later]
    for index in range(river.places[place].first_diversion, river.places[place].end_diversion):
        user = river.diversions[index]
        if user.is_transfer:
            continue
        limit = river.diversion_limits[variant, period + later, user.number]
        most = operator.ahead[variant, period + later, user.node, WANTED]
        per_ask, unasked = (most / limit, 0.0) if limit > 0.0 else (0.0, most)
        for lane in range(0, lanes, WIDTH):
            want = allowed(operator, user, lane, clip(asked(operator, user.node, later, lane) * per_ask, unasked, most))
            store(plan, (user.node, USERS, lane), want)
            store(plan, (place, USERS, lane), load(plan, (place, USERS, lane)) + want)


@helper
def _follow_diversions(operator: Operator, place: int, variant: int, period: int, later: int, lanes: int) -> None:
    """What the users return to the river, and what the transfers could bring once the river has its own."""
    river, plan, ahead = operator.river, operator.plans[later], operator.ahead[variant, period + later]
    first, end = river.places[place].first_diversion, river.places[place].end_diversion
    for lane in range(0, lanes, WIDTH):
        left = load(plan, (place, FOR_DIVERSIONS, lane))
        for index in range(first, end):
            user = river.diversions[index]
            if not user.is_transfer:
                taken = clip(left, 0.0, load(plan, (user.node, USERS, lane)))
                send(plan, user.to, lane, taken * user.return_share, spread(0.0))
                left -= taken
        if place < river.dams.size:
            least, _ = limits_of(operator, place, river.dam_periods[variant, place, period + later], lane)
            left -= load(plan, (place, OWN_RELEASE, lane)) - least
        else:
            left -= load(operator.orders, (place, SUPPLY, lane)) * ahead[place, WANTED]
        for index in range(first, end):
            transfer = river.diversions[index]
            if transfer.is_transfer:
                offered = allowed(operator, transfer, lane, clip(left, 0.0, ahead[transfer.node, WANTED]))
                store(plan, (transfer.node, SPARE, lane), offered)
                send(plan, transfer.to, lane, spread(0.0), offered * transfer.return_share)


@inline
def _follow_lake(operator: Operator, lake: int, variant: int, period: int, later: int, lanes: int) -> None:
    river, plan = operator.river, operator.plans[later]
    dam, now = river.dams[lake], river.dam_periods[variant, lake, period + later]
    for lane in range(0, lanes, WIDTH):
        least, most = limits_of(operator, lake, now, lane)
        start = (
            load(operator.plans, (later - 1, lake, KEPT, lane)) if later else load(river.state, (lake, STORAGE, lane))
        )
        area = load(river.state, (lake, AREA, lane))
        water = start + load(plan, (lake, ARRIVING, lane)) - area * now.start_depth
        reachable = maximum(water - now.empty + load(plan, (lake, CALLABLE, lane)), 0.0)
        users = load(plan, (lake, USERS, lane))
        taken = clip(reachable - least, 0.0, users)
        own = clip(asked(operator, lake, later, lane), least, most)
        release = minimum(own, reachable - taken)
        end = water - taken - release
        overflow = spill = maximum(end - now.full, 0.0)
        if not dam.spills or dam.spill_to == dam.release_to:
            # More release would only take the place of this spill.
            passed = minimum(overflow, most - release)
            release, spill = release + passed, overflow - passed
        spare = minimum(reachable - taken, most) - release
        send(plan, dam.release_to, lane, release, spare)
        send(plan, dam.spill_to, lane, spill, spread(0.0))
        store(plan, (lake, FOR_DIVERSIONS, lane), reachable - least)
        store(plan, (lake, OUTFLOW, lane), release)
        store(plan, (lake, SPARE, lane), spare)
        store(plan, (lake, OWN_RELEASE, lane), own)
        store(plan, (lake, LEFT, lane), water - now.empty - users - own)
        store(plan, (lake, OVERFLOWING, lane), overflow)
        store(plan, (lake, SPACE, lane), maximum(now.full - end, 0.0))
        kept = maximum(end, minimum(water, now.empty)) - area * now.end_depth
        store(plan, (lake, KEPT, lane), clip(kept, 0.0, now.storage_max))


@inline
def _follow_junction(operator: Operator, place: int, period: int, later: int, lanes: int) -> None:
    river, plan = operator.river, operator.plans[later]
    unforked = river.junctions[place - river.dams.size].unforked_share
    for lane in range(0, lanes, WIDTH):
        arriving = load(plan, (place, ARRIVING, lane))
        reachable = maximum(arriving + load(plan, (place, CALLABLE, lane)), 0.0)
        for index in range(river.places[place].first_fork, river.places[place].first_diversion):
            fork = river.diversions[index]
            unasked = maximum(arriving, 0.0) * fork.share
            offered = reachable * fork.share - unasked
            store(plan, (fork.node, SPARE, lane), offered)
            send(plan, fork.to, lane, unasked * fork.return_share, offered * fork.return_share)
        arriving, reachable = arriving * unforked, reachable * unforked
        taken = minimum(load(plan, (place, USERS, lane)), reachable)
        flow = maximum(arriving - taken, 0.0)
        spare = maximum(reachable - taken - flow, 0.0)
        store(plan, (place, FOR_DIVERSIONS, lane), reachable)
        store(plan, (place, OUTFLOW, lane), flow)
        store(plan, (place, SPARE, lane), spare)
        send_down(operator, place, period, later, lane)


@helper
def follow_water(operator: Operator, place: int, variant: int, period: int, later: int, lanes: int) -> None:
    """The second step, for each place, upstream first. Its own aim and its users' wants must stand as their ASK."""
    river = operator.river
    _add_up_users(operator, place, variant, period, later, lanes)
    if place < river.dams.size:
        _follow_lake(operator, place, variant, period, later, lanes)
    else:
        _follow_junction(operator, place, period, later, lanes)
    for index in range(river.places[place].first_diversion, river.places[place].end_diversion):
        if river.diversions[index].to != NONE:
            _follow_diversions(operator, place, variant, period, later, lanes)
            break

"""What the river below each dam needs of it in a period, and how much it can bear.

Going downstream, the plan follows the water that comes unasked: the expected inflows, what each dam releases for
its own ends, and what overflows. Going back upstream, each place calls for what it still lacks, and those that feed it
share the call by what each can spare. A lake draws on its own storage before it calls on those above it.

Water that takes time to arrive is released for the demands of the period in which it will arrive. Inflows are never
looked at ahead: those expected now are taken to last.
"""

from resq_core.arrays import WIDTH, Floats
from resq_core.compiled.kernel import helper, inline
from resq_core.compiled.lanes import Lanes, clip, load, maximum, minimum, spread, store, where
from resq_core.rules.orders import ASK, Operator, limits_of
from resq_core.rules.travel_time import BEARABLE, WANTED
from resq_core.simulation.river import AREA, NONE, STORAGE, UNBOUNDED

# plan[node, field, agent]
(
    ARRIVING,  # unasked
    NEEDED,  # the release, the flow or the transfer that serves all that is downstream
    CEILING,  # the largest release that floods nothing
    OVERFLOWING,  # from a lake that is full
    ROOM,  # how much more could arrive without a flood here or below; negative if there is one
    SPACE,  # how much more could arrive and be stored in the next lake
    UNMET,  # what is called for here, and on the way to the next lake, that nothing can send
    _CALLABLE,  # how much more would arrive if it were called for
    _OUTFLOW,  # unasked
    _SPARE,  # how much more could be sent on
    _OWN_RELEASE,
    _USERS,  # what those who take from here want
    _FOR_DIVERSIONS,  # the most that they could be brought
    _LEFT,  # above a lake's minimum, after its users and its own release; negative if they lack
    _CALL,  # how much more must arrive; negative if less would do
    *FAMILY_FIELDS,  # for a family's own working
) = PLAN_FIELDS = range(19)


@inline
def _send(plan: Floats, receiver: int, lane: int, unasked: Lanes, spare: Lanes) -> None:
    if receiver != NONE:
        store(plan, (receiver, ARRIVING, lane), load(plan, (receiver, ARRIVING, lane)) + unasked)
        store(plan, (receiver, _CALLABLE, lane), load(plan, (receiver, _CALLABLE, lane)) + spare)


@inline
def _add_up_users(operator: Operator, place: int, variant: int, period: int, lanes: int) -> None:
    """A user that is rationed now will be so when the water gets there."""
    river, plan = operator.river, operator.plan
    for index in range(river.places[place].first_diversion, river.places[place].end_diversion):
        user = river.diversions[index]
        if user.is_transfer:
            continue
        limit, later = river.diversion_limits[variant, period, user.number], operator.ahead[variant, period, user.node]
        most = later[WANTED]
        per_ask, unasked = (most / limit, 0.0) if limit > 0.0 else (0.0, most)
        for lane in range(0, lanes, WIDTH):
            want = clip(load(operator.orders, (user.node, ASK, lane)) * per_ask, unasked, most)
            store(plan, (user.node, _USERS, lane), want)
            store(plan, (place, _USERS, lane), load(plan, (place, _USERS, lane)) + want)


@helper
def _follow_diversions(operator: Operator, place: int, variant: int, period: int, lanes: int) -> None:
    """What the users return to the river, and what the transfers could bring once the river has its own."""
    river, plan = operator.river, operator.plan
    first, end = river.places[place].first_diversion, river.places[place].end_diversion
    for lane in range(0, lanes, WIDTH):
        left = load(plan, (place, _FOR_DIVERSIONS, lane))
        for index in range(first, end):
            user = river.diversions[index]
            if not user.is_transfer:
                taken = clip(left, 0.0, load(plan, (user.node, _USERS, lane)))
                _send(plan, user.to, lane, taken * user.return_share, spread(0.0))
                left -= taken
        if place < river.dams.size:
            least, _ = limits_of(operator, place, river.dam_periods[variant, place, period], lane)
            left -= load(plan, (place, _OWN_RELEASE, lane)) - least
        else:
            left -= operator.ahead[variant, period, place, WANTED]
        for index in range(first, end):
            transfer = river.diversions[index]
            if transfer.is_transfer:
                offered = clip(left, 0.0, operator.ahead[variant, period, transfer.node, WANTED])
                store(plan, (transfer.node, _SPARE, lane), offered)
                _send(plan, transfer.to, lane, spread(0.0), offered * transfer.return_share)


@inline
def _follow_lake(operator: Operator, lake: int, variant: int, period: int, lanes: int) -> None:
    river, plan = operator.river, operator.plan
    dam, now = river.dams[lake], river.dam_periods[variant, lake, period]
    for lane in range(0, lanes, WIDTH):
        least, most = limits_of(operator, lake, now, lane)
        water = load(river.state, (lake, STORAGE, lane)) + load(plan, (lake, ARRIVING, lane))
        water -= load(river.state, (lake, AREA, lane)) * now.start_depth
        reachable = maximum(water - now.empty + load(plan, (lake, _CALLABLE, lane)), 0.0)
        users = load(plan, (lake, _USERS, lane))
        taken = clip(reachable - least, 0.0, users)
        own = clip(load(operator.orders, (lake, ASK, lane)), least, most)
        release = minimum(own, reachable - taken)
        end = water - taken - release
        overflow = spill = maximum(end - now.full, 0.0)
        if not dam.spills or dam.spill_to == dam.release_to:
            # More release would only take the place of this spill.
            passed = minimum(overflow, most - release)
            release, spill = release + passed, overflow - passed
        spare = minimum(reachable - taken, most) - release
        _send(plan, dam.release_to, lane, release, spare)
        _send(plan, dam.spill_to, lane, spill, spread(0.0))
        store(plan, (lake, _FOR_DIVERSIONS, lane), reachable - least)
        store(plan, (lake, _OUTFLOW, lane), release)
        store(plan, (lake, _SPARE, lane), spare)
        store(plan, (lake, _OWN_RELEASE, lane), own)
        store(plan, (lake, _LEFT, lane), water - now.empty - users - own)
        store(plan, (lake, OVERFLOWING, lane), overflow)
        store(plan, (lake, SPACE, lane), maximum(now.full - end, 0.0))


@inline
def _follow_junction(operator: Operator, place: int, lanes: int) -> None:
    plan, junction = operator.plan, operator.river.junctions[place - operator.river.dams.size]
    for lane in range(0, lanes, WIDTH):
        arriving = load(plan, (place, ARRIVING, lane))
        reachable = maximum(arriving + load(plan, (place, _CALLABLE, lane)), 0.0)
        taken = minimum(load(plan, (place, _USERS, lane)), reachable)
        flow = maximum(arriving - taken, 0.0)
        spare = maximum(reachable - taken - flow, 0.0)
        _send(plan, junction.to, lane, flow * junction.passed_share, spare * junction.passed_share)
        store(plan, (place, _FOR_DIVERSIONS, lane), reachable)
        store(plan, (place, _OUTFLOW, lane), flow)
        store(plan, (place, _SPARE, lane), spare)


@inline
def as_sent(plan: Floats, receiver: int, field: int, lane: int, arriving_share: float, otherwise: float) -> Lanes:
    """A volume of the receiver's plan, as what must be sent for it to arrive; `otherwise` if nothing would."""
    if receiver == NONE or arriving_share == 0.0:
        return spread(otherwise)
    return load(plan, (receiver, field, lane)) * (1 / arriving_share)


@inline
def _called_from(plan: Floats, sender: int, receiver: int, lane: int, arriving_share: float) -> Lanes:
    """How much more the sender must send; negative if less would do."""
    if receiver == NONE or arriving_share == 0.0:
        return spread(-UNBOUNDED)
    call, on_offer = load(plan, (receiver, _CALL, lane)), load(plan, (receiver, _CALLABLE, lane))
    part = minimum(call / maximum(on_offer, 1e-100), 1.0) * load(plan, (sender, _SPARE, lane))
    return where(call > 0.0, part, call * (1 / arriving_share))


@inline
def _call_transfers(operator: Operator, place: int, lanes: int) -> None:
    river, plan = operator.river, operator.plan
    periods = 1.0 + operator.leads[place] if place < river.dams.size else 1.0
    for index in range(river.places[place].first_diversion, river.places[place].end_diversion):
        transfer = river.diversions[index]
        if transfer.is_transfer:
            for lane in range(0, lanes, WIDTH):
                called = maximum(_called_from(plan, transfer.node, transfer.to, lane, transfer.return_share), 0.0)
                store(plan, (transfer.node, NEEDED, lane), called)
                store(plan, (place, _CALL, lane), load(plan, (place, _CALL, lane)) + called * periods)


@inline
def _call_from_lake(operator: Operator, lake: int, lanes: int) -> None:
    plan, dam, lead = operator.plan, operator.river.dams[lake], operator.leads[lake]
    for lane in range(0, lanes, WIDTH):
        outflow, own = load(plan, (lake, _OUTFLOW, lane)), load(plan, (lake, _OWN_RELEASE, lane))
        needed = maximum(outflow + _called_from(plan, lake, dam.release_to, lane, 1.0), 0.0)
        beyond_own = maximum(needed - own, 0.0)
        # Until water from above can get here, the lake must serve from its own.
        reserve = (load(plan, (lake, _USERS, lane)) + own + beyond_own) * lead
        call = beyond_own + reserve - load(plan, (lake, _LEFT, lane))
        store(plan, (lake, _CALL, lane), call)
        store(plan, (lake, UNMET, lane), maximum(call - load(plan, (lake, _CALLABLE, lane)), 0.0))
        store(plan, (lake, NEEDED, lane), needed)


@inline
def _call_from_junction(operator: Operator, place: int, variant: int, period: int, lanes: int) -> None:
    plan, junction = operator.plan, operator.river.junctions[place - operator.river.dams.size]
    min_flow = operator.ahead[variant, period, place, WANTED]
    for lane in range(0, lanes, WIDTH):
        called = _called_from(plan, place, junction.to, lane, junction.passed_share)
        needed = maximum(load(plan, (place, _OUTFLOW, lane)) + called, min_flow)
        call = needed + (load(plan, (place, _USERS, lane)) - load(plan, (place, ARRIVING, lane)))
        beyond = as_sent(plan, junction.to, UNMET, lane, junction.passed_share, 0.0)
        store(plan, (place, NEEDED, lane), needed)
        store(plan, (place, _CALL, lane), call)
        store(plan, (place, UNMET, lane), maximum(call - load(plan, (place, _CALLABLE, lane)), 0.0) + beyond)


@inline
def _room_in_lake(operator: Operator, lake: int, lane: int) -> None:
    plan, dam = operator.plan, operator.river.dams[lake]
    outflow, space = load(plan, (lake, _OUTFLOW, lane)), load(plan, (lake, SPACE, lane))
    store(plan, (lake, CEILING, lane), outflow + as_sent(plan, dam.release_to, ROOM, lane, 1.0, UNBOUNDED))
    below = as_sent(plan, dam.spill_to if dam.spills else dam.release_to, ROOM, lane, 1.0, UNBOUNDED)
    store(plan, (lake, ROOM, lane), space + maximum(below, 0.0 - load(plan, (lake, OVERFLOWING, lane))))
    store(plan, (lake, SPACE, lane), space + maximum(load(plan, (lake, NEEDED, lane)) - outflow, 0.0))


@inline
def _room_at_junction(operator: Operator, place: int, variant: int, period: int, lane: int) -> None:
    plan, junction = operator.plan, operator.river.junctions[place - operator.river.dams.size]
    unserved = load(plan, (place, _USERS, lane)) - load(plan, (place, ARRIVING, lane))
    here = operator.ahead[variant, period, place, BEARABLE] - load(plan, (place, _OUTFLOW, lane))
    below = as_sent(plan, junction.to, ROOM, lane, junction.passed_share, UNBOUNDED)
    store(plan, (place, ROOM, lane), minimum(here, below) + maximum(unserved, 0.0))
    store(plan, (place, SPACE, lane), as_sent(plan, junction.to, SPACE, lane, junction.passed_share, 0.0))


@inline
def expect(plan: Floats, place: int, lane: int, inflow: Lanes) -> None:
    """The first step, for each place: the net inflow of its own that is counted on."""
    store(plan, (place, ARRIVING, lane), inflow)
    store(plan, (place, _CALLABLE, lane), 0.0)
    store(plan, (place, _USERS, lane), 0.0)


@helper
def follow_water(operator: Operator, place: int, variant: int, period: int, lanes: int) -> None:
    """The second step, for each place, upstream first. Its own aim and its users' wants must stand as their ASK."""
    river = operator.river
    _add_up_users(operator, place, variant, period, lanes)
    if place < river.dams.size:
        _follow_lake(operator, place, variant, period, lanes)
    else:
        _follow_junction(operator, place, lanes)
    for index in range(river.places[place].first_diversion, river.places[place].end_diversion):
        if river.diversions[index].to != NONE:
            _follow_diversions(operator, place, variant, period, lanes)
            break


@helper
def call_for_water(operator: Operator, variant: int, period: int, lanes: int) -> None:
    """The third step, which finds what is NEEDED."""
    river = operator.river
    for position in range(river.order.size - 1, -1, -1):
        place = river.order[position]
        if place < river.dams.size:
            _call_from_lake(operator, place, lanes)
        else:
            _call_from_junction(operator, place, variant, period, lanes)
        _call_transfers(operator, place, lanes)


@helper
def find_room(operator: Operator, variant: int, period: int, lanes: int) -> None:
    """The last step, which finds each CEILING, ROOM and SPACE."""
    river = operator.river
    for position in range(river.order.size - 1, -1, -1):
        place = river.order[position]
        for lane in range(0, lanes, WIDTH):
            if place < river.dams.size:
                _room_in_lake(operator, place, lane)
            else:
                _room_at_junction(operator, place, variant, period, lane)


@inline
def plan_needs(operator: Operator, record: int, period: int, lanes: int) -> None:
    """All the steps after `expect`."""
    variant = operator.river.variant[record]
    for place in operator.river.order:
        follow_water(operator, place, variant, period, lanes)
    call_for_water(operator, variant, period, lanes)
    find_room(operator, variant, period, lanes)


@inline
def plan_on_trust(trust: Floats, operator: Operator, record: int, period: int, lanes: int) -> None:
    """All the steps, counting on a share of the expected inflows. Those must be the last of the family's signals."""
    places = operator.river.places.size
    for place in range(places):
        expected = operator.signals[record, period, operator.signals.shape[2] - places + place]
        for lane in range(0, lanes, WIDTH):
            expect(operator.plan, place, lane, load(trust, (0, lane)) * expected)
    plan_needs(operator, record, period, lanes)


@inline
def whole_need(operator: Operator, lake: int, lane: int) -> Lanes:
    """With what the lake is not expected to have, as it may get more inflow than was counted on."""
    unmet = as_sent(operator.plan, operator.river.dams[lake].release_to, UNMET, lane, 1.0, 0.0)
    return load(operator.plan, (lake, NEEDED, lane)) + unmet


@inline
def brought_by_call(plan: Floats, place: int, lane: int) -> Lanes:
    """How much more than what is ARRIVING the place calls for, and can be sent."""
    return clip(load(plan, (place, _CALL, lane)), 0.0, load(plan, (place, _CALLABLE, lane)))


@inline
def wanted_by_users(plan: Floats, place: int, lane: int) -> Lanes:
    return load(plan, (place, _USERS, lane))


@inline
def short_of_flooding(plan: Floats, reservoir: int, lane: int, release: Lanes) -> Lanes:
    """The release, cut to what floods nothing, but not below what is needed downstream."""
    return minimum(release, maximum(load(plan, (reservoir, CEILING, lane)), load(plan, (reservoir, NEEDED, lane))))

"""Going upstream: how much more each place could take without a flood, and how much more the lakes could store."""

from resq_core.arrays import WIDTH, Floats
from resq_core.compiled.kernel import helper, inline
from resq_core.compiled.lanes import Lanes, load, maximum, minimum, store
from resq_core.compiled.structs import Struct
from resq_core.rules.needs.plan import (
    ARRIVING,
    CEILING,
    NEEDED,
    OUTFLOW,
    OVERFLOWING,
    ROOM,
    SPACE,
    USERS,
    as_sent,
    periods_planned,
)
from resq_core.rules.needs.reaches import at_far_end, reach_of
from resq_core.rules.needs.travel_time import BEARABLE
from resq_core.rules.orders import Operator
from resq_core.simulation.river import UNBOUNDED


@inline
def _room_in_lake(plan: Floats, dam: Struct, lake: int, lane: int) -> None:
    outflow, space = load(plan, (lake, OUTFLOW, lane)), load(plan, (lake, SPACE, lane))
    store(plan, (lake, CEILING, lane), outflow + as_sent(plan, dam.release_to, ROOM, lane, 1.0, UNBOUNDED))
    below = as_sent(plan, dam.spill_to if dam.spills else dam.release_to, ROOM, lane, 1.0, UNBOUNDED)
    store(plan, (lake, ROOM, lane), space + maximum(below, 0.0 - load(plan, (lake, OVERFLOWING, lane))))
    store(plan, (lake, SPACE, lane), space + maximum(load(plan, (lake, NEEDED, lane)) - outflow, 0.0))


@inline
def _room_at_junction(operator: Operator, plans: Floats, place: int, later: int, lane: int, bearable: float) -> None:
    river, plan, reach = operator.river, plans[later], reach_of(operator, place)
    unforked = river.junctions[place - river.dams.size].unforked_share
    unserved = load(plan, (place, USERS, lane)) - load(plan, (place, ARRIVING, lane)) * unforked
    here = bearable - load(plan, (place, OUTFLOW, lane))
    below = at_far_end(plans, reach, later, ROOM, lane, UNBOUNDED)
    if reach.anticipates and later + reach.lag + 1 < len(plans):
        below = minimum(
            below, as_sent(plans[later + reach.lag + 1], reach.to, ROOM, lane, reach.passed_share, UNBOUNDED)
        )
    room = (minimum(here, below) + maximum(unserved, 0.0)) * (1 / unforked)
    for index in range(river.places[place].first_fork, river.places[place].first_diversion):
        fork = river.diversions[index]
        room = minimum(room, as_sent(plan, fork.to, ROOM, lane, fork.share * fork.return_share, UNBOUNDED))
    store(plan, (place, ROOM, lane), room)
    store(plan, (place, SPACE, lane), at_far_end(plans, reach, later, SPACE, lane, 0.0) * (1 / unforked))


@helper
def find_room(operator: Operator, variant: int, period: int, lanes: int) -> None:
    """The last step, which finds each CEILING, ROOM and SPACE."""
    river, plans = operator.river, operator.plans[: periods_planned(operator, period)]
    for position in range(river.order.size - 1, -1, -1):
        place = river.order[position]
        for later in range(len(plans)):
            bearable = operator.ahead[variant, period + later, place, BEARABLE]
            for lane in range(0, lanes, WIDTH):
                if place < river.dams.size:
                    _room_in_lake(plans[later], river.dams[place], place, lane)
                else:
                    _room_at_junction(operator, plans, place, later, lane, bearable)


@inline
def short_of_flooding(plan: Floats, reservoir: int, lane: int, release: Lanes) -> Lanes:
    """The release, cut to what floods nothing, but not below what is needed downstream."""
    return minimum(release, maximum(load(plan, (reservoir, CEILING, lane)), load(plan, (reservoir, NEEDED, lane))))

"""The plan of a searched rule, which reads no gauge, and so counts on a share of the inflows that it expects."""

from resq_core.arrays import WIDTH, Floats
from resq_core.compiled.kernel import inline
from resq_core.compiled.lanes import Lanes, clip, load
from resq_core.rules.needs.calling import call_for_water
from resq_core.rules.needs.following import expect, follow_water
from resq_core.rules.needs.plan import CALL, CALLABLE, NEEDED, UNMET, as_sent
from resq_core.rules.needs.room import find_room
from resq_core.rules.orders import Operator


@inline
def plan_on_trust(trust: Floats, operator: Operator, record: int, period: int, lanes: int) -> None:
    """All the steps. The expected inflows must be the last of the family's signals."""
    places, variant = operator.river.places.size, operator.river.variant[record]
    for place in range(places):
        expected = operator.signals[record, period, operator.signals.shape[2] - places + place]
        for lane in range(0, lanes, WIDTH):
            expect(operator.plan, place, lane, load(trust, (0, lane)) * expected)
    for place in operator.river.order:
        follow_water(operator, place, variant, period, 0, lanes)
    call_for_water(operator, variant, period, lanes)
    find_room(operator, variant, period, lanes)


@inline
def whole_need(operator: Operator, lake: int, lane: int) -> Lanes:
    """With what the lake is not expected to have, as it may get more inflow than was counted on."""
    unmet = as_sent(operator.plan, operator.river.dams[lake].release_to, UNMET, lane, 1.0, 0.0)
    return load(operator.plan, (lake, NEEDED, lane)) + unmet


@inline
def brought_by_call(plan: Floats, place: int, lane: int) -> Lanes:
    """How much more than what is ARRIVING the place calls for, and can be sent."""
    return clip(load(plan, (place, CALL, lane)), 0.0, load(plan, (place, CALLABLE, lane)))

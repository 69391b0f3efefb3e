"""The fields of a period's plan, and how one node reads and writes another's."""

from resq_core.arrays import Floats
from resq_core.compiled.kernel import inline
from resq_core.compiled.lanes import Lanes, load, maximum, minimum, spread, store, where
from resq_core.rules.orders import ASK, Operator
from resq_core.simulation.river import NONE, UNBOUNDED

# plan[node, field, agent]
(
    ARRIVING,  # unasked
    CALLABLE,  # how much more would arrive if it were called for
    OUTFLOW,  # unasked
    SPARE,  # how much more could be sent on
    OWN_RELEASE,
    USERS,  # what those who take from here want
    FOR_DIVERSIONS,  # the most that they could be brought
    LEFT,  # above a lake's minimum, after its users and its own release; negative if they lack
    KEPT,  # in a lake at the period's end, if nothing is called for
    OVERFLOWING,  # from a lake that is full
    CALL,  # how much more must arrive; negative if less would do
    NEEDED,  # the release, the flow or the transfer that serves all that is downstream
    UNMET,  # what is called for here, and on the way to the next lake, that nothing can send
    CEILING,  # the largest release that floods nothing
    ROOM,  # how much more could arrive without a flood here or below; negative if there is one
    SPACE,  # how much more could arrive and be stored in the next lake
    LATER_ASK,  # in the plan of a later period, in place of the node's ASK
    *FAMILY_FIELDS,  # for a family's own working
) = PLAN_FIELDS = range(21)
TINY = 1e-100


@inline
def periods_planned(operator: Operator, period: int) -> int:
    """From this one on. Nothing is planned for after the record's end."""
    return min(len(operator.plans), operator.months.size - period)


@inline
def asked(operator: Operator, node: int, later: int, lane: int) -> Lanes:
    return load(operator.plans, (later, node, LATER_ASK, lane)) if later else load(operator.orders, (node, ASK, lane))


@inline
def send(plan: Floats, receiver: int, lane: int, unasked: Lanes, spare: Lanes) -> None:
    if receiver != NONE:
        store(plan, (receiver, ARRIVING, lane), load(plan, (receiver, ARRIVING, lane)) + unasked)
        store(plan, (receiver, CALLABLE, lane), load(plan, (receiver, CALLABLE, lane)) + spare)


@inline
def as_sent(plan: Floats, receiver: int, field: int, lane: int, arriving_share: float, otherwise: float) -> Lanes:
    """A volume of the receiver's plan, as what must be sent for it to arrive; `otherwise` if nothing would."""
    if receiver == NONE or arriving_share == 0.0:
        return spread(otherwise)
    return load(plan, (receiver, field, lane)) * (1 / arriving_share)


@inline
def called_from(plan: Floats, spare: Lanes, receiver: int, lane: int, arriving_share: float) -> Lanes:
    """How much more must be sent by one that has offered so much; negative if less would do."""
    if receiver == NONE or arriving_share == 0.0:
        return spread(-UNBOUNDED)
    call, on_offer = load(plan, (receiver, CALL, lane)), load(plan, (receiver, CALLABLE, lane))
    part = minimum(call / maximum(on_offer, TINY), 1.0) * spare
    return where(call > 0.0, part, call * (1 / arriving_share))

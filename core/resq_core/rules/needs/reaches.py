"""The reach from a junction to the next place, in a plan: when its water arrives, and what must enter it.

Of a delay of n + f periods, the share 1 - f arrives after n, and the `late_share` f a period after that.
"""

from resq_core.arrays import Floats
from resq_core.compiled.kernel import helper, inline
from resq_core.compiled.lanes import Lanes, clip, load, maximum, minimum, spread
from resq_core.compiled.structs import Struct
from resq_core.rules.needs.plan import CALL, CALLABLE, NEEDED, OUTFLOW, SPARE, TINY, as_sent, called_from, send
from resq_core.rules.orders import Operator
from resq_core.simulation.river import FLOW, NONE, UNBOUNDED


@inline
def reach_of(operator: Operator, junction: int) -> Struct:
    return operator.reaches[junction - operator.river.dams.size]


@inline
def _flow_before(operator: Operator, junction: int, period: int, later: int, lane: int) -> Lanes:
    """What entered the reach in the period before: really, or unasked."""
    if later > 0:
        return load(operator.plans, (later - 1, junction, OUTFLOW, lane))
    if period > 0:
        return load(operator.river.state, (junction, FLOW, lane))
    reach = reach_of(operator, junction)
    return spread(reach.in_transit / max(reach.passed_share, TINY))


@inline
def _early_offer(operator: Operator, junction: int, period: int, later: int, lane: int) -> Lanes:
    """Of its SPARE water. Where most would come late, today's is only that of a flow that goes on as it was."""
    reach, spare = reach_of(operator, junction), load(operator.plans, (later, junction, SPARE, lane))
    if reach.is_mostly_late and later == 0:
        more = _flow_before(operator, junction, period, 0, lane) - load(operator.plan, (junction, OUTFLOW, lane))
        spare = clip(more, 0.0, spare)
    return spare * (1.0 - reach.late_share)


@inline
def send_down(operator: Operator, junction: int, period: int, later: int, lane: int) -> None:
    """Its OUTFLOW and its offers. A small late share of what is called for is not counted on."""
    plans, reach = operator.plans, reach_of(operator, junction)
    arrival, passed = later + reach.lag, load(plans, (later, junction, OUTFLOW, lane)) * reach.passed_share
    if arrival < len(plans):
        offered = _early_offer(operator, junction, period, later, lane) * reach.passed_share
        send(plans[arrival], reach.to, lane, passed * (1.0 - reach.late_share), offered)
    if reach.late_share > 0.0 and arrival + 1 < len(plans):
        share = reach.late_share * reach.passed_share if reach.is_mostly_late else 0.0
        offered = load(plans, (later, junction, SPARE, lane)) * share
        send(plans[arrival + 1], reach.to, lane, passed * reach.late_share, offered)


@inline
def at_far_end(plans: Floats, reach: Struct, later: int, field: int, lane: int, otherwise: float) -> Lanes:
    """A volume of the receiver's plan when most of the water gets there, as what must enter the reach."""
    arrival, share = later + reach.lag + 1, reach.passed_share
    if not reach.is_mostly_late:
        arrival, share = arrival - 1, share * (1.0 - reach.late_share)
    return (
        as_sent(plans[arrival], reach.to, field, lane, share, otherwise) if arrival < len(plans) else spread(otherwise)
    )


@helper
def _due(operator: Operator, junction: int, period: int, later: int, lane: int) -> Lanes:
    """What must leave the reach, before its losses, when the first of that period's flow does."""
    plans, reach = operator.plans, reach_of(operator, junction)
    far, late = plans[later + reach.lag], reach.late_share
    unasked = load(plans, (later, junction, OUTFLOW, lane)) * (1.0 - late)
    unasked += _flow_before(operator, junction, period, later, lane) * late
    offered = _early_offer(operator, junction, period, later, lane)
    if reach.is_mostly_late and later > 0:
        offered += load(plans, (later - 1, junction, SPARE, lane)) * late
    elif reach.is_mostly_late:
        # It is also the last resort for what nothing else can bring in time.
        lacking = load(far, (reach.to, CALL, lane)) - load(far, (reach.to, CALLABLE, lane))
        unasked += maximum(lacking, 0.0) * (1 / reach.passed_share)
    return maximum(unasked + called_from(far, offered, reach.to, lane, reach.passed_share), 0.0)


@helper
def _flow_for_split_arrival(operator: Operator, junction: int, period: int, later: int, last: int, lane: int) -> Lanes:
    """Makes up what the late part of the flow before leaves lacking. `last` is the last that arrives in the plan."""
    reach, due = reach_of(operator, junction), _due(operator, junction, period, later, lane)
    early, late, before = (
        1.0 - reach.late_share,
        reach.late_share,
        _flow_before(operator, junction, period, later, lane),
    )
    if later > 0:
        most = before + load(operator.plans, (later - 1, junction, SPARE, lane))
        before = maximum(before, minimum(load(operator.plans, (later - 1, junction, NEEDED, lane)), most))
    making_up = (due - before * late) * (1 / early)
    if not reach.anticipates:
        return making_up
    # Alone, that would swing from period to period. These weights deliver any demand that follows a parabola.
    next_due = _due(operator, junction, period, min(later + 1, last), lane)
    after_next = _due(operator, junction, period, min(later + 2, last), lane)
    smooth = due * (early * early) + next_due * (late * (1.0 + 2.0 * early)) - after_next * (late * early)
    if reach.is_mostly_late and not reach.is_last_to_anticipate:
        # Making up for the small errors of the next such reach would magnify them.
        return smooth
    # It makes up no more than leaves the larger part of the flow of some use.
    return maximum(smooth, minimum(making_up, maximum(due, next_due) * (1 / max(early, late))))


@inline
def flow_called_for(operator: Operator, junction: int, period: int, later: int, planned: int, lane: int) -> Lanes:
    """What must enter the reach to serve all that is beyond it; negative if there is more than enough."""
    plans, reach = operator.plans, reach_of(operator, junction)
    if reach.to == NONE or reach.passed_share == 0.0 or later + reach.lag >= planned:
        return spread(-UNBOUNDED)
    if reach.late_share > 0.0:
        return _flow_for_split_arrival(operator, junction, period, later, planned - 1 - reach.lag, lane)
    spare = load(plans, (later, junction, SPARE, lane))
    called = called_from(plans[later + reach.lag], spare, reach.to, lane, reach.passed_share)
    return load(plans, (later, junction, OUTFLOW, lane)) + called

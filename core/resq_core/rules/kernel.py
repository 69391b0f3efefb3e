"""The kernel that operates a river by a rule. Time is outermost, as a rule may look at every storage."""

from typing import Any, NamedTuple

from resq_core.arrays import WIDTH, Floats
from resq_core.compiled.kernel import inline, kernel
from resq_core.compiled.lanes import Lanes, any_lane, clip, load, maximum, minimum, store
from resq_core.compiled.references import by_reference
from resq_core.compiled.structs import Struct
from resq_core.measures.tally import Tally, add_violation, end_record, evaluate, measure_place, start_record
from resq_core.rules.decoding import Decoding, decode
from resq_core.rules.orders import ASK, KEEP, OVERFLOW, SHARE, Operator, allowed, decide, find_limits, limits_of
from resq_core.simulation.junction_step import pass_on, water_at_junction
from resq_core.simulation.reservoir_step import fill_lake, release_limits, settle_not_below_empty, water_in_lake
from resq_core.simulation.river import FLOW, ROUNDING, STORAGE
from resq_core.simulation.routing import divert
from resq_core.simulation.running_limits import remember
from resq_core.simulation.tracing import trace_place


class Policies(NamedTuple):
    operator: Operator
    tally: Tally
    # The family's named parameters, which are views of parameters[parameter, agent].
    rule: Any
    parameters: Floats
    decoding: Decoding
    # The records to run.
    first_record: int
    end_record: int


@inline
def _take(operator: Operator, diversion: Struct, variant: int, period: int, lane: int, wanted: Lanes) -> Lanes:
    taken = allowed(operator, diversion, lane, wanted)
    divert(operator.river, diversion, period, lane, taken)
    if diversion.has_running_limits:
        remember(operator.river, diversion.node, variant, period, lane, taken)
    return taken


@inline
def _operate_reservoir(model: Policies, reservoir: int, record: int, period: int, lanes: int) -> None:
    """Where there is too little for all, the least release comes first, then the diversions, then the rest."""
    river, orders, variant = model.operator.river, model.operator.orders, model.operator.river.variant[record]
    dam, place, now = river.dams[reservoir], river.places[reservoir], river.dam_periods[variant, reservoir, period]
    inflow, per_scale = river.inflow[record, period, reservoir], 1 / dam.volume_scale
    for lane in range(0, lanes, WIDTH):
        least, most = limits_of(model.operator, reservoir, now, lane)
        water = water_in_lake(river, reservoir, now, inflow, period, lane)
        for index in range(place.first_diversion, place.end_diversion):
            diversion = river.diversions[index]
            spare = maximum(water - now.empty - least, 0.0)
            limit = minimum(spare, river.diversion_limits[variant, period, diversion.number])
            wanted = clip(load(orders, (diversion.node, ASK, lane)), 0.0, limit)
            water -= _take(model.operator, diversion, variant, period, lane, wanted)
        overflow = minimum(water - now.full, load(orders, (reservoir, OVERFLOW, lane)))
        release = clip(maximum(load(orders, (reservoir, ASK, lane)), overflow), least, most)
        if dam.has_running_limits:
            # They give way to water that cannot be held, and to miss one is no violation.
            least, most = release_limits(river, dam, now, load(river.state, (reservoir, STORAGE, lane)))
            release = release if dam.spills else maximum(release, minimum(water - now.full, most))
        release = minimum(release, maximum(water - now.empty, 0.0))
        if dam.has_running_limits:
            remember(river, reservoir, variant, period, lane, release)
        storage = settle_not_below_empty(river, reservoir, now, period, lane, water - release, release)
        missed = maximum(least - release, storage - now.storage_max) * per_scale
        if any_lane(missed > ROUNDING):
            add_violation(model.tally, lane, maximum(missed - ROUNDING, 0.0))


@inline
def _operate_junction(operator: Operator, junction: int, record: int, period: int, lanes: int) -> None:
    """Its FLOW is what the diversions have left so far."""
    river, orders, place = operator.river, operator.orders, operator.river.places[junction]
    for lane in range(0, lanes, WIDTH):
        store(river.state, (junction, FLOW, lane), water_at_junction(river, junction, record, period, lane))
    for index in range(place.first_diversion, place.end_diversion):
        diversion = river.diversions[index]
        limit = river.diversion_limits[river.variant[record], period, diversion.number]
        for lane in range(0, lanes, WIDTH):
            left = load(river.state, (junction, FLOW, lane))
            share = (left - load(orders, (diversion.node, KEEP, lane))) * load(orders, (diversion.node, SHARE, lane))
            wanted = clip(minimum(load(orders, (diversion.node, ASK, lane)), share), 0.0, minimum(limit, left))
            taken = _take(operator, diversion, river.variant[record], period, lane, wanted)
            store(river.state, (junction, FLOW, lane), left - taken)
    for lane in range(0, lanes, WIDTH):
        pass_on(river, junction, period, lane, load(river.state, (junction, FLOW, lane)))


@inline
def operate_place(model: Any, place: int, record: int, period: int, lanes: int) -> None:
    """Carries out the orders there, and measures the result. After `find_limits`, with an `operator` and a `tally`."""
    river = model.operator.river
    if place < river.dams.size:
        _operate_reservoir(model, place, record, period, lanes)
    else:
        _operate_junction(model.operator, place, record, period, lanes)
    measure_place(model.tally, river.state, place, river.variant[record], period, lanes)


@inline
def begin_record(model: Any, lanes: int) -> None:
    start_record(model.tally, lanes)
    for reservoir in range(model.operator.river.dams.size):
        fill_lake(model.operator.river, reservoir, lanes)


@inline
def operate_and_trace(model: Any, place: int, record: int, period: int, first: int, lanes: int) -> None:
    river = model.operator.river
    operate_place(model, place, record, period, lanes)
    if river.trace.size > 0:
        trace_place(river.trace, river.state, river.diversions, river.places[place], place, period, first, lanes)


@inline
def _run_record(model: Policies, record: int, first: int, lanes: int) -> None:
    operator, river = model.operator, model.operator.river
    begin_record(model, lanes)
    for period in range(operator.months.size):
        find_limits(operator, river.variant[record], period, lanes)
        decide(model.rule, operator, record, period, lanes)
        for place in river.order:
            operate_and_trace(model, place, record, period, first, lanes)
    end_record(model.tally, record, first, lanes)


@kernel
def score_policies(policies: Policies, points: Floats, evaluations: Floats, count: int) -> int:
    """Scores the first `count` agents, a tile at a time."""
    model = by_reference(policies)
    tile = model.parameters.shape[1]
    for first in range(0, count, tile):
        lanes = min(count - first, tile)
        decode(model.decoding, points, first, lanes, model.parameters)
        for record in range(model.first_record, model.end_record):
            _run_record(model, record, first, lanes)
    return evaluate(model.tally, evaluations, count)

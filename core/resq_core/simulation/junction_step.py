"""A junction's step of the water balance, for eight agents."""

from resq_core.compiled.kernel import inline
from resq_core.compiled.lanes import Lanes, maximum, spread, store
from resq_core.simulation.river import FLOW, River
from resq_core.simulation.routing import divert, send, with_arrivals


@inline
def water_at_junction(river: River, place: int, record: int, period: int, lane: int) -> Lanes:
    """What its forks leave, once they have had their shares."""
    entry, inflow = river.places[place], spread(river.inflow[record, period, place])
    there = maximum(with_arrivals(river, entry.inlet, period, lane, inflow), 0.0)
    for index in range(entry.first_fork, entry.first_diversion):
        divert(river, river.diversions[index], period, lane, there * river.diversions[index].share)
    return there * river.junctions[place - river.dams.size].unforked_share


@inline
def pass_on(river: River, place: int, period: int, lane: int, left: Lanes) -> None:
    """`left` is what the diversions have not taken. What would arrive after the last period is not sent."""
    junction, periods = river.junctions[place - river.dams.size], river.inflow.shape[1]
    flow = maximum(left, 0.0)
    store(river.state, (place, FLOW, lane), flow)
    passed, arrival = flow * junction.passed_share, period + junction.lag
    if arrival < periods:
        send(river, junction.inlet, arrival, lane, passed * (1.0 - junction.late_share))
    if junction.late_share > 0.0 and arrival + 1 < periods:
        send(river, junction.inlet, arrival + 1, lane, passed * junction.late_share)

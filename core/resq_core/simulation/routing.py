"""Water between nodes, and a diversion's step of the water balance, for eight agents."""

from resq_core.compiled.kernel import inline
from resq_core.compiled.lanes import Lanes, load, store
from resq_core.compiled.structs import Struct
from resq_core.simulation.river import FLOW, NONE, River


@inline
def send(river: River, inlet: int, period: int, lane: int, water: Lanes) -> None:
    """Water arrives in that period, or leaves the system if there is no inlet."""
    if inlet != NONE:
        at = (inlet, period & river.ring, lane)
        store(river.routed, at, load(river.routed, at) + water)


@inline
def with_arrivals(river: River, inlet: int, period: int, lane: int, water: Lanes) -> Lanes:
    """`water`, and what arrives from upstream. Call it once for a period."""
    if inlet != NONE:
        at = (inlet, period & river.ring, lane)
        water += load(river.routed, at)
        store(river.routed, at, 0.0)
    return water


@inline
def divert(river: River, diversion: Struct, period: int, lane: int, taken: Lanes) -> None:
    store(river.state, (diversion.node, FLOW, lane), taken)
    send(river, diversion.inlet, period, lane, taken * diversion.return_share)

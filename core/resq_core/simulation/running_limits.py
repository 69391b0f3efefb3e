"""A node's running limits inside a kernel: what they allow in a period, and what they remember of it."""

from resq_core.compiled.kernel import helper, inline
from resq_core.compiled.lanes import Lanes, clip, load, maximum, minimum, spread, store
from resq_core.compiled.structs import Struct
from resq_core.simulation.river import UNBOUNDED, River


@inline
def bounds_from(now: Struct, memory: Lanes) -> tuple[Lanes, Lanes]:
    return memory * now.least_per_memory + now.least, maximum(memory * now.most_per_memory + now.most, 0.0)


@inline
def _memory(river: River, limit: int, now: Struct, period: int, lane: int) -> Lanes:
    return load(river.memories, (limit, lane)) if period > 0 else spread(now.before)


@helper
def running_bounds(river: River, node: int, variant: int, period: int, lane: int) -> tuple[Lanes, Lanes]:
    floor, ceiling = spread(-UNBOUNDED), spread(UNBOUNDED)
    for limit in range(river.first_limits[node], river.first_limits[node + 1]):
        now = river.limit_periods[variant, limit, period]
        least, most = bounds_from(now, _memory(river, limit, now, period, lane))
        floor, ceiling = maximum(floor, least), minimum(ceiling, most)
    return floor, ceiling


@inline
def narrowed(least: Lanes, most: Lanes, floor: Lanes, ceiling: Lanes) -> tuple[Lanes, Lanes]:
    """To the running bounds, as far as those lie within `least` and `most`."""
    least = clip(floor, least, most)
    return least, clip(ceiling, least, most)


@helper
def remember(river: River, node: int, variant: int, period: int, lane: int, flow: Lanes) -> None:
    for limit in range(river.first_limits[node], river.first_limits[node + 1]):
        now = river.limit_periods[variant, limit, period]
        store(river.memories, (limit, lane), _memory(river, limit, now, period, lane) * now.kept + flow)

"""A reservoir's step of the water balance, for eight agents. `now` is its entry in `river.dam_periods`."""

from resq_core.arrays import WIDTH
from resq_core.compiled.kernel import inline
from resq_core.compiled.lanes import Lanes, clip, load, maximum, minimum, spread, store, where
from resq_core.compiled.structs import Struct
from resq_core.simulation.curves import solve, value_at
from resq_core.simulation.river import (
    AREA,
    EVAPORATION,
    FLOW,
    LEVEL,
    NONE,
    OUTFLOW,
    POWER,
    SPILL,
    STOPPED_LOSSES,
    STORAGE,
    River,
)
from resq_core.simulation.routing import send, with_arrivals


@inline
def fill_lake(river: River, reservoir: int, lanes: int) -> None:
    """Its state before the first period."""
    fill_lake_to(river, reservoir, river.dams[reservoir].initial, lanes)


@inline
def fill_lake_to(river: River, reservoir: int, storage: float, lanes: int) -> None:
    dam, initial = river.dams[reservoir], spread(storage)
    area = value_at(river, dam.area, initial) if dam.evaporates else spread(0.0)
    level = value_at(river, dam.level, initial) if dam.tracks_level else spread(0.0)
    for lane in range(0, lanes, WIDTH):
        store(river.state, (reservoir, STORAGE, lane), initial)
        store(river.state, (reservoir, AREA, lane), area)
        store(river.state, (reservoir, LEVEL, lane), level)


@inline
def water_in_lake(river: River, reservoir: int, now: Struct, inflow: float, period: int, lane: int) -> Lanes:
    """All that there is in the period, before anything is taken and before the end area evaporates its part."""
    water = load(river.state, (reservoir, STORAGE, lane)) + inflow
    if river.dams[reservoir].evaporates:
        water -= load(river.state, (reservoir, AREA, lane)) * now.start_depth
    return with_arrivals(river, river.places[reservoir].inlet, period, lane, water)


@inline
def release_limits(river: River, dam: Struct, now: Struct, start: Lanes) -> tuple[Lanes, Lanes]:
    """The least and the most, from the storage at the period's start."""
    least, most = spread(now.release_min), spread(now.release_max)
    if dam.limits_vary:
        if dam.min_by_storage != NONE:
            least = maximum(least, value_at(river, dam.min_by_storage, start) * now.min_curve_volume)
        if dam.max_by_storage != NONE:
            outlet = maximum(value_at(river, dam.max_by_storage, start), 0.0) * now.max_curve_volume
            least, most = minimum(least, outlet), minimum(most, outlet)
    return least, most


@inline
def settle(river: River, reservoir: int, now: Struct, period: int, lane: int, left: Lanes, release: Lanes) -> Lanes:
    """Ends the period with what is `left` after the diversions and the release, and returns the storage."""
    dam, state = river.dams[reservoir], river.state
    storage, spill = left, spread(0.0)
    if dam.spills:
        spill = maximum(left - now.full, 0.0)
    if dam.evaporates:
        storage, area = solve(river, dam.area, now.end_depth, left)
        area = where(spill > 0.0, now.full_area, area)
        if river.trace.size > 0:
            evaporation = load(state, (reservoir, AREA, lane)) * now.start_depth + area * now.end_depth
            store(state, (reservoir, EVAPORATION, lane), evaporation)
        store(state, (reservoir, AREA, lane), area)
    storage = where(spill > 0.0, now.storage_max, storage)
    store(state, (reservoir, STORAGE, lane), storage)
    store(state, (reservoir, FLOW, lane), release)
    store(state, (reservoir, SPILL, lane), spill)
    if dam.tracks_outflow:
        store(state, (reservoir, OUTFLOW, lane), release + spill)
    if dam.tracks_level:
        level = value_at(river, dam.level, storage)
        if dam.generates:
            mean_level = (load(state, (reservoir, LEVEL, lane)) + level) * 0.5
            store(state, (reservoir, POWER, lane), _power(river, dam, now, mean_level, release, spill))
        store(state, (reservoir, LEVEL, lane), level)
    send(river, dam.release_inlet, period, lane, release)
    send(river, dam.spill_inlet, period, lane, spill)
    return storage


@inline
def settle_not_below_empty(
    river: River, reservoir: int, now: Struct, period: int, lane: int, left: Lanes, release: Lanes
) -> Lanes:
    """As `settle`, but losses stop when the lake is empty. For a schedule, that would break a limit instead."""
    bed = river.dams[reservoir].bed_area * now.end_depth
    if river.trace.size > 0:
        store(river.state, (reservoir, STOPPED_LOSSES, lane), maximum(bed - left, 0.0))
    # Rounding in the area curve must not leave it a hair below nothing.
    storage = maximum(settle(river, reservoir, now, period, lane, maximum(left, bed), release), 0.0)
    store(river.state, (reservoir, STORAGE, lane), storage)
    return storage


@inline
def _power(river: River, dam: Struct, now: Struct, level: Lanes, release: Lanes, spill: Lanes) -> Lanes:
    """In MW."""
    tailwater = spread(dam.tailwater)
    if dam.tailwater_curve != NONE:
        tailwater = value_at(river, dam.tailwater_curve, (release + spill) * now.per_tailwater_volume)
    return clip(minimum(release, now.max_flow) * (level - tailwater) * now.power_rate, 0.0, now.megawatts)

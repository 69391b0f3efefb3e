"""The kernel that decodes points into schedules and scores them.

A point has a coordinate for each control and period. It picks a release or a diversion within the window that keeps
the lake inside its band, and so keeps every later limit within reach. A place goes through all its periods before the
next one, as its band needs all the water that will reach it.
"""

from typing import NamedTuple

from resq_core.arrays import WIDTH, Floats
from resq_core.compiled.kernel import inline, kernel
from resq_core.compiled.lanes import Lanes, any_lane, clip, load, maximum, minimum, spread, store, where
from resq_core.compiled.references import by_reference
from resq_core.compiled.structs import Struct, Structs, struct
from resq_core.measures.tally import Tally, add_to_row, add_violation, end_record, evaluate, measure_place, start_record
from resq_core.schedules.bands import HIGH, LOW, Bands, fill_band
from resq_core.schedules.windows import diversion_window, release_window, room_for_diversions
from resq_core.simulation.junction_step import pass_on, water_at_junction
from resq_core.simulation.reservoir_step import fill_lake, release_limits, settle, water_in_lake
from resq_core.simulation.river import ROUNDING, STORAGE, UNBOUNDED
from resq_core.simulation.routing import divert
from resq_core.simulation.running_limits import narrowed, remember, running_bounds
from resq_core.simulation.tracing import trace_place

# What a coordinate is. Those before DIRECT keep to the feasible window.
WINDOW = 0  # a place in the feasible window
NEAREST = 1  # a volume, which is moved into the window and overwritten with its place there
REPAIRED = 2  # the same, but overwritten with the volume that it was moved to
DIRECT = 3  # a place between the release limits, with the storage limits as penalties
GIVEN = 4  # a volume

# `band_from` is the first period whose band depends on what is released upstream.
ENDING = struct(band_from=int, final_low=float, final_high=float, low_penalty=float, high_penalty=float)


class Schedules(NamedTuple):
    bands: Bands
    tally: Tally
    mode: int
    endings: Structs
    # [reservoir, period, LOW or HIGH]: the weight of a squared miss, in DIRECT mode.
    penalties: Floats
    # How many are optimised. Each bears the penalties.
    objectives: int


@inline
def _chosen(mode: int, points: Floats, row: int, agent: int, least: Lanes, most: Lanes) -> Lanes:
    """The volume that a coordinate stands for."""
    value = load(points, (row, agent))
    if mode in (NEAREST, REPAIRED):
        value = clip(where(most > least, (value - least) / (most - least), 0.5), 0.0, 1.0)
        store(points, (row, agent), value if mode == NEAREST else least + value * (most - least))
    return value if mode == GIVEN else least + value * (most - least)


@inline
def _take(
    model: Schedules, diversion: Struct, period: int, points: Floats, first: int, lane: int, least: Lanes, most: Lanes
) -> Lanes:
    river, row = model.bands.river, diversion.control * model.bands.edges.shape[1] + period
    if diversion.has_running_limits:
        most = minimum(most, running_bounds(river, diversion.node, 0, period, lane)[1])
        least = minimum(least, most)
    taken = _chosen(model.mode, points, row, first + lane, least, most)
    divert(river, diversion, period, lane, taken)
    if diversion.has_running_limits:
        remember(river, diversion.node, 0, period, lane, taken)
    return taken


@inline
def _divert_from_lake(
    model: Schedules, reservoir: int, period: int, points: Floats, first: int, lane: int, spare: Lanes, excess: Lanes
) -> Lanes:
    """The total taken. The diversions may take what is `spare`, and must take the `excess`."""
    river, place = model.bands.river, model.bands.river.places[reservoir]
    total, later_limits = spread(0.0), model.bands.windows[reservoir, period].most_diverted
    for index in range(place.first_diversion, place.end_diversion):
        diversion = river.diversions[index]
        limit = river.diversion_limits[0, period, diversion.number]
        later_limits -= limit
        least, most = diversion_window(limit, later_limits, spare - total, excess - total)
        total += _take(model, diversion, period, points, first, lane, least, most)
    return total


@inline
def _penalise(model: Schedules, lane: int, short: Lanes, over: Lanes, low_weight: float, high_weight: float) -> None:
    short, over = maximum(short, 0.0), maximum(over, 0.0)
    penalty = short * short * low_weight + over * over * high_weight
    add_to_row(model.tally, 0, lane, penalty)
    for row in range(1, model.objectives):
        add_to_row(model.tally, row, lane, penalty)


@inline
def _end_period(model: Schedules, place: int, period: int, first: int, lanes: int) -> None:
    river = model.bands.river
    measure_place(model.tally, river.state, place, 0, period, lanes)
    if river.trace.size > 0:
        trace_place(river.trace, river.state, river.diversions, river.places[place], place, period, first, lanes)


@inline
def _run_periods(
    model: Schedules, reservoir: int, points: Floats, first: int, lanes: int, mode: int, plain: bool
) -> None:
    """A `plain` reservoir has no diversions, and no release limits that vary with its storage or its past."""
    river, tally, edges, periods = model.bands.river, model.tally, model.bands.edges, model.bands.edges.shape[1]
    dam, place, band_from = river.dams[reservoir], river.places[reservoir], model.endings[reservoir].band_from
    in_window, rounding, per_scale = mode < DIRECT, ROUNDING * dam.volume_scale, 1 / dam.volume_scale
    for period in range(periods):
        now, window = river.dam_periods[0, reservoir, period], model.bands.windows[reservoir, period]
        inflow, row = river.inflow[0, period, reservoir], reservoir * periods + period
        for lane in range(0, lanes, WIDTH):
            least, most = spread(now.release_min), spread(now.release_max)
            if not plain and dam.limits_vary:
                least, most = release_limits(river, dam, now, load(river.state, (reservoir, STORAGE, lane)))
                add_violation(tally, lane, maximum(least - most - rounding, 0.0) * per_scale)
            floor, ceiling, is_limited = least, most, not plain and dam.has_running_limits
            if is_limited:
                floor, ceiling = running_bounds(river, reservoir, 0, period, lane)
            water = water_in_lake(river, reservoir, now, inflow, period, lane)
            low, high = spread(window.low), spread(window.high)
            if period >= band_from:
                low, high = load(edges, (LOW, period, lane)), load(edges, (HIGH, period, lane))
            if not plain and place.first_diversion < place.end_diversion:
                spare, excess = spread(UNBOUNDED), spread(0.0)
                if in_window:
                    lowest, highest = narrowed(least, most, floor, ceiling) if is_limited else (least, most)
                    spare, excess = room_for_diversions(dam, now, water, low, high, lowest, highest)
                water -= _divert_from_lake(model, reservoir, period, points, first, lane, spare, excess)
            if in_window:
                least, most = release_window(dam, now, window.spill_floor, water, low, high, least, most)
            if is_limited:
                least, most = narrowed(least, most, floor, ceiling)
            release = _chosen(mode, points, row, first + lane, least, most)
            if is_limited:
                add_violation(
                    tally, lane, maximum(maximum(floor - release, release - ceiling) - rounding, 0.0) * per_scale
                )
                remember(river, reservoir, 0, period, lane, release)
            storage = settle(river, reservoir, now, period, lane, water - release, release)
            missed = maximum(now.storage_min - storage, storage - now.storage_max) - rounding
            if mode != DIRECT and any_lane(missed > 0.0):
                add_violation(tally, lane, maximum(missed, 0.0) * per_scale)
        _end_period(model, reservoir, period, first, lanes)
        if mode == DIRECT:
            weights = model.penalties[reservoir, period, LOW], model.penalties[reservoir, period, HIGH]
            for lane in range(0, lanes, WIDTH):
                storage = load(river.state, (reservoir, STORAGE, lane))
                short, over = now.storage_min - storage, storage - now.storage_max
                _penalise(model, lane, short, over, weights[LOW], weights[HIGH])


@inline
def _run_reservoir(model: Schedules, reservoir: int, points: Floats, first: int, lanes: int) -> None:
    river, ending = model.bands.river, model.endings[reservoir]
    dam, place = river.dams[reservoir], river.places[reservoir]
    if model.mode < DIRECT and ending.band_from < model.bands.edges.shape[1]:
        fill_band(model.bands, reservoir, ending.band_from, model.bands.edges.shape[1] - 1, lanes)
    fill_lake(river, reservoir, lanes)
    # Each call is compiled with its constants folded in, so the usual cases pay for none of the others.
    plain = not dam.limits_vary and place.first_diversion == place.end_diversion
    if plain and model.mode == WINDOW:
        _run_periods(model, reservoir, points, first, lanes, int(WINDOW), plain)
    elif plain and model.mode == DIRECT:
        _run_periods(model, reservoir, points, first, lanes, int(DIRECT), plain)
    else:
        _run_periods(model, reservoir, points, first, lanes, model.mode, plain)
    for lane in range(0, lanes, WIDTH):
        storage = load(river.state, (reservoir, STORAGE, lane))
        short, over = ending.final_low - storage, storage - ending.final_high
        if model.mode == DIRECT:
            _penalise(model, lane, short, over, ending.low_penalty, ending.high_penalty)
        else:
            missed = maximum(maximum(short, over) - ROUNDING * dam.volume_scale, 0.0)
            add_violation(model.tally, lane, missed * (1 / dam.volume_scale))


@inline
def _run_junction(model: Schedules, junction: int, points: Floats, first: int, lanes: int) -> None:
    river, place, periods = model.bands.river, model.bands.river.places[junction], model.bands.edges.shape[1]
    for period in range(periods):
        for lane in range(0, lanes, WIDTH):
            left = water_at_junction(river, junction, 0, period, lane)
            for index in range(place.first_diversion, place.end_diversion):
                diversion = river.diversions[index]
                most = clip(left, 0.0, river.diversion_limits[0, period, diversion.number])
                left -= _take(model, diversion, period, points, first, lane, spread(0.0), most)
            pass_on(river, junction, period, lane, left)
        _end_period(model, junction, period, first, lanes)


@kernel
def score_schedules(schedules: Schedules, points: Floats, evaluations: Floats, count: int) -> int:
    """Scores the first `count` agents, a tile at a time."""
    model = by_reference(schedules)
    river, tile = model.bands.river, model.bands.river.state.shape[2]
    for first in range(0, count, tile):
        lanes = min(count - first, tile)
        start_record(model.tally, lanes)
        for place in river.order:
            if place < river.dams.size:
                _run_reservoir(model, place, points, first, lanes)
            else:
                _run_junction(model, place, points, first, lanes)
        end_record(model.tally, 0, first, lanes)
    return evaluate(model.tally, evaluations, count)

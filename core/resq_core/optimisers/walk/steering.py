"""Simulating eight variations of one schedule, over only the stretch of periods in which they differ from it.

The schedule is held as an *aim* for each control and period. A lake's aim is the water that it ends the period with,
and a diversion's is what it takes. A variation adds *shifts* to the aims, and each decision then comes as near to its
aim as its window allows. So whatever a shift does not touch stays as it was.
"""

from typing import NamedTuple

from resq_core.arrays import WIDTH, Floats, Integers
from resq_core.compiled.kernel import helper, inline, kernel
from resq_core.compiled.lanes import Lanes, absolute, any_lane, clip, load, maximum, minimum, spread, store, where
from resq_core.compiled.references import by_reference
from resq_core.compiled.structs import Struct, Structs, struct
from resq_core.measures.tally import shaped
from resq_core.schedules.bands import HIGH, LOW, fill_band
from resq_core.schedules.scoring import Schedules
from resq_core.schedules.windows import diversion_window, release_window, room_for_diversions
from resq_core.simulation.curves import solve, value_at
from resq_core.simulation.junction_step import pass_on, water_at_junction
from resq_core.simulation.reservoir_step import fill_lake, release_limits, settle, water_in_lake
from resq_core.simulation.river import AREA, FLOW, LEVEL, NONE, ROUNDING, SPILL, STORAGE, UNBOUNDED
from resq_core.simulation.routing import divert
from resq_core.simulation.running_limits import bounds_from, narrowed, remember, running_bounds
from resq_core.simulation.tracing import trace_place

# The rows of a control's series. A dam whose power counts also has its level at the period's start, and the release
# that would bring its plant to capacity.
CONTROL_ROWS = struct(aim=int, level=int, full_power=int)
# What a link can carry in a period, and the flows at which more of it stops or starts to matter, or UNBOUNDED.
LIMITS = struct(low=float, high=float, target=float, ceiling=float)
# Rows of `manner`, with a value for each lane. In a THRIFTY one, a release stops at what the dam itself can use, and
# the lake keeps the rest for later. A release on a limit stays there unless it is asked to change by more than GRIP.
THRIFTY, GRIP = MANNERS = range(2)

# Volumes that differ by no more than this share are the same.
_SAME = 1e-12


class Trials(NamedTuple):
    """The first rows of the series are the nodes' flows. The last are costs, and the very last the missed limits."""

    schedules: Schedules
    control_rows: Structs  # [control]
    term_rows: Integers  # [term]: the row that its cost is added to
    first_cost_row: int
    limits: Structs  # [link, period]. The first links are the nodes' flows.
    held: Floats  # [row, period]
    tried: Floats  # [row, period, lane]
    shifts: Floats  # [control, period, lane]
    manner: Floats
    # [lane]: above 0 where the stretch does not end as the held schedule does, so that what follows is unknown.
    astray: Floats


@inline
def _add(trials: Trials, row: int, period: int, cost: Lanes) -> None:
    store(trials.tried, (row, period, 0), load(trials.tried, (row, period, 0)) + cost)


@inline
def _add_miss(trials: Trials, period: int, missed: Lanes, volume_scale: float) -> None:
    missed -= ROUNDING * volume_scale
    if any_lane(missed > 0.0):
        _add(trials, trials.tried.shape[0] - 1, period, maximum(missed, 0.0) / volume_scale)


@inline
def _require_none(trials: Trials, difference: Lanes, scale: float) -> None:
    store(trials.astray, 0, maximum(load(trials.astray, 0), absolute(difference) - _SAME * scale))


@inline
def _end_period(trials: Trials, place: int, period: int) -> None:
    river, tally = trials.schedules.bands.river, trials.schedules.tally
    store(trials.tried, (place, period, 0), load(river.state, (place, FLOW, 0)))
    for index in range(tally.spans[place].first, tally.spans[place].end):
        term, factors = tally.terms[index], tally.factors[0, index, period]
        value = load(river.state, (term.node, term.quantity, 0))
        cost = shaped(term.shape, value, factors.weight, factors.target, term.exponent)
        _add(trials, trials.term_rows[index], period, cost)
    if river.trace.size > 0:
        trace_place(river.trace, river.state, river.diversions, river.places[place], place, period, 0, WIDTH)


@helper
def _divert(
    trials: Trials, place: int, period: int, spare: Lanes, excess: Lanes, limits: float, decoding: bool
) -> Lanes:
    """The total that the place's diversions take. Their `limits` together matter only if there is an `excess`."""
    river, held, total = trials.schedules.bands.river, trials.held, spread(0.0)
    for index in range(river.places[place].first_diversion, river.places[place].end_diversion):
        diversion = river.diversions[index]
        limit, row = river.diversion_limits[0, period, diversion.number], trials.control_rows[diversion.control].aim
        limits -= limit
        least, most = diversion_window(limit, limits, spare - total, excess - total)
        if diversion.has_running_limits:
            most = minimum(most, running_bounds(river, diversion.node, 0, period, 0)[1])
            least = minimum(least, most)
        shift = load(trials.shifts, (diversion.control, period, 0))
        aim = where(shift < 0.0, held[diversion.node, period], held[row, period]) + shift
        taken = least + shift * (most - least) if decoding else clip(aim, least, most)
        # One that takes all that there is will take more when more comes.
        store(trials.tried, (row, period, 0), where(taken >= most - _SAME * limit, limit, taken))
        store(trials.tried, (diversion.node, period, 0), taken)
        divert(river, diversion, period, 0, taken)
        if diversion.has_running_limits:
            remember(river, diversion.node, 0, period, 0, taken)
        total += taken
    return total


@inline
def _fill_lake_as_held(trials: Trials, reservoir: int, period: int) -> None:
    """Its state at the end of that period."""
    river, left = trials.schedules.bands.river, trials.held[trials.control_rows[reservoir].aim, period]
    dam, now = river.dams[reservoir], river.dam_periods[0, reservoir, period]
    storage = spread(min(left, now.full) if dam.spills else left)
    if dam.evaporates:
        storage, area = solve(river, dam.area, now.end_depth, storage)
        store(river.state, (reservoir, AREA, 0), area)
    store(river.state, (reservoir, STORAGE, 0), storage)
    if dam.tracks_level:
        store(river.state, (reservoir, LEVEL, 0), value_at(river, dam.level, storage))


@inline
def _wanted_release(trials: Trials, reservoir: int, now: Struct, period: int, water: Lanes, surplus: Lanes) -> Lanes:
    """The release that brings the lake to its aim. One that is at a limit stays there if the move asks little of it.

    `surplus` is how far above its aim the lake began the period, which does not count as asked by the move.
    """
    river, held, rows = trials.schedules.bands.river, trials.held, trials.control_rows[reservoir]
    dam, limits, before = river.dams[reservoir], trials.limits[reservoir, period], held[reservoir, period]
    wanted = water - (load(trials.shifts, (reservoir, period, 0)) + held[rows.aim, period])
    unchanged, ceiling = spread(before), limits.ceiling
    if dam.generates and held[rows.full_power, period] < ceiling:
        ceiling = held[rows.full_power, period]
        if before > 0.5 * ceiling:
            # A higher lake gives the same power with less water.
            rise = load(river.state, (reservoir, LEVEL, 0)) - held[rows.level, period]
            unchanged -= rise * (before * ceiling * now.power_rate / dam.megawatts)
    grip = load(trials.manner, (GRIP, 0))
    from_a_limit = min(abs(before - ceiling), abs(before - limits.target), before - limits.low, limits.high - before)
    wanted = where((absolute(wanted - surplus - before) < grip) & (grip > from_a_limit), unchanged, wanted)
    useful = max(ceiling, limits.target)
    if useful == UNBOUNDED:
        useful = min(ceiling, limits.target)
    return where(load(trials.manner, (THRIFTY, 0)) > 0.0, minimum(wanted, maximum(unchanged, useful)), wanted)


@inline
def _note_head(trials: Trials, reservoir: int, dam: Struct, now: Struct, period: int, level_before: Lanes) -> None:
    river, rows = trials.schedules.bands.river, trials.control_rows[reservoir]
    tailwater = spread(dam.tailwater)
    if dam.tailwater_curve != NONE:
        outflow = load(river.state, (reservoir, FLOW, 0)) + load(river.state, (reservoir, SPILL, 0))
        tailwater = value_at(river, dam.tailwater_curve, outflow * now.per_tailwater_volume)
    head = (level_before + load(river.state, (reservoir, LEVEL, 0))) * 0.5 - tailwater
    store(trials.tried, (rows.level, period, 0), level_before)
    full_power = where(head > 0.0, now.megawatts / (head * now.power_rate), UNBOUNDED)
    store(trials.tried, (rows.full_power, period, 0), full_power)


@inline
def _steer_reservoir(trials: Trials, reservoir: int, first: int, end: int, decoding: bool) -> None:
    bands, ending = trials.schedules.bands, trials.schedules.endings[reservoir]
    river, aim_row = bands.river, trials.control_rows[reservoir].aim
    dam, place = river.dams[reservoir], river.places[reservoir]
    if ending.band_from < end:
        fill_band(bands, reservoir, max(ending.band_from, first), end - 1, WIDTH)
    if first == 0:
        fill_lake(river, reservoir, WIDTH)
    else:
        _fill_lake_as_held(trials, reservoir, first - 1)
    storage, risen, surplus = load(river.state, (reservoir, STORAGE, 0)), spread(0.0), spread(0.0)
    for period in range(first, end):
        now, window = river.dam_periods[0, reservoir, period], bands.windows[reservoir, period]
        least, most = release_limits(river, dam, now, storage)
        if dam.limits_vary:
            _add_miss(trials, period, least - most, dam.volume_scale)
        floor, ceiling = least, most
        if dam.has_running_limits:
            floor, ceiling = running_bounds(river, reservoir, 0, period, 0)
        water = water_in_lake(river, reservoir, now, river.inflow[0, period, reservoir], period, 0)
        low, high = spread(window.low), spread(window.high)
        if period >= ending.band_from:
            low, high = load(bands.edges, (LOW, period, 0)), load(bands.edges, (HIGH, period, 0))
        if place.first_diversion < place.end_diversion:
            lowest, highest = narrowed(least, most, floor, ceiling) if dam.has_running_limits else (least, most)
            spare, excess = room_for_diversions(dam, now, water, low, high, lowest, highest)
            water -= _divert(trials, reservoir, period, spare, excess, window.most_diverted, decoding)
        least, most = release_window(dam, now, window.spill_floor, water, low, high, least, most)
        if dam.has_running_limits:
            least, most = narrowed(least, most, floor, ceiling)
        shift = load(trials.shifts, (reservoir, period, 0))
        if decoding:
            release = least + shift * (most - least)
        else:
            release = clip(_wanted_release(trials, reservoir, now, period, water, surplus), least, most)
        if dam.has_running_limits:
            _add_miss(trials, period, maximum(floor - release, release - ceiling), dam.volume_scale)
            remember(river, reservoir, 0, period, 0, release)
        store(trials.tried, (aim_row, period, 0), water - release)
        full = now.full if dam.spills else UNBOUNDED
        risen = minimum(water - release, full) - min(trials.held[aim_row, period], full)
        surplus = risen - shift
        level_before = load(river.state, (reservoir, LEVEL, 0))
        storage = settle(river, reservoir, now, period, 0, water - release, release)
        if dam.generates:
            _note_head(trials, reservoir, dam, now, period, level_before)
        _add_miss(trials, period, maximum(now.storage_min - storage, storage - now.storage_max), dam.volume_scale)
        _end_period(trials, reservoir, period)
    if end == trials.held.shape[1]:
        _add_miss(trials, end - 1, maximum(ending.final_low - storage, storage - ending.final_high), dam.volume_scale)
    else:
        _require_none(trials, risen, dam.volume_scale)


@inline
def _steer_junction(trials: Trials, place: int, first: int, end: int, decoding: bool) -> None:
    river, held = trials.schedules.bands.river, trials.held
    junction, periods = river.junctions[place - river.dams.size], held.shape[1]
    on_the_way = junction.lag + (junction.late_share > 0.0)
    for period in range(max(first - on_the_way, 0), first):
        pass_on(river, place, period, 0, spread(held[place, period]))
    for period in range(first, end):
        left = water_at_junction(river, place, 0, period, 0)
        left -= _divert(trials, place, period, left, spread(-UNBOUNDED), 0.0, decoding)
        pass_on(river, place, period, 0, left)
        _end_period(trials, place, period)
        if end < periods and period + on_the_way >= end:
            _require_none(trials, maximum(left, 0.0) - held[place, period], river.dams[0].volume_scale)
    # What arrives outside the stretch is never taken, and must not be found there later.
    if junction.inlet != NONE:
        for period in range(max(first - on_the_way, 0), first):
            store(river.routed, (junction.inlet, period, 0), 0.0)
        for period in range(end, min(end + on_the_way, periods)):
            store(river.routed, (junction.inlet, period, 0), 0.0)


@helper
def _held_memory(trials: Trials, node: int, limit: int, period: int) -> float:
    """At that period's start."""
    periods, memory, weight = trials.schedules.bands.river.limit_periods, 0.0, 1.0
    while period > 0 and weight != 0.0:
        period -= 1
        memory += weight * trials.held[node, period]
        weight *= periods[0, limit, period].kept
    return memory + weight * float(periods[0, limit, 0].before)


@helper
def _keep_to_limit_after(trials: Trials, node: int, limit: int, end: int) -> None:
    """The held flows after the stretch must meet a running limit just as well as they did."""
    river = trials.schedules.bands.river
    tried, held = load(river.memories, (limit, 0)), spread(_held_memory(trials, node, limit, end))
    for period in range(end, trials.held.shape[1]):
        now, flow = river.limit_periods[0, limit, period], trials.held[node, period]
        (least, most), (old_least, old_most) = bounds_from(now, tried), bounds_from(now, held)
        missed = maximum(maximum(least - flow, flow - most), 0.0)
        _require_none(
            trials, missed - maximum(maximum(old_least - flow, flow - old_most), 0.0), river.dams[0].volume_scale
        )
        if now.kept == 0.0:
            return
        tried, held = tried * now.kept + flow, held * now.kept + flow


@kernel
def steer(bundle: Trials, first: int, end: int, count: int, decoding: bool) -> int:
    """Fills `tried` from `first` up to `end`. With `decoding`, the shifts are the coordinates of points instead."""
    trials = by_reference(bundle)
    river = trials.schedules.bands.river
    store(trials.astray, 0, 0.0)
    for row in range(trials.first_cost_row, trials.tried.shape[0]):
        for period in range(first, end):
            store(trials.tried, (row, period, 0), 0.0)
    limited = range(river.state.shape[0] if river.memories.size > 0 else 0)
    for node in limited:
        for limit in range(river.first_limits[node], river.first_limits[node + 1]):
            store(river.memories, (limit, 0), _held_memory(trials, node, limit, first))
    for place in river.order:
        if place < river.dams.size:
            _steer_reservoir(trials, place, first, end, decoding)
        else:
            _steer_junction(trials, place, first, end, decoding)
    for node in limited:
        for limit in range(river.first_limits[node], river.first_limits[node + 1]):
            _keep_to_limit_after(trials, node, limit, end)
    return count

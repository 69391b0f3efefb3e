"""A manual inside a kernel: its settings in each period, each lake's zone, and what that has the dam release."""

from typing import Any, NamedTuple

from resq_core.arrays import WIDTH, Floats, Integers
from resq_core.compiled.kernel import helper, inline
from resq_core.compiled.lanes import Lanes, clip, floor, gather, load, maximum, minimum, spread, store, where
from resq_core.compiled.structs import Struct, Structs, struct
from resq_core.rules.orders import LEAST, MOST, SUPPLY, Operator
from resq_core.simulation.curves import solve, value_at
from resq_core.simulation.river import NONE, STORAGE, River

TERM = struct(number=int, weight=float)
# Their fields are the positions of settings, but for the first and the end of a stretch of some other table.
LAKE = struct(
    lake=int, guide_curve=int, draw_down=int, plus_inflow=int, first_watched=int, end_watched=int,
    first_zone=int, end_zone=int, first_ration=int, end_ration=int, has_cap=bool, rounding=float,
)  # fmt: skip
ZONE = struct(above=int, release=int, passed=int, max_release=int)
RATION = struct(zone=int, node=int, supply=int)
# `variable` is its coordinate, and its values are those from `first` on. It never exceeds the number `under`.
KNOB = struct(variable=int, first=int, count=int, under=int)
ORDERED = struct(upper=int, lower=int, per_volume=float)
# in_force[reservoir, field, agent]. GUIDE has the evaporation that ending the period there causes. OUTLET is the
# largest release without the zone's CAP, and PLANNED what the plan counted on the dam to release for its own ends.
GUIDE, DRAW_DOWN, RELEASE, PASSED, CAP, OUTLET, PLANNED = IN_FORCE = range(7)
# After each place's inflow, these are the signals of each lake that is listed.
LOSS, RECENT_INFLOW, FLOOD_POOL, POWER_TARGET = OF_A_LAKE = range(4)
_PER_LAKE = len(OF_A_LAKE)
_TURNS_FOR_HEAD = 12


class Settings(NamedTuple):
    """In each period, a setting is a weighted sum of numbers[number, agent]. With no terms, it stays as it was."""

    first_terms: Integers  # [period * settings + setting], and the end of the last
    terms: Structs
    by_level: Integers  # [setting]: the curve that turns its level into a storage, or NONE
    curves: Structs
    curve_points: Floats
    curve_cells: Floats
    values: Floats  # [setting, agent]


class Zones(NamedTuple):
    lakes: Structs
    listed_at: Integers  # [reservoir]: its position among those, or NONE
    watched: Integers
    zones: Structs
    rations: Structs
    settings: Settings
    in_force: Floats


class Grid(NamedTuple):
    """From a point to the numbers. The first number is always 1, and then each knob has one."""

    knobs: Structs
    values: Floats  # [0, value]
    # The curves that must not cross, on each of so many days.
    curves: Settings
    ordered: Structs
    days: int


@helper
def read_settings(settings: Settings, numbers: Floats, period: int, lanes: int) -> None:
    count = settings.by_level.size
    for setting in range(count):
        first, end = settings.first_terms[period * count + setting], settings.first_terms[period * count + setting + 1]
        for lane in range(0, lanes if end > first else 0, WIDTH):
            value = spread(0.0)
            for term in range(first, end):
                value += load(numbers, (settings.terms[term].number, lane)) * settings.terms[term].weight
            if settings.by_level[setting] != NONE:
                value = _storage_at(settings, settings.by_level[setting], value)
            store(settings.values, (setting, lane), value)


@inline
def _storage_at(curves: Any, curve: int, level: Lanes) -> Lanes:
    """Of a river, `value_at` reads only the three arrays of curves, which settings have too."""
    return value_at(curves, curve, level)


@helper
def choose_numbers(grid: Grid, points: Floats, first: int, lanes: int, numbers: Floats) -> None:
    """As `ManualSpace.rule_at`, for the agents from `first` on."""
    for index in range(grid.knobs.size):
        knob = grid.knobs[index]
        for lane in range(0, lanes, WIDTH):
            choice = clip(floor(load(points, (knob.variable, first + lane)) * knob.count), 0.0, knob.count - 1.0)
            number = gather(grid.values, 0, choice + knob.first)
            if knob.under != NONE:
                number = minimum(number, load(numbers, (knob.under, lane)))
            store(numbers, (index + 1, lane), number)


@helper
def add_crossings(grid: Grid, numbers: Floats, violations: Floats, first: int, lanes: int) -> None:
    """How far curves cross counts as a violation, in violations[agent]."""
    values = grid.curves.values
    for day in range(grid.days):
        read_settings(grid.curves, numbers, day, lanes)
        for index in range(grid.ordered.size):
            pair = grid.ordered[index]
            for lane in range(0, lanes, WIDTH):
                excess = (load(values, (pair.lower, lane)) - load(values, (pair.upper, lane))) * pair.per_volume
                store(violations, first + lane, load(violations, first + lane) + where(excess > 1e-9, excess, 0.0))


@inline
def signal_of(operator: Operator, listed: int, signal: int, record: int, period: int) -> float:
    value: float = operator.signals[record, period, operator.river.places.size + _PER_LAKE * listed + signal]
    return value


@inline
def _enter_zone(manual: Zones, operator: Operator, listed: int, record: int, period: int, lane: int) -> None:
    entry, values, in_force = manual.lakes[listed], manual.settings.values, manual.in_force
    index = load(values, (entry.plus_inflow, lane)) * signal_of(operator, listed, RECENT_INFLOW, record, period)
    for watched in range(entry.first_watched, entry.end_watched):
        index += load(operator.river.state, (manual.watched[watched], STORAGE, lane))
    # A lake that was brought to a curve is on it, and not above it, however the sums were rounded.
    index -= entry.rounding
    chosen = release = passed = cap = spread(0.0)
    for number in range(entry.end_zone - 1, entry.first_zone - 1, -1):
        zone = manual.zones[number]
        is_above = index > load(values, (zone.above, lane))
        chosen = where(is_above, spread(number), chosen)
        release = where(is_above, load(values, (zone.release, lane)), release)
        passed = where(is_above, load(values, (zone.passed, lane)), passed)
        cap = where(is_above, load(values, (zone.max_release, lane)), cap)
    store(in_force, (entry.lake, RELEASE, lane), release)
    store(in_force, (entry.lake, PASSED, lane), passed)
    store(in_force, (entry.lake, CAP, lane), cap)
    for number in range(entry.first_ration, entry.end_ration):
        ration = manual.rations[number]
        share = where(chosen == spread(ration.zone), load(values, (ration.supply, lane)), 1.0)
        at = (ration.node, SUPPLY, lane)
        store(operator.orders, at, minimum(load(operator.orders, at), share))


@helper
def enter_zones(manual: Zones, operator: Operator, numbers: Floats, record: int, period: int, lanes: int) -> None:
    """Finds what is in force at each lake, and each target's SUPPLY. A cap stands as a limit, for the plan to heed."""
    river, orders, values, in_force = operator.river, operator.orders, manual.settings.values, manual.in_force
    read_settings(manual.settings, numbers, period, lanes)
    for number in range(manual.rations.size):
        for lane in range(0, lanes, WIDTH):
            store(orders, (manual.rations[number].node, SUPPLY, lane), 1.0)
    for listed in range(manual.lakes.size):
        entry = manual.lakes[listed]
        lake, now = entry.lake, river.dam_periods[river.variant[record], entry.lake, period]
        for lane in range(0, lanes, WIDTH):
            _enter_zone(manual, operator, listed, record, period, lane)
            guide = spread(signal_of(operator, listed, FLOOD_POOL, record, period))
            if entry.guide_curve != NONE:
                guide = load(values, (entry.guide_curve, lane))
            if river.dams[lake].evaporates:
                guide += value_at(river, river.dams[lake].area, guide) * now.end_depth
            store(in_force, (lake, GUIDE, lane), guide)
            store(in_force, (lake, DRAW_DOWN, lane), load(values, (entry.draw_down, lane)))
            if entry.has_cap:
                outlet, least = load(orders, (lake, MOST, lane)), load(orders, (lake, LEAST, lane))
                store(in_force, (lake, OUTLET, lane), outlet)
                store(orders, (lake, MOST, lane), minimum(outlet, maximum(load(in_force, (lake, CAP, lane)), least)))


@helper
def _release_for_power(river: River, lake: int, now: Struct, megawatts: float, water: Lanes, lane: int) -> Lanes:
    """The head falls with the release, so it is found by turns. A little is added, lest it fall just short."""
    dam, release = river.dams[lake], spread(0.0)
    start_level = value_at(river, dam.level, load(river.state, (lake, STORAGE, lane)))
    for _ in range(_TURNS_FOR_HEAD):
        end, tailwater = clip(water - release, now.empty, now.full), spread(dam.tailwater)
        if dam.evaporates:
            end = solve(river, dam.area, now.end_depth, end)[0]
        if dam.tailwater_curve != NONE:
            outflow = maximum(release, water - now.full)
            tailwater = value_at(river, dam.tailwater_curve, outflow * now.per_tailwater_volume)
        head = (start_level + value_at(river, dam.level, end)) * 0.5 - tailwater
        release = where(head > 0.0, minimum(megawatts / (head * now.power_rate), now.max_flow), 0.0)
    return release * (1 + 1e-9)


@inline
def own_release(
    manual: Zones, operator: Operator, lake: int, record: int, period: int, arriving: Lanes, water: Lanes, lane: int
) -> Lanes:
    """What the dam releases whatever the river needs. `water` is what it would hold if it released none."""
    river, in_force, listed = operator.river, manual.in_force, manual.listed_at[lake]
    inflow = maximum(arriving + signal_of(operator, listed, LOSS, record, period), 0.0)
    by_zone = load(in_force, (lake, RELEASE, lane)) + load(in_force, (lake, PASSED, lane)) * inflow
    own = maximum(by_zone, load(in_force, (lake, DRAW_DOWN, lane)) * (water - load(in_force, (lake, GUIDE, lane))))
    target = signal_of(operator, listed, POWER_TARGET, record, period)
    if target > 0.0:
        now = river.dam_periods[river.variant[record], lake, period]
        own = maximum(own, _release_for_power(river, lake, now, target, water, lane))
    return minimum(own, load(in_force, (lake, CAP, lane)))

"""The band of a reservoir: the storages, at each period's end, from which every later limit can still be met.

It is found backwards in time. Like `empty` and `full`, its edges include the evaporation that ending there causes.
"""

from typing import NamedTuple

import numpy as np

from resq_core.arrays import WIDTH, Floats
from resq_core.compiled.kernel import helper, inline, kernel
from resq_core.compiled.lanes import Lanes, any_lane, clip, load, maximum, spread, store, where
from resq_core.compiled.references import by_reference
from resq_core.compiled.structs import Struct, Structs, fill, struct
from resq_core.measures.measuring import deciding_objectives
from resq_core.measures.registry import combine_of, cost_terms
from resq_core.measures.terms import Combine, Shape
from resq_core.problem.model import NO_LIMIT, Curve, Problem, Reservoir
from resq_core.simulation.curves import solve
from resq_core.simulation.reservoir_step import release_limits
from resq_core.simulation.river import FLOW, LEVEL, NONE, POWER, SPILL, STORAGE, UNBOUNDED, River

# `low` and `high` are the band when no water comes from upstream. It never goes below `floor`. The `starting` ones
# are the floor and the full storage before the period, less the evaporation that those cause in it.
WINDOW = struct(
    low=float, high=float, floor=float, starting_floor=float, starting_full=float,
    spill_floor=float, most_diverted=float,
)  # fmt: skip
LOW, HIGH = range(2)
# With release limits by storage an edge depends on itself, and is found by iteration.
_LOW_ITERATIONS, _HIGH_ITERATIONS = 2, 12


class Bands(NamedTuple):
    river: River
    windows: Structs  # [reservoir, period]
    edges: Floats  # [LOW or HIGH, period, agent], of the reservoir in hand


def lay_out_windows(problem: Problem) -> Structs:
    """[reservoir, period], with the storage limits for a band until `fill_band` narrows it."""
    windows = np.zeros((len(problem.reservoirs), problem.periods), WINDOW)
    floors, spill_floors = _storage_floors(problem), spill_floors_of(problem)
    for index, dam in enumerate(problem.reservoirs):
        area = dam.area or Curve(np.zeros(1))
        start_depth, end_depth = problem.evaporation_weights(dam)
        low, high = dam.end_limits()
        for key, storage in (("floor", floors[index]), ("low", np.maximum(low, floors[index])), ("high", high)):
            windows[index][key] = storage + end_depth * area(storage)
        for key, storage in (("starting_floor", floors[index][:-1]), ("starting_full", dam.storage_max[:-1])):
            windows[index, 1:][key] = storage - start_depth[1:] * area(storage)
        most_diverted = sum(problem.diversions[number].most for number in problem.diversions_at[index])
        fill(windows[index], spill_floor=spill_floors[index], most_diverted=most_diverted)
    return windows


def _storage_floors(problem: Problem) -> list[Floats]:
    """The storage minima, raised by any requirement on a lake's lowest storage or level."""
    floors = [dam.storage_min for dam in problem.reservoirs]
    for requirement in problem.requirements:
        objective = problem.objective_named(requirement.name)
        if requirement.at_most or objective.sense != "max" or combine_of(objective) != Combine.WORST:
            continue
        for term in cost_terms(problem, objective):
            if term.quantity in (STORAGE, LEVEL):
                index = problem.positions[term.node]
                dam, least = problem.reservoirs[index], np.asarray(requirement.limit / -term.weight)
                storage = least if term.quantity == STORAGE else _storage_at_level(dam, least)
                floors[index] = np.clip(storage, floors[index], dam.storage_max)
    return floors


def _storage_at_level(dam: Reservoir, level: Floats) -> Floats:
    assert dam.level is not None
    low, high = (np.full(level.shape, end) for end in dam.storage_range)
    for _ in range(60):
        middle = (low + high) / 2
        enough = dam.level(middle) >= level
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    return high


def spill_floors_of(problem: Problem) -> list[Floats]:
    """For each reservoir: releasing less than this while spilling is never better, so a search need not try it."""
    objectives = deciding_objectives(problem)
    # A requirement that asks for a worse value makes any release worth trying, as does an objective that is unknown.
    unknown = any(objective.is_plugin for objective in objectives) or any(
        requirement.side != problem.objective_named(requirement.name).sign for requirement in problem.requirements
    )
    terms = [term for objective in objectives for term in cost_terms(problem, objective)]
    floors = []
    for dam in problem.reservoirs:
        floor = dam.release_max
        for term in (term for term in terms if term.node == dam.name and term.quantity in (FLOW, POWER, SPILL)):
            if term.quantity == SPILL:
                floor = np.where(np.asarray(term.weight) < 0, dam.release_min, floor)
            elif term.shape == Shape.LINEAR:
                floor = np.where(np.asarray(term.weight) > 0, dam.release_min, floor)
            elif term.shape in (Shape.SQUARED_DEVIATION, Shape.EXCESS) and np.any(term.weight):
                floor = np.minimum(floor, term.target) if term.quantity == FLOW else dam.release_min
        if not dam.spill:
            floor = np.full(problem.periods, NO_LIMIT)
        elif unknown or dam.release_to != dam.spill_to or dam.limits:
            floor = dam.release_min
        floors.append(floor)
    return floors


@inline
def _edge_before(river: River, reservoir: int, windows: Structs, period: int, needed: Lanes) -> Lanes:
    """The band's edge a period earlier, from the water that this period needs to start with."""
    dam, window = river.dams[reservoir], windows[reservoir, period]
    before, now = river.dam_periods[0, reservoir, period - 1], river.dam_periods[0, reservoir, period]
    floor = windows[reservoir, period - 1].floor
    if not dam.evaporates:
        return clip(needed, floor, before.full)
    above_floor, below_full = needed > window.starting_floor, needed < window.starting_full
    edge = where(below_full, floor, before.full)
    # Mostly the edge is a storage limit, and the curve need not be looked at.
    if any_lane(above_floor & below_full):
        within = clip(needed, window.starting_floor, window.starting_full)
        storage, area = solve(river, dam.area, -now.start_depth, within)
        edge = where(above_floor & below_full, storage + area * before.end_depth, edge)
    return edge


@inline
def _limits_from(river: River, dam: Struct, now: Struct, before: Struct, needed: Lanes) -> tuple[Lanes, Lanes]:
    """The release limits, if the period starts with about this much."""
    return release_limits(river, dam, now, clip(needed, before.storage_min, before.storage_max))


@helper
def fill_band(bands: Bands, reservoir: int, earliest: int, last: int, lanes: int) -> None:
    """From `last` back to `earliest`, with the water that is routed to the reservoir. Later periods are ignored."""
    river, windows, band = bands.river, bands.windows, bands.edges
    dam, inlet = river.dams[reservoir], river.places[reservoir].inlet
    lowest, highest = windows[reservoir, last].floor, river.dam_periods[0, reservoir, last].full
    if last == band.shape[1] - 1:
        lowest, highest = windows[reservoir, last].low, windows[reservoir, last].high
    for lane in range(0, lanes, WIDTH):
        store(band, (LOW, last, lane), lowest)
        store(band, (HIGH, last, lane), highest)
    for period in range(last, earliest, -1):
        before, now = river.dam_periods[0, reservoir, period - 1], river.dam_periods[0, reservoir, period]
        for lane in range(0, lanes, WIDTH):
            inflow = spread(river.inflow[0, period, reservoir])
            if inlet != NONE:
                inflow += load(river.routed, (inlet, period, lane))

            unreleased = load(band, (LOW, period, lane)) - inflow
            needed = unreleased + now.release_min
            if dam.limits_vary:
                needed = unreleased
                for _ in range(_LOW_ITERATIONS):
                    least = _limits_from(river, dam, now, before, maximum(needed, unreleased + now.release_min))[0]
                    needed = maximum(needed, unreleased + least)
            store(band, (LOW, period - 1, lane), _edge_before(river, reservoir, windows, period, needed))

            high = load(band, (HIGH, period, lane))
            if dam.spills and not any_lane(high < now.full):
                store(band, (HIGH, period - 1, lane), before.full)
                continue
            unreleased = high - inflow + windows[reservoir, period].most_diverted
            allowed = unreleased + now.release_max
            if dam.limits_vary:
                for _ in range(_HIGH_ITERATIONS):
                    allowed = unreleased + _limits_from(river, dam, now, before, allowed)[1]
            if dam.spills:
                allowed = where(high < now.full, allowed, UNBOUNDED)
            store(band, (HIGH, period - 1, lane), _edge_before(river, reservoir, windows, period, allowed))


@kernel
def fill_band_alone(bands: Bands, reservoir: int, earliest: int, lanes: int) -> int:
    """With no simulation under way, so that no water comes from upstream."""
    fill_band(by_reference(bands), reservoir, earliest, bands.edges.shape[1] - 1, lanes)
    return 0

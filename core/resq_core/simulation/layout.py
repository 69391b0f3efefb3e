"""A problem as the plain arrays that kernels read."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from resq_core.arrays import Floats, Integers
from resq_core.problem.model import NO_LIMIT, Curve, Problem, Reservoir

# A score at or above this is INFEASIBLE * (1 + violation), so one number ranks by violation, then objective.
INFEASIBLE = 1e100
# Rounding is no violation. This share of capacity is a hundredth of what counts as feasible.
ROUNDING = 1e-9

# series[reservoir, period, field]. EMPTY, FULL and the band are end storages plus the evaporation that they cause;
# the STARTING ones are the storage limits before the period, less the evaporation that those cause in it.
(
    INFLOW, STORAGE_MIN, STORAGE_MAX, RELEASE_MIN, RELEASE_MAX, SPILL_FLOOR, WORTH, AT_START, AT_END,
    EMPTY, FULL, FULL_AREA, POWER_RATE, MAX_FLOW, BAND_LOW, BAND_HIGH, STARTING_EMPTY, STARTING_FULL,
    LOW_PENALTY, HIGH_PENALTY,
) = _SERIES_FIELDS = range(20)  # fmt: skip
# constants[reservoir, field]
(
    INITIAL, CAPACITY, FINAL_LOW, FINAL_HIGH, FINAL_LOW_PENALTY, FINAL_HIGH_PENALTY,
    DEMAND_SCALE, TAILWATER, MEGAWATTS, EXPONENT,
) = _CONSTANT_FIELDS = range(10)  # fmt: skip
# links[reservoir, field]. A slot is a row of routed water, or -1; a curve takes three fields.
ORDER, INLET, RELEASE_SLOT, SPILL_SLOT, RELEASE_TO, SPILL_TO, SPILLS, EVAPORATES, HAS_PLANT, TERM = range(10)
# The first period whose band depends on what is released upstream.
BAND_FROM = 10
AREA, LEVEL = 11, 14
# What a reservoir adds to the objective.
NO_TERM, BENEFIT, SUPPLY_DEFICIT, POWER_DEFICIT, ENERGY = range(5)
# curves[row, point]. A polynomial's coefficients are in the KNOT row.
KNOT, HEIGHT, INTERCEPT, SLOPE = range(4)
# trace[field, reservoir, period, agent]
RELEASE, STORAGE, SPILL, EVAPORATION, POWER = TRACE_FIELDS = range(5)


class System(NamedTuple):
    series: Floats
    constants: Floats
    links: Integers
    curves: Floats


def lay_out(problem: Problem) -> System:
    count = len(problem.reservoirs)
    series = np.zeros((count, problem.periods, len(_SERIES_FIELDS)))
    constants = np.zeros((count, len(_CONSTANT_FIELDS)))
    links = np.zeros((count, LEVEL + 3), np.int64)
    curves, points = [np.zeros((4, 1))], 1
    for index, dam in enumerate(problem.reservoirs):
        _fill_series(problem, dam, series[index].T)
        _fill_constants(problem, dam, constants[index])
        links[index, [SPILLS, EVAPORATES, HAS_PLANT]] = (dam.spill, dam.evaporation is not None, bool(dam.plant))
        links[index, TERM] = _term(problem, dam)
        for field, curve in ((AREA, dam.area), (LEVEL, dam.level)):
            if curve is not None:
                curves.append(_curve_rows(curve, dam.capacity))
                links[index, field : field + 3] = points, curves[-1].shape[1], curve.storages is None
                points += curves[-1].shape[1]
    _fill_routing(problem, links)
    return System(series, constants, links, np.ascontiguousarray(np.hstack(curves)))


def _term(problem: Problem, dam: Reservoir) -> int:
    kind = problem.objective.kind
    if kind == "benefit" and dam.benefit is not None:
        return BENEFIT
    if kind == "supply_deficit" and dam.demand is not None and dam.demand.any():
        return SUPPLY_DEFICIT
    if problem.objective.uses_power and dam.plant:
        return ENERGY if kind == "energy" else POWER_DEFICIT
    return NO_TERM


def spill_floor(problem: Problem, dam: Reservoir) -> Floats:
    """Releasing less than this while spilling is never better, so the search need not try it."""
    if not dam.spill:
        return np.full(problem.periods, NO_LIMIT)
    if dam.release_to != dam.spill_to or problem.objective.is_plugin:
        return dam.release_min
    term = _term(problem, dam)
    if term == BENEFIT and dam.benefit is not None:
        return np.where(dam.benefit >= 0, dam.release_max, dam.release_min)
    return dam.demand if term == SUPPLY_DEFICIT and dam.demand is not None else dam.release_max


def _fill_series(problem: Problem, dam: Reservoir, fields: Floats) -> None:
    fields[INFLOW], fields[SPILL_FLOOR] = dam.net_inflow, spill_floor(problem, dam)
    fields[STORAGE_MIN], fields[STORAGE_MAX] = dam.storage_min, dam.storage_max
    fields[RELEASE_MIN], fields[RELEASE_MAX] = dam.release_min, dam.release_max
    fields[AT_START], fields[AT_END] = problem.evaporation_weights(dam)
    area = dam.area or Curve(np.zeros(1))
    fields[FULL_AREA] = area(dam.storage_max)
    ends = (dam.storage_min, dam.storage_max, *dam.end_limits())
    for field, storage in zip((EMPTY, FULL, BAND_LOW, BAND_HIGH), ends, strict=True):
        fields[field] = storage + fields[AT_END] * area(storage)
    for field, storage in ((STARTING_EMPTY, dam.storage_min[:-1]), (STARTING_FULL, dam.storage_max[:-1])):
        fields[field, 1:] = storage - fields[AT_START, 1:] * area(storage)
    if dam.plant:
        fields[POWER_RATE] = problem.megawatts_per_unit(dam.plant)
        fields[MAX_FLOW] = NO_LIMIT if dam.plant.max_flow is None else dam.plant.max_flow
    term = _term(problem, dam)
    if term == ENERGY and dam.plant:
        fields[WORTH] = problem.gigawatt_hours_per_megawatt(dam.plant)
    elif term in (BENEFIT, SUPPLY_DEFICIT):
        fields[WORTH] = dam.benefit if term == BENEFIT else dam.demand


def _fill_constants(problem: Problem, dam: Reservoir, fields: Floats) -> None:
    fields[[INITIAL, CAPACITY, EXPONENT]] = dam.initial, dam.capacity, problem.objective.exponent
    fields[FINAL_LOW] = next((limit for limit in (dam.final, dam.final_min) if limit is not None), -INFEASIBLE)
    fields[FINAL_HIGH] = INFEASIBLE if dam.final is None else dam.final
    if dam.demand is not None and dam.demand.any():
        fields[DEMAND_SCALE] = 1 / dam.demand.max()
    if dam.plant:
        fields[[TAILWATER, MEGAWATTS]] = dam.plant.tailwater, dam.plant.capacity_mw


def _curve_rows(curve: Curve, capacity: float) -> Floats:
    if curve.storages is None:
        rows = np.zeros((4, curve.values.size))
        # A wildly infeasible schedule must not overflow the polynomial.
        rows[KNOT], rows[HEIGHT] = curve.values, 4 * capacity
        return rows
    # The first point comes twice: once for the level stretch below it.
    knots, heights = np.r_[curve.storages[0], curve.storages], np.r_[curve.values[0], curve.values]
    slopes = np.r_[0.0, np.diff(curve.values) / np.diff(curve.storages), 0.0]
    return np.array([knots, heights, heights - slopes * knots, slopes])


def _fill_routing(problem: Problem, links: Integers) -> None:
    """A reservoir's slot is free again once it has been simulated, so a long cascade needs only two."""
    links[:, ORDER] = problem.upstream_first
    links[:, [INLET, RELEASE_SLOT, SPILL_SLOT, RELEASE_TO, SPILL_TO]] = -1
    free: list[int] = []
    for index in problem.upstream_first:
        dam = problem.reservoirs[index]
        spill_to = dam.spill_to if dam.spill else None
        for field, to, name in ((RELEASE_SLOT, RELEASE_TO, dam.release_to), (SPILL_SLOT, SPILL_TO, spill_to)):
            if name is not None:
                links[index, to] = target = problem.positions[name]
                if links[target, INLET] < 0:
                    links[target, INLET] = free.pop() if free else links[:, INLET].max() + 1
                links[index, field] = links[target, INLET]
        if links[index, INLET] >= 0:
            free.append(links[index, INLET])

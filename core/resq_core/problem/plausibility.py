"""Warnings about numbers that are valid but unlikely, as after a slip of units."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from resq_core.problem.model import Problem, Reservoir


def likely_slips(problem: Problem) -> Iterator[str]:
    means = [float(reservoir.inflow.mean()) for reservoir in problem.reservoirs]
    for reservoir, catchment in zip(problem.reservoirs, problem.catchments(), strict=True):
        supply = sum(means[index] for index in catchment)
        for message in (*_volumes(problem, reservoir, supply), *_curves(problem, reservoir, supply)):
            yield f"{reservoir.name}: {message}"


def _per_year(problem: Problem) -> float | None:
    return 365.25 * 86_400 / float(problem.calendar.seconds.mean()) if problem.calendar.has_lengths else None


def _volumes(problem: Problem, dam: Reservoir, supply: float) -> Iterator[str]:
    unit, per_year = problem.units.volume.name, _per_year(problem)
    fills = supply * (per_year or 12) / dam.capacity
    if supply > 0 and not 0.02 < fills < 200:
        yield f"a year's inflow is {fills:.3g} times the capacity; check the units of inflow and storage"
    if dam.demand is not None and supply > 0 and dam.demand.any() and not 0.02 < dam.demand.mean() / supply < 4:
        yield (
            f"the mean demand is {dam.demand.mean():.4g} {unit} a period, against an inflow of {supply:.4g}; "
            "check their units"
        )
    if dam.loss is not None and dam.loss.mean() > supply > 0:
        yield f"the mean loss, {dam.loss.mean():.4g} {unit} a period, exceeds the inflow; check its unit"
    if not dam.storage_min[0] <= dam.initial <= dam.storage_max.max():
        yield f"the initial storage, {dam.initial:g}, is outside the storage limits"
    if dam.evaporation is not None and per_year and dam.evaporation.any():
        depth = float(np.abs(dam.evaporation).mean()) * per_year
        if not 60 < depth < 5000:
            yield f"evaporation is {depth:.4g} mm a year, where lakes lose about 500 to 3,000; check its unit"


def _curves(problem: Problem, dam: Reservoir, supply: float) -> Iterator[str]:
    low, high = dam.storage_range
    units, margin = problem.units, 0.01 * dam.capacity
    for name, curve in (("area", dam.area), ("level", dam.level)):
        if curve is None:
            continue
        if curve.storages is not None and (curve.storages[0] > low + margin or curve.storages[-1] < high - margin):
            yield (
                f"the {name} curve covers storages {curve.storages[0]:g} to {curve.storages[-1]:g}, but the "
                f"reservoir {low:g} to {high:g}; its end values are used beyond that. Check its storage unit"
            )
        if curve(high) < curve(low):
            yield f"the {name} falls as storage rises; check the curve"
    if dam.area is not None:
        if dam.area(dam.area.samples(low, high)).min() < 0:
            yield "the area is negative at some storages; check the curve"
        elif (area := float(dam.area(high)) * units.area.size) > 0 and high > 0:
            depth = high * units.volume.size / area
            if not 0.5 < depth < 300:
                yield f"when full, the lake's mean depth is {depth:.3g} m; check units.area and units.volume"
    if dam.plant and dam.level is not None:
        head = float(dam.level(high)) - dam.plant.tailwater
        share = supply * head * float(problem.megawatts_per_unit(dam.plant).mean()) / dam.plant.capacity_mw
        if not 0 < head * units.length.size < 2000:
            yield f"the head when full is {head:.4g} {units.length.name}; check level, tailwater and units.length"
        elif supply > 0 and not 0.03 < share < 20:
            yield f"the mean inflow would make {share:.3g} times the plant's capacity; check the units"
        if dam.plant.max_flow is not None and dam.plant.max_flow.mean() < 0.05 * supply:
            yield f"plant.max_flow is under 5% of the inflow; it is {units.volume.name} a period unless given a unit"

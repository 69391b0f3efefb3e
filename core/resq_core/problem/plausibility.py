"""Warnings about numbers that are valid but unlikely, as after a slip of units."""

from collections.abc import Iterator

import numpy as np

from resq_core.arrays import Floats
from resq_core.problem.model import Problem
from resq_core.problem.nodes.junction import Junction
from resq_core.problem.nodes.reservoir import Reservoir
from resq_core.problem.observed_balance import closures
from resq_core.rounding import spoken


def likely_slips(problem: Problem) -> Iterator[str]:
    means = [float(place.inflow.mean()) for place in problem.places]
    # The mean flow that would reach each place with no dam or diversion above it.
    supplies = [sum(means[index] for index in catchment) for catchment in problem.catchments()]
    for place, supply in zip(problem.places, supplies, strict=True):
        if isinstance(place, Reservoir):
            messages = [*_volumes(problem, place, supply), *_curves(problem, place, supply)]
        else:
            messages = list(_river(problem, place, supply))
        yield from (f"{place.name}: {message}" for message in messages)
    yield from _outliers(problem)
    yield from (f"{each.lake}.observed: {each.words}" for each in closures(problem) if not each.closes)
    for diversion in problem.diversions:
        supply = supplies[problem.positions[diversion.source]]
        if diversion.demand is not None and diversion.demand.mean() > 4 * supply > 0:
            yield f"{diversion.name}: {_against_supply(problem, 'demand', diversion.demand, supply)}"
        if diversion.to is None and diversion.return_share not in (0, 1):
            yield f"{diversion.name}: return_share has no effect, as there is no `to`"


def _outliers(problem: Problem) -> Iterator[str]:
    """A flood may be a hundred times the usual high flow, but not a thousand."""
    records = problem.all_records
    for index, place in enumerate(problem.places):
        inflows = np.array([record.places[index].inflow for record in records])
        flowing = inflows[inflows > 0]
        if flowing.size < 20 or flowing.max() < 1000 * (high := np.percentile(flowing, 95)):
            continue
        record, period = np.unravel_index(inflows.argmax(), inflows.shape)
        when = problem.calendar.name(int(period))
        when += f" of record {problem.records[record].name}" if problem.records else ""
        yield (
            f"{place.name}: the inflow in {when} is {spoken(flowing.max())} {problem.units.volume.name}, where 95% are "
            f"under {spoken(high)}; check it for a slip or a missing-value code"
        )


def _against_supply(problem: Problem, key: str, series: Floats, supply: float) -> str:
    return (
        f"the mean {key} is {spoken(series.mean(), 4)} {problem.units.volume.name} a period, against an inflow of "
        f"{spoken(supply, 4)}; check their units"
    )


def _river(problem: Problem, junction: Junction, supply: float) -> Iterator[str]:
    if junction.min_flow is not None and junction.min_flow.mean() > 4 * supply > 0:
        yield _against_supply(problem, "min_flow", junction.min_flow, supply)
    if junction.max_flow is not None and supply > 0 and not 0.1 < junction.max_flow.mean() / supply < 1000:
        yield _against_supply(problem, "max_flow", junction.max_flow, supply)
    if junction.to is None and (junction.delay or junction.loss_share):
        yield "delay and loss_share have no effect, as there is no `to`"
    if junction.in_transit and not junction.delay:
        yield "in_transit has no effect, as there is no delay"
    if junction.delay >= problem.periods:
        yield f"the delay, {junction.delay:g} periods, is as long as the record; it counts periods, not days or hours"


def _per_year(problem: Problem) -> float | None:
    return 365.25 * 86_400 / float(problem.calendar.seconds.mean()) if problem.calendar.has_lengths else None


def _volumes(problem: Problem, dam: Reservoir, supply: float) -> Iterator[str]:
    unit, per_year = problem.units.volume.name, _per_year(problem)
    fills = supply * (per_year or 12) / dam.capacity
    if supply > 0 and not 0.02 < fills < 200:
        yield f"a year's inflow is {spoken(fills)} times the capacity; check the units of inflow and storage"
    if dam.demand is not None and supply > 0 and dam.demand.any() and not 0.02 < dam.demand.mean() / supply < 4:
        yield _against_supply(problem, "demand", dam.demand, supply)
    if dam.loss is not None and dam.loss.mean() > supply > 0:
        yield f"the mean loss, {spoken(dam.loss.mean(), 4)} {unit} a period, exceeds the inflow; check its unit"
    if not dam.storage_min[0] <= dam.initial <= dam.storage_max.max():
        yield f"the initial storage, {dam.initial:g}, is outside the storage limits"
    if dam.evaporation is not None and per_year and dam.evaporation.any():
        depth = float(np.abs(dam.evaporation).mean()) * per_year
        if not 60 < depth < 5000:
            yield f"evaporation is {spoken(depth, 4)} mm a year, where lakes lose about 500 to 3,000; check its unit"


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
    if dam.min_by_storage is not None:
        least, most = problem.release_limits(dam, np.full(problem.periods, high))
        if (least > most * (1 + 1e-9)).any():
            yield "when the lake is full, release.min_by_storage is above release.max, so no release can meet both"
    if dam.area is not None:
        if dam.area(dam.area.samples(low, high)).min() < 0:
            yield "the area is negative at some storages; check the curve"
        elif (area := float(dam.area(high)) * units.area.size) > 0 and high > 0:
            depth = high * units.volume.size / area
            if not 0.5 < depth < 300:
                yield f"when full, the lake's mean depth is {spoken(depth)} m; check units.area and units.volume"
    if dam.plant and dam.level is not None:
        head = float(dam.level(high)) - float(problem.tailwater_at(dam.plant, max(supply, 0.0))[0])
        share = supply * head * float(problem.megawatts_per_unit(dam.plant).mean()) / dam.plant.capacity_mw
        if not 0 < head * units.length.size < 2000:
            yield f"the head when full is {spoken(head, 4)} {units.length.name}; check level, tailwater and their unit"
        elif supply > 0 and not 0.03 < share < 20:
            yield f"the mean inflow would make {spoken(share)} times the plant's capacity; check the units"
        if dam.plant.max_flow is not None and dam.plant.max_flow.mean() < 0.05 * supply:
            yield f"plant.max_flow is under 5% of the inflow; it is {units.volume.name} a period unless given a unit"

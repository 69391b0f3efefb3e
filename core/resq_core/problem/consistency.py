"""What makes a problem file contradict itself, though each key is valid alone."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from resq_core.problem.document import Location
from resq_core.problem.model import TOLERANCE, Problem, Reservoir

_NEEDS = {"benefit": "benefit", "supply_deficit": "demand", "power_deficit": "plant", "energy": "plant"}


def faults(problem: Problem) -> Iterator[tuple[Location, str]]:
    kind = problem.objective.kind
    if kind in _NEEDS and all(getattr(reservoir, _NEEDS[kind]) is None for reservoir in problem.reservoirs):
        yield (("objective",), f"{kind} needs a reservoir with a {_NEEDS[kind]}. Add one, or change the objective.")
    for index, reservoir in enumerate(problem.reservoirs):
        for keys, message in (*_limit_faults(problem, reservoir), *_physics_faults(problem, reservoir)):
            yield ("reservoirs", index, *keys.split(".")), message


def _limit_faults(problem: Problem, dam: Reservoir) -> Iterator[tuple[str, str]]:
    when, slack = problem.calendar.name, TOLERANCE * dam.capacity / 10
    max_flow = dam.plant.max_flow if dam.plant else None
    unsigned = {"storage.min": dam.storage_min, "release.min": dam.release_min, "demand": dam.demand}
    for key, series in (unsigned | {"plant.max_flow": max_flow}).items():
        if series is not None and series.min() < 0:
            period = int(np.argmax(series < 0))
            yield key, f"this is {series[period]:g} in {when(period)}. It must not be negative."
    for key, low, high in (
        ("storage", dam.storage_min, dam.storage_max),
        ("release", dam.release_min, dam.release_max),
    ):
        for period in np.flatnonzero(low > high + slack)[:1]:
            by_default = key == "release" and high is dam.demand
            cure = "The maximum is the demand unless release.max is given: give it." if by_default else "Correct one."
            yield key, f"in {when(period)} min is {low[period]:g}, above max, {high[period]:g}. {cure}"
    if dam.initial < 0 or dam.initial > 2 * dam.capacity:
        yield "storage.initial", f"{dam.initial:g} is far outside the storage limits. Check its unit."
    for key, final in (("final", dam.final), ("final_min", dam.final_min)):
        if final is not None and final > dam.storage_max[-1] + slack:
            yield f"storage.{key}", f"{final:g} is above storage.max, {dam.storage_max[-1]:g}. Lower it."
    if dam.final is not None and dam.final < dam.storage_min[-1] - slack:
        yield "storage.final", f"{dam.final:g} is below storage.min, {dam.storage_min[-1]:g}. Raise it."


def _physics_faults(problem: Problem, dam: Reservoir) -> Iterator[tuple[str, str]]:
    if dam.plant and dam.level is None:
        yield "plant", "a plant needs the water level. Add a `level` curve."
    if dam.plant and not problem.calendar.has_lengths:
        yield "plant", "power needs the length of a period. Give time.start, or time.days."
    if dam.evaporation is None:
        return
    if dam.area is None:
        yield "evaporation", "a depth needs the lake's area. Add an `area` curve, or give a volume as `loss`."
        return
    storages = dam.area.samples(*dam.storage_range)
    slopes = np.diff(dam.area(storages)) / np.diff(storages) if storages[-1] > storages[0] else np.zeros(1)
    at_start, at_end = problem.evaporation_weights(dam)
    weights = (-at_start.max(), -at_start.min(), at_end.max(), at_end.min())
    # More water at the start must leave more at the end, or the balance has no single solution.
    if min((weight * slopes).min() for weight in weights) <= -0.999:
        yield (
            "evaporation",
            "with this area curve, added water would lose more than its own volume to evaporation. Check the "
            f"units: depths are mm unless `unit` is given, and areas are {problem.units.area.name}.",
        )

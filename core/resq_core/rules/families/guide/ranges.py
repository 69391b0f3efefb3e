"""Which rows a river's rule has, and their ranges. A node gets only those that could serve one of the objectives."""

import numpy as np

from resq_core.arrays import Floats
from resq_core.problem.model import Diversion, Problem, Reservoir
from resq_core.rules.diversions import has_rivals
from resq_core.rules.expected_inflow import outlook_ranges
from resq_core.rules.family import MONTHS, SHARED, Range, Ranges, merged
from resq_core.rules.inflow_statistics import monthly_means, storage_range
from resq_core.rules.purposes import Purposes

_MARGIN = 0.05
# All of a need, or none of it, is often best, so both must be easy to find.
_PART_OF_A_NEED = Range(0.0, 1.0, start=1.0, margin=0.2)
# A target may be this far above the turbines' flow, so that a smooth curve can rest on that flow for months.
_ABOVE_TURBINES = 1.2


def _between(low: float, high: Floats | float, start: float = 0.0, *, squared: bool = False) -> Range:
    return Range(low, high, start, _MARGIN, squared)


def _rate(river: Purposes, a_month: float) -> Range:
    """Of a share for each period, up to what comes to so much in a month."""
    return _between(0.0, min(a_month * MONTHS / river.problem.calendar.periods_per_year, 1.0), squared=True)


def _lake_ranges(river: Purposes, index: int, dam: Reservoir) -> Ranges:
    """A minor lake has level curves, and heeds no outlook."""
    problem, sizes, major, served = river.problem, river.sizes[index], river.is_major(index), river.from_here_on(index)
    below, earns = river.storage_from(dam.release_to), bool(served & river.earning)
    curve = storage_range(problem, dam)._replace(margin=_MARGIN, seasonal=major)
    ranges: Ranges = {}
    if served & river.flooding or not dam.spill:
        largest = max(float(river.natural[:, index].max()), sizes.plenty)
        ranges["flood_curve"] = curve._replace(start=1.0)
        ranges["flood_share"] = _between(0.0, 1.0, squared=True)
        ranges["flood_release"] = _between(0.0, min(largest, float(dam.release_max.max())), 1.0, squared=True)
    if earns or below or not served & river.thirsty:
        ranges["guide_curve"] = curve._replace(start=1.0)
        ranges["surplus"] = _between(0.0, 1.0, 1.0 if earns else 0.0, squared=True)
    if earns:
        most = np.minimum(3 * sizes.plenty, monthly_means(dam.release_max, problem.calendar.months))
        turbines = np.inf if dam.plant is None or dam.plant.max_flow is None else float(dam.plant.max_flow.max())
        highest = min(3 * sizes.plenty, _ABOVE_TURBINES * turbines)
        ranges["target"] = Range(0.0, highest, margin=_MARGIN, seasonal=major, within=(0.0, most))
        ranges["holdback"] = _rate(river, 4.0)
    if earns and (served - {index}) & river.thirsty:
        ranges["duty"] = _PART_OF_A_NEED
    if major and ranges:
        ranges["outlook_to_release"] = _between(0.0, 1.5, squared=True)
    if served & river.thirsty and (major or index in river.thirsty or not below):
        ranges |= {
            "ration_curve": curve,
            "cut": _rate(river, 1.0)._replace(seasonal=major),
            "ration": _between(0.0, 1.0),
        }
        ranges["outlook_to_ration"] = _between(0.0, 3.0, squared=True)
    if problem.feeders[index] and (major or not below):
        ranges["call_curve"] = curve
    if below:
        ranges["support"] = _rate(river, 1.0)
    return ranges


def _diversion_ranges(river: Purposes, diversion: Diversion) -> Ranges:
    problem = river.problem
    place = problem.positions[diversion.source]
    source = problem.places[place]
    ranges: Ranges = {}
    if diversion.demand is None:
        if isinstance(source, Reservoir):
            sizes = river.sizes[place]
            ranges = {"keep": _between(sizes.bottom, sizes.top, 1.0), "share": _between(0.0, 1.0, 1.0, squared=True)}
            if river.storage_from(diversion.to):
                ranges["support"] = _rate(river, 1.0)
            return ranges
        largest, fills = max(float(river.natural[:, place].max()), 0.0), bool(river.storage_from(diversion.to))
        keep = _between(0.0, largest, 0.0 if fills else 1.0, squared=True)
        return {"keep": keep, "share": _between(0.0, 1.0, 1.0), "yields": _between(0.0, 1.0, 1.0)}
    below = river.storage_from(source.release_to if isinstance(source, Reservoir) else source.name)
    if river.earning:
        ranges["allotment"] = _PART_OF_A_NEED
    if below:
        # At the most, it gives up its usual demand when they lack a quarter of their storage.
        ranges["support"] = _between(0.0, min(4 * float(diversion.most.mean()) / below, 1.0), squared=True)
    if isinstance(source, Reservoir):
        return ranges | {"ration": _between(0.0, 1.0)}
    if has_rivals(problem, diversion):
        ranges["yields"] = _between(0.0, 1.0)
    return ranges


def ranges(problem: Problem) -> dict[str, Ranges]:
    river = Purposes(problem)
    return merged(
        {dam.name: _lake_ranges(river, index, dam) for index, dam in enumerate(problem.reservoirs)},
        {
            diversion.name: _diversion_ranges(river, diversion)
            for diversion in problem.diversions
            if not diversion.share
        },
        {
            junction.name: {"allotment": _PART_OF_A_NEED}
            for junction in problem.junctions
            if junction.target is not None and river.earning
        },
        {SHARED: {"trust": _between(0.0, 1.0)} if len(problem.places) > 1 else {}},
        outlook_ranges(problem),
    )

"""Which rows a river's rule has, and their ranges. A node gets only those that could serve one of the objectives."""

import numpy as np

from resq_core.arrays import Floats
from resq_core.measures.registry import cost_terms
from resq_core.measures.terms import Shape
from resq_core.problem.model import Diversion, Problem, Reservoir
from resq_core.rules.diversions import has_rivals
from resq_core.rules.expected_inflow import outlook_ranges
from resq_core.rules.family import MONTHS, SHARED, Range, Ranges, merged
from resq_core.rules.inflow_statistics import Sizes, monthly_means, natural_inflows, storage_range
from resq_core.simulation.river import FLOW, POWER

_MARGIN = 0.05
# A lake with less than this share of the river's active storage has level curves, and heeds no outlook.
_MINOR = 0.05


def _between(low: float, high: Floats | float, start: float = 0.0, *, squared: bool = False) -> Range:
    return Range(low, high, start, _MARGIN, squared)


class _River:
    """What the objectives and the limits on them ask of each place."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.natural = problem, natural_inflows(problem)
        self.sizes = [Sizes(problem, dam, self.natural[:, index]) for index, dam in enumerate(problem.reservoirs)]
        catchments = problem.catchments()
        self._below: list[set[int]] = [set() for _ in catchments]
        for lower, catchment in enumerate(catchments):
            for place in catchment:
                self._below[place].add(lower)
        aims = [*problem.objectives, *(problem.objective_named(each.name) for each in problem.requirements)]
        terms = [(problem.positions[term.node], term) for aim in aims for term in cost_terms(problem, aim)]
        # Nothing is known of what a plug-in wants.
        unknown = set(range(len(catchments))) if any(aim.is_plugin for aim in aims) else set()
        dams = len(problem.reservoirs)
        flows = [(node, term) for node, term in terms if term.quantity == FLOW]
        self.earning = unknown | {node for node, term in terms if term.quantity == POWER}
        self.earning |= {node for node, term in flows if node < dams and term.shape == Shape.LINEAR}
        harmful = (Shape.LINEAR, Shape.EXCESS)
        self.flooding = unknown | {node for node, term in flows if node >= dams and term.shape in harmful}
        self.thirsty = {index for index, place in enumerate(problem.places) if place.target is not None}
        self.thirsty |= {problem.positions[each.source] for each in problem.diversions if each.demand is not None}

    def from_here_on(self, place: int) -> set[int]:
        return self._below[place]

    def storage_from(self, name: str | None) -> float:
        """The active storage of the lakes from a place on."""
        if name is None:
            return 0.0
        places = self._below[self.problem.positions[name]]
        return sum(sizes.active for index, sizes in enumerate(self.sizes) if index in places)

    def is_major(self, lake: int) -> bool:
        return self.sizes[lake].active >= _MINOR * sum(sizes.active for sizes in self.sizes)

    def rate(self, a_month: float) -> Range:
        """Of a share for each period, up to what comes to so much in a month."""
        return _between(0.0, min(a_month * MONTHS / self.problem.calendar.periods_per_year, 1.0), squared=True)


def _lake_ranges(river: _River, index: int, dam: Reservoir) -> Ranges:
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
        ranges["target"] = Range(0.0, 3 * sizes.plenty, margin=_MARGIN, seasonal=major, within=(0.0, most))
        ranges["holdback"] = river.rate(4.0)
    if major and ranges:
        ranges["outlook_to_release"] = _between(0.0, 1.5, squared=True)
    if served & river.thirsty and (major or index in river.thirsty or not below):
        ranges |= {"ration_curve": curve, "cut": river.rate(1.0)._replace(seasonal=major), "ration": _between(0.0, 1.0)}
        ranges["outlook_to_ration"] = _between(0.0, 3.0, squared=True)
    if problem.feeders[index] and (major or not below):
        ranges["call_curve"] = curve
    if below:
        ranges["support"] = river.rate(1.0)
    return ranges


def _diversion_ranges(river: _River, diversion: Diversion) -> Ranges:
    problem = river.problem
    place = problem.positions[diversion.source]
    source = problem.places[place]
    ranges: Ranges = {}
    if diversion.demand is None:
        if isinstance(source, Reservoir):
            sizes = river.sizes[place]
            ranges = {"keep": _between(sizes.bottom, sizes.top, 1.0), "share": _between(0.0, 1.0, 1.0, squared=True)}
            if river.storage_from(diversion.to):
                ranges["support"] = river.rate(1.0)
            return ranges
        largest, fills = max(float(river.natural[:, place].max()), 0.0), bool(river.storage_from(diversion.to))
        keep = _between(0.0, largest, 0.0 if fills else 1.0, squared=True)
        return {"keep": keep, "share": _between(0.0, 1.0, 1.0), "yields": _between(0.0, 1.0, 1.0)}
    below = river.storage_from(source.release_to if isinstance(source, Reservoir) else source.name)
    if below:
        # At the most, it gives up its usual demand when they lack a quarter of their storage.
        ranges["support"] = _between(0.0, min(4 * float(diversion.most.mean()) / below, 1.0), squared=True)
    if isinstance(source, Reservoir):
        return ranges | {"ration": _between(0.0, 1.0)}
    if has_rivals(problem, diversion):
        ranges["yields"] = _between(0.0, 1.0)
    return ranges


def ranges(problem: Problem) -> dict[str, Ranges]:
    river = _River(problem)
    return merged(
        {dam.name: _lake_ranges(river, index, dam) for index, dam in enumerate(problem.reservoirs)},
        {diversion.name: _diversion_ranges(river, diversion) for diversion in problem.diversions},
        {SHARED: {"trust": _between(0.0, 1.0)} if len(problem.places) > 1 else {}},
        outlook_ranges(problem),
    )

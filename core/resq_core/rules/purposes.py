"""What a river is run for, place by place. A rule gets only the parts that could serve one of those ends."""

import numpy as np

from resq_core.measures.registry import cost_terms
from resq_core.measures.terms import Shape
from resq_core.problem.model import Problem
from resq_core.rules.inflow_statistics import Sizes, natural_inflows
from resq_core.simulation.river import FLOW, POWER, SPILL, STORAGE

# A lake is minor if it has less than this share of the river's active storage, and this share of its year's inflow.
_OF_THE_RIVER, _OF_ITS_YEAR = 0.05, 0.25


class Purposes:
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
        self.flooding |= {
            node
            for node, term in terms
            if term.quantity in (STORAGE, SPILL) and term.shape in harmful and np.min(term.weight) > 0
        }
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
        own, whole = self.sizes[lake], sum(sizes.active for sizes in self.sizes)
        year = own.plenty * self.problem.calendar.periods_per_year
        return own.active >= min(_OF_THE_RIVER * whole, _OF_ITS_YEAR * year)

"""The papers' hydropower objective."""

import numpy as np

from resq_core.measures.measure import PLANTS, Measure
from resq_core.measures.terms import Shape, Term
from resq_core.problem.model import Objective, Problem, Reservoir
from resq_core.simulation.river import POWER


def _term(problem: Problem, dam: Reservoir, objective: Objective) -> Term:
    assert dam.plant is not None
    assert objective.exponent is not None
    capacity = dam.plant.megawatts
    if isinstance(capacity, np.ndarray):
        # A period in which the plant is shut counts as wholly unused.
        capacity = np.where(capacity > 0, capacity, dam.plant.capacity_mw)
    return Term(dam.name, POWER, Shape.UNUSED_SHARE, target=capacity, exponent=objective.exponent)


MEASURE = Measure(
    kind="power_deficit",
    sense="min",
    label="power deficit",
    meaning="the unused share of each plant's capacity, raised to the exponent and summed",
    unit="",
    sites=PLANTS,
    term=_term,
    options={"exponent": 2.0},
)

"""The papers' hydropower objective."""

from resq_core.measures.measure import PLANTS, Measure
from resq_core.measures.terms import Shape, Term
from resq_core.problem.model import Objective, Problem, Reservoir
from resq_core.simulation.river import POWER


def _term(problem: Problem, dam: Reservoir, objective: Objective) -> Term:
    assert dam.plant is not None
    assert objective.exponent is not None
    return Term(dam.name, POWER, Shape.UNUSED_SHARE, target=dam.plant.capacity_mw, exponent=objective.exponent)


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

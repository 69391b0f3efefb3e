"""The energy of the whole record."""

from resq_core.measures.measure import Measure
from resq_core.measures.sites import PLANTS
from resq_core.measures.terms import Term
from resq_core.problem.model import Problem
from resq_core.problem.nodes.reservoir import Reservoir
from resq_core.problem.objective import Objective
from resq_core.simulation.river import POWER


def _term(problem: Problem, dam: Reservoir, objective: Objective) -> Term:
    assert dam.plant is not None
    return Term(dam.name, POWER, weight=problem.gigawatt_hours_per_megawatt(dam.plant))


MEASURE = Measure(
    kind="energy",
    sense="max",
    label="energy",
    meaning="the energy generated over the whole record",
    unit="GWh",
    sites=PLANTS,
    term=_term,
)

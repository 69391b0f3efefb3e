"""The energy of a mean year."""

from resq_core.measures.measure import PLANTS, Measure
from resq_core.measures.terms import Term
from resq_core.problem.model import Objective, Problem, Reservoir
from resq_core.simulation.river import POWER


def _term(problem: Problem, dam: Reservoir, objective: Objective) -> Term:
    assert dam.plant is not None
    return Term(dam.name, POWER, weight=problem.gigawatt_hours_per_megawatt(dam.plant) / problem.years)


MEASURE = Measure(
    kind="annual_energy",
    sense="max",
    label="energy",
    meaning="the energy generated in a mean year",
    unit="GWh a year",
    is_mean=True,
    sites=PLANTS,
    term=_term,
)

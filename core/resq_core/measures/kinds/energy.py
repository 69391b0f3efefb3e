"""The energy of the whole record."""

from resq_core.measures.measure import PLANTS, Measure
from resq_core.measures.terms import Term
from resq_core.simulation.river import POWER

MEASURE = Measure(
    kind="energy",
    sense="max",
    label="energy",
    meaning="the energy generated over the whole record",
    unit="GWh",
    sites=PLANTS,
    term=lambda problem, dam, objective: Term(dam.name, POWER, weight=problem.gigawatt_hours_per_megawatt(dam.plant)),
)

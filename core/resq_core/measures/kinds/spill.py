"""The water that goes over the top."""

from resq_core.measures.measure import LAKES, Measure
from resq_core.measures.terms import Term
from resq_core.simulation.river import SPILL

MEASURE = Measure(
    kind="spill",
    sense="min",
    label="spill",
    meaning="the water that goes over the top in a mean year",
    unit="{volume} a year",
    is_mean=True,
    sites=LAKES,
    term=lambda problem, dam, objective: Term(dam.name, SPILL, weight=1 / problem.years),
)

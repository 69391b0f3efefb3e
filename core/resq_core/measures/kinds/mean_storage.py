"""How full the lakes are kept."""

from resq_core.measures.measure import LAKES, Measure
from resq_core.measures.terms import Term
from resq_core.simulation.river import STORAGE

MEASURE = Measure(
    kind="mean_storage",
    sense="max",
    label="mean storage",
    meaning="the lakes' storage together, as a mean over the ends of all periods",
    unit="{volume}",
    is_mean=True,
    sites=LAKES,
    term=lambda problem, dam, objective: Term(dam.name, STORAGE, weight=1 / problem.periods),
)

"""The reserve that a lake always keeps."""

from resq_core.measures.measure import LAKES, Measure
from resq_core.measures.terms import Combine, Term
from resq_core.simulation.river import STORAGE

MEASURE = Measure(
    kind="lowest_storage",
    sense="max",
    label="lowest storage",
    meaning="the lake's lowest storage at the end of any period",
    unit="{volume}",
    sites=LAKES,
    term=lambda problem, dam, objective: Term(dam.name, STORAGE),
    combine=Combine.WORST,
    one_site=True,
)

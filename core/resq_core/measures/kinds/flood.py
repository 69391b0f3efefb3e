"""The water that the river's banks do not hold."""

from resq_core.measures.measure import Measure, Sites
from resq_core.measures.terms import Shape, Term
from resq_core.problem.model import Junction
from resq_core.simulation.river import FLOW

MEASURE = Measure(
    kind="flood",
    sense="min",
    label="flood volume",
    meaning="the volume above the flood thresholds in a mean year",
    unit="{volume} a year",
    is_mean=True,
    sites=Sites("a junction with a max_flow", lambda node: isinstance(node, Junction) and node.max_flow is not None),
    term=lambda problem, place, objective: Term(place.name, FLOW, Shape.EXCESS, 1 / problem.years, place.max_flow),
)

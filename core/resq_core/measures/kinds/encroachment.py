"""How much of the space that is kept for floods is ever taken up."""

from resq_core.measures.measure import Measure, Sites
from resq_core.measures.terms import Combine, Shape, Term
from resq_core.problem.model import Reservoir
from resq_core.simulation.river import STORAGE

MEASURE = Measure(
    kind="encroachment",
    sense="min",
    label="encroachment",
    meaning="the most that any lake holds above its flood pool at a period's end",
    unit="{volume}",
    sites=Sites(
        "a reservoir with a flood_pool", lambda node: isinstance(node, Reservoir) and node.flood_pool is not None
    ),
    term=lambda problem, dam, objective: Term(dam.name, STORAGE, Shape.EXCESS, target=dam.flood_pool),
    combine=Combine.WORST,
)

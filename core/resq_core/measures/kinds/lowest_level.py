"""How far a lake's surface falls, as matters to its intakes, its boats and its shores."""

from resq_core.measures.measure import Measure, Sites
from resq_core.measures.terms import Combine, Term
from resq_core.problem.model import Reservoir
from resq_core.simulation.river import LEVEL

MEASURE = Measure(
    kind="lowest_level",
    sense="max",
    label="lowest level",
    meaning="the lake's lowest level at the end of any period",
    unit="{length}",
    sites=Sites("a reservoir with a level curve", lambda node: isinstance(node, Reservoir) and node.level is not None),
    term=lambda problem, dam, objective: Term(dam.name, LEVEL),
    combine=Combine.WORST,
    one_site=True,
)

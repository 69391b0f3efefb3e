"""The worth of the water released."""

from resq_core.measures.measure import Measure, Sites
from resq_core.measures.terms import Term
from resq_core.problem.model import Reservoir
from resq_core.simulation.river import FLOW

MEASURE = Measure(
    kind="benefit",
    sense="max",
    label="benefit",
    meaning="each release times its benefit, summed over the whole record",
    unit="",
    sites=Sites("a reservoir with a benefit", lambda node: isinstance(node, Reservoir) and node.benefit is not None),
    term=lambda problem, dam, objective: Term(dam.name, FLOW, weight=dam.benefit),
)

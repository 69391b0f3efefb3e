"""The papers' irrigation objective. It charges for release above the demand as for release below it."""

from resq_core.measures.measure import Measure, Sites
from resq_core.measures.terms import Shape, Term
from resq_core.problem.model import Objective, Problem, Reservoir
from resq_core.simulation.river import FLOW


def _term(problem: Problem, dam: Reservoir, objective: Objective) -> Term:
    assert dam.demand is not None
    weight = 1 / float(dam.demand.max()) if dam.demand.any() else 0.0
    return Term(dam.name, FLOW, Shape.SQUARED_DEVIATION, weight, dam.demand)


MEASURE = Measure(
    kind="supply_deficit",
    sense="min",
    label="supply deficit",
    meaning="the squared differences between demand and release, as shares of the largest demand, summed",
    unit="",
    sites=Sites("a reservoir with a demand", lambda node: isinstance(node, Reservoir) and node.demand is not None),
    term=_term,
)

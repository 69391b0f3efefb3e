"""The water that the river's banks do not hold."""

from resq_core.measures.measure import Measure, Sites
from resq_core.measures.terms import Shape, Term
from resq_core.problem.model import Problem
from resq_core.problem.nodes.junction import Junction
from resq_core.problem.objective import Objective
from resq_core.simulation.river import FLOW


def _term(problem: Problem, junction: Junction, objective: Objective) -> Term:
    assert junction.max_flow is not None
    return Term(junction.name, FLOW, Shape.EXCESS, 1 / problem.years, junction.max_flow)


MEASURE = Measure(
    kind="flood",
    sense="min",
    label="flood volume",
    meaning="the volume above the flood thresholds in a mean year",
    unit="{volume} a year",
    sites=Sites("a junction with a max_flow", lambda node: isinstance(node, Junction) and node.max_flow is not None),
    term=_term,
)

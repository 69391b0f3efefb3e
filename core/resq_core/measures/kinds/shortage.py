"""The water that users and flow targets go without."""

from resq_core.measures.measure import Measure
from resq_core.measures.sites import TARGETS
from resq_core.measures.terms import Shape, Term
from resq_core.problem.model import Node, Problem
from resq_core.problem.objective import Objective
from resq_core.simulation.river import FLOW


def _term(problem: Problem, node: Node, objective: Objective) -> Term:
    assert node.target is not None
    return Term(node.name, FLOW, Shape.SHORTFALL, 1 / problem.years, node.target)


MEASURE = Measure(
    kind="shortage",
    sense="min",
    label="shortage",
    meaning="the volume by which demands and flow targets are missed in a mean year",
    unit="{volume} a year",
    sites=TARGETS,
    term=_term,
)

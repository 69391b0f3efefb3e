"""A shortage index by which one deep cut costs more than several shallow ones."""

import math

from resq_core.measures.measure import TARGETS, Measure
from resq_core.measures.terms import Shape, Term
from resq_core.problem.model import Node, Objective, Problem
from resq_core.simulation.river import FLOW


def _term(problem: Problem, node: Node, objective: Objective) -> Term:
    assert node.target is not None
    weight = math.sqrt(objective.weight_of(node.name)) / float(node.target.max()) if node.target.any() else 0.0
    return Term(node.name, FLOW, Shape.SQUARED_SHORTFALL, weight, node.target)


MEASURE = Measure(
    kind="squared_shortage",
    sense="min",
    label="squared shortage",
    meaning="the squared shortfalls, as shares of each target's largest value, summed over the whole record",
    unit="",
    sites=TARGETS,
    term=_term,
    options={"weights": ()},
)

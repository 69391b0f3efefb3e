"""The deepest cut that any user or flow target takes."""

import numpy as np

from resq_core.measures.measure import TARGETS, Measure
from resq_core.measures.terms import Combine, Shape, Term
from resq_core.problem.model import Node, Objective, Problem
from resq_core.simulation.river import FLOW


def _term(problem: Problem, node: Node, objective: Objective) -> Term:
    assert node.target is not None
    percent_per_unit = np.divide(100, node.target, out=np.zeros(problem.periods), where=node.target > 0)
    return Term(node.name, FLOW, Shape.SHORTFALL, percent_per_unit, node.target)


MEASURE = Measure(
    kind="worst_shortage",
    sense="min",
    label="worst shortage",
    meaning="the largest shortfall in any period, as a share of that period's target",
    unit="%",
    sites=TARGETS,
    term=_term,
    combine=Combine.WORST,
)

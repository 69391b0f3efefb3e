"""How often anyone goes short."""

import numpy as np

from resq_core.measures.measure import TARGETS, Measure
from resq_core.measures.terms import Combine, Shape, Term
from resq_core.problem.model import Node, Objective, Problem
from resq_core.simulation.river import FLOW

# A cut of 1% is not rationing, though rounding may put it a hair over.
_ENOUGH = 0.99 - 1e-9


def _term(problem: Problem, node: Node, objective: Objective) -> Term:
    assert node.target is not None
    enough = _ENOUGH * node.target
    per_unit = np.divide(1, enough, out=np.zeros(problem.periods), where=enough > 0)
    return Term(node.name, FLOW, Shape.SHORTFALL, per_unit, enough)


MEASURE = Measure(
    kind="rationed_periods",
    sense="min",
    label="periods rationed",
    meaning="the share of periods in which any demand or flow target is short by over 1%",
    unit="%",
    sites=TARGETS,
    term=_term,
    combine=Combine.FREQUENCY,
)

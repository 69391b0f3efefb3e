"""How far an operation is from the one on record. `resq calibrate` makes it as small as it can."""

import numpy as np

from resq_core.arrays import Floats
from resq_core.measures.measure import Measure, Sites
from resq_core.measures.terms import Shape, Term
from resq_core.problem.model import Node, Objective, Problem, Reservoir
from resq_core.simulation.river import OUTFLOW, STORAGE


def _against(name: str, quantity: int, observed: Floats) -> Term:
    """Its sum is one less the Nash-Sutcliffe efficiency."""
    is_known = ~np.isnan(observed)
    known = observed[is_known]
    variation = float(((known - known.mean()) ** 2).sum()) if known.size and np.ptp(known) else np.inf
    return Term(name, quantity, Shape.SQUARED_DEVIATION, is_known / np.sqrt(variation), np.nan_to_num(observed))


def _terms(problem: Problem, dam: Reservoir, objective: Objective) -> list[Term]:
    assert dam.observed is not None
    at_ends = np.r_[dam.observed.storage[1:], np.nan]
    return [_against(dam.name, STORAGE, at_ends), _against(dam.name, OUTFLOW, dam.observed.release)]


def _is_observed(node: Node) -> bool:
    return isinstance(node, Reservoir) and node.observed is not None


MEASURE = Measure(
    kind="misfit",
    sense="min",
    label="misfit",
    meaning="the squared errors of storage and of release against the record, each as a share of its variation, summed",
    unit="",
    sites=Sites("a reservoir with `observed`", _is_observed),
    term=_terms,
    of_one_record=True,
)

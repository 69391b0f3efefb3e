"""How far an operation is from the one on record. `resq calibrate` makes it as small as it can."""

import numpy as np

from resq_core.arrays import Floats
from resq_core.measures.measure import Measure, Sites
from resq_core.measures.terms import Shape, Term
from resq_core.problem.model import Node, Objective, Problem, Reservoir
from resq_core.simulation.river import OUTFLOW, STORAGE

# A storage remembers every earlier error, so to weigh it as much as the release lets a few odd years steer a fit.
_OF_STORAGE, _OF_RELEASE = 0.2, 0.8


def _against(name: str, quantity: int, observed: Floats, weight: float) -> Term:
    """Its sum is the weight times one less the Nash-Sutcliffe efficiency."""
    is_known = ~np.isnan(observed)
    known = observed[is_known]
    variation = float(((known - known.mean()) ** 2).sum()) if known.size and np.ptp(known) else np.inf
    return Term(
        name, quantity, Shape.SQUARED_DEVIATION, is_known * np.sqrt(weight / variation), np.nan_to_num(observed)
    )


def _terms(problem: Problem, dam: Reservoir, objective: Objective) -> list[Term]:
    assert dam.observed is not None
    at_ends = np.r_[dam.observed.storage[1:], np.nan]
    return [
        _against(dam.name, STORAGE, at_ends, _OF_STORAGE),
        _against(dam.name, OUTFLOW, dam.observed.release, _OF_RELEASE),
    ]


def _is_observed(node: Node) -> bool:
    return isinstance(node, Reservoir) and node.observed is not None


MEASURE = Measure(
    kind="misfit",
    sense="min",
    label="misfit",
    meaning="the share of the variation on record that is not explained: a fifth for storage, and the rest for release",
    unit="",
    sites=Sites("a reservoir with `observed`", _is_observed),
    term=_terms,
    of_one_record=True,
)

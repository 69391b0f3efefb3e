"""The smallest difference in an objective that matters."""

import numpy as np

from resq_core.measures.registry import combine_of, cost_terms
from resq_core.measures.terms import Combine, Shape, Term
from resq_core.problem.model import AnyProblem, Objective, Problem
from resq_core.simulation.river import LEVEL, STORAGE

_SHARE = 0.01
_OF_A_TARGET = (Shape.SHORTFALL, Shape.SQUARED_SHORTFALL, Shape.SQUARED_DEVIATION)


def trifle_of(problem: AnyProblem | None, objective: Objective, typical: float) -> float:
    """Its epsilon; or else what a hundredth of the targets, of the lake's range, or of its `typical` value makes."""
    if objective.epsilon is not None or not isinstance(problem, Problem):
        return objective.epsilon or 0.0
    terms = cost_terms(problem, objective)
    if combine_of(objective) == Combine.FREQUENCY:
        return 100 * _SHARE
    if terms and terms[0].quantity in (LEVEL, STORAGE) and terms[0].shape == Shape.LINEAR:
        return _SHARE * sum(_range_of(problem, term) for term in terms)
    cut = [term(np.asarray(term.target) * (1 - _SHARE)) for term in terms if term.shape in _OF_A_TARGET]
    of_targets = np.max(cut, initial=0) if combine_of(objective) == Combine.WORST else np.sum(cut)
    return max(float(of_targets), _SHARE / 2 * abs(typical))


def _range_of(problem: Problem, term: Term) -> float:
    dam = problem.reservoirs[problem.positions[term.node]]
    ends = np.array([dam.storage_min.min(), dam.storage_max.max()])
    return float(np.ptp(dam.level(ends) if dam.level and term.quantity == LEVEL else ends))

"""Objectives and requirements as parts of a programme, from the terms that their measures declare."""

from dataclasses import replace

import numpy as np

from resq_core.arrays import Floats
from resq_core.measures.registry import combine_of, cost_terms
from resq_core.measures.terms import Combine, Shape, Term, periods_let_fail
from resq_core.problem.model import Objective, Problem, Requirement, Reservoir
from resq_core.simulation.outcome import Schedule
from resq_core.simulation.river import LEVEL, STORAGE
from resq_core.solvers.programmes.affine import Affine
from resq_core.solvers.programmes.envelopes import tangent
from resq_core.solvers.programmes.network import Network
from resq_core.solvers.programmes.programme import Cost

_TANGENTS = 9
# Of a term that a frequency counts: the least that is told from none, and how far past its target a step aims.
_SHALLOW, _BEYOND_TOLERANCE = 1e-3, 1e-5


class Aim:
    """An objective in a network. `cost` is lower where the objective is better.

    A level rises with the storage, so a relaxation seeks the highest lowest level as the highest lowest storage,
    which is linear. `true_cost` and `limit` translate.
    """

    def __init__(self, network: Network, objective: Objective, most: float | None = None) -> None:
        """`most` is the cost that it is to be held to, if it is."""
        self._network = network
        terms, combine = cost_terms(network.problem, objective), combine_of(objective)
        self._lake = _lake_of_level(network.problem, terms, combine) if network.around is None else None
        if self._lake is not None:
            terms = [replace(terms[0], quantity=STORAGE)]
        if combine == Combine.SUM:
            self.cost = sum((summed(network, term) for term in terms), Cost())
        elif combine == Combine.WORST:
            self.cost = Cost(_largest(network, [piece for term in terms for piece in _pieces(network, term)]))
        elif combine == Combine.FREQUENCY:
            self.cost = Cost(_frequency(network, terms, most))
        else:
            self.cost = Cost(_firm(network, terms))

    def true_cost(self, cost: float) -> float:
        if self._lake is None or not np.isfinite(cost):
            return cost
        assert self._lake.level is not None
        return -float(self._lake.level(-cost))

    def limit(self, most: float) -> None:
        """Holds the true cost to `most`."""
        self._network.programme.limit(self.cost, most if self._lake is None else -_storage_at(self._lake, -most))


def least_conceivable(problem: Problem, objective: Objective) -> float:
    """A bound that needs no solver: only a linear term can be negative."""
    return -np.inf if any(term.shape == Shape.LINEAR for term in cost_terms(problem, objective)) else 0.0


def asks_for_worse(problem: Problem, requirement: Requirement) -> bool:
    """As `shortage>=5` does."""
    return requirement.side != problem.objective_named(requirement.name).sign


def add_requirement(network: Network, requirement: Requirement, leeway: Affine | None = None) -> None:
    """A linearised network may miss it by `leeway`, which is a share of its limit."""
    problem, programme = network.problem, network.programme
    objective, most = problem.objective_named(requirement.name), requirement.side * requirement.limit
    leeway = None if leeway is None else leeway * requirement.scale
    if objective.is_plugin:
        network.curved.append(f"'{objective.name}' is a plug-in")
    elif asks_for_worse(problem, requirement):
        if (cost := _tangent_of_objective(network, objective)) is None:
            network.curved.append(f"{requirement} asks for a worse value")
        else:
            programme.limit(Cost(-cost), most, leeway)
    elif network.around is None:
        Aim(network, objective).limit(most)
    else:
        programme.limit(Aim(network, objective, most).cost, most, leeway)


def summed(network: Network, term: Term) -> Cost:
    """The term over all periods."""
    programme, count = network.programme, network.problem.periods
    if term.shape in (Shape.SQUARED_DEVIATION, Shape.SQUARED_SHORTFALL):
        root = (term.target - _series(network, term)) * term.weight
    elif term.shape == Shape.UNUSED_SHARE and term.exponent == 2:
        root = 1.0 - _series(network, term) * (1 / term.target)
    elif term.shape == Shape.UNUSED_SHARE and term.exponent > 1 and network.around is not None:
        return _parabola(network, term, network.around)
    else:
        return Cost(_per_period(network, term).total())
    squared = programme.variables(count, -np.inf, np.inf, 1.0)
    if term.shape == Shape.SQUARED_SHORTFALL and (programme.range_of(root)[0] < 0).any():
        programme.at_least(squared, root)
    else:
        programme.equal(squared, root)
    return Cost(squared=squared)


def _series(network: Network, term: Term) -> Affine:
    if term.shape == Shape.LINEAR:
        return network.series(term.node, term.quantity, np.asarray(term.weight) <= 0)
    return network.series(term.node, term.quantity, term.shape not in (Shape.EXCESS, Shape.SQUARED_DEVIATION))


def _tangent(network: Network, term: Term, series: Affine, at: Floats) -> Affine:
    step = 1e-6 * network.programme.scale_of(series)
    return tangent(term, series, at, (at - step, at + step))


def _pieces(network: Network, term: Term) -> list[Affine]:
    """Series whose largest, in each period, is the term; or for a curved one, is near it."""
    series, nothing = _series(network, term), Affine.known(np.zeros(network.problem.periods))
    if term.shape == Shape.LINEAR:
        return [series * term.weight]
    if term.shape in (Shape.SHORTFALL, Shape.EXCESS):
        miss = (term.target - series if term.shape == Shape.SHORTFALL else series - term.target) * term.weight
        return [miss] if (network.programme.range_of(miss)[0] >= 0).all() else [miss, nothing]
    is_concave = term.shape == Shape.UNUSED_SHARE and term.exponent < 1
    if term.shape == Shape.UNUSED_SHARE and (term.exponent == 1 or (is_concave and network.around is None)):
        if is_concave:
            network.curved.append("an exponent below 1 makes a cost concave")
        return [1.0 - series * (1 / term.target)]
    if network.around is None:
        network.curved.append(f"a cost at '{term.node}' is neither linear nor a sum of squares")
        points = [nothing.constant + term.target * share for share in np.linspace(0, 1, _TANGENTS)]
    else:
        at = network.around.series(term.node, term.quantity)
        points = [np.minimum(at, 0.999 * term.target) if is_concave else at]
    return [_tangent(network, term, series, at) for at in points]


def _per_period(network: Network, term: Term) -> Affine:
    pieces, programme = _pieces(network, term), network.programme
    if len(pieces) == 1:
        return pieces[0]
    values = programme.variables(pieces[0].size, -np.inf, np.inf, programme.scale_of(pieces[0]))
    for piece in pieces:
        programme.at_least(values, piece)
    return values


def _parabola(network: Network, term: Term, around: Schedule) -> Cost:
    """unused^exponent, to the second order."""
    exponent, unused = term.exponent, np.maximum(1 - around.series(term.node, term.quantity) / term.target, 1e-3)
    curvature = exponent * (exponent - 1) / 2 * unused ** (exponent - 2)
    from_vertex = unused / (exponent - 1)
    squared = network.programme.variables(unused.size, -np.inf, np.inf, 1.0)
    change = 1.0 - _series(network, term) * (1 / term.target) - unused
    network.programme.equal(squared, (change + from_vertex) * np.sqrt(curvature))
    return Cost(Affine.known(unused**exponent - curvature * from_vertex**2).total(), squared)


def _largest(network: Network, pieces: list[Affine]) -> Affine:
    every = Affine.joined(pieces)
    largest = network.programme.variables(1, -np.inf, np.inf, network.programme.scale_of(every))
    network.programme.at_most(every, largest.repeated(every.size))
    return largest


def _firm(network: Network, terms: list[Term]) -> Affine:
    """The cost that only a few periods exceed. Choosing those is not convex."""
    programme, periods = network.programme, network.problem.periods
    costs = sum((_per_period(network, term) for term in terms), Affine.known(np.zeros(periods)))
    let_fail = periods_let_fail(periods)
    if network.around is not None:
        ranked = np.sum([term(network.around.series(term.node, term.quantity)) for term in terms], axis=0).argsort(
            kind="stable"
        )
        return _largest(network, [costs[np.isin(np.arange(periods), ranked[: periods - let_fail])]])
    if not let_fail:
        return _largest(network, [costs])
    network.curved.append("a firm value leaves out the worst periods, whichever they are")
    # Together the periods exceed it by no more than if those that may fail were as bad as can be.
    excesses = programme.variables(periods, 0.0, np.inf, programme.scale_of(costs))
    firm, worst = _largest(network, [costs - excesses]), float(programme.range_of(costs)[1].max())
    if np.isfinite(worst):
        programme.at_most(excesses.total(), (worst - firm) * let_fail)
    return firm


def _frequency(network: Network, terms: list[Term], most: float | None) -> Affine:
    """Counting is not convex. A relaxation counts a period as the share that its largest term is of the worst."""
    programme, periods = network.programme, network.problem.periods
    largest = programme.variables(periods, 0.0, np.inf, 1.0)
    margin = 1.0 if network.around is None else 1 + _BEYOND_TOLERANCE
    for term in terms:
        for piece in _pieces(network, replace(term, target=term.target * margin)):
            programme.at_least(largest, piece)
    if network.around is None:
        network.curved.append("a period counts in full, however small its shortfall")
        return largest.total() * (100 / periods)
    now: Floats = np.max([term(network.around.series(term.node, term.quantity)) for term in terms], axis=0)
    weights: Floats
    if most is None:
        # The shallower a period's shortfall, the more there is to gain by ending it.
        weights = np.divide(100 / periods, now.clip(_SHALLOW))
    else:
        # The deepest may count, as many as are allowed, and the rest must not.
        must_not = now.argsort(kind="stable")[: periods - int(np.clip(most * periods / 100 + 1e-9, 0, periods))]
        weights = np.where(np.isin(np.arange(periods), must_not), 100 / periods / _SHALLOW, 0.0)
    return (largest * weights).total() + (most or 0.0)


def _tangent_of_objective(network: Network, objective: Objective) -> Affine | None:
    """Its cost, to the first order. A relaxation has one only if the cost is linear."""
    terms, combine, around = cost_terms(network.problem, objective), combine_of(objective), network.around
    if around is None:
        is_linear = combine == Combine.SUM and all(term.shape == Shape.LINEAR for term in terms)
        lines = [network.series(term.node, term.quantity, False) * term.weight for term in terms if is_linear]
        return Affine.joined(lines).total() if is_linear else None
    if combine == Combine.FREQUENCY:
        return None
    values = [around.series(term.node, term.quantity) for term in terms]
    costs = np.array([term(at) for term, at in zip(terms, values, strict=True)])
    counted = np.full(costs.shape, combine == Combine.SUM)
    if combine == Combine.WORST:
        counted.flat[costs.argmax()] = True
    elif combine == Combine.FIRM:
        counted[:, costs.sum(axis=0).argsort()[-1 - periods_let_fail(network.problem.periods)]] = True
    lines = [
        _tangent(network, term, network.series(term.node, term.quantity, False), at)
        for term, at in zip(terms, values, strict=True)
    ]
    return Affine.joined(lines)[counted.ravel()].total()


def _lake_of_level(problem: Problem, terms: list[Term], combine: Combine) -> Reservoir | None:
    """The reservoir, if the cost is the negative of its lowest level and that rises with its storage."""
    if combine != Combine.WORST or len(terms) != 1 or terms[0].quantity != LEVEL or np.any(terms[0].weight != -1):
        return None
    dam = problem.reservoirs[problem.positions[terms[0].node]]
    assert dam.level is not None
    return dam if (np.diff(dam.level(dam.level.samples(0.0, dam.storage_range[1]))) >= 0).all() else None


def _storage_at(dam: Reservoir, level: float) -> float:
    """The least storage with that level; or one beyond the lake's, if there is none."""
    from scipy.optimize import bisect

    curve, top = dam.level, dam.storage_range[1]
    assert curve is not None
    if curve(0.0) >= level:
        return 0.0
    if curve(top) < level:
        return 2 * dam.capacity + top
    return float(bisect(lambda storage: 1 if curve(storage) >= level else -1, 0.0, top, xtol=1e-14 * top))

"""NSGA-III (Deb and Jain 2014; constraints as in Jain and Deb 2014).

Every child has two parents, and is clipped to the cube. There are as many reference directions as fit the population.
"""

import functools
import itertools
import math

import numpy as np

from resq_core.arrays import WIDTH, Floats
from resq_core.compiled.kernel import helper, inline, kernel
from resq_core.compiled.lanes import load, minimum, spread, store, where
from resq_core.compiled.rng import one_uniform
from resq_core.optimisers.fronts.nsga import RANK, add_children, ask, remove_unranked, sort_into_fronts
from resq_core.optimisers.fronts.pool import INFEASIBLE, Pool, members_of
from resq_core.optimisers.fronts.state import FrontRecipe, FrontState

# Rows of `traits`: for each member its nearest direction and squared distance from it; for each direction, its members.
_NICHE, _DISTANCE, _NICHE_COUNT = range(RANK + 1, RANK + 4)
# Then a row for each objective, whose columns are the equations of the plane through the extreme points.
_PLANE = RANK + 4


def _lattice(objectives: int, most: int) -> Floats:
    """Das and Dennis's points on the simplex, as fine as `most` of them allow."""
    divisions = 1
    while math.comb(divisions + objectives, objectives - 1) <= most:
        divisions += 1
    choices = itertools.combinations_with_replacement(range(objectives), divisions)
    return np.array([[choice.count(each) / divisions for each in range(objectives)] for choice in choices])


@functools.cache
def reference_directions(objectives: int, population: int) -> Floats:
    """Of length 1. A coarse lattice lies wholly on the boundary, so an inner one takes the places that are left."""
    points = _lattice(objectives, population)
    if not points.all(axis=1).any() and population - len(points) >= objectives:
        points = np.concatenate([points, (_lattice(objectives, population - len(points)) + 1 / objectives) / 2])
    return np.array([point / math.sqrt(math.fsum(point * point)) for point in points])


@inline
def _extreme(population: Pool, ranks: Floats, ideal: Floats, axis: int) -> int:
    extreme, least = 0, np.inf
    for member in range(members_of(population)):
        worst = 0.0
        for objective in range(ideal.size):
            share = (population.costs[objective, member] - ideal[objective]) * population.scale[objective]
            # A thousandth from the axis counts as on it; else the point nearest the axis wins, however far it lags.
            worst = max(worst, share if objective == axis else 1e6 * share * (share > 1e-3))
        if ranks[member] == 0 and worst < least:
            extreme, least = member, worst
    return extreme


@inline
def _solve(equations: Floats, size: int) -> None:
    """Gauss and Jordan's elimination, in place; the answer is left in the last column."""
    for column in range(size):
        pivot = column
        for row in range(column, size):
            pivot = row if abs(equations[row, column]) > abs(equations[pivot, column]) else pivot
        divisor = equations[pivot, column]
        for at in range(size + 1):
            leading = equations[pivot, at] / divisor
            equations[pivot, at] = equations[column, at]
            equations[column, at] = leading
        for row in range(size):
            factor = equations[row, column] * (row != column)
            for at in range(size + 1):
                equations[row, at] -= factor * equations[column, at]


@helper
def _normalise(population: Pool, ranks: Floats, ideal: Floats, plane: Floats) -> None:
    """Scales by where the plane meets the axes; if it does not meet them all, by the first front's worst costs."""
    objectives, costs = ideal.size, population.costs
    for member in range(members_of(population)):
        for objective in range(objectives):
            ideal[objective] = min(ideal[objective], costs[objective, member])
    for axis in range(objectives):
        extreme = _extreme(population, ranks, ideal, axis)
        for objective in range(objectives):
            plane[axis, objective] = costs[objective, extreme] - ideal[objective]
        plane[axis, objectives] = 1.0
    _solve(plane, objectives)
    sound = True
    for objective in range(objectives):
        sound &= 0 < plane[objective, objectives] < INFEASIBLE
    for objective in range(objectives):
        worst = 0.0
        for member in range(members_of(population)):
            worst = max(worst, costs[objective, member] - ideal[objective] if ranks[member] == 0 else 0.0)
        if worst > 1e-40:
            population.scale[objective] = max(plane[objective, objectives] if sound else 0.0, 1 / worst)


@helper
def _associate(population: Pool, ideal: Floats, directions: Floats, traits: Floats) -> None:
    objectives = ideal.size
    for lane in range(0, members_of(population), WIDTH):
        niche, least = spread(0.0), spread(np.inf)
        for direction in range(directions.size // objectives):
            along, squares = spread(0.0), spread(0.0)
            for objective in range(objectives):
                share = (load(population.costs, (objective, lane)) - ideal[objective]) * population.scale[objective]
                along += share * directions[direction * objectives + objective]
                squares += share * share
            distance = squares - along * along
            niche, least = where(distance < least, direction, niche), minimum(distance, least)
        store(traits, (_NICHE, lane), niche)
        store(traits, (_DISTANCE, lane), least)


@inline
def _fill_niches(state: FrontState, directions: int, last: int, surplus: int) -> None:
    """From the last front, for the emptiest niche first: its nearest member if it has none yet, else any."""
    traits, members = state.traits, members_of(state.population)
    ranks, counts, waiting = traits[RANK], traits[_NICHE_COUNT], 0
    for direction in range(directions):
        # The fraction breaks ties at random.
        counts[direction] = 0.5 * one_uniform(state.generator)
    for member in range(members):
        counts[int(traits[_NICHE, member])] += ranks[member] < last
        waiting += ranks[member] == last
    for _ in range(waiting - surplus):
        chosen, least = -1, (np.inf, np.inf)
        for member in range(members):
            count = counts[int(traits[_NICHE, member])]
            if ranks[member] == last and count <= least[0]:
                order = count, traits[_DISTANCE, member] if count < 1 else one_uniform(state.generator)
                if chosen < 0 or order < least:
                    chosen, least = member, order
        ranks[chosen] = last - 1
        counts[int(traits[_NICHE, chosen])] += 1
    for member in range(members):
        ranks[member] = np.inf if ranks[member] == last else ranks[member]


@kernel
def _select(state: FrontState, count: int) -> int:
    population, ranks, objectives = state.population, state.traits[RANK], state.costs.shape[0]
    ideal, directions = state.memory[:objectives], state.memory[objectives:]
    add_children(state, count)
    last, surplus = sort_into_fronts(population, ranks)
    _normalise(population, ranks, ideal, state.traits[_PLANE:])
    _associate(population, ideal, directions, state.traits)
    _fill_niches(state, directions.size // objectives, last, surplus)
    remove_unranked(population, ranks)
    for member in range(members_of(population)):
        # Feasible parents are all alike.
        population.gaps[member] = -max(population.costs[0, member], INFEASIBLE / 2)
    return count


def recipe(population: int, objectives: int) -> FrontRecipe:
    memory = np.concatenate([np.full(objectives, np.inf), reference_directions(objectives, population).ravel()])

    def prepare(state: FrontState) -> None:
        state.memory[:] = memory

    return FrontRecipe(ask, _select, None, prepare, traits=_PLANE + objectives, memory=memory.size, keeps_children=True)

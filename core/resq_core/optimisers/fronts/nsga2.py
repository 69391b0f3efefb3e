"""NSGA-II (Deb, Pratap, Agarwal and Meyarivan 2002). Every child has two parents, and is clipped to the cube."""

import numpy as np

from resq_core.arrays import WIDTH, Floats
from resq_core.compiled.kernel import helper, kernel
from resq_core.compiled.lanes import lane_numbers, load, maximum, minimum, spread, store, where
from resq_core.optimisers.fronts.nsga import RANK, add_children, ask, remove_unranked, sort_into_fronts
from resq_core.optimisers.fronts.pool import Pool, members_of
from resq_core.optimisers.fronts.state import FrontRecipe, FrontState


@helper
def _find_merits(population: Pool, ranks: Floats) -> None:
    """Higher for an earlier front, and within a front for a greater crowding distance."""
    members, costs = members_of(population), population.costs
    for lane in range(0, members, WIDTH):
        rank, place, distance = load(ranks, lane), lane_numbers() + lane, spread(0.0)
        for objective in range(costs.shape[0]):
            own = load(costs, (objective, lane))
            below, above, low, high = spread(-np.inf), spread(np.inf), own, own
            for other in range(members):
                cost, fellow = costs[objective, other], rank == ranks[other]
                below = where(fellow & ((own > cost) | ((own == cost) & (place > other))), maximum(below, cost), below)
                above = where(fellow & ((own < cost) | ((own == cost) & (place < other))), minimum(above, cost), above)
                low, high = where(fellow, minimum(low, cost), low), where(fellow, maximum(high, cost), high)
            distance += where(high > low, (above - below) / (high - low), 0.0)
        store(population.gaps, lane, 0.0 - rank - 0.5 / (1.0 + distance))


@kernel
def _select(state: FrontState, count: int) -> int:
    population, ranks = state.population, state.traits[RANK]
    add_children(state, count)
    last, surplus = sort_into_fronts(population, ranks)
    _find_merits(population, ranks)
    for _ in range(surplus):
        leaver, least = 0, np.inf
        for member in range(members_of(population)):
            if ranks[member] == last and population.gaps[member] < least:
                leaver, least = member, population.gaps[member]
        ranks[leaver] = np.inf
    remove_unranked(population, ranks)
    return count


def recipe(population: int, objectives: int) -> FrontRecipe:
    return FrontRecipe(ask, _select, traits=1, keeps_children=True)

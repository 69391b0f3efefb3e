"""What NSGA-II and NSGA-III share: their children, and sorting parents and children together into fronts.

They use the population's `gaps` for a merit of their own, by which parents and emigrants are chosen.
"""

import numpy as np

from resq_core.arrays import WIDTH, Floats
from resq_core.compiled.kernel import helper, inline, kernel
from resq_core.compiled.lanes import any_lane, lane_numbers, load, maximum, minimum, spread
from resq_core.optimisers.fronts.catalogue import positions
from resq_core.optimisers.fronts.moves import brood_of, cross, mutate, send_to_trial, tournament
from resq_core.optimisers.fronts.pool import CAPACITY, MEMBERS, Pool, copy_point, members_of, remove
from resq_core.optimisers.fronts.state import FrontState

# They stand in the same places for both.
_CROSSOVER_INDEX, _MUTATION_INDEX, _CHANGES = positions("nsga2", "crossover_index", "mutation_index", "changes")
# The row of `traits` with the number of each member's front; infinite for one that is to leave.
RANK = 0


@kernel
def ask(state: FrontState) -> int:
    population, settings, generator = state.population, state.settings, state.generator
    for agent in range(brood_of(state)):
        mother, father = tournament(population, generator), tournament(population, generator)
        child = state.children[agent]
        cross(child, population.points[mother], population.points[father], settings[_CROSSOVER_INDEX], generator)
        mutate(child, settings[_CHANGES] / state.trial.shape[0], settings[_MUTATION_INDEX], generator)
    return send_to_trial(state.children, state.trial, brood_of(state))


@inline
def add_children(state: FrontState, count: int) -> None:
    population = state.population
    for agent in range(count):
        place = members_of(population)
        copy_point(state.children, agent, population.points, place)
        for objective in range(state.costs.shape[0]):
            population.costs[objective, place] = state.costs[objective, agent]
        population.counts[MEMBERS] += 1


@inline
def _is_dominated(population: Pool, ranks: Floats, member: int, rank: int) -> bool:
    """By a member that is in no earlier front."""
    members = members_of(population)
    for lane in range(0, members, WIDTH):
        most, least = spread(-np.inf), spread(np.inf)
        for objective in range(population.costs.shape[0]):
            lead = load(population.costs, (objective, lane)) - population.costs[objective, member]
            most, least = maximum(most, lead), minimum(least, lead)
        if any_lane((most <= 0.0) & (least < 0.0) & (load(ranks, lane) >= rank) & (lane_numbers() + lane < members)):
            return True
    return False


@helper
def sort_into_fronts(population: Pool, ranks: Floats) -> tuple[int, int]:
    """Until the population is full. Returns the last front's number, and how many of that front must leave."""
    members = members_of(population)
    wanted, ranked, rank = min(int(population.counts[CAPACITY]), members), 0, -1
    for member in range(members):
        ranks[member] = np.inf
    while ranked < wanted:
        rank += 1
        for member in range(members):
            if ranks[member] == np.inf and not _is_dominated(population, ranks, member, rank):
                ranks[member] = rank
                ranked += 1
    return rank, ranked - wanted


@helper
def remove_unranked(population: Pool, ranks: Floats) -> None:
    for member in range(members_of(population) - 1, -1, -1):
        if ranks[member] == np.inf:
            remove(population, member)

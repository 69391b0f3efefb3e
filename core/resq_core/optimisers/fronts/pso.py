"""resq's own form of the particle swarm for several objectives.

A particle follows a leader that is drawn afresh in each generation from the population of the best places found. Its
own best is the last of its places that the population accepted. A swarm with many leaders soon stops on a false front,
so some particles also mutate.
"""

from resq_core.arrays import WIDTH
from resq_core.compiled.kernel import kernel
from resq_core.compiled.lanes import clip, load, store, where
from resq_core.compiled.rng import one_uniform, uniform_pair
from resq_core.optimisers.fronts import moves
from resq_core.optimisers.fronts.catalogue import positions
from resq_core.optimisers.fronts.pool import copy_point, offer
from resq_core.optimisers.fronts.state import FrontRecipe, FrontState
from resq_core.optimisers.single.state import GENERATION

_INERTIA, _PULL, _TURBULENCE = positions("pso", "inertia", "pull", "turbulence")
_PLACE, _VELOCITY, _OWN_BEST = range(3)


@kernel
def _ask(state: FrontState) -> int:
    settings, generator = state.settings, state.generator
    for particle in range(moves.brood_of(state)):
        velocity, child = state.vectors[_VELOCITY, particle], state.children[particle]
        leader = state.population.points[moves.tournament(state.population, generator)]
        for at in range(0, child.size, WIDTH):
            place, (own, social) = load(state.vectors, (_PLACE, particle, at)), uniform_pair(generator)
            pulls = own * (load(state.vectors, (_OWN_BEST, particle, at)) - place) + social * (load(leader, at) - place)
            aim = place + load(velocity, at) * settings[_INERTIA] + pulls * settings[_PULL]
            store(child, at, aim)
            store(velocity, at, where(clip(aim, 0.0, 1.0) == aim, aim - place, 0.0))
        if one_uniform(generator) < settings[_TURBULENCE]:
            moves.mutate(child, 1 / state.trial.shape[0], moves.USUAL_MUTATION_INDEX, generator)
    return moves.send_to_trial(state.children, state.trial, moves.brood_of(state))


@kernel
def _tell(state: FrontState, count: int) -> int:
    moves.scale_to_front(state.population, state, count)
    for particle in range(count):
        copy_point(state.children, particle, state.vectors[_PLACE], particle)
        if offer(state.population, state.children, state.costs, particle) or state.ledger[GENERATION] == 0:
            copy_point(state.children, particle, state.vectors[_OWN_BEST], particle)
    return count


def recipe(population: int, objectives: int) -> FrontRecipe:
    return FrontRecipe(_ask, moves.select_by_gap, _tell, vectors=3)

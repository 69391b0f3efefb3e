"""resq's own form of the bat algorithm for several objectives.

There is no one best bat, so in each generation each bat hears a leader, drawn from the population of the best places
found. It flies towards that or walks near it, and moves only to a place that the population accepts.
"""

from resq_core.arrays import WIDTH
from resq_core.compiled.kernel import kernel
from resq_core.compiled.lanes import clip, load, store
from resq_core.compiled.rng import one_uniform, uniform
from resq_core.optimisers.fronts.catalogue import positions
from resq_core.optimisers.fronts.moves import brood_of, scale_to_front, select_by_gap, send_to_trial, tournament, walk
from resq_core.optimisers.fronts.pool import copy_point, offer
from resq_core.optimisers.fronts.state import FrontRecipe, FrontState
from resq_core.optimisers.single.state import GENERATION

_F_MAX, _LOUDNESS, _PULSE, _INERTIA = positions("bat", "f_max", "loudness", "pulse", "inertia")
_PLACE, _VELOCITY = range(2)


@kernel
def _ask(state: FrontState) -> int:
    settings, generator = state.settings, state.generator
    for bat in range(brood_of(state)):
        place, velocity, child = state.vectors[_PLACE, bat], state.vectors[_VELOCITY, bat], state.children[bat]
        leader = state.population.points[tournament(state.population, generator)]
        if one_uniform(generator) >= settings[_PULSE]:
            walk(child, leader, state.trial.shape[0], generator)
            continue
        for at in range(0, child.size, WIDTH):
            pull = (load(leader, at) - load(place, at)) * uniform(generator) * settings[_F_MAX]
            store(child, at, clip(load(place, at) + load(velocity, at) * settings[_INERTIA] + pull, 0.0, 1.0))
            store(velocity, at, load(child, at) - load(place, at))
    return send_to_trial(state.children, state.trial, brood_of(state))


@kernel
def _tell(state: FrontState, count: int) -> int:
    scale_to_front(state.population, state, count)
    for bat in range(count):
        accepted = offer(state.population, state.children, state.costs, bat)
        if state.ledger[GENERATION] == 0 or (accepted and one_uniform(state.generator) < state.settings[_LOUDNESS]):
            copy_point(state.children, bat, state.vectors[_PLACE], bat)
    return count


def recipe(population: int, objectives: int) -> FrontRecipe:
    return FrontRecipe(_ask, select_by_gap, _tell, vectors=2)

"""Particle swarm (Kennedy and Eberhart 1995), by equations 6 and 7 of Yaseen et al. (2019).

The variants differ only in their settings. A particle that meets a face of the cube stops there.
"""

from resq_core.arrays import WIDTH, Integers
from resq_core.compiled.kernel import inline, kernel
from resq_core.compiled.lanes import clip, gather, load, store, where
from resq_core.compiled.rng import uniform_pair
from resq_core.optimisers.single.catalogue import positions
from resq_core.optimisers.single.moves import size_of, tell_better
from resq_core.optimisers.single.parameter import Settings
from resq_core.optimisers.single.state import Recipe, State

_INERTIA, _PULL, _NEIGHBOURS, _SPEED = positions("pso", "inertia", "pull", "neighbours", "speed")
_VELOCITY = _LEADER = 0


@inline
def _find_leaders(state: State) -> None:
    size, scores = size_of(state), state.scores
    reach = min(int(state.settings[_NEIGHBOURS]), size // 2)
    if reach == 0:
        best = 0
        for agent in range(size):
            best = agent if scores[agent] < scores[best] else best
        for agent in range(size):
            state.traits[_LEADER, agent] = best
        return
    for agent in range(size):
        best, lowest = agent, scores[agent]
        for around in range(agent - reach, agent + reach + 1):
            other = around + size * ((around < 0) - (around >= size))
            best, lowest = other if scores[other] < lowest else best, min(scores[other], lowest)
        state.traits[_LEADER, agent] = best


@kernel
def _ask(state: State) -> int:
    """Particles are where they were last tried; `agents` holds each one's best place."""
    inertia, pull, speed = state.settings[_INERTIA], state.settings[_PULL], state.settings[_SPEED]
    _find_leaders(state)
    for lane in range(0, size_of(state), WIDTH):
        leader = load(state.traits, (_LEADER, lane))
        for variable in range(state.agents.shape[0]):
            place = load(state.trial, (variable, lane))
            own, social = uniform_pair(state.generator)
            pulls = own * (load(state.agents, (variable, lane)) - place)
            pulls += social * (gather(state.agents, variable, leader) - place)
            velocity = clip(load(state.vectors, (_VELOCITY, variable, lane)) * inertia + pulls * pull, -speed, speed)
            moved = clip(place + velocity, 0.0, 1.0)
            store(state.trial, (variable, lane), moved)
            store(state.vectors, (_VELOCITY, variable, lane), where(moved == place + velocity, moved - place, 0.0))
    return size_of(state)


def _welcome(state: State, lanes: Integers) -> None:
    state.trial[:, lanes] = state.agents[:, lanes]
    state.vectors[_VELOCITY][:, lanes] = 0.0


def recipe(settings: Settings) -> Recipe:
    return Recipe(_ask, tell_better, _welcome, vectors=1, traits=1)

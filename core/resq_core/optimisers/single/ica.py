"""The imperialist competitive algorithm (Atashpaz-Gargari and Lucas 2007).

An empire's imperialist is its best country. Costs are ranks, so that the objective's units do not matter.
"""

from resq_core.arrays import WIDTH
from resq_core.compiled.kernel import inline, kernel
from resq_core.compiled.lanes import clip, gather, lane_numbers, load, store, where
from resq_core.compiled.rng import one_uniform, uniform
from resq_core.optimisers.single.catalogue import positions
from resq_core.optimisers.single.moves import (
    ORDER,
    RANK,
    falling_share,
    local_step,
    nudge,
    rank_agents,
    size_of,
    tell_better,
)
from resq_core.optimisers.single.parameter import Settings
from resq_core.optimisers.single.state import GENERATION, Recipe, State

_EMPIRES, _ASSIMILATION, _REVOLUTION = positions("ica", "empires", "assimilation", "revolution")
_COLONY_WEIGHT, _CHANGES = positions("ica", "colony_weight", "changes")
# Traits: each country's empire, and then, by empire, its imperialist, its countries and its cost.
_EMPIRE, _IMPERIALIST, _MEMBERS, _COST = range(2, 6)


@inline
def _survey(state: State, empires: int) -> None:
    traits = state.traits
    for empire in range(empires):
        traits[_MEMBERS, empire] = traits[_COST, empire] = 0.0
    for rank in range(size_of(state) - 1, -1, -1):
        empire = int(traits[_EMPIRE, int(traits[ORDER, rank])])
        traits[_IMPERIALIST, empire] = traits[ORDER, rank]
        traits[_MEMBERS, empire] += 1
        traits[_COST, empire] += rank
    for empire in range(empires):
        own = traits[RANK, int(traits[_IMPERIALIST, empire])]
        colonies = (traits[_COST, empire] - own) / max(traits[_MEMBERS, empire] - 1, 1)
        traits[_COST, empire] = own + state.settings[_COLONY_WEIGHT] * colonies


@inline
def _compete(state: State, empires: int) -> None:
    """The weakest empire's weakest country goes to another, by its power. An empire with none is gone."""
    traits, weakest = state.traits, int(state.traits[_EMPIRE, 0])
    for empire in range(empires):
        if traits[_MEMBERS, empire] > 0 and traits[_COST, empire] > traits[_COST, weakest]:
            weakest = empire
    winner, power = weakest, 0.0
    for empire in range(empires):
        share = (traits[_COST, weakest] - traits[_COST, empire]) * (traits[_MEMBERS, empire] > 0)
        power += share
        if one_uniform(state.generator) * power < share:
            winner = empire
    for rank in range(size_of(state) - 1, -1, -1):
        country = int(traits[ORDER, rank])
        if traits[_EMPIRE, country] == weakest:
            traits[_EMPIRE, country] = winner
            return


@kernel
def _ask(state: State) -> int:
    settings, generator, traits, size = state.settings, state.generator, state.traits, size_of(state)
    empires = min(int(settings[_EMPIRES]), size // 2)
    rank_agents(state)
    if state.ledger[GENERATION] == 0:
        for lane in range(0, size, WIDTH):
            rank = load(traits, (RANK, lane))
            store(traits, (_EMPIRE, lane), where(rank < empires, rank, falling_share(uniform(generator), empires)))
    _survey(state, empires)
    _compete(state, empires)
    for lane in range(0, size, WIDTH):
        imperialist = gather(traits, _IMPERIALIST, load(traits, (_EMPIRE, lane)))
        step = local_step(state, _CHANGES)
        revolts = (uniform(generator) < settings[_REVOLUTION]) | (imperialist == lane_numbers() + lane)
        for variable in range(state.agents.shape[0]):
            place = load(state.agents, (variable, lane))
            way = gather(state.agents, variable, imperialist) - place
            place += way * uniform(generator) * settings[_ASSIMILATION]
            store(state.trial, (variable, lane), clip(place + where(revolts, nudge(generator, step), 0.0), 0.0, 1.0))
    return size


def recipe(settings: Settings) -> Recipe:
    return Recipe(_ask, tell_better, traits=6)

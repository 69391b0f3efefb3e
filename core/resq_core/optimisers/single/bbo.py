"""Biogeography-based optimisation (Simon 2008), with the blended migration of Bozorg Haddad et al. (2016)."""

from resq_core.arrays import WIDTH
from resq_core.compiled.kernel import kernel
from resq_core.compiled.lanes import any_lane, clip, gather, load, spread, store, where
from resq_core.compiled.rng import normal, uniform_pair
from resq_core.optimisers.single.catalogue import positions
from resq_core.optimisers.single.moves import RANK, local_step, next_generation, rank_agents, roulette, size_of
from resq_core.optimisers.single.parameter import Settings
from resq_core.optimisers.single.state import Recipe, State

_PUBLISHED, _ALPHA, _CHANGES = positions("bbo", "variant", "alpha", "changes")
_MUTATION, _SIGMA, _ELITES = positions("bbo", "mutation", "sigma", "elites")


@kernel
def _ask(state: State) -> int:
    settings, size = state.settings, size_of(state)
    rank_agents(state)
    for lane in range(0, size, WIDTH):
        chance, sigma = (
            (settings[_MUTATION], spread(settings[_SIGMA])) if settings[_PUBLISHED] else local_step(state, _CHANGES)
        )
        # Emigration falls evenly from 1 for the best habitat to 0 for the worst; immigration is the rest.
        immigration = load(state.traits, (RANK, lane)) / (size - 1)
        for variable in range(state.agents.shape[0]):
            value = load(state.agents, (variable, lane))
            migrates, mutates = uniform_pair(state.generator)
            donated = gather(state.agents, variable, roulette(state, size - 1))
            value = where(migrates < immigration, value + (donated - value) * settings[_ALPHA], value)  # equation 3
            if any_lane(mutates < chance):
                value = where(mutates < chance, value + normal(state.generator) * sigma, value)
            store(state.trial, (variable, lane), clip(value, 0.0, 1.0))
    return size


@kernel
def _tell(state: State, count: int) -> int:
    next_generation(state, count, state.settings[_PUBLISHED] > 0, state.settings[_ELITES])
    return count


def recipe(settings: Settings) -> Recipe:
    return Recipe(_ask, _tell, traits=2)

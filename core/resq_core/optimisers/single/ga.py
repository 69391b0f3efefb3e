"""A real-coded genetic algorithm, with the operators of the papers that compare against one.

Arithmetic crossover and uniform mutation are equations 13 to 15 of the 2019 Sustainability paper;
two-point crossover and the roulette wheel are from table 2 of Bozorg Haddad et al. (2016).
"""

from resq_core.arrays import WIDTH
from resq_core.compiled.kernel import kernel
from resq_core.compiled.lanes import clip, gather, maximum, minimum, spread, store, where
from resq_core.compiled.rng import uniform, uniform_pair, whole_below
from resq_core.optimisers.single.catalogue import positions
from resq_core.optimisers.single.moves import local_step, next_generation, rank_agents, roulette, size_of
from resq_core.optimisers.single.parameter import Settings
from resq_core.optimisers.single.state import Recipe, State

_PUBLISHED, _TWO_POINT, _CROSSOVER, _OVERSHOOT = positions("ga", "variant", "operator", "crossover", "overshoot")
_CHANGES, _MUTATION, _ELITES = positions("ga", "changes", "mutation", "elites")


@kernel
def _ask(state: State) -> int:
    settings, generator, size, variables = (state.settings, state.generator, size_of(state), state.agents.shape[0])
    published, overshoot = settings[_PUBLISHED] > 0, settings[_OVERSHOOT]
    rank_agents(state)
    for lane in range(0, size, WIDTH):
        chance, reach = (settings[_MUTATION], spread(1.0)) if published else local_step(state, _CHANGES)
        mother, father = roulette(state, size), roulette(state, size)
        father = where(uniform(generator) < settings[_CROSSOVER], father, mother)
        blend = uniform(generator)
        one_cut, other_cut = whole_below(generator, variables + 1), whole_below(generator, variables + 1)
        for variable in range(variables):
            first, second = gather(state.agents, variable, mother), gather(state.agents, variable, father)
            if settings[_TWO_POINT]:
                between = (minimum(one_cut, other_cut) <= variable) & (maximum(one_cut, other_cut) > variable)
                gene = where(between, second, first)
            else:
                share = blend if published else uniform(generator) * (1 + 2 * overshoot) - overshoot
                gene = second + share * (first - second)
            mutates, fresh = uniform_pair(generator)
            mutant = fresh if published else gene + (2.0 * fresh - 1.0) * reach
            store(state.trial, (variable, lane), clip(where(mutates < chance, mutant, gene), 0.0, 1.0))
    return size


@kernel
def _tell(state: State, count: int) -> int:
    next_generation(state, count, state.settings[_PUBLISHED] > 0, state.settings[_ELITES])
    return count


def recipe(settings: Settings) -> Recipe:
    return Recipe(_ask, _tell, traits=2)

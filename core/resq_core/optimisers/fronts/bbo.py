"""resq's own form of biogeography-based optimisation for several objectives.

A habitat's suitability is its gap: what it adds to the front. The less suitable it is, the more of its values are
replaced by those of more suitable ones. Mutation is the bat's local walk.
"""

from resq_core.compiled.kernel import kernel
from resq_core.compiled.rng import one_uniform
from resq_core.optimisers.fronts.catalogue import positions
from resq_core.optimisers.fronts.moves import select_by_gap, send_to_trial, tournament, walk
from resq_core.optimisers.fronts.pool import members_of
from resq_core.optimisers.fronts.state import FrontRecipe, FrontState

(_ALPHA,) = positions("bbo", "alpha")


@kernel
def _ask(state: FrontState) -> int:
    habitats, generator, variables = state.population, state.generator, state.trial.shape[0]
    size = members_of(habitats)
    for habitat in range(size):
        child, better = state.children[habitat], 0
        for other in range(size):
            better += habitats.gaps[other] > habitats.gaps[habitat]
        walk(child, habitats.points[habitat], variables, generator)
        for variable in range(variables):
            if one_uniform(generator) * size < better:
                donated = habitats.points[tournament(habitats, generator), variable]
                child[variable] += (donated - habitats.points[habitat, variable]) * state.settings[_ALPHA]
    return send_to_trial(state.children, state.trial, size)


def recipe(population: int, objectives: int) -> FrontRecipe:
    return FrontRecipe(_ask, select_by_gap)

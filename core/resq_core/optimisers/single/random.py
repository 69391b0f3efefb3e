"""Uniform random search: what any algorithm has to beat."""

from resq_core.arrays import WIDTH
from resq_core.compiled.kernel import kernel
from resq_core.compiled.lanes import store
from resq_core.compiled.rng import uniform
from resq_core.optimisers.single.moves import size_of, tell_better
from resq_core.optimisers.single.parameter import Settings
from resq_core.optimisers.single.state import Recipe, State


@kernel
def ask(state: State) -> int:
    """Also makes every algorithm's first population."""
    for lane in range(0, size_of(state), WIDTH):
        for variable in range(state.trial.shape[0]):
            store(state.trial, (variable, lane), uniform(state.generator))
    return size_of(state)


def recipe(settings: Settings) -> Recipe:
    return Recipe(ask, tell_better)

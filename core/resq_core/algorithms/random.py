"""Uniform random search: what any algorithm has to beat."""

from __future__ import annotations

from resq_core.algorithms.moves import size_of, tell_better
from resq_core.algorithms.parameter import Settings
from resq_core.algorithms.state import Recipe, State
from resq_core.arrays import WIDTH
from resq_core.compiled.kernel import kernel
from resq_core.compiled.lanes import store
from resq_core.compiled.rng import uniform


@kernel
def ask(state: State) -> int:
    """Also makes every algorithm's first population."""
    for lane in range(0, size_of(state), WIDTH):
        for variable in range(state.trial.shape[0]):
            store(state.trial, (variable, lane), uniform(state.generator))
    return size_of(state)


def recipe(settings: Settings) -> Recipe:
    return Recipe(ask, tell_better)

"""Harmony search (Geem et al. 2001), with the shrinking bandwidth of Mahdavi et al. (2007).

Eight harmonies are improvised at a time, where the original improvises one.
"""

from resq_core.arrays import WIDTH
from resq_core.compiled.kernel import kernel
from resq_core.compiled.lanes import clip, floor, gather, store, where
from resq_core.compiled.rng import uniform_pair
from resq_core.optimisers.single.catalogue import positions
from resq_core.optimisers.single.moves import local_step, nudge, size_of, tell_worst
from resq_core.optimisers.single.parameter import Settings
from resq_core.optimisers.single.state import Recipe, State

_FRESH, _CHANGES = positions("harmony", "fresh", "changes")


@kernel
def _ask(state: State) -> int:
    variables, step = state.agents.shape[0], local_step(state, _CHANGES)
    for variable in range(variables):
        forgets, draw = uniform_pair(state.generator)
        recalled = gather(state.agents, variable, floor(draw * size_of(state))) + nudge(state.generator, step)
        is_fresh = forgets < state.settings[_FRESH] / variables
        store(state.trial, (variable, 0), where(is_fresh, draw, clip(recalled, 0.0, 1.0)))
    return WIDTH


def recipe(settings: Settings) -> Recipe:
    return Recipe(_ask, tell_worst)

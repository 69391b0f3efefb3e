"""The water cycle algorithm (Eskandar et al. 2012): streams flow to rivers, and rivers to the sea.

Agents are ranked afresh in each generation, so a stream that beats its river takes its place.
"""

from resq_core.arrays import WIDTH
from resq_core.compiled.kernel import kernel
from resq_core.compiled.lanes import clip, gather, load, store, where
from resq_core.compiled.rng import uniform
from resq_core.optimisers.single import moves
from resq_core.optimisers.single.catalogue import positions
from resq_core.optimisers.single.parameter import Settings
from resq_core.optimisers.single.state import Recipe, State

_RIVERS, _PULL, _RAIN, _CHANGES = positions("wca", "rivers", "pull", "rain", "changes")


@kernel
def _ask(state: State) -> int:
    settings, generator, size = state.settings, state.generator, moves.size_of(state)
    leaders = min(int(settings[_RIVERS]) + 1, size - 1)
    moves.rank_agents(state)
    sea = int(state.traits[moves.ORDER, 0])
    for lane in range(0, size, WIDTH):
        rank, step = load(state.traits, (moves.RANK, lane)), moves.local_step(state, _CHANGES)
        # Better leaders draw more streams; rivers flow to the sea.
        leading_rank = moves.falling_share(clip((rank - leaders) / (size - leaders), 0.0, 1.0), leaders)
        leader = gather(state.traits, moves.ORDER, where(rank < leaders, 0.0, leading_rank))
        evaporates = (uniform(generator) < settings[_RAIN]) | (rank == 0.0)
        for variable in range(state.agents.shape[0]):
            place = load(state.agents, (variable, lane))
            flowed = place + (gather(state.agents, variable, leader) - place) * uniform(generator) * settings[_PULL]
            rained = moves.nudge(generator, step) + state.agents[variable, sea]
            store(state.trial, (variable, lane), clip(where(evaporates, rained, flowed), 0.0, 1.0))
    return size


def recipe(settings: Settings) -> Recipe:
    return Recipe(_ask, moves.tell_better, traits=2)

"""L-SHADE (Tanabe and Fukunaga 2014): current-to-pbest/1/bin with remembered rates and a shrinking population.

Trials are clipped to the cube, not bounced, as reservoir optima lie on its faces. Once all agents share a face,
no difference can lead off it, so some trials have one variable drawn afresh. Parents that were beaten are archived
in the second half of `agents`.
"""

from resq_core.arrays import WIDTH
from resq_core.compiled.kernel import inline, kernel
from resq_core.compiled.lanes import Lanes, any_lane, clip, gather, lane_numbers, load, minimum, spread, store, where
from resq_core.compiled.rng import normal, one_uniform, uniform, whole_below
from resq_core.optimisers.single import moves
from resq_core.optimisers.single.catalogue import positions
from resq_core.optimisers.single.parameter import Settings
from resq_core.optimisers.single.state import GENERATION, SIZE, Recipe, State

_POPULATION, _FINAL, _GREED, _SLOTS = positions("lshade", "population", "final_population", "greed", "memory")
(_FRESH,) = positions("lshade", "fresh")
# Traits: each trial's F and CR, and then the remembered means of each.
_SCALE, _RATE, _SCALES, _RATES = range(2, 6)
_ARCHIVED, _NEXT_SLOT = range(2)


@inline
def _slots(state: State) -> int:
    return min(int(state.settings[_SLOTS]), int(state.traits.shape[1]))


@inline
def _draw_rates(state: State, lane: int) -> tuple[Lanes, Lanes]:
    generator, slot = state.generator, whole_below(state.generator, _slots(state))
    rate = clip(gather(state.traits, _RATES, slot) + normal(generator) * 0.1, 0.0, 1.0)
    scale = spread(0.0)
    while any_lane(scale <= 0.0):
        cauchy = normal(generator) / normal(generator)
        scale = where(scale <= 0.0, minimum(gather(state.traits, _SCALES, slot) + cauchy * 0.1, 1.0), scale)
    store(state.traits, (_SCALE, lane), scale)
    store(state.traits, (_RATE, lane), rate)
    return scale, rate


@kernel
def _ask(state: State) -> int:
    agents, generator, size = state.agents, state.generator, moves.size_of(state)
    variables, archive = agents.shape[0], agents.shape[1] // 2
    if state.ledger[GENERATION] == 0:
        for slot in range(_slots(state)):
            state.traits[_SCALES, slot] = state.traits[_RATES, slot] = 0.5
    moves.rank_agents(state)
    for lane in range(0, size, WIDTH):
        scale, rate = _draw_rates(state, lane)
        own = lane_numbers() + lane
        leader = gather(
            state.traits, moves.ORDER, whole_below(generator, max(int(state.settings[_GREED] * size + 0.5), 2))
        )
        plus, minus = moves.other_than(generator, own, size), own
        while any_lane((minus == own) | (minus == plus)):
            another = whole_below(generator, size + state.memory[_ARCHIVED])
            minus = where((minus == own) | (minus == plus), another, minus)
        minus = where(minus >= size, minus + (archive - size), minus)
        certain = whole_below(generator, variables)
        redrawn = where(uniform(generator) < state.settings[_FRESH], whole_below(generator, variables), -1.0)
        fresh = uniform(generator)
        for variable in range(variables):
            place = load(agents, (variable, lane))
            difference = gather(agents, variable, plus) - gather(agents, variable, minus)
            mutant = clip(place + scale * (gather(agents, variable, leader) - place + difference), 0.0, 1.0)
            crossed = where((uniform(generator) < rate) | (certain == variable), mutant, place)
            store(state.trial, (variable, lane), where(redrawn == variable, fresh, crossed))
    return size


@inline
def _learn(state: State, count: int) -> None:
    """Archive the beaten parents, and remember the Lehmer means of the rates that beat them, weighted by gain."""
    traits, memory, size = state.traits, state.memory, moves.size_of(state)
    scales = scale_squares = rates = rate_squares = 0.0
    for agent in range(count):
        gain = min(state.scores[agent] - state.trial_scores[agent], 1e200)
        if gain > 0:
            scales += gain * traits[_SCALE, agent]
            scale_squares += gain * traits[_SCALE, agent] * traits[_SCALE, agent]
            rates += gain * traits[_RATE, agent]
            rate_squares += gain * traits[_RATE, agent] * traits[_RATE, agent]
            place = memory[_ARCHIVED] if memory[_ARCHIVED] < size else one_uniform(state.generator) * size
            moves.copy_agent(state.agents, agent, state.agents, state.agents.shape[1] // 2 + int(place))
            memory[_ARCHIVED] = min(memory[_ARCHIVED] + 1, size)
    if scales > 0:
        slot = int(memory[_NEXT_SLOT])
        traits[_SCALES, slot] = scale_squares / scales
        traits[_RATES, slot] = rate_squares / rates if rates > 0 else 0.0
        memory[_NEXT_SLOT] = (slot + 1) % _slots(state)


@kernel
def _tell(state: State, count: int) -> int:
    _learn(state, count)
    moves.keep_better(state, count)
    first, final = state.settings[_POPULATION], state.settings[_FINAL]
    while moves.size_of(state) > int(first + (final - first) * moves.progress_of(state) + 0.5):
        worst, last = moves.worst_agent(state), moves.size_of(state) - 1
        moves.copy_agent(state.agents, last, state.agents, worst)
        state.scores[worst] = state.scores[last]
        state.ledger[SIZE] = last
    state.memory[_ARCHIVED] = min(state.memory[_ARCHIVED], state.ledger[SIZE])
    return count


def recipe(settings: Settings) -> Recipe:
    return Recipe(_ask, _tell, traits=6, memory=2, lanes_per_agent=2)

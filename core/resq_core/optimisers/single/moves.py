"""Steps that several algorithms share."""

from typing import TypeAlias

from resq_core.arrays import WIDTH, Floats, Words
from resq_core.compiled.functions import exp, log
from resq_core.compiled.kernel import helper, inline, kernel
from resq_core.compiled.lanes import (
    Lanes,
    Mask,
    any_lane,
    floor,
    gather,
    lane_numbers,
    load,
    minimum,
    spread,
    square_root,
    store,
    where,
)
from resq_core.compiled.rng import uniform, uniform_pair, whole_below
from resq_core.optimisers.single.state import BUDGET, SIZE, SPENT, State

# Rows of `traits` in algorithms that rank their agents: each one's rank, and who has each rank.
RANK, ORDER = range(2)
# The chance that a variable changes, and how far it may.
LocalStep: TypeAlias = tuple[float, Lanes]


@inline
def size_of(state: State) -> int:
    return int(state.ledger[SIZE])


@inline
def progress_of(state: State) -> float:
    return float(state.ledger[SPENT] / state.ledger[BUDGET])


@helper
def local_step(state: State, changes: int) -> LocalStep:
    """For eight agents, from the settings `changes`, `step`, `final_step` and `leaps`, which start here.

    The reach shrinks by equal ratios over the run. A leap takes that of some earlier time, to leave a dead end.
    """
    settings = state.settings
    first, last = settings[changes + 1], settings[changes + 2]
    leaps, earlier = uniform_pair(state.generator)
    age = where(leaps < settings[changes + 3], earlier * earlier, 1.0) * progress_of(state)
    return settings[changes] / state.agents.shape[0], exp(log(spread(last / first)) * age) * first


@inline
def nudge(generator: Words, step: LocalStep) -> Lanes:
    """Zero in most lanes, and elsewhere uniform within the step's reach."""
    chosen, size = uniform_pair(generator)
    return where(chosen < step[0], (2.0 * size - 1.0) * step[1], 0.0)


@helper
def rank_agents(state: State) -> None:
    """Rank 0 is the best, and ties go to the earlier agent. Counting has no branch to mispredict."""
    size, scores, traits = size_of(state), state.scores, state.traits
    for lane in range(0, size, WIDTH):
        own, place, ahead = load(scores, lane), lane_numbers() + lane, spread(0.0)
        for other in range(size):
            ahead += where((own > scores[other]) | ((own == scores[other]) & (place > other)), 1.0, 0.0)
        store(traits, (RANK, lane), ahead)
    for agent in range(size):
        traits[ORDER, int(traits[RANK, agent])] = agent


@inline
def falling_share(draw: Lanes, count: int) -> Lanes:
    """A number below `count`: 0 has `count` shares of the chance, 1 has one share fewer, and so on."""
    return count - minimum(floor((1.0 + square_root(1.0 + draw * (4.0 * count * (count + 1)))) * 0.5), count)


@inline
def roulette(state: State, count: int) -> Lanes:
    """One of the best `count` ranked agents, with a chance that falls evenly with rank."""
    return gather(state.traits, ORDER, falling_share(uniform(state.generator), count))


@inline
def other_than(generator: Words, own: Lanes, size: int) -> Lanes:
    drawn = whole_below(generator, size - 1)
    return where(drawn >= own, drawn + 1.0, drawn)


@inline
def accept(state: State, lane: int, taken: Mask) -> None:
    """These agents move to the places that they tried."""
    if any_lane(taken):
        store(state.scores, lane, where(taken, load(state.trial_scores, lane), load(state.scores, lane)))
        for variable in range(state.agents.shape[0]):
            at = (variable, lane)
            store(state.agents, at, where(taken, load(state.trial, at), load(state.agents, at)))


@helper
def keep_better(state: State, count: int) -> None:
    for lane in range(0, count, WIDTH):
        better = load(state.trial_scores, lane) <= load(state.scores, lane)
        accept(state, lane, better & (lane_numbers() + lane < count))


@helper
def replace_all_but(state: State, count: int, elites: float) -> None:
    """Ranked agents move to their trials; the best few only if that is better."""
    for lane in range(0, count, WIDTH):
        better = load(state.trial_scores, lane) <= load(state.scores, lane)
        accept(state, lane, (better | (load(state.traits, (RANK, lane)) >= elites)) & (lane_numbers() + lane < count))


@helper
def worst_agent(state: State) -> int:
    worst = 0
    for agent in range(size_of(state)):
        if state.scores[agent] >= state.scores[worst]:
            worst = agent
    return worst


@helper
def copy_agent(source: Floats, origin: int, target: Floats, place: int) -> None:
    for variable in range(source.shape[0]):
        target[variable, place] = source[variable, origin]


@helper
def replace_worst(state: State, count: int) -> None:
    """The best of agents and trials together survive."""
    worst = worst_agent(state)
    for tried in range(count):
        if state.trial_scores[tried] < state.scores[worst]:
            copy_agent(state.trial, tried, state.agents, worst)
            state.scores[worst] = state.trial_scores[tried]
            worst = worst_agent(state)


@inline
def next_generation(state: State, count: int, published: bool, elites: float) -> None:
    """The papers replace a whole generation but for its elites; the defaults keep the best of both."""
    if published:
        replace_all_but(state, count, elites)
    else:
        replace_worst(state, count)


@kernel
def tell_better(state: State, count: int) -> int:
    keep_better(state, count)
    return count


@kernel
def tell_worst(state: State, count: int) -> int:
    replace_worst(state, count)
    return count

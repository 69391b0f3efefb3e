"""resq's own mixture of moves, for a black box of which nothing is known.

Each move is used in proportion to what its recent children added to the archive. Small, local moves succeed often, and
if they are let in from the start they fill the population with near copies of the first good point. So for most of the
run only moves that recombine or redraw are used. The population grows as the run goes on: a small one advances fast,
and a large one covers the front. The archive, which is slow when large, grows near the end, and parents then come from
it, to fill its spaces.
"""

import math

from resq_core.arrays import WIDTH, Floats, Words
from resq_core.compiled.kernel import helper, inline, kernel
from resq_core.compiled.lanes import first_lane, lane_numbers, load, store, where
from resq_core.compiled.rng import one_uniform, uniform, uniform_pair
from resq_core.optimisers.fronts.catalogue import SMALLEST_ARCHIVE, positions
from resq_core.optimisers.fronts.moves import (
    USUAL_MUTATION_INDEX,
    brood_of,
    cross,
    log_uniform,
    mutate,
    one_below,
    progress_of,
    scale_to_front,
    select_by_gap,
    send_to_trial,
    tournament,
    walk,
)
from resq_core.optimisers.fronts.pool import CAPACITY, Pool, copy_point, members_of, offer
from resq_core.optimisers.fronts.spans import LEVEL, SPAN_MOVES, change_span, flatten
from resq_core.optimisers.fronts.state import SCREEN_UNTIL, FrontRecipe, FrontState
from resq_core.optimisers.single.state import BUDGET, GENERATION, SIZE

_POPULATION, _ARCHIVE, _EXPLORE, _FILL = positions("mixed", "population", "archive", "explore", "fill")
_PARENTS, _NEIGHBOURS, _PERIODS, _YEAR = positions("mixed", "parents", "neighbours", "periods", "year")
# The local moves begin with the walk. After them come those of spans.py.
_CROSSOVER, _DIFFERENCE, _SPARSE_DIFFERENCE, _MIGRATION, _REDRAW, _WALK, _FLIGHT, _JITTER, _FIRST_SPAN = range(9)
_MOVES = _FIRST_SPAN + len(SPAN_MOVES)
# For each move, the mates that it needs; and the variables that mutate after it, on average.
_MATES = (1, 2, 2, 2, 0, 0, 1, 0, 0, 0, 0, 2, 0, 0)
_MUTATIONS = (1.0, 0.2, 0.2, 0.5, 0.0, 0.0, 0.5, 0.0)
# Where each move's recent gains, recent uses and present weight start in `memory`.
_GAINS, _USES, _WEIGHTS = range(0, 3 * _MOVES, _MOVES)
_MOVE_USED = 0

_CROSSOVER_INDEX = 15.0
_FIRST_POPULATION_SHARE, _FIRST_ARCHIVE_SHARE = 0.3, 0.25
# Series start from steady ones, for so many generations.
_FLAT_GENERATIONS = 4
# Weights are shares of the recent success, plus this, so that no move dies out.
_LEAST_WEIGHT = 0.1
_LEAST_WEIGHT_ON_SERIES = 0.02
# What is remembered of a success after one more evaluation, and the most that one counts for, as a share of the range.
_REMEMBERED, _MOST_GAIN = 0.9994, 0.1
# Some parents are the best of several for one objective, to stretch the front.
_STRETCHING, _STRETCH_DRAWS = 0.1, 30
_NEAR_MATES = 0.7
# The archive is offered all of the last children: at least so many for each of its places.
_OFFERS_TO_FILL = 10


@inline
def _weigh_moves(memory: Floats, moves: int, least: float) -> float:
    """The sum of the weights."""
    success = weights = 0.0
    for move in range(moves):
        success += memory[_GAINS + move] / memory[_USES + move]
    for move in range(moves):
        memory[_WEIGHTS + move] = memory[_GAINS + move] / memory[_USES + move] / max(success, 1e-300) + least
        weights += memory[_WEIGHTS + move]
    return weights


@inline
def _move_at(memory: Floats, moves: int, draw: float) -> int:
    move = 0
    while move < moves - 1 and draw >= memory[_WEIGHTS + move]:
        draw -= memory[_WEIGHTS + move]
        move += 1
    return move


@inline
def _drawn(pool: Pool, generator: Words, turn: int, count: int) -> int:
    """A number below `count`. Eight are drawn at once, so turns must come in order from 0."""
    if turn % WIDTH == 0:
        store(pool.scratch, 0, uniform(generator))
    return int(pool.scratch[turn % WIDTH] * count)


@inline
def _parent(pool: Pool, generator: Words) -> int:
    parent = tournament(pool, generator)
    if one_uniform(generator) < _STRETCHING:
        costs = pool.costs[one_below(generator, pool.costs.shape[0])]
        for turn in range(_STRETCH_DRAWS):
            other = _drawn(pool, generator, turn, members_of(pool))
            parent = other if costs[other] < costs[parent] else parent
    return parent


@inline
def _mate(pool: Pool, generator: Words, parent: int, draws: int) -> int:
    """Of so many other members, the nearest on the front."""
    members, mate, least = members_of(pool), parent, math.inf
    for turn in range(draws):
        other, distance = _drawn(pool, generator, turn, members - 1), 0.0
        other = min(other + (other >= parent), members - 1)
        for objective in range(pool.costs.shape[0]):
            apart = pool.positions[objective, other] - pool.positions[objective, parent]
            distance += apart * apart
        mate, least = other if distance < least else mate, min(distance, least)
    return mate


@helper
def _make(
    move: int, child: Floats, parent: Floats, mates: tuple[Floats, Floats], variables: int, generator: Words
) -> None:
    mate, other = mates
    if move == _CROSSOVER:
        cross(child, parent, mate, _CROSSOVER_INDEX, generator)
    elif move in (_DIFFERENCE, _SPARSE_DIFFERENCE):
        length, certain = 0.2 + 0.6 * one_uniform(generator), one_below(generator, variables)
        chance = 1.0 if move == _DIFFERENCE else 0.05 + 0.25 * one_uniform(generator)
        for at in range(0, child.size, WIDTH):
            moves = (uniform(generator) < chance) | (lane_numbers() + at == certain)
            store(child, at, load(parent, at) + where(moves, (load(mate, at) - load(other, at)) * length, 0.0))
    elif move == _MIGRATION:
        immigration = 0.5 * one_uniform(generator)
        for at in range(0, child.size, WIDTH):
            migrates, donor = uniform_pair(generator)
            donated = where(donor < 0.5, load(mate, at), load(other, at))
            store(child, at, where(migrates < immigration, donated, load(parent, at)))
    elif move == _REDRAW:
        chosen = one_below(generator, variables)
        for at in range(0, child.size, WIDTH):
            store(child, at, where(lane_numbers() + at == chosen, uniform(generator), load(parent, at)))
    elif move == _WALK:
        walk(child, parent, variables, generator)
    elif move == _FLIGHT:
        frequency = 1.5 * one_uniform(generator) - 0.75
        for at in range(0, child.size, WIDTH):
            store(child, at, load(parent, at) + (load(mate, at) - load(parent, at)) * frequency)
    else:
        reach = first_lane(log_uniform(generator, 0.0025, 0.135))
        for at in range(0, child.size, WIDTH):
            up, down = uniform_pair(generator)
            store(child, at, load(parent, at) + (up - down) * reach)


@inline
def _grow(state: FrontState, progress: float) -> None:
    most = int(min(state.settings[_POPULATION], state.settings[_PARENTS]))
    share = _FIRST_POPULATION_SHARE + (1 - _FIRST_POPULATION_SHARE) * progress
    parents = min(math.ceil(most * share / WIDTH) * WIDTH, most)
    state.population.counts[CAPACITY], state.ledger[SIZE] = parents, state.settings[_POPULATION] - (most - parents)
    places, left = state.settings[_ARCHIVE], state.ledger[BUDGET] * (1 - progress)
    fewest = max(places * _FIRST_ARCHIVE_SHARE, SMALLEST_ARCHIVE)
    state.archive.counts[CAPACITY] = math.ceil(max(places - left / _OFFERS_TO_FILL, fewest))


@kernel
def _ask(state: FrontState) -> int:
    settings, generator, progress = state.settings, state.generator, progress_of(state)
    variables = state.trial.shape[0]
    periods = min(int(settings[_PERIODS]), variables)
    _grow(state, progress)
    if periods > 1 and state.ledger[GENERATION] <= _FLAT_GENERATIONS:
        for agent in range(brood_of(state)):
            flatten(state.children[agent], variables, periods, generator)
            state.traits[_MOVE_USED, agent] = _FIRST_SPAN + LEVEL
        return send_to_trial(state.children, state.trial, brood_of(state))
    moves = _MOVES if periods > 1 else _WALK if progress < settings[_EXPLORE] else _FIRST_SPAN
    weights = _weigh_moves(state.memory, moves, _LEAST_WEIGHT_ON_SERIES if periods > 1 else _LEAST_WEIGHT)
    filling = progress > 1 - settings[_FILL] and members_of(state.archive) > members_of(state.population)
    pool = state.archive if filling else state.population
    for agent in range(brood_of(state)):
        move, parent = _move_at(state.memory, moves, one_uniform(generator) * weights), _parent(pool, generator)
        draws = int(settings[_NEIGHBOURS]) if one_uniform(generator) < _NEAR_MATES else 1
        mate = _mate(pool, generator, parent, draws) if _MATES[move] > 0 else parent
        other = _mate(pool, generator, parent, draws) if _MATES[move] > 1 else parent
        child, mates = state.children[agent], (pool.points[mate], pool.points[parent if other == mate else other])
        if move >= _FIRST_SPAN:
            copy_point(pool.points, parent, state.children, agent)
            change_span(move - _FIRST_SPAN, child, mates, variables, periods, int(settings[_YEAR]), generator)
        else:
            _make(move, child, pool.points[parent], mates, variables, generator)
            # In a schedule, one stray volume spoils a child.
            if periods == 1 and _MUTATIONS[move] > 0:
                mutate(child, _MUTATIONS[move] / variables, USUAL_MUTATION_INDEX, generator)
        state.traits[_MOVE_USED, agent] = move
    return send_to_trial(state.children, state.trial, brood_of(state))


@kernel
def _tell(state: FrontState, count: int) -> int:
    memory, remembered = state.memory, 1.0
    scale_to_front(state.population, state, count)
    for agent in range(count):
        if state.gains[agent] >= 0:
            offer(state.population, state.children, state.costs, agent)
        if state.ledger[GENERATION] > 0:
            move = int(state.traits[_MOVE_USED, agent])
            memory[_GAINS + move] += min(max(state.gains[agent], 0.0), _MOST_GAIN)
            memory[_USES + move] += 1
            remembered *= _REMEMBERED
    for move in range(_MOVES):
        # A move that waits its turn keeps its hopeful start.
        if memory[_USES + move] > 1:
            memory[_GAINS + move] *= remembered
            memory[_USES + move] *= remembered
    return count


def _prepare(state: FrontState) -> None:
    state.memory[_GAINS:_USES], state.memory[_USES:_WEIGHTS] = _MOST_GAIN / 10, 1.0
    budget, archive = state.ledger[BUDGET], state.settings[_ARCHIVE]
    state.ledger[SCREEN_UNTIL] = budget - max(budget * state.settings[_FILL], archive * _OFFERS_TO_FILL)
    _grow.py_func(state, 0.0)  # type: ignore[attr-defined]


def recipe(population: int, objectives: int) -> FrontRecipe:
    return FrontRecipe(_ask, select_by_gap, _tell, _prepare, traits=1, memory=3 * _MOVES)

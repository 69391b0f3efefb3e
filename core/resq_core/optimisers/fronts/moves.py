"""Ways to choose parents and to make a child, which several algorithms share."""

from resq_core.arrays import WIDTH, Floats, Words
from resq_core.compiled.functions import exp, log
from resq_core.compiled.kernel import helper, inline, kernel
from resq_core.compiled.lanes import Lanes, any_lane, clip, lane_numbers, load, minimum, spread, store, where
from resq_core.compiled.rng import one_uniform, uniform, uniform_pair
from resq_core.optimisers.fronts.pool import Pool, members_of, offer, rescale
from resq_core.optimisers.fronts.state import FrontState
from resq_core.optimisers.single.state import BUDGET, SIZE, SPENT

USUAL_MUTATION_INDEX = 20.0
# Variables that a local walk changes, on average, beside the one that it is sure to.
_WALK_CHANGES = 1.5


@inline
def brood_of(state: FrontState) -> int:
    return int(state.ledger[SIZE])


@inline
def progress_of(state: FrontState) -> float:
    return float(state.ledger[SPENT] / state.ledger[BUDGET])


@inline
def one_below(generator: Words, count: int) -> int:
    return int(one_uniform(generator) * count)


@inline
def tournament(pool: Pool, generator: Words) -> int:
    """Of two members, the one with the greater gap."""
    first, second = one_below(generator, members_of(pool)), one_below(generator, members_of(pool))
    return second if pool.gaps[second] > pool.gaps[first] else first


@inline
def _power(base: Lanes, exponent: float) -> Lanes:
    return exp(log(base) * exponent)


@inline
def log_uniform(generator: Words, low: float, high: float) -> Lanes:
    """One draw, in every lane."""
    return _power(spread(low / high), one_uniform(generator)) * high


@helper
def cross(child: Floats, mother: Floats, father: Floats, index: float, generator: Words) -> None:
    """Simulated binary crossover (Deb and Agrawal 1995), in half of the variables; half of those are near his."""
    for variable in range(0, child.size, WIDTH):
        hers, his = load(mother, variable), load(father, variable)
        draw, choice = uniform_pair(generator)
        apart = _power(where(draw < 0.5, 2.0 * draw, 0.5 / (1.0 - draw)), 1 / (index + 1)) * (hers - his)
        crossed = 0.5 * (hers + his + where(choice < 0.25, 0.0 - apart, apart))
        store(child, variable, where(choice < 0.5, crossed, hers))


@helper
def mutate(child: Floats, chance: float, index: float, generator: Words) -> None:
    """Polynomial mutation (Deb and Goyal 1996)."""
    for variable in range(0, child.size, WIDTH):
        chosen, draw = uniform_pair(generator)
        if any_lane(chosen < chance):
            step = 1.0 - _power(2.0 * minimum(draw, 1.0 - draw), 1 / (index + 1))
            step = where(chosen < chance, where(draw < 0.5, 0.0 - step, step), 0.0)
            store(child, variable, load(child, variable) + step)


@helper
def walk(child: Floats, start: Floats, variables: int, generator: Words) -> None:
    """The bat's local walk, in a few variables. Its reach is of any size, as a front settles unevenly."""
    reach, certain = log_uniform(generator, 0.005, 1.0), one_below(generator, variables)
    for variable in range(0, child.size, WIDTH):
        chosen, draw = uniform_pair(generator)
        moves = (chosen < _WALK_CHANGES / variables) | (lane_numbers() + variable == certain)
        store(child, variable, load(start, variable) + where(moves, (2.0 * draw - 1.0) * reach, 0.0))


@helper
def send_to_trial(children: Floats, trial: Floats, count: int) -> int:
    """Clips the children to the cube, on whose faces reservoir optima often lie."""
    for agent in range(count):
        for variable in range(0, children.shape[1], WIDTH):
            store(children, (agent, variable), clip(load(children, (agent, variable)), 0.0, 1.0))
        for variable in range(trial.shape[0]):
            trial[variable, agent] = children[agent, variable]
    return count


@kernel
def ask_at_random(state: FrontState) -> int:
    """Also makes every algorithm's first population."""
    for agent in range(brood_of(state)):
        for variable in range(0, state.children.shape[1], WIDTH):
            store(state.children, (agent, variable), uniform(state.generator))
    return send_to_trial(state.children, state.trial, brood_of(state))


@inline
def scale_to_front(pool: Pool, state: FrontState, count: int) -> None:
    """By the archive's range; while that is a single point, by the range of so many children."""
    if members_of(state.archive) > 1:
        rescale(pool, state.archive.costs, members_of(state.archive))
    else:
        rescale(pool, state.costs, count)


@kernel
def select_by_gap(state: FrontState, count: int) -> int:
    scale_to_front(state.population, state, count)
    for agent in range(count):
        offer(state.population, state.children, state.costs, agent)
    return count

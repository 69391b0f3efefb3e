"""Shark smell optimisation (Abedinia et al. 2016), by equations 8 to 12 of the 2019 Sustainability paper.

One move takes many batches, each of which is evaluated and counted: a probe of the gradient in each
variable, the move forward, and then the points of the rotation.
"""

from resq_core.arrays import WIDTH, Integers
from resq_core.compiled.kernel import inline, kernel
from resq_core.compiled.lanes import absolute, clip, lane_numbers, load, maximum, spread, store, where
from resq_core.compiled.rng import uniform, uniform_pair
from resq_core.optimisers.single.catalogue import positions
from resq_core.optimisers.single.moves import accept, keep_better, local_step, nudge, size_of
from resq_core.optimisers.single.parameter import Settings
from resq_core.optimisers.single.state import GENERATION, Recipe, State

_PUBLISHED, _ROTATIONS, _MOMENTUM = positions("shark", "variant", "rotations", "momentum")
_CHANGES, _SPEED_RATIO = positions("shark", "changes", "speed_ratio")
_DESCENT, _VELOCITY, _CENTRE = range(3)
_PROBE = 1e-7
# The speed limit is a multiple of the last speed, so a shark cannot start at rest.
_FIRST_SPEED = 0.01


@inline
def _phase(state: State) -> int:
    """Below the number of variables, which one is probed; equal to it, the move; above it, the rotation."""
    return int(state.ledger[GENERATION]) % int(state.agents.shape[0] + 1 + state.settings[_ROTATIONS])


@inline
def _move_forward(state: State, lane: int) -> None:
    settings, vectors, variables = state.settings, state.vectors, state.agents.shape[0]
    gain = uniform(state.generator)
    if not settings[_PUBLISHED]:
        # The gradient's size depends on the objective's units, so only its direction is used.
        steepest = spread(1e-300)
        for variable in range(variables):
            steepest = maximum(steepest, absolute(load(vectors, (_DESCENT, variable, lane))))
        gain = gain * local_step(state, _CHANGES)[1] / steepest
    first, second = uniform_pair(state.generator)
    for variable in range(variables):
        last = load(vectors, (_VELOCITY, variable, lane))
        velocity = gain * first * load(vectors, (_DESCENT, variable, lane)) + second * last * settings[_MOMENTUM]  # 9
        if settings[_PUBLISHED]:
            limit = absolute(last) * settings[_SPEED_RATIO]
            velocity = clip(velocity, 0.0 - limit, limit)  # 10
        place = clip(load(state.agents, (variable, lane)) + velocity, 0.0, 1.0)  # 11
        store(vectors, (_VELOCITY, variable, lane), velocity)
        store(vectors, (_CENTRE, variable, lane), place)
        store(state.trial, (variable, lane), place)


@kernel
def _ask(state: State) -> int:
    variables, phase, published = state.agents.shape[0], _phase(state), state.settings[_PUBLISHED] > 0
    for lane in range(0, size_of(state), WIDTH):
        if phase == variables:
            _move_forward(state, lane)
            continue
        step = (0.0, spread(0.0)) if published else local_step(state, _CHANGES)
        for variable in range(variables):
            place = load(state.agents, (variable, lane))
            if variable == phase:
                place += where(place > 0.5, -_PROBE, _PROBE)
            elif phase > variables and published:
                centre = load(state.vectors, (_CENTRE, variable, lane))
                place = centre + (2.0 * uniform(state.generator) - 1.0) * centre  # 12
            elif phase > variables:
                place += nudge(state.generator, step)
            store(state.trial, (variable, lane), clip(place, 0.0, 1.0))
    return size_of(state)


@kernel
def _tell(state: State, count: int) -> int:
    variables, phase = state.agents.shape[0], _phase(state)
    if phase > variables or (phase == variables and not state.settings[_PUBLISHED]):
        keep_better(state, count)
        return count
    for lane in range(0, count, WIDTH):
        if phase == variables:
            accept(state, lane, lane_numbers() + lane < count)
            continue
        place, fall = (load(state.agents, (phase, lane)), load(state.scores, lane) - load(state.trial_scores, lane))
        descent = clip(fall / where(place > 0.5, -_PROBE, _PROBE), -1e150, 1e150)
        blocked = ((place <= 0.0) & (descent < 0.0)) | ((place >= 1.0) & (descent > 0.0))
        store(state.vectors, (_DESCENT, phase, lane), where(blocked, 0.0, descent))
    return count


def _welcome(state: State, lanes: Integers) -> None:
    state.vectors[_DESCENT][:, lanes] = 0.0
    state.vectors[_VELOCITY][:, lanes] = _FIRST_SPEED * state.settings[_PUBLISHED]
    state.vectors[_CENTRE][:, lanes] = state.agents[:, lanes]


def recipe(settings: Settings) -> Recipe:
    return Recipe(_ask, _tell, _welcome, vectors=3)

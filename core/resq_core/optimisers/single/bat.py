"""The bat algorithm (Yang 2010). Equation numbers are those of Bozorg-Haddad et al. (2014)."""

from resq_core.arrays import WIDTH, Integers
from resq_core.compiled.functions import exp
from resq_core.compiled.kernel import kernel
from resq_core.compiled.lanes import clip, lane_numbers, load, maximum, spread, store, where
from resq_core.compiled.rng import uniform, uniform_pair, whole_below
from resq_core.optimisers.single.catalogue import positions
from resq_core.optimisers.single.moves import accept, local_step, progress_of, size_of
from resq_core.optimisers.single.parameter import Settings
from resq_core.optimisers.single.state import BEST, GENERATION, Recipe, State

_F_MIN, _F_MAX, _A0, _PULSE = positions("bat", "f_min", "f_max", "loudness", "pulse")
_INERTIA, _CHANGES = positions("bat", "inertia", "changes")
_A_MIN, _ALPHA, _GAMMA, _FACTOR, _RATE = positions("bat", "min_loudness", "alpha", "gamma", "walk_factor", "walk_rate")
_VELOCITY = 0
_LOUDNESS, _PULSE_RATE, _TOP_PULSE_RATE = range(3)


@kernel
def _ask(state: State) -> int:
    settings, generator, variables = state.settings, state.generator, state.agents.shape[0]
    lowest, band = settings[_F_MIN], settings[_F_MAX] - settings[_F_MIN]
    for lane in range(0, size_of(state), WIDTH):
        chance, reach = local_step(state, _CHANGES)
        flies = uniform(generator) < settings[_PULSE]
        certain = whole_below(generator, variables)
        for variable in range(variables):
            place, best = load(state.agents, (variable, lane)), state.best[variable]
            first, second = uniform_pair(generator)
            velocity = load(state.vectors, (_VELOCITY, variable, lane)) * settings[_INERTIA]
            velocity += (best - place) * (first * band + lowest)
            walk = where((first < chance) | (certain == variable), (2.0 * second - 1.0) * reach, 0.0)
            moved = clip(where(flies, place + velocity, best + walk), 0.0, 1.0)
            store(state.trial, (variable, lane), moved)
            store(state.vectors, (_VELOCITY, variable, lane), moved - place)
    return size_of(state)


@kernel
def _tell(state: State, count: int) -> int:
    for lane in range(0, count, WIDTH):
        heard = uniform(state.generator) < state.settings[_A0]
        accept(state, lane, heard & (load(state.trial_scores, lane) < load(state.scores, lane)))
    return count


def _welcome(state: State, lanes: Integers) -> None:
    state.vectors[_VELOCITY][:, lanes] = 0.0


@kernel
def _ask_published(state: State) -> int:
    settings, generator, traits, size = state.settings, state.generator, state.traits, size_of(state)
    if state.ledger[GENERATION] == 0:
        for lane in range(0, size, WIDTH):
            store(traits, (_TOP_PULSE_RATE, lane), uniform(generator))
            store(traits, (_PULSE_RATE, lane), load(traits, (_TOP_PULSE_RATE, lane)))
            store(traits, (_LOUDNESS, lane), settings[_A0])
    loudness = 0.0
    for bat in range(size):
        loudness += traits[_LOUDNESS, bat] / size
    reach = exp(spread(-settings[_RATE] * progress_of(state))) * (settings[_FACTOR] * loudness)
    for lane in range(0, size, WIDTH):
        frequency = uniform(generator) * (settings[_F_MAX] - settings[_F_MIN]) + settings[_F_MIN]  # 2
        walks = uniform(generator) > load(traits, (_PULSE_RATE, lane))
        for variable in range(state.agents.shape[0]):
            place, best = load(state.agents, (variable, lane)), state.best[variable]
            flight = place + (place - best) * frequency  # 3 and 4: away from the best, as printed
            walk = best + (2.0 * uniform(generator) - 1.0) * reach  # 5
            store(state.trial, (variable, lane), clip(where(walks, walk, flight), 0.0, 1.0))
    state.memory[0] = state.ledger[BEST]
    return size


@kernel
def _tell_published(state: State, count: int) -> int:
    settings, traits = state.settings, state.traits
    risen = 1.0 - exp(spread(-settings[_GAMMA] * (state.ledger[GENERATION] + 1)))
    for lane in range(0, count, WIDTH):
        loudness = load(traits, (_LOUDNESS, lane))
        # The flow chart asks for a place better than the best bat's, not than the bat's own.
        found = (uniform(state.generator) < loudness) & (load(state.trial_scores, lane) < state.memory[0])
        accept(state, lane, found & (lane_numbers() + lane < count))
        quieter = maximum(loudness * settings[_ALPHA], settings[_A_MIN])  # 6
        store(traits, (_LOUDNESS, lane), where(found, quieter, loudness))
        rate = where(found, load(traits, (_TOP_PULSE_RATE, lane)) * risen, load(traits, (_PULSE_RATE, lane)))
        store(traits, (_PULSE_RATE, lane), rate)
    return count


def recipe(settings: Settings) -> Recipe:
    if settings["variant"] == "published":
        return Recipe(_ask_published, _tell_published, traits=3, memory=1)
    return Recipe(_ask, _tell, _welcome, vectors=1)

"""One population that searches for one objective: its state, and how agents leave and join it."""

import importlib

import numpy as np

from resq_core.arrays import WIDTH, Floats, Integers, NamedArrays, one_block, padded
from resq_core.compiled.kernel import step_for
from resq_core.compiled.rng import new_generator
from resq_core.optimisers.islands.arms import Member
from resq_core.optimisers.islands.driver import account
from resq_core.optimisers.islands.generations import Generations
from resq_core.optimisers.islands.landscape import Landscape
from resq_core.optimisers.single import random
from resq_core.optimisers.single.catalogue import BUILT_IN
from resq_core.optimisers.single.plugin import PluginSteps
from resq_core.optimisers.single.state import BEST, BUDGET, LEDGER_FIELDS, SIZE, Recipe, State


def _settings_array(member: Member) -> list[float]:
    """Words become their place in the list of words; the other variant's parameters are 0."""
    parameters = BUILT_IN[member.algorithm].parameters if member.algorithm in BUILT_IN else {}
    values = [(parameter, member.settings.get(key, 0)) for key, parameter in parameters.items()]
    return [parameter.words.index(value) if isinstance(value, str) else value for parameter, value in values]


def _allocate(recipe: Recipe, member: Member, variables: int, marks: int) -> tuple[Floats, State]:
    lanes, settings = padded(member.population), _settings_array(member)
    wide = lanes * recipe.lanes_per_agent
    shapes = [
        (variables, wide), (lanes,), (variables, lanes), (lanes,), (recipe.vectors, variables, lanes),
        (recipe.traits, lanes), (recipe.memory,), (variables,), (len(LEDGER_FIELDS),), (len(settings),),
        (marks + 1,), (marks,), (4, WIDTH),
    ]  # fmt: skip
    block, views = one_block(shapes)
    state = State(*views[:-1], views[-1].view(np.uint64))  # type: ignore[call-arg]
    state.settings[:] = settings
    return block, state


class Island(Generations):
    def __init__(
        self, member: Member, landscape: Landscape, budget: int, marks: Integers, seed: int, number: int
    ) -> None:
        built_in = member.algorithm in BUILT_IN
        algorithm = importlib.import_module(f"resq_core.optimisers.single.{member.algorithm}") if built_in else random
        self._recipe: Recipe = algorithm.recipe(member.settings)
        block, state = _allocate(self._recipe, member, landscape.variables, marks.size)
        super().__init__(block, state, landscape, member.population)
        self.state = state
        state.ledger[[BUDGET, BEST, SIZE]] = budget, np.inf, member.population
        state.scores[:] = state.history[:] = state.marks[-1] = np.inf
        state.marks[:-1] = marks
        state.generator[:] = new_generator(seed, number)
        self._plugin = None if built_in else PluginSteps(member.algorithm, member.settings, state)
        ask = self._plugin.ask if self._plugin else step_for(self._recipe.ask, state)
        tell = self._plugin.tell if self._plugin else step_for(self._recipe.tell, state, 0)
        self._first_ask = step_for(random.ask, state)
        self._use(ask, step_for(account, state, self._evaluations, 0), tell)

    def _scatter(self) -> int:
        size = self._first_ask(self.state)
        if self._landscape.start is not None:
            self.state.trial[:, 0] = self._landscape.start
        return size

    def _settle(self, count: int) -> None:
        state, size = self.state, int(self.state.ledger[SIZE])
        state.best[:] = state.trial[:, 0]
        self._account(state, self._evaluations, count)
        state.agents[:, :size], state.scores[:] = state.trial[:, :size], state.trial_scores
        if self._recipe.welcome:
            self._recipe.welcome(state, np.arange(size))

    def _ranking(self) -> Integers:
        return self.state.scores[: int(self.state.ledger[SIZE])].argsort(kind="stable")

    def emigrants(self, count: int) -> Floats:
        """The best agents, a row each: the score, and then the place."""
        best = self._ranking()[:count]
        rows = np.empty((best.size, self.state.best.size + 1))
        rows[:, 0], rows[:, 1:] = self.state.scores[best], self.state.agents[:, best].T
        return rows

    def absorb(self, arrivals: Floats, count: int) -> None:
        """The best of the arrivals take the places of the worst agents."""
        state = self.state
        worst = self._ranking()[::-1][: min(count, len(arrivals))]
        arrivals = arrivals[arrivals[:, 0].argsort(kind="stable")[: worst.size]]
        state.scores[worst], state.agents[:, worst] = arrivals[:, 0], arrivals[:, 1:].T
        if self._recipe.welcome:
            self._recipe.welcome(state, worst)
        if worst.size and arrivals[0, 0] < state.ledger[BEST]:
            state.ledger[BEST], state.best[:] = arrivals[0, 0], arrivals[0, 1:]

    def outcome(self) -> Floats:
        return np.concatenate([self.state.ledger[BEST : BEST + 1], self.state.history, self.state.best])

    def save(self) -> NamedArrays:
        return super().save() | (self._plugin.save() if self._plugin else {})

    def restore(self, saved: NamedArrays) -> None:
        super().restore(saved)
        if self._plugin:
            self._plugin.restore(saved)

"""One population that searches for a front, with its archive."""

import importlib
from collections.abc import Sequence

import numpy as np

from resq_core.arrays import WIDTH, Floats, Integers, one_block, padded
from resq_core.compiled.kernel import step_for
from resq_core.compiled.rng import new_generator
from resq_core.optimisers.fronts.accounting import account, admit_immigrants
from resq_core.optimisers.fronts.catalogue import FRONT_ALGORITHMS
from resq_core.optimisers.fronts.moves import ask_at_random
from resq_core.optimisers.fronts.pool import MEMBERS, Pool, pool_shapes, set_up
from resq_core.optimisers.fronts.state import SCREEN_UNTIL, FrontRecipe, FrontState
from resq_core.optimisers.islands.arms import Member
from resq_core.optimisers.islands.generations import Generations
from resq_core.optimisers.islands.landscape import Landscape
from resq_core.optimisers.single.parameter import completed
from resq_core.optimisers.single.state import BUDGET, GENERATION, SIZE

# On an edge the other objectives count a little, to choose among points that are alike in the pair.
_OFF_THE_EDGE = 0.01


def _allocate(
    recipe: FrontRecipe, member: Member, variables: int, objectives: int, marks: int
) -> tuple[Floats, FrontState]:
    # Those that an earlier release stored may lack some.
    defaults = completed(member.algorithm, FRONT_ALGORITHMS[member.algorithm].parameters, {}, variables)
    settings = defaults | member.settings
    lanes, archive = padded(member.population), int(member.settings["archive"])
    places = member.population + lanes * recipe.keeps_children
    pools = [*pool_shapes(places, variables, objectives), *pool_shapes(archive, variables, objectives)]
    shapes = {
        "epsilons": (objectives,),
        "children": (lanes, padded(variables)),
        "trial": (variables, lanes),
        "costs": (objectives, lanes),
        "gains": (lanes,),
        "vectors": (recipe.vectors, lanes, padded(variables)),
        "traits": (recipe.traits, padded(places + 1)),
        "memory": (recipe.memory,),
        "ledger": (SCREEN_UNTIL + 1,),
        "settings": (len(settings),),
        "marks": (marks + 1,),
        "history": (marks, objectives, archive),
        "generator": (4, WIDTH),
    }
    block, views = one_block([*pools, *shapes.values()])
    named = dict(zip(shapes, views[len(pools) :], strict=True))
    named["generator"] = named["generator"].view(np.uint64)
    state = FrontState(Pool(*views[: len(pools) // 2]), Pool(*views[len(pools) // 2 : len(pools)]), **named)
    for pool, capacity in ((state.population, member.population), (state.archive, archive)):
        set_up(pool, capacity, float(settings["stretch"]))
    state.settings[:] = list(settings.values())
    return block, state


class FrontIsland(Generations):
    def __init__(
        self, member: Member, landscape: Landscape, budget: int, marks: Integers, seed: int, number: int,
        pair: Sequence[int] = (),
    ) -> None:  # fmt: skip
        """With a `pair` of objectives it searches their trade-off, which is an edge of the front."""
        objectives = len(landscape.objectives)
        algorithm = importlib.import_module(f"resq_core.optimisers.fronts.{member.algorithm}")
        recipe = algorithm.recipe(member.population, objectives)
        block, state = _allocate(recipe, member, landscape.variables, objectives, marks.size)
        super().__init__(block, state, landscape, member.population)
        self.state = state
        state.ledger[[BUDGET, SIZE]] = budget, member.population
        state.epsilons[:] = [objective.epsilon or 0.0 for objective in landscape.objectives]
        state.marks[:] = *marks, np.inf
        state.generator[:] = new_generator(seed, number)
        if pair:
            emphasis = np.where(np.isin(np.arange(objectives), pair), 1.0, _OFF_THE_EDGE)
            state.population.emphasis[:] = state.archive.emphasis[:] = emphasis
        if recipe.prepare:
            recipe.prepare(state)
        self._first_ask = step_for(ask_at_random, state)
        self._select, self._admit = step_for(recipe.select, state, 0), step_for(admit_immigrants, state, 0)
        tell = step_for(recipe.tell, state, 0) if recipe.tell else self._select
        self._use(step_for(recipe.ask, state), step_for(account, state, self._evaluations, 0), tell)

    def _scatter(self) -> int:
        state, size = self.state, self._first_ask(self.state)
        if self._landscape.start is not None:
            state.trial[:, 0] = state.children[0, : len(state.trial)] = self._landscape.start
        return size

    def _settle(self, count: int) -> None:
        self._account(self.state, self._evaluations, count)
        self._tell(self.state, count)
        self.state.ledger[GENERATION] += 1

    def _rows(self, pool: Pool) -> Floats:
        """A row for each member: its costs, and then its place."""
        members = int(pool.counts[MEMBERS])
        return np.hstack([pool.costs[:, :members].T, pool.points[:members, : self._landscape.variables]])

    def emigrants(self, count: int) -> Floats:
        """Those of the population that add most to its front."""
        population = self.state.population
        rows = self._rows(population)
        return rows[np.argsort(-population.gaps[: len(rows)], kind="stable")[:count]]

    def absorb(self, arrivals: Floats, count: int) -> None:
        """All of them compete for a place, as children do."""
        state = self.state
        objectives, lanes = state.costs.shape
        for first in range(0, len(arrivals), lanes):
            rows = arrivals[first : first + lanes]
            state.costs[:, : len(rows)] = rows[:, :objectives].T
            state.children[: len(rows), : self._landscape.variables] = rows[:, objectives:]
            self._admit(state, len(rows))
            self._select(state, len(rows))

    def front(self) -> Floats:
        return self._rows(self.state.archive)

    def outcome(self) -> Floats:
        """The history, and then the archive's rows, all in one line."""
        return np.concatenate([self.state.history.ravel(), self.front().ravel()])

"""One front from several landscapes, such as the families of rules.

The islands first share out the alternatives, and each makes a short search of one. Every island then sees what all have
found, takes up the alternative that did best where it is to search, and spends the rest of its budget there. What the
losers found stays in the running for the front.

A point of the joint landscape is the number of its alternative, and then its coordinates there, padded with zeros.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from resq_core.arrays import Floats, Integers, NamedArrays
from resq_core.figures.hypervolume import Scale
from resq_core.optimisers.islands.arms import Arm, Member
from resq_core.optimisers.islands.front_island import FrontIsland
from resq_core.optimisers.islands.landscape import Landscape
from resq_core.optimisers.islands.packing import as_part, part_of
from resq_core.size_limits import ISLANDS

# Ways of weighing the objectives, in each of which one alternative is the best.
_DIRECTIONS = 256
# A short search is a noisy guide, so a favourite is given this share of the range. For the whole front that is the
# first alternative, the usual winner; for an edge, it is the winner of the whole.
_HEAD_START = 0.03


def joint_landscape(alternatives: Sequence[Landscape]) -> Landscape:
    variables = 1 + max(each.variables for each in alternatives)
    return replace(alternatives[0], variables=variables, start=None, alternatives=tuple(alternatives))


def votes(costs: Floats, owners: Integers, alternatives: int, favourite: int = 0, pair: Sequence[int] = ()) -> Integers:
    """In how many directions each has the best point: in a `pair` of objectives, or in all."""
    import moocore

    order = owners.argsort(kind="stable")
    shares = Scale.of(costs[moocore.is_nondominated(costs)]).shares(costs[order])
    shares = (shares[:, pair] if pair else shares) + _HEAD_START * (owners[order] != favourite)[:, None]
    # NumPy promises the same raw bits in every release, and no more.
    weights = (np.random.PCG64(0).random_raw((_DIRECTIONS, 1, shares.shape[1])) >> 11) / 2.0**53
    return np.bincount(owners[order][(weights * shares).max(axis=2).argmin(axis=1)], minlength=alternatives)


def seated(votes: Integers, seats: int) -> list[int]:
    """Who has each seat, by D'Hondt's method."""
    holders: list[int] = []
    for _ in range(seats):
        holders.append(int((votes / (1 + np.bincount(holders, minlength=votes.size))).argmax()))
    return holders


class RacingIsland:
    """Two islands in turn: the racer, and then the one that has the rest of the budget."""

    def __init__(
        self, member: Member, landscape: Landscape, budget: int, marks: Integers, seed: int, number: int, arm: Arm
    ) -> None:
        self._member, self._landscape, self._seed, self._number, self._arm = member, landscape, seed, number, arm
        self.budget, self._objectives, self._marks = budget, len(landscape.objectives), marks
        self._race_budget = max(budget * arm.race // (arm.exchanges + 1), 1) if arm.race else 0
        # Each stage's alternative, and its island.
        self._stages: list[tuple[int, FrontIsland]] = []
        self._epoch = 0
        self._begin(number % len(landscape.alternatives) if arm.race else 0)

    def _begin(self, alternative: int) -> None:
        raced, marks, landscape = self._race_budget, self._marks, self._landscape.alternatives[alternative]
        if raced and not self._stages:
            island = FrontIsland(self._member, landscape, raced, marks[marks <= raced], self._seed, self._number)
        else:
            later, pair = marks[marks > raced] - raced if raced else marks, self._pair_of(self._number)
            number = ISLANDS + self._number
            island = FrontIsland(self._member, landscape, self.budget - raced, later, self._seed, number, pair)
        self._stages.append((alternative, island))

    def _pair_of(self, island: int) -> tuple[int, ...]:
        return self._arm.pair_of(island, self._objectives)

    @property
    def spent(self) -> int:
        return sum(island.spent for _, island in self._stages)

    evaluated = spent

    def advance(self, until: int) -> None:
        island = self._stages[-1][1]
        island.advance(until - self.spent + island.spent)

    def _joint(self, alternative: int, rows: Floats) -> Floats:
        joint = np.zeros((len(rows), self._objectives + self._landscape.variables))
        joint[:, : rows.shape[1] + 1] = np.insert(rows, self._objectives, alternative, axis=1)
        return joint

    def emigrants(self, count: int) -> Floats:
        alternative, island = self._stages[-1]
        return self._joint(alternative, island.emigrants(count))

    def _winner(self, rows: Floats) -> int:
        """Of this island's edge. Those that search the whole front are shared out by the votes."""
        costs, owners = rows[:, : self._objectives], rows[:, self._objectives].astype(np.int64)
        alternatives = len(self._landscape.alternatives)
        overall = votes(costs, owners, alternatives)
        if pair := self._pair_of(self._number):
            return int(votes(costs, owners, alternatives, int(overall.argmax()), pair).argmax())
        wholes = [island for island in range(self._arm.islands) if not self._pair_of(island)]
        return seated(overall, len(wholes))[wholes.index(self._number)]

    def absorb(self, arrivals: Floats, count: int) -> None:
        """Only those of its own alternative mean anything to it."""
        self._epoch += 1
        if self._epoch == self._arm.race and self.spent < self.budget:
            arrivals = np.concatenate([arrivals, self.emigrants(count)])
            self._begin(self._winner(arrivals))
            self._stages[-1][1].advance(1)
        alternative, island = self._stages[-1]
        own = np.delete(arrivals[arrivals[:, self._objectives] == alternative], self._objectives, axis=1)
        island.absorb(own[:, : self._objectives + self._landscape.alternatives[alternative].variables], count)

    def outcome(self) -> Floats:
        """As a `FrontIsland`'s."""
        histories = [island.state.history.ravel() for _, island in self._stages]
        fronts = [self._joint(alternative, island.front()).ravel() for alternative, island in self._stages]
        return np.concatenate([*histories, *fronts])

    def save(self) -> NamedArrays:
        saved = {"race": np.array([self._epoch, *(alternative for alternative, _ in self._stages)], float)}
        for stage, (_, island) in enumerate(self._stages):
            saved |= as_part(island.save(), stage)
        return saved

    def restore(self, saved: NamedArrays) -> None:
        self._epoch, *alternatives = map(int, saved["race"])
        del self._stages[1:]
        for stage, alternative in enumerate(alternatives):
            if stage:
                self._begin(alternative)
            self._stages[stage][1].restore(part_of(saved, stage))

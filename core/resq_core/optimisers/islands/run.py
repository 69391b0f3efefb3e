"""Some or all of one run's islands, advanced from exchange to exchange.

A task that holds one island, a task that holds them all, and a run in process all use this class, which is
why they give the same bits.
"""

from __future__ import annotations

import functools
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from resq_core.arrays import Floats, Integers, NamedArrays
from resq_core.optimisers.islands.arms import Arm
from resq_core.optimisers.islands.front_record import found_by
from resq_core.optimisers.islands.generations import Generations
from resq_core.optimisers.islands.island import Island
from resq_core.optimisers.islands.landscape import Landscape, objective_of
from resq_core.optimisers.islands.packing import as_part, pack, part_of, unpack
from resq_core.optimisers.islands.plan import RunPlan
from resq_core.records import Run, new_run

if TYPE_CHECKING:
    from resq_core.optimisers.islands.racing import RacingIsland

Count = TypeVar("Count", int, Integers)

# How long the compiled loop may run before Python is heard again. It has no effect on results.
_SLICE_SECONDS, _MOST_GROWTH = 0.1, 200
# An island's outcome begins with these two; the rest is its own.
_SPENT, _SECONDS, _OWN = range(3)


def _share(total: Count, island: int, islands: int) -> Count:
    return (total + (islands - 1 - island)) // islands


def _island_class(arm: Arm, landscape: Landscape, number: int) -> Callable[..., Generations | RacingIsland]:
    # Loading the kernels for fronts, or for walks, takes a moment that other runs need not spend.
    if landscape.alternatives:
        from resq_core.optimisers.islands.racing import RacingIsland

        return functools.partial(RacingIsland, arm=arm)
    if landscape.is_front:
        from resq_core.optimisers.islands.front_island import FrontIsland

        return functools.partial(FrontIsland, pair=arm.pair_of(number, len(landscape.objectives)))
    if arm.walk is None:
        return Island
    from resq_core.optimisers.islands.walking import WalkingIsland

    return functools.partial(WalkingIsland, settings=arm.walk, epochs=arm.exchanges + 1)


class Archipelago:
    def __init__(self, plan: RunPlan, landscape: Landscape, numbers: Sequence[int] | None = None) -> None:
        self.plan, self.landscape = plan, landscape
        self.arm = arm = plan.arm
        self.islands = {
            number: _island_class(arm, landscape, number)(
                arm.member(number), landscape, _share(plan.budget, number, arm.islands),
                _share(plan.marks, number, arm.islands), plan.seed, number,
            )
            for number in (range(arm.islands) if numbers is None else numbers)
        }  # fmt: skip
        # The exchanges that are behind it.
        self.epoch = 0
        self._seconds = 0.0
        self._slices = dict.fromkeys(self.islands, 1)

    @property
    def spent(self) -> int:
        return sum(island.evaluated for island in self.islands.values())

    @property
    def in_last_epoch(self) -> bool:
        return self.epoch == self.arm.exchanges

    def advance(self) -> bool:
        """Work for a moment. True once every island has reached the end of the epoch."""
        for number, island in self.islands.items():
            goal = max(island.budget * (self.epoch + 1) // (self.arm.exchanges + 1), 1)
            if (before := island.spent) < goal:
                started = time.perf_counter()
                island.advance(min(before + self._slices[number], goal))
                seconds = time.perf_counter() - started
                self._seconds += seconds
                growth = min(_SLICE_SECONDS / max(seconds, 1e-6), _MOST_GROWTH) if before else 1
                self._slices[number] = int((island.spent - before) * growth) + 1
                return False
        return True

    def emigrants(self) -> dict[int, Floats]:
        return {number: island.emigrants(self.arm.k) for number, island in self.islands.items()}

    def absorb(self, sent: Mapping[int, Floats]) -> None:
        for number, island in self.islands.items():
            island.absorb(np.concatenate([sent[sender] for sender in self.arm.senders(number)]), self.arm.k)
        self.epoch += 1

    def save(self) -> bytes:
        arrays: NamedArrays = {}
        for number, island in self.islands.items():
            arrays |= as_part(island.save(), number)
        return pack(arrays | {"clock": np.array([self.epoch, self._seconds])})

    def restore(self, saved: bytes) -> None:
        arrays = unpack(saved)
        self.epoch, self._seconds = int(arrays["clock"][0]), float(arrays["clock"][1])
        for number, island in self.islands.items():
            island.restore(part_of(arrays, number))

    def outcomes(self) -> list[Floats]:
        seconds = self._seconds / len(self.islands)
        return [np.concatenate([[island.spent, seconds], island.outcome()]) for island in self.islands.values()]

    def record(self, island_outcomes: Iterable[Floats]) -> Run:
        """The run's result, from the outcomes of all its islands in order."""
        plan, outcomes = self.plan, list(island_outcomes)
        spent, seconds = np.sum([outcome[:_OWN] for outcome in outcomes], axis=0)
        record = new_run(self.arm.label, plan.replicate, plan.seed, int(spent), float(seconds))
        own = [outcome[_OWN:] for outcome in outcomes]
        if self.landscape.is_front:
            found, record["violation"] = found_by(self.arm, self.landscape, plan.marks, own)
            record["feasible"], record["found"] = record["violation"] == 0, found.to_text()
        else:
            self._add_best(record, np.array(own))
        return record

    def _add_best(self, record: Run, outcomes: Floats) -> None:
        """Each island's row has its best score, its history, and its best point."""
        plan, end = self.plan, 1 + self.plan.marks.size
        best, histories = outcomes[outcomes[:, 0].argmin()], outcomes[:, 1:end]
        # An island with no share of an early mark has evaluated nothing by then.
        for number, history in enumerate(histories):
            history[_share(plan.marks, number, len(histories)) == 0] = np.inf

        def values(scores: Floats) -> list[float | None]:
            return [objective_of(score, self.landscape.sign) for score in scores.tolist()]

        record.update(self.landscape.describe(best[end:], float(best[0])))  # type: ignore[typeddict-item]
        record["history"] = values(histories.min(axis=0))
        if self.arm.islands > 1 and plan.replicate == 0:
            record["island_histories"] = [values(history) for history in histories]


def build_kernels(arms: Sequence[Arm], landscape: Landscape, marks: Integers) -> None:
    kinds = {(one.algorithm, one.settings.get("variant"), arm.moves): (arm, one) for arm in arms for one in arm.members}
    for arm, member in kinds.values():
        for each in landscape.alternatives or (landscape,):
            _island_class(arm, each, 0)(member, each, 1, marks, 0, 0)

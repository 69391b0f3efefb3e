"""A simulated schedule, and the limits that it breaks."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np

from resq_core.arrays import Floats
from resq_core.problem.model import TOLERANCE, Problem


@dataclass(frozen=True)
class BrokenLimit:
    reservoir: str
    period: str
    limit: str
    bound: float
    value: float


@dataclass(frozen=True, eq=False)
class Schedule:
    """Each array has a row for each reservoir and a column for each period; storage is at the period's end."""

    problem: Problem
    objective: float
    release: Floats
    storage: Floats
    spill: Floats
    evaporation: Floats
    power: Floats
    # A rule has no end to aim at, and cannot stop losses from drawing a lake below its minimum.
    by_rule: bool = False

    @functools.cached_property
    def _misses(self) -> list[tuple[int, str, Floats, Floats, Floats]]:
        """Reservoir, limit, its bounds, the values, and each miss as a share of capacity; ending at the last period."""
        misses = []
        for index, dam in enumerate(self.problem.reservoirs):
            storage, release = self.storage[index], self.release[index]
            checks = [
                ("storage.min", dam.storage_min, storage, -1),
                ("storage.max", dam.storage_max, storage, 1),
                ("release.min", dam.release_min, release, -1),
                ("release.max", dam.release_max, release, 1),
            ]
            if dam.final_min is not None:
                checks.append(("storage.final_min", np.array([dam.final_min]), storage[-1:], -1))
            if dam.final is not None:
                checks.append(
                    ("storage.final", np.array([dam.final]), storage[-1:], 1 if storage[-1] > dam.final else -1)
                )
            misses += [
                (index, name, bound, value, (value - bound) * (side / dam.capacity))
                for name, bound, value, side in checks
            ]
        excused = ("storage.min", "storage.final", "storage.final_min") if self.by_rule else ()
        return [miss for miss in misses if miss[1] not in excused]

    @functools.cached_property
    def violation(self) -> float:
        """The largest miss of a limit, as a share of that reservoir's capacity; 0 if the schedule is feasible."""
        largest = max(float(miss.max()) for *_, miss in self._misses)
        return largest if largest > TOLERANCE else 0.0

    @property
    def feasible(self) -> bool:
        return self.violation == 0

    @property
    def broken_limits(self) -> list[BrokenLimit]:
        problem = self.problem
        found = sorted(
            (problem.periods - miss.size + int(at), index, name, float(bound[at]), float(value[at]))
            for index, name, bound, value, miss in self._misses
            for at in np.flatnonzero(miss > TOLERANCE)
        )
        return [
            BrokenLimit(problem.reservoirs[index].name, problem.calendar.labels[period], name, bound, value)
            for period, index, name, bound, value in found
        ]

    @property
    def routed(self) -> Floats:
        """The water that each reservoir receives from those above it."""
        routed = np.zeros_like(self.release)
        for index, dam in enumerate(self.problem.reservoirs):
            for target, water in ((dam.release_to, self.release), (dam.spill_to, self.spill)):
                if target is not None:
                    routed[self.problem.positions[target]] += water[index]
        return routed

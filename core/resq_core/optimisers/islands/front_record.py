"""The record of a run that searched for a front, as it travels from a worker.

Hypervolumes need a scale that all runs share, so here the front and its history are only carried, as raw arrays.
"""

from __future__ import annotations

import base64
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from resq_core.arrays import Floats, Integers
from resq_core.optimisers.fronts.pool import INFEASIBLE
from resq_core.optimisers.islands.arms import Arm
from resq_core.optimisers.islands.landscape import Landscape
from resq_core.optimisers.islands.packing import pack, unpack
from resq_core.problem.objective import Objective


@dataclass(frozen=True)
class Found:
    """A run's front, a row for each point, and its costs at each mark before the last."""

    costs: Floats
    points: Floats
    earlier: list[Floats]

    def to_text(self) -> str:
        arrays = {"costs": self.costs, "points": self.points} | {str(at): each for at, each in enumerate(self.earlier)}
        return base64.b64encode(pack(arrays)).decode()

    @classmethod
    def from_text(cls, text: str) -> Found:
        arrays = unpack(base64.b64decode(text))
        return cls(arrays.pop("costs"), arrays.pop("points"), list(arrays.values()))


def kept_of(costs: Floats, objectives: Sequence[Objective], arms: Sequence[Arm]) -> Integers:
    """The rows that make a front, when those of islands or of runs are merged."""
    from resq_core.optimisers.fronts.merging import merged

    stretch = max(float(member.settings.get("stretch", 0)) for arm in arms for member in arm.members)
    return merged(costs, [objective.epsilon for objective in objectives], _most_points(arms), stretch)


def _most_points(arms: Sequence[Arm]) -> int:
    return 2 * max(int(member.settings["archive"]) for arm in arms for member in arm.members)


def found_by(arm: Arm, landscape: Landscape, marks: Integers, outcomes: Sequence[Floats]) -> tuple[Found, float]:
    """From each island's outcome. The number is the least violation, which is 0 if the front has any point."""
    objectives, histories, archives = len(landscape.objectives), [], []
    for number, outcome in enumerate(outcomes):
        end = marks.size * objectives * int(arm.member(number).settings["archive"])
        histories.append(outcome[:end].reshape(marks.size, objectives, -1))
        archives.append(outcome[end:].reshape(-1, objectives + landscape.variables))

    def front_of(rows: Floats) -> Floats:
        feasible = rows[rows[:, 0] < INFEASIBLE]
        return feasible[kept_of(feasible[:, :objectives], landscape.objectives, [arm])]

    everything = np.concatenate(archives)
    front = front_of(everything)
    earlier = [costs.T[costs[0] < INFEASIBLE] for costs in np.concatenate(histories, axis=2)[:-1]]
    # Dominated points add no hypervolume, so it is quicker to leave them in where nothing else would be dropped.
    most = 0 if any(objective.epsilon for objective in landscape.objectives) else _most_points([arm])
    earlier = [front_of(costs) if len(costs) > most else costs for costs in earlier]
    # A violation too small to change the cost that stands for it is still one.
    violation = 0.0 if len(front) else max(float(everything[:, 0].min()) / INFEASIBLE - 1, 1e-16)
    return Found(front[:, :objectives], front[:, objectives:], earlier), violation

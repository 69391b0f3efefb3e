"""What an algorithm searches: a way to score points of the unit cube, and to turn the best into a result."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from resq_core.arrays import Floats
from resq_core.problem.objective import Objective
from resq_core.records import Solution

if TYPE_CHECKING:
    from resq_core.optimisers.walk.walker import Walks

# One objective and its violation are ranked by one number, the score. That of an infeasible point is
# INFEASIBLE * (1 + violation), and that of a feasible one is the objective's cost.
INFEASIBLE = 1e100


@dataclass(frozen=True)
class Landscape:
    variables: int
    # A score is the objective times this, so that lower is better.
    sign: float
    # The kernel's arrays for so many agents, and the kernel: score(model, points, evaluations, count). It fills
    # evaluations[row, agent] with the cost of each objective and, in the last row, the violation.
    model: Callable[[int], Any]
    score: Callable[..., int]
    # A run's result, from its best point and that point's score.
    describe: Callable[[Floats, float], Solution]
    start: Floats | None = None
    # With two or more, the search is for a front, and `sign` and `describe` are not used.
    objectives: tuple[Objective, ...] = ()
    # Whether `score` takes any slice of the agents, and should be given few at a time: `batch`, if that is known.
    in_batches: bool = False
    batch: int | None = None
    # For arms with a water walk, where the points are schedules.
    walks: Walks | None = None
    # For a front: other landscapes with the same objectives, which are searched in its place. See racing.py.
    alternatives: tuple[Landscape, ...] = ()

    @property
    def is_front(self) -> bool:
        return len(self.objectives) > 1


def objective_of(score: float, sign: float) -> float | None:
    """None for the score of an infeasible point."""
    return sign * score + 0.0 if abs(score) < INFEASIBLE else None

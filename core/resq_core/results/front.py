"""A front of trade-offs, and choosing from it."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from resq_core.arrays import Flags, Floats, Integers
from resq_core.figures.hypervolume import Scale
from resq_core.figures.trifles import trifle_of
from resq_core.problem.model import AnyProblem
from resq_core.problem.objective import Objective, Requirement
from resq_core.records import FrontPoint, Scored, Scores


def costs_of(objectives: Sequence[Objective], scores: Sequence[Scores]) -> Floats:
    """[point, objective], lower being better; NaN where there is no value."""
    values = np.array([[each[objective.name] for objective in objectives] for each in scores], dtype=float)
    costs: Floats = values.reshape(-1, len(objectives)) * [objective.sign for objective in objectives]
    return costs


def scores_of(scored: Scored, unseen: bool = False) -> Scores:
    return scored["validation"]["objectives"] if unseen else scored["objectives"]


@dataclass(frozen=True, eq=False)
class Front:
    """Users number the points from 1; here they are known by their positions."""

    objectives: tuple[Objective, ...]
    points: list[FrontPoint]
    # For a front of rules: the standard policy, or the one that takes its place for power.
    standard: Scored | None = None
    # Points of the exact front, where a solver could trace it.
    exact: list[Scores] = field(default_factory=list)
    # Over the years that the search saw. It says what is a small difference.
    problem: AnyProblem | None = None
    practice: Scored | None = None

    @property
    def baseline(self) -> Scored | None:
        return self.practice or self.standard

    @property
    def validated(self) -> bool:
        return bool(self.points) and "validation" in self.points[0]

    @property
    def what(self) -> str:
        """What a point is."""
        if self.standard is not None:
            return "rule"
        return "schedule" if self.points and "releases" in self.points[0] else "point"

    def costs(self, unseen: bool = False) -> Floats:
        return costs_of(self.objectives, [scores_of(point, unseen) for point in self.points])

    @functools.cached_property
    def scale(self) -> Scale:
        """Of hypervolumes: the exact front's range if there is one, and else its own."""
        return Scale.of(costs_of(self.objectives, self.exact) if self.exact else self.costs())

    def beats(self, policy: Scored | None, unseen: bool = False) -> list[bool]:
        """Whether each point is no worse in any objective, and better in some, beyond its epsilon or rounding."""
        if policy is None:
            return [False] * len(self.points)
        theirs = costs_of(self.objectives, [scores_of(policy, unseen)])
        leads = theirs - self.costs(unseen)
        trifles = np.maximum(1e-9 * np.abs(theirs) + 1e-12, [each.epsilon or 0.0 for each in self.objectives])
        better: Any = (leads >= -trifles).all(axis=1) & (leads > trifles).any(axis=1)
        return [
            bool(beats) and (not unseen or point["validation"]["feasible"])
            for beats, point in zip(better, self.points, strict=True)
        ]

    def within(self, requirements: Sequence[Requirement]) -> Integers:
        """The points that meet these limits on the years that the search saw."""

        def meets(scores: Scores, requirement: Requirement) -> bool:
            value = scores[requirement.name]
            return value is not None and requirement.miss(value) <= 0

        return np.flatnonzero([all(meets(point["objectives"], each) for each in requirements) for point in self.points])

    @functools.cached_property
    def _trifles(self) -> Floats:
        typical = np.median(self.costs(), axis=0).tolist()
        return np.array([trifle_of(self.problem, *each) for each in zip(self.objectives, typical, strict=True)])

    @functools.cached_property
    def gains_on_baseline(self) -> Flags:
        """Whether each point is better in some objective, and in none worse by enough to matter."""
        if self.baseline is None:
            return np.zeros(len(self.points), bool)
        leads = costs_of(self.objectives, [scores_of(self.baseline)]) - self.costs()
        gains = (leads >= -self._trifles - 1e-12).all(axis=1) & (leads > self._trifles + 1e-12).any(axis=1)
        return np.asarray(gains)

    def balanced(self, among: Integers | None = None) -> int:
        """The point whose worst objective is nearest to the best of these points, as a share of their range.

        If some gain on the baseline only those count, as the far ends of a front are no guide to what is fair.
        To be behind the best by too little to matter is not to be behind.
        """
        among = np.arange(len(self.points)) if among is None else among
        better = among[self.gains_on_baseline[among]]
        among = better if better.size else among
        costs = self.costs()[among]
        scale = Scale.of(costs)
        behind = np.maximum(scale.shares(costs - self._trifles), 0)
        return int(among[np.lexsort([scale.shares(costs).sum(axis=1), behind.max(axis=1)])[0]])

    def distance_from_exact(self) -> float:
        """The most by which an exact point beats its nearest match here in any objective, as a share of the range."""
        ours, exact = self.scale.shares(self.costs()), self.scale.shares(costs_of(self.objectives, self.exact))
        return max(0.0, *(float((ours - point).max(axis=1).min()) for point in exact))

    def to_document(self) -> dict[str, object]:
        points = [{"point": number, **point} for number, point in enumerate(self.points, start=1)]
        practice = {"practice": self.practice} if self.practice else {}
        return {"standard": self.standard, **practice, "exact": self.exact, "points": points}

    @classmethod
    def from_document(cls, document: dict[str, Any], problem: AnyProblem) -> Front:
        front = cls(
            problem.objectives,
            document["points"],
            document["standard"],
            document["exact"],
            problem,
            document.get("practice"),
        )
        # Raises for a damaged file.
        front.costs(front.validated)
        return front

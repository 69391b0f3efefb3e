"""A front of rules of any family. The families race, and those that contribute get the rest of the budget."""

import functools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from resq_core.arrays import Floats
from resq_core.optimisers.islands.front_arms import FrontArms
from resq_core.optimisers.islands.landscape import Landscape
from resq_core.optimisers.islands.racing import joint_landscape
from resq_core.records import FrontPoint
from resq_core.rules.families import SEARCHED
from resq_core.studies.options import Options
from resq_core.studies.rule_search import RuleFront


class FamiliesFront(RuleFront):
    @functools.cached_property
    def _families(self) -> list[RuleFront]:
        return [RuleFront(replace(self.experiment, decide=family)) for family in SEARCHED]

    @property
    def variables(self) -> int:
        return max(family.variables for family in self._families)

    def conflicts(self, options: Options) -> Iterator[str]:
        yield from super().conflicts(options)
        if options.hold or options.bound:
            yield "--hold and --bound are for the numbers of a manual. Use --decide zones."

    def arm_maker(self, evals: int) -> FrontArms:
        return replace(super().arm_maker(evals), families=len(self._families))

    def make_landscape(self) -> Landscape:
        return joint_landscape([family.landscape for family in self._families])

    def points_at(self, points: Floats, costs: Floats) -> list[FrontPoint]:
        found: dict[int, FrontPoint] = {}
        for number, family in enumerate(self._families):
            if (own := np.flatnonzero(points[:, 0] == number)).size:
                rules = family.points_at(points[own, 1 : 1 + family.variables], costs[own])
                found |= zip(own.tolist(), rules, strict=True)
        return [found[position] for position in range(len(points))]

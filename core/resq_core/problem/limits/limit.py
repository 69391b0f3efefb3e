"""What a running limit is. Kernels, solvers, replays and advice all work from this one form."""

import itertools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

from resq_core.arrays import Floats
from resq_core.problem.calendar import Calendar
from resq_core.problem.schema import Schema
from resq_core.problem.series.reader import Kind


class Bound(NamedTuple):
    """In each period: `volume` plus `per_memory` times the limit's memory."""

    # As a broken limit is listed, such as `release.ramp.up`.
    name: str
    # Infinite where the period is free.
    volume: Floats
    per_memory: Floats


class RunningLimit(NamedTuple):
    """It has one number as its memory. Each period keeps a share of that, and adds its own flow.

    The flow is a reservoir's release, or what a diversion takes. Only a release may have a `least`.
    """

    kept: Floats
    # The memory at the first period's start.
    before: float
    least: Bound | None
    most: Bound | None

    def bounds(self, flows: Floats) -> Iterator[tuple[Bound, Floats]]:
        """What each comes to, in each period. None is below nothing."""
        steps = zip(self.kept[:-1].tolist(), flows[:-1].tolist(), strict=True)
        memories = np.array(
            [*itertools.accumulate(steps, lambda memory, step: memory * step[0] + step[1], initial=self.before)]
        )
        for bound in filter(None, (self.least, self.most)):
            yield bound, np.maximum(bound.volume + bound.per_memory * memories, 0.0)


@dataclass(frozen=True)
class Limit:
    # Where its key, which is its module's name, stands.
    under: Literal["reservoirs.release", "diversions"]
    keys: type[Schema]
    # From the values of those keys. A series has a value for each period, in the problem's units. `before` may be among
    # them, as advice puts the memory there.
    running: Callable[[Calendar, Mapping[str, Any]], RunningLimit]
    # The option of `resq advise` that gives the memory, and whether that is a flow rather than a total.
    reading: str
    remembers_a_flow: bool
    # Of the keys whose series are no volumes that flow.
    kinds: Mapping[str, Kind] = field(default_factory=dict)

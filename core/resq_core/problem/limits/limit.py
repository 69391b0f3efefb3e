"""What a limit is."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from resq_core.arrays import Floats
from resq_core.problem.calendar import Calendar
from resq_core.problem.schema import Schema


class Inequality(NamedTuple):
    """In each period, a weighted sum of the node's flows then and before may be no more than `most`.

    A node's flow is a reservoir's release, what a diversion takes, or what passes a junction.
    """

    # As a broken limit is listed, such as `release.ramp.up`.
    name: str
    # By how many periods earlier the flow is: its weight, or one for each period. Before the record there is no flow.
    weights: Mapping[int, Floats | float]
    # Infinity where the period is free.
    most: Floats

    def sums(self, flows: Floats) -> Floats:
        """Periods are the last axis."""
        sums, periods = np.zeros(flows.shape), flows.shape[-1]
        for lag, weight in self.weights.items():
            sums[..., lag:] += np.broadcast_to(weight, periods)[lag:] * flows[..., : max(periods - lag, 0)]
        return sums


@dataclass(frozen=True)
class Limit:
    # Where its key, its module's name, stands: `reservoirs.release`, `reservoirs`, `junctions` or `diversions`.
    under: str
    keys: type[Schema]
    # From the values of those keys. A series has a value for each period, in the problem's units.
    inequalities: Callable[[Calendar, Mapping[str, Any]], Iterable[Inequality]]

"""The hypervolume of a front: the volume of all the scores that some point of it equals or beats."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from resq_core.arrays import Floats

# The volume reaches this far in each objective, where 0 is the best and 1 the worst, so that the ends of a front count.
CORNER = 1.1
# With more objectives the exact volume takes minutes. It is estimated along so many fixed directions.
MOST_EXACT, _DIRECTIONS = 5, 16_384


@dataclass(frozen=True, eq=False)
class Scale:
    """The best and worst cost in each objective."""

    best: Floats
    worst: Floats

    @classmethod
    def of(cls, costs: Floats) -> Scale:
        return cls(costs.min(axis=0), costs.max(axis=0))

    def shares(self, costs: Floats) -> Floats:
        """An objective in which the front does not vary is scaled by its size."""
        span, size = self.worst - self.best, np.abs(self.best)
        return (costs - self.best) / np.where(span > 1e-9 * size, span, np.where(size > 0, size, 1.0))

    def hypervolume(self, costs: Floats, corner: float = CORNER) -> float:
        import moocore

        shares = self.shares(costs)
        shares = shares[(shares < corner).all(axis=1)]
        if not len(shares):
            return 0.0
        if shares.shape[1] <= MOST_EXACT:
            return float(moocore.hypervolume(shares, ref=corner))
        return float(moocore.hv_approx(shares, ref=corner, nsamples=_DIRECTIONS, method="Rphi-FWE+"))

"""Terms: the one description of a measure that kernels, solvers and dynamic programmes all work from."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from resq_core.arrays import Floats


class Shape(IntEnum):
    """What a term makes of a quantity x in a period. All are convex, but for UNUSED_SHARE with an exponent below 1."""

    LINEAR = 0  # weight * x
    SHORTFALL = 1  # weight * max(target - x, 0)
    EXCESS = 2  # weight * max(x - target, 0)
    SQUARED_SHORTFALL = 3  # (weight * max(target - x, 0))^2
    SQUARED_DEVIATION = 4  # (weight * (target - x))^2
    UNUSED_SHARE = 5  # (1 - x / target)^exponent


class Combine(IntEnum):
    """How the terms of all nodes and periods make one number."""

    SUM = 0
    WORST = 1
    # Summed over the nodes in each period; then what is met or bettered in FIRM_PERCENT of the periods.
    FIRM = 2
    # The percentage of periods in which any term is above zero. Each term must be from 0 to 1.
    FREQUENCY = 3


FIRM_PERCENT = 95


def periods_let_fail(periods: int) -> int:
    """How many periods may be worse than the firm value."""
    return periods * (100 - FIRM_PERCENT) // 100


@dataclass(frozen=True, eq=False)
class Term:
    """`quantity` is one of simulation.river's. The weight and the target are a number, or one for each period."""

    node: str
    quantity: int
    shape: Shape = Shape.LINEAR
    weight: Floats | float = 1.0
    target: Floats | float = 0.0
    exponent: float = 1.0

    def __call__(self, values: Floats) -> Floats:
        """The term in each period, which is the last axis."""
        below = self.target - values
        match self.shape:
            case Shape.LINEAR:
                return self.weight * values
            case Shape.SHORTFALL:
                return self.weight * np.maximum(below, 0)
            case Shape.EXCESS:
                return self.weight * np.maximum(-below, 0)
            case Shape.SQUARED_SHORTFALL:
                return (self.weight * np.maximum(below, 0)) ** 2
            case Shape.SQUARED_DEVIATION:
                return (self.weight * below) ** 2
            case Shape.UNUSED_SHARE:
                return np.maximum(1 - values / self.target, 0) ** self.exponent

"""All that a search is told about one run, beside its landscape."""

import hashlib
from dataclasses import dataclass

import numpy as np

from resq_core.arrays import Integers
from resq_core.optimisers.islands.arms import Arm

_MARKS = 50


@dataclass(frozen=True, eq=False)
class RunPlan:
    arm: Arm
    # Evaluations, of all islands together.
    budget: int
    # The counts of evaluations at which progress is noted.
    marks: Integers
    seed: int
    replicate: int = 0


def progress_marks(budget: int) -> Integers:
    """Evenly spaced, and closer near the start."""
    steps = range(1, _MARKS + 1)
    early = (budget * step**4 // _MARKS**4 for step in steps)
    return np.array(sorted({*early, *(budget * step // _MARKS for step in steps)} - {0}))


def front_marks(budget: int) -> Integers:
    """Fewer, as a whole front is noted at each."""
    return np.array(sorted({budget * percent // 100 for percent in (1, 2, 5, *range(10, 101, 10))} - {0}))


def replicate_seed(seed: int, replicate: int) -> int:
    """Small enough to survive any JSON reader or spreadsheet."""
    return int.from_bytes(hashlib.sha256(f"{seed}/{replicate}".encode()).digest()[:6])

"""Which of two runs is the better."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any, TypeAlias

Run: TypeAlias = dict[str, Any]


def standing(run: Run, sign: float) -> tuple[float, float]:
    """Lower is better: by violation, then by what the search saw. Never by the unseen years."""
    value = run.get("ensemble_objective", run["objective"])
    return run["violation"], math.inf if value is None else sign * value


def best_run(runs: Iterable[Run], sign: float) -> Run | None:
    """The best feasible run, if there is one."""
    return min((run for run in runs if run["feasible"]), key=lambda run: standing(run, sign), default=None)

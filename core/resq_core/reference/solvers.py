"""A sparse linear or quadratic programme, solved by HiGHS or Clarabel."""

from __future__ import annotations

import contextlib
import ctypes
import os
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from resq_core.arrays import Floats, Integers


@dataclass(frozen=True)
class Solution:
    """`values` is None unless solved; `infeasible` only where that is proved."""

    values: Floats | None = None
    cost: float = np.nan
    infeasible: bool = False
    proved: bool = False


class Programme:
    """Minimises the sum of linear * x + curvature * (x - centre)^2, within bounds on x and on rows."""

    def __init__(self, scale: Floats) -> None:
        """`scale` is each variable's usual size; the solvers work on x / scale."""
        self.scale = scale
        self.low, self.high, self.linear, self.curvature, self.centre = np.zeros((5, scale.size))
        self.whole: NDArray[np.bool_] = np.zeros(scale.size, bool)
        self._entries: list[tuple[Integers, Integers, Floats]] = []
        self._row_bounds: list[Floats] = []
        self._rows = 0

    def add_rows(self, low: Floats | float, high: Floats | float, count: int) -> Integers:
        self._row_bounds.append(np.array([np.broadcast_to(low, count), np.broadcast_to(high, count)], dtype=float))
        self._rows += count
        return np.arange(self._rows - count, self._rows)

    def add_terms(self, rows: Integers, columns: Integers, factors: Floats | float) -> None:
        self._entries.append((rows, columns, np.broadcast_to(factors, rows.shape)))

    def solve(self, deadline: float) -> Solution:
        rows, columns, factors = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        matrix = sparse.csc_array((factors, (rows, columns)), shape=(self._rows, self.scale.size))
        if (self.low > self.high + 1e-9 * self.scale).any():
            return Solution(infeasible=True)
        # Fixed variables drop out, and the rest are measured from their centres so that no large constant cancels.
        free = self.low < self.high
        free[0] = True
        origin = np.where(free, self.centre, self.low)
        scale, row_bounds = self.scale[free], np.hstack(self._row_bounds) - matrix @ origin
        matrix = matrix[:, free] @ sparse.diags_array(scale)
        largest = abs(matrix).max(axis=1).toarray().ravel()
        row_scale = 1 / np.where(largest > 0, largest, 1)
        matrix, row_bounds = sparse.diags_array(row_scale) @ matrix, row_bounds * row_scale
        bounds = (np.array([self.low, np.maximum(self.low, self.high)]) - origin)[:, free] / scale
        linear, curvature = self.linear[free] * scale, self.curvature[free] * scale**2
        seconds = max(deadline - time.monotonic(), 0.01)
        if curvature.any():
            found = _clarabel(linear, curvature, bounds, matrix, row_bounds, seconds)
        else:
            found = _highs(linear, self.whole[free], bounds, matrix, row_bounds, seconds)
        if found.values is None:
            return found
        origin[free] += found.values * scale
        values = np.clip(origin, self.low, self.high)
        cost = float((self.linear * values).sum() + (self.curvature * (values - self.centre) ** 2).sum())
        return Solution(values, cost, proved=found.proved)


@contextlib.contextmanager
def _muted() -> Iterator[None]:
    """HiGHS's integer solver prints stray lines from C, which would spoil JSON on standard output."""
    saved = os.dup(1)
    try:
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), 1)
        yield
    finally:
        if os.name == "posix":
            ctypes.CDLL(None).fflush(None)
        os.dup2(saved, 1)
        os.close(saved)


def _highs(linear: Floats, whole: Any, bounds: Floats, matrix: Any, row_bounds: Floats, seconds: float) -> Solution:
    from scipy import optimize

    cost = linear / (np.abs(linear).max() or 1.0)
    if whole.any():
        with _muted():
            result = optimize.milp(
                cost,
                integrality=whole,
                bounds=optimize.Bounds(*bounds),
                constraints=optimize.LinearConstraint(matrix, *row_bounds),
                options={"time_limit": seconds, "mip_rel_gap": 1e-9},
            )
    else:
        equal, upper, lower = _sides(row_bounds)
        matrix = sparse.csr_array(matrix)
        result = optimize.linprog(
            cost,
            sparse.vstack([matrix[upper], -matrix[lower]]),
            np.r_[row_bounds[1, upper], -row_bounds[0, lower]],
            matrix[equal],
            row_bounds[0, equal],
            bounds.T,
            options={"time_limit": seconds, "primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9},
        )
    return Solution(result.x, infeasible=result.status == 2, proved=result.status == 0)


def _sides(bounds: Floats) -> tuple[Any, Any, Any]:
    equal = bounds[0] == bounds[1]
    return equal, ~equal & np.isfinite(bounds[1]), ~equal & np.isfinite(bounds[0])


def _clarabel(
    linear: Floats, curvature: Floats, bounds: Floats, matrix: Any, row_bounds: Floats, seconds: float
) -> Solution:
    import clarabel

    matrix = sparse.vstack([matrix, sparse.eye_array(linear.size)], format="csr")
    limits = np.hstack([row_bounds, bounds])
    equal, upper, lower = _sides(limits)
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.time_limit, settings.max_threads = False, seconds, 1
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-11
    settings.reduced_tol_gap_abs = settings.reduced_tol_gap_rel = settings.reduced_tol_feas = 1e-8
    result = clarabel.DefaultSolver(
        sparse.csc_matrix(sparse.diags_array(2 * curvature)),
        linear,
        sparse.csc_matrix(sparse.vstack([matrix[equal], matrix[upper], -matrix[lower]])),
        np.r_[limits[0, equal], limits[1, upper], -limits[0, lower]],
        [clarabel.ZeroConeT(int(equal.sum())), clarabel.NonnegativeConeT(int(upper.sum() + lower.sum()))],
        settings,
    ).solve()
    status, values = str(result.status), np.array(result.x)
    usable = "Infeasible" not in status and np.isfinite(values).all()
    return Solution(
        values if usable else None, infeasible=status == "PrimalInfeasible", proved=status.endswith("Solved")
    )

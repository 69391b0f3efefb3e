"""Calling HiGHS for a linear programme, and Clarabel for one with squares."""

import contextlib
import ctypes
import os
import time
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from resq_core.arrays import Floats

# A sparse matrix and its right-hand side. SciPy is slow to load, so it is imported only where a programme is solved.
Rows: TypeAlias = tuple[Any, Floats]


class Status(Enum):
    OPTIMAL = auto()
    # Only where that is proved.
    INFEASIBLE = auto()
    OUT_OF_TIME = auto()
    FAILED = auto()


class Answer(NamedTuple):
    status: Status
    variables: Floats | None = None
    # A cost that none can beat.
    bound: float = -np.inf
    # How fast the least cost rises with the right-hand side of each equality. Integer variables leave none.
    prices: Floats | None = None


@dataclass(frozen=True, eq=False)
class StandardForm:
    """Minimise the sum of linear * x + curvature * x^2."""

    linear: Floats
    curvature: Floats
    bounds: Floats
    integer: NDArray[np.bool_]
    equal: Rows
    at_most: Rows
    # The right-hand side less the matrix times x lies in a second-order cone.
    cones: list[Rows]


def solve_standard_form(form: StandardForm, deadline: float) -> Answer:
    seconds = deadline - time.monotonic()
    if seconds <= 0:
        return Answer(Status.OUT_OF_TIME)
    if form.cones or form.curvature.any():
        assert not form.integer.any()
        answer = _clarabel(form, seconds, 1e-11)
        # Pressed for more accuracy than it can give, it may lose what it had.
        return _clarabel(form, max(deadline - time.monotonic(), 0), 5e-9) if answer.status == Status.FAILED else answer
    answer = _highs(form, seconds, presolve=True, integer_tolerance=1e-9)
    # Where the limits leave little or no room, HiGHS may wrongly find that they leave none. It errs differently with
    # other settings, so both must agree.
    if answer.status == Status.INFEASIBLE:
        return _highs(form, max(deadline - time.monotonic(), 0), presolve=False, integer_tolerance=1e-6)
    return answer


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


def _highs(form: StandardForm, seconds: float, presolve: bool, integer_tolerance: float) -> Answer:
    from scipy import optimize

    size, options = float(np.abs(form.linear).max()) or 1.0, {"time_limit": seconds, "presolve": presolve}
    if form.integer.any():
        options |= {"mip_rel_gap": 1e-9, "mip_feasibility_tolerance": integer_tolerance}
        with _muted(), warnings.catch_warnings():
            # SciPy does not know the tolerance, but passes it on.
            warnings.filterwarnings("ignore", "Unrecognized options")
            result = optimize.milp(
                # Its absolute gap is fixed at 1e-6, so the cost is magnified.
                form.linear * (1e4 / size),
                integrality=form.integer,
                bounds=optimize.Bounds(*form.bounds),
                constraints=[(*form.equal, form.equal[1]), (form.at_most[0], -np.inf, form.at_most[1])],
                options=options,
            )
        bound = None if result.mip_dual_bound is None else result.mip_dual_bound / 1e4
    else:
        tolerances = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
        options |= tolerances
        result = optimize.linprog(form.linear / size, *form.at_most, *form.equal, form.bounds.T, options=options)
        bound = result.fun if result.status == 0 else None
    status = {0: Status.OPTIMAL, 1: Status.OUT_OF_TIME}.get(result.status, Status.FAILED)
    # SciPy gives the same status to a model that HiGHS rejects, which proves nothing.
    if result.status == 2 and "infeasible" in result.message.lower():
        status = Status.INFEASIBLE
    if bound is None or status not in (Status.OPTIMAL, Status.OUT_OF_TIME):
        return Answer(status, result.x)
    return Answer(status, result.x, bound * size, result.eqlin.marginals * size if "eqlin" in result else None)


def _clarabel(form: StandardForm, seconds: float, tolerance: float) -> Answer:
    import clarabel
    from scipy import sparse

    identity, (low, high) = sparse.eye_array(form.linear.size, format="csr"), form.bounds
    has_low, has_high = np.isfinite(low), np.isfinite(high)
    inequalities = [form.at_most, (identity[has_high], high[has_high]), (-identity[has_low], -low[has_low])]
    matrices, sides = zip(form.equal, *inequalities, *form.cones, strict=True)
    cones = [
        clarabel.ZeroConeT(form.equal[1].size),
        clarabel.NonnegativeConeT(sum(side.size for _, side in inequalities)),
        *(clarabel.SecondOrderConeT(side.size) for _, side in form.cones),
    ]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.time_limit, settings.max_threads = False, seconds, 1
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = tolerance
    settings.reduced_tol_gap_abs = settings.reduced_tol_gap_rel = settings.reduced_tol_feas = 1e-8
    size = 1.0 if form.curvature.any() else float(np.abs(form.linear).max()) or 1.0
    squares, rows = map(sparse.csc_matrix, (sparse.diags_array(2 * form.curvature), sparse.vstack(matrices)))
    result = clarabel.DefaultSolver(squares, form.linear / size, rows, np.concatenate(sides), cones, settings).solve()
    said, values = str(result.status), np.array(result.x)
    if said.endswith("Solved"):
        return Answer(Status.OPTIMAL, values, result.obj_val * size, -size * np.array(result.z[: form.equal[1].size]))
    status = {"PrimalInfeasible": Status.INFEASIBLE, "MaxTime": Status.OUT_OF_TIME}.get(said, Status.FAILED)
    return Answer(status, values if "Infeasible" not in said and np.isfinite(values).all() else None)

"""Calling a user's own simulator, and checking what it gives back."""

import functools
import traceback
from pathlib import Path
from typing import Any

import numpy as np

from resq_core.arrays import Floats
from resq_core.errors import ResqError, shorten
from resq_core.plugins import in_own_folder
from resq_core.problem.simulator import SimulatorProblem

# Of a point for which the simulator gives an infinite value: worse than missing any --require by any likely amount.
_IMPOSSIBLE = 1e12


def _point_text(point: Floats) -> str:
    return shorten(f"[{', '.join(f'{value:.6g}' for value in point[:40])}]", 200)


class SimulatorScorer:
    def __init__(self, problem: SimulatorProblem) -> None:
        self._problem, self._names = problem, [objective.name for objective in problem.listed]
        self._columns = np.array([self._names.index(each.name) for each in problem.objectives])
        self._signs = np.array([[each.sign] for each in problem.objectives])

    @functools.cached_property
    def _simulator(self) -> Any:
        """Loaded only where points are evaluated."""
        return self._problem.simulator()

    def _failure(self, text: str) -> ResqError:
        return ResqError(f"the simulator '{self._problem.name}' {text}")

    def _values(self, rows: Floats) -> Floats:
        simulator = self._simulator
        try:
            # A copy, as it may write in its argument.
            with in_own_folder(self._problem.name):
                answer = simulator.evaluate(rows.copy())
        except MemoryError:
            raise
        except (Exception, SystemExit) as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            where = f"the point {_point_text(rows[0])}" if len(rows) == 1 else f"one of {len(rows)} points"
            raise self._failure(
                f"raised {type(error).__name__}: {shorten(error, 150)} ({Path(place.filename).name}, line "
                f"{place.lineno}) at {where}. Mend its `evaluate`."
            ) from error
        wanted = len(rows), len(self._names)
        try:
            values: Floats = np.asarray(answer, dtype=float)
        except (TypeError, ValueError):
            raise self._failure(f"returned {shorten(repr(answer))}. Return an array of {wanted} numbers.") from None
        if values.shape != wanted and (wanted[1] > 1 or values.shape != wanted[:1]):
            given = "None" if answer is None else f"the shape {values.shape}"
            raise self._failure(
                f"returned {given} where {wanted} is due. Return a row for each point, with a value for each objective."
            )
        return values.reshape(wanted)

    def score(self, model: None, points: Floats, evaluations: Floats, count: int) -> int:
        rows = points[:, :count].T
        values, violations = self._values(rows), evaluations[-1, :count]
        violations[:] = 0.0
        if not (finite := np.isfinite(values)).all():
            for row, column in np.argwhere(np.isnan(values)):
                raise self._failure(
                    f"returned NaN for '{self._names[column]}' at the point {_point_text(rows[row])}. Return a number, "
                    "or infinity for a point that is not allowed."
                )
            values, violations[:] = np.where(finite, values, 0.0), ~finite.all(axis=1) * _IMPOSSIBLE
        np.multiply(values.T[self._columns], self._signs, out=evaluations[:-1, :count])
        for requirement in self._problem.requirements:
            missed: Any = values[:, self._names.index(requirement.name)]
            np.maximum(violations, requirement.miss(missed), out=violations)
        return count

"""Evaluating a generation a few points at a time, for a user's simulator, which may take a minute over one.

Between two calls a task can report progress, save itself and be cancelled.
"""

import math
import time

import numpy as np

from resq_core.arrays import Floats, NamedArrays
from resq_core.optimisers.islands.landscape import Landscape

# A call may last this long; or, where even one point takes longer, this many times the quickest call. The second suits
# a simulator that takes as long over many points as over one.
_CALL_SECONDS, _TIMES_THE_QUICKEST = 2.0, 1.5


class Batches:
    """Calls begin with one point, and double for as long as they are quick. So all runs of a quick simulator make the
    same calls, and differ in no bit even if its arithmetic depends on the number of rows.
    """

    def __init__(self, landscape: Landscape, trial: Floats, evaluations: Floats) -> None:
        self._landscape, self._trial, self._evaluations = landscape, trial, evaluations
        self.asked = self.done = 0
        self._rows, self._too_many, self._quickest = landscape.batch or 1, math.inf, math.inf
        self._warm = False

    def begin(self, count: int) -> int | None:
        self.asked = count
        return self.carry_on()

    def carry_on(self) -> int | None:
        """One call. Returns the generation's size if that was its last."""
        first, end = self.done, min(self.done + self._rows, self.asked)
        started = time.perf_counter()
        self._landscape.score(None, self._trial[:, first:end], self._evaluations[:, first:end], end - first)
        if not self._landscape.batch:
            self._adapt(end - first, time.perf_counter() - started)
        self.done = end
        if end < self.asked:
            return None
        self.asked = self.done = 0
        return end

    def _adapt(self, rows: int, seconds: float) -> None:
        self._quickest = min(self._quickest, seconds)
        if seconds > max(_CALL_SECONDS, _TIMES_THE_QUICKEST * self._quickest):
            # The first call in a process may have been loading or compiling the model.
            if self._warm:
                self._rows, self._too_many = max(rows // 2, 1), rows
        elif seconds < _CALL_SECONDS / 2 or 2 * rows < self._too_many:
            self._rows = max(self._rows, 2 * rows)
        self._warm = True

    def save(self) -> NamedArrays:
        counts = np.array([self.asked, self.done, self._rows, self._too_many, self._quickest])
        return {"pieces": counts, "evaluations": self._evaluations}

    def restore(self, saved: NamedArrays) -> None:
        self.asked, self.done, self._rows = map(int, saved["pieces"][:3])
        self._too_many, self._quickest = saved["pieces"][3:]
        self._evaluations[:] = saved["evaluations"]

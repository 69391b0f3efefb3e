"""A problem with no water in it: a test function in a box."""

from dataclasses import dataclass

import numpy as np

from resq_core.arrays import Floats
from resq_core.problem.nodes.node import without_absent
from resq_core.problem.objective import Objective


@dataclass(frozen=True)
class FunctionProblem:
    """One of the papers' test functions. Its minimum is 0."""

    name: str
    function: str
    variables: int
    shifted: bool = False
    description: str | None = None

    sign = 1.0
    synthetic = False
    warnings = ()

    @property
    def objective(self) -> Objective:
        return Objective(self.function, self.function, "min")

    @property
    def objectives(self) -> tuple[Objective, ...]:
        return (self.objective,)

    def box(self) -> tuple[Floats, Floats]:
        if self.function == "bukin6":
            return np.array([-15.0, -3.0]), np.array([-5.0, 3.0])
        reach = np.full(self.variables, 5.12 if self.function == "sphere" else 2.048)
        return -reach, reach

    def shift(self) -> Floats:
        """Moves the minimum by 8 to 24% of the box, a different way in each variable."""
        low, high = self.box()
        count = np.arange(1, self.variables + 1)
        share = (0.08 + 0.16 * (count * 0.6180339887498949 % 1)) * np.where(count % 2, -1, 1)
        return (high - low) * share * self.shifted

    def to_document(self) -> dict[str, object]:
        return without_absent({"format": 1, **vars(self)})

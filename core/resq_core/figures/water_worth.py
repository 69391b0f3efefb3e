"""Water values as a reader is given them: the gain over the whole record, even where the objective is a year's."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from resq_core.arrays import Floats
from resq_core.measures.registry import label_of, unit_of
from resq_core.problem.model import Problem

_YEARLY = "a year"


@dataclass(frozen=True)
class Worth:
    problem: Problem

    @property
    def _is_yearly(self) -> bool:
        return unit_of(self.problem, self.problem.objective).endswith(_YEARLY)

    def of(self, water_values: ArrayLike) -> Floats:
        totals: Floats = np.asarray(water_values, float) * (self.problem.years if self._is_yearly else 1.0)
        return totals

    @property
    def unit(self) -> str:
        """Such as `GWh per hm3`."""
        objective = self.problem.objective
        own = unit_of(self.problem, objective).removesuffix(_YEARLY).strip()
        return f"{own or label_of(objective)} per {self.problem.units.volume.name}"

    @property
    def meaning(self) -> str:
        """To follow `how much`."""
        objective = self.problem.objective
        total = ", as a total and not for each year" if self._is_yearly else ""
        return f"the {label_of(objective)} {'rises' if objective.sense == 'max' else 'falls'}{total}"

"""The units in which a reader is given volumes, flows and time. Nothing else chooses one."""

import numpy as np

from resq_core.arrays import Floats
from resq_core.problem.model import Problem
from resq_core.problem.units import unit_named

_AMERICAN_VOLUMES = ("af", "TAF", "MAF")


class FlowUnit:
    """That of an objective, if one names a flow; cfs beside acre-feet; else m3/s. Without lengths, the volume."""

    def __init__(self, problem: Problem) -> None:
        volume = problem.units.volume.name
        # The flow that one unit of volume makes in each period.
        self.name, self.per_volume = f"{volume} a period", np.ones(problem.periods)
        if problem.calendar.has_lengths:
            named = [objective.unit for objective in problem.listed if objective.unit is not None]
            unit = unit_named(named[0] if named else "cfs" if volume in _AMERICAN_VOLUMES else "m3/s", "flow")
            self.name, self.per_volume = unit.name, problem.flow_per_volume / unit.size

    def of(self, volumes: Floats) -> Floats:
        """Periods are the last axis."""
        flows: Floats = volumes * self.per_volume
        return flows

    def steady(self, total: float) -> float:
        """The flow that passes this volume over the whole record."""
        return total / float((1 / self.per_volume).sum())


def period_word(problem: Problem) -> str:
    calendar = problem.calendar
    return calendar.step if calendar.days is None and calendar.has_lengths else "period"

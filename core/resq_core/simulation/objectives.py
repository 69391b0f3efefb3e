"""Calling a user's objective on simulated series."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from resq_core import plugins
from resq_core.arrays import Floats
from resq_core.errors import ResqError
from resq_core.problem.model import Problem


@dataclass(frozen=True)
class Simulated:
    """What an objective plug-in is given. Each array is [agent, reservoir, period]."""

    problem: Problem
    release: Floats
    storage: Floats
    spill: Floats
    evaporation: Floats
    power: Floats


def plugin_values(problem: Problem, trace: Floats, count: int) -> Floats:
    kind = problem.objective.kind
    series = np.ascontiguousarray(np.moveaxis(trace[..., :count], -1, 1))
    values = np.asarray(plugins.load(plugins.OBJECTIVES, kind)(Simulated(problem, *series)), dtype=float)
    if values.shape != (count,):
        raise ResqError(f"the objective '{kind}' must return one value for each of {count} agents, not {values.shape}.")
    return values

"""Calling a user's objective on simulated series."""

import numpy as np

from resq_core import plugins
from resq_core.arrays import Floats
from resq_core.errors import InputError, ResqError, shorten
from resq_core.problem.model import Problem
from resq_core.problem.objective import Objective, Sense
from resq_core.simulation.tracing import Trace, traced_series


def sense_of_function(function: object, name: str) -> Sense:
    """From its attribute `sense`. With none it is minimised."""
    given = getattr(function, "sense", "min")
    for sense in ("min", "max"):
        if str(given).strip().lower() in (sense, f"{sense}imise", f"{sense}imize", f"{sense}imum"):
            return sense
    raise InputError(f"""the objective '{name}' has sense = {shorten(repr(given))}. Set it to "min" or "max".""")


def is_available(objective: Objective) -> bool:
    return objective.function is not None or objective.kind in plugins.installed(plugins.OBJECTIVES)


def plugin_values(objective: Objective, record: Problem, trace: Floats, count: int) -> Floats:
    """For the first `count` agents of a kernel's trace of that record. Each series is [agent, node, period]."""
    function = objective.function or plugins.load(plugins.OBJECTIVES, objective.kind)
    series = traced_series(record, np.moveaxis(trace[..., :count], -1, 1))
    with plugins.in_own_folder(objective.kind):
        values = np.asarray(function(Trace(record, **series)), dtype=float)
    if values.shape != (count,):
        raise ResqError(
            f"the objective '{objective.kind}' must return one value for each of {count} agents, not {values.shape}."
        )
    return values

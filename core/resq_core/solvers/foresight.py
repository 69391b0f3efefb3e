"""Perfect foresight: the best that an operator could do who knew every inflow, under the physics of rules."""

import time
from dataclasses import replace

import numpy as np

from resq_core.errors import ResqError
from resq_core.problem.model import Problem
from resq_core.solvers.optimum import find_reference
from resq_core.solvers.physics import RulePhysics
from resq_core.solvers.reference import Reference


def find_foresight(problem: Problem, seconds: float) -> Reference:
    """With several records it is the mean of each one's, and has no schedule."""
    if not problem.records:
        return find_reference(problem, seconds, RulePhysics)
    records, found = list(problem.each_record.values()), []
    deadline = RulePhysics(records[0]).start_clock(seconds)
    for remaining, record in zip(range(len(records), 0, -1), records, strict=True):
        # The first has to load the solvers too.
        allowed = (deadline - time.monotonic()) * min(3 / remaining, 1)
        found.append(find_reference(record, allowed, RulePhysics))
        if found[-1].out_of_time or found[-1].kind == "bound":
            raise ResqError(f"{seconds:g} s is too little to solve {len(problem.records):,} records.")
    bounds = [each.bound for each in found if each.bound is not None]
    mean = Reference(
        float(np.mean([each.value for each in found])),
        "optimal" if all(each.kind == "optimal" for each in found) else "best_known",
        f"{' and '.join(dict.fromkeys(each.method for each in found))}, on each record",
        float(np.mean(bounds)) if len(bounds) == len(found) else None,
    )
    if not problem.requirements:
        return mean
    # Requirements apply to the means over the records, and were left out.
    if mean.bound is None:
        raise ResqError("no bound was found.")
    return replace(mean, value=mean.bound, kind="bound")

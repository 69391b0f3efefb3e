"""The papers' way with limits: releases searched between their bounds, and storage limits as penalties."""

import numpy as np

from resq_core.arrays import Floats
from resq_core.compiled.structs import Structs, fill
from resq_core.problem.model import NO_LIMIT, Problem
from resq_core.schedules.bands import HIGH, LOW

_FINAL, _STORAGE = 60.0, 40.0


def penalty_weights(problem: Problem, paper: str, endings: Structs) -> Floats:
    """Those of the final storage go into `endings`, and those of each period are returned.

    `bat` and `bbo` weigh squared misses by 60 and 40; `hybrid` divides each by the limit that is missed.
    """
    weights = np.full((len(problem.reservoirs), problem.periods, 2), _STORAGE)
    fill(endings, low_penalty=_FINAL, high_penalty=_FINAL if paper == "bat" else 0.0)
    if paper == "hybrid":
        for index, dam in enumerate(problem.reservoirs):
            for side, limit in ((LOW, dam.storage_min), (HIGH, dam.storage_max)):
                weights[index, :, side] = 1 / np.where(limit > 0, limit, dam.capacity)
            weight = 1 / (dam.final or dam.final_min or dam.capacity)
            fill(endings[index], low_penalty=weight, high_penalty=weight)
    return weights


def finite_release_limits(problem: Problem) -> Floats:
    """A search needs a finite box: no period can release more than all the water above the dam."""
    dams, inflows = problem.reservoirs, problem.known_inflows()
    limits = []
    for dam, catchment in zip(dams, problem.catchments(), strict=False):
        water = sum((dams[at].capacity if at < len(dams) else 0.0) + np.maximum(inflows[at], 0) for at in catchment)
        limits.append(np.where(dam.release_max < NO_LIMIT, dam.release_max, dam.release_min + water))
    return np.array(limits)

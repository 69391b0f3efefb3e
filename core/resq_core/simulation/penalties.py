"""The papers' way with limits: releases searched between their bounds, and storage limits as penalties."""

from __future__ import annotations

import numpy as np

from resq_core.problem.model import NO_LIMIT, Problem
from resq_core.simulation import layout as at
from resq_core.simulation.layout import System

_FINAL, _STORAGE = 60.0, 40.0


def add_penalties(problem: Problem, system: System, paper: str) -> None:
    """`bat` and `bbo` weigh squared misses by 60 and 40; `hybrid` divides each by the limit that is missed."""
    for index, catchment in enumerate(problem.catchments()):
        dam, series, fixed = problem.reservoirs[index], system.series[index].T, system.constants[index]
        if paper == "hybrid":
            for field, limit in ((at.LOW_PENALTY, dam.storage_min), (at.HIGH_PENALTY, dam.storage_max)):
                series[field] = 1 / np.where(limit > 0, limit, dam.capacity)
            fixed[[at.FINAL_LOW_PENALTY, at.FINAL_HIGH_PENALTY]] = 1 / (dam.final or dam.final_min or dam.capacity)
        else:
            series[[at.LOW_PENALTY, at.HIGH_PENALTY]] = _STORAGE
            fixed[[at.FINAL_LOW_PENALTY, at.FINAL_HIGH_PENALTY]] = _FINAL, _FINAL if paper == "bat" else 0.0
        # A search needs a finite box: no period can release more than all the water above the dam.
        above = [problem.reservoirs[other] for other in catchment]
        water = sum(other.capacity + np.maximum(other.net_inflow, 0) for other in above)
        series[at.RELEASE_MAX] = np.where(dam.release_max < NO_LIMIT, dam.release_max, dam.release_min + water)

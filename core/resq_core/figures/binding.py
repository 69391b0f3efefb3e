"""The periods in which each limit is reached, and so holds the operation back."""

from dataclasses import replace

import numpy as np

from resq_core.arrays import Flags
from resq_core.problem.model import NO_LIMIT, Diversion, Reservoir
from resq_core.simulation.outcome import Check, Schedule

# Of a node's volume scale, or of a plant's capacity.
_NEAR = 1e-6


def _matters(schedule: Schedule, check: Check) -> Flags:
    """A release of nothing, or one that has met its demand, is held back by no limit."""
    node = schedule.problem.nodes[check.node]
    matters: Flags = check.bound > 0
    if isinstance(node, Reservoir) and check.limit.startswith("storage"):
        return node.storage_max > node.storage_min
    if isinstance(node, Diversion):
        matters = node.most > 0
    if node.target is not None and (isinstance(node, Diversion) or check.limit == "release.max"):
        matters &= (check.bound < node.target) | ((check.bound > node.target) & isinstance(node, Reservoir))
    return matters & (check.bound < NO_LIMIT)


def limits_reached(schedule: Schedule) -> dict[tuple[str, str], Flags]:
    """By the names of the node and the limit, for one record. A limit that could never matter is left out."""
    problem, found = schedule.problem, dict[tuple[str, str], Flags]()
    for check in replace(schedule, by_rule=False).checks:
        if check.limit in ("zero", "demand", "water in the river", "storage.final", "storage.final_min"):
            continue
        if (matters := _matters(schedule, check)).any():
            is_there = check.miss >= -_NEAR * problem.volume_scales[check.node]
            found[problem.nodes[check.node].name, check.limit] = matters & is_there
    for dam, storage, power in zip(problem.reservoirs, schedule.storage, schedule.power, strict=True):
        if dam.flood_pool is not None:
            found[dam.name, "storage.flood_pool"] = storage >= dam.flood_pool - _NEAR * dam.capacity
        if dam.plant:
            found[dam.name, "plant.capacity_mw"] = power >= np.asarray(dam.plant.megawatts) * (1 - _NEAR)
    return found

"""A behaviour analysis: one lake, of any size, supplies a draft for as long as it has water.

This is the water balance of rules for a single lake. It stands apart from `simulation` because a study tries
thousands of sizes, and a problem has one.
"""

from typing import NamedTuple

from resq_core.arrays import Floats
from resq_core.compiled.kernel import helper, kernel


class Lake(NamedTuple):
    """Series are [record, period]."""

    inflow: Floats
    storage_min: Floats
    storage_max: Floats
    least_release: Floats
    # For a yield of one unit a year: what is drawn through the outlet, where it counts towards the least release, and
    # what is drawn straight from the lake.
    released: Floats
    diverted: Floats
    # The volume that evaporates from a unit of area, at the period's start and at its end.
    start_depth: Floats
    end_depth: Floats
    # The area at some storages from zero up. Beyond the last it stays the same.
    storages: Floats
    areas: Floats
    # What a run leaves here.
    supplied: Floats
    storage: Floats


@helper
def _solve(lake: Lake, weight: float, water: float) -> tuple[float, float]:
    """The storage for which storage + weight * area = water, and that area."""
    storages, areas = lake.storages, lake.areas
    low, high = 0, storages.size - 1
    if water >= storages[high] + weight * areas[high]:
        return water - weight * areas[high], areas[high]
    if water <= weight * areas[0]:
        return 0.0, areas[0]
    while high - low > 1:
        middle = (low + high) // 2
        if water >= storages[middle] + weight * areas[middle]:
            low = middle
        else:
            high = middle
    run, rise = storages[high] - storages[low], areas[high] - areas[low]
    share = (water - storages[low] - weight * areas[low]) / (run + weight * rise)
    return storages[low] + share * run, areas[low] + share * rise


@kernel
def run_lake(lake: Lake, draft: float, enlargement: float, initial: float) -> int:
    """`draft` is a year's. Each maximum is raised by `enlargement`. With a negative `initial` it starts full."""
    for record in range(lake.inflow.shape[0]):
        full = max(lake.storage_max[record, 0] + enlargement, lake.storage_min[record, 0])
        storage = full if initial < 0 else initial
        area = _solve(lake, 0.0, storage)[1]
        for period in range(lake.inflow.shape[1]):
            at = (record, period)
            water = storage + lake.inflow[at] - area * lake.start_depth[at]
            lost_at_minimum = _solve(lake, 0.0, lake.storage_min[at])[1] * lake.end_depth[at]
            spare = max(water - lake.storage_min[at] - lost_at_minimum, 0.0)
            diverted = min(draft * lake.diverted[at], max(spare - lake.least_release[at], 0.0))
            release = min(max(draft * lake.released[at], lake.least_release[at]), spare - diverted)
            lake.supplied[at] = diverted + min(release, draft * lake.released[at])
            storage, area = _solve(lake, lake.end_depth[at], water - diverted - release)
            full = max(lake.storage_max[at] + enlargement, lake.storage_min[at])
            if storage > full:
                storage, area = full, _solve(lake, 0.0, full)[1]
            lake.storage[at] = storage
    return 0

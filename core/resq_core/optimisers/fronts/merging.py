"""One front from the points of several."""

from collections.abc import Sequence

import moocore
import numpy as np

from resq_core.arrays import WIDTH, Floats, Integers, aligned, padded
from resq_core.compiled.kernel import kernel, step_for
from resq_core.optimisers.fronts.archive import admit
from resq_core.optimisers.fronts.pool import Pool, members_of, pool_shapes, rescale, set_up


@kernel
def _admit_all(archive: Pool, epsilons: Floats, points: Floats, costs: Floats, count: int) -> int:
    rescale(archive, costs, count)
    for agent in range(count):
        admit(archive, epsilons, points, costs, agent)
    return members_of(archive)


def merged(costs: Floats, epsilons: Sequence[float | None], most: int, stretch: float = 0.0) -> Integers:
    """Which rows of costs[point, objective] an archive of this size keeps, in order of the first objective."""
    rows = np.flatnonzero(moocore.is_nondominated(costs)) if len(costs) else np.zeros(0, np.int64)
    if rows.size > most or any(epsilons):
        archive = Pool(*(aligned(*shape) for shape in pool_shapes(most, 1, len(epsilons))))
        set_up(archive, most, stretch)
        numbers, offered = aligned(rows.size, WIDTH), aligned(len(epsilons), padded(rows.size))
        numbers[:, 0], offered[:, : rows.size] = rows, costs[rows].T
        arguments = archive, np.array([epsilon or 0.0 for epsilon in epsilons]), numbers, offered, rows.size
        rows = archive.points[: step_for(_admit_all, *arguments)(*arguments), 0].astype(np.int64)
    ordered: Integers = rows[np.lexsort(costs[rows].T[::-1])]
    return ordered

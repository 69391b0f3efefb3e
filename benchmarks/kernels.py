"""How fast one core simulates, how that grows with size, and whether the kernels are vectorised."""

import os
import re
import tempfile

import numpy as np

from benchmarks.generated import random_cascade, random_dams
from benchmarks.measuring import hardware, show, timed
from resq_core import load_problem
from resq_core.arrays import aligned

AGENTS = 48


def stopwatch(document):
    from resq_core.schedules.simulator import Simulator

    simulator = Simulator(load_problem(document))
    model, points, evaluations = (
        simulator.model(AGENTS),
        aligned(simulator.problem.variables, AGENTS),
        aligned(2, AGENTS),
    )
    points[:] = np.random.default_rng(0).random(points.shape)
    return lambda: min(timed(simulator.score, model, points, evaluations, AGENTS)[0] for _ in range(3)) / AGENTS


def least_seconds(documents):
    """For one evaluation of each. They are timed in turn, so that a busy moment falls on all alike."""
    watches = [stopwatch(document) for document in documents]
    return np.min([[watch() for watch in watches] for _ in range(30)], axis=0).tolist()


def tables():
    lengths = [9, 19, 40, 200, 2000]
    costs = least_seconds([random_cascade(1, points=points) for points in lengths])
    rows = [[points, 960 / cost / 1e6] for points, cost in zip(lengths, costs, strict=True)]
    show("Four dams over 240 months, with tables of areas and levels", ["points", "million a second"], rows)


def vector_shares():
    """numba shows assembly only for what it has just compiled, hence the empty cache."""
    from resq_core.optimisers.single import bat, lshade, pso
    from resq_core.schedules.scoring import score_schedules
    from tests.support.problems import runs_of

    runs_of("four-reservoir", "hybrid:moves=coordinates", "lshade", runs=1, evals=500)
    for name, kernel in {
        "simulation": score_schedules,
        "pso": pso._ask,
        "bat": bat._ask,
        "lshade": lshade._ask,
    }.items():
        text = kernel.inspect_asm(kernel.signatures[0])
        yield [name, *(len(re.findall(rf"\bv?(?:add|sub|mul|div|min|max){kind}\b", text)) for kind in ("pd", "sd"))]


def main():
    print(hardware())
    sizes = [(240, 1), (2400, 1), (24_000, 1), (240, 10), (240, 100)]
    costs = dict(zip(sizes, least_seconds([random_dams(1, "energy", *size) for size in sizes]), strict=True))
    rows = []
    for (periods, count), cost in costs.items():
        tenth = costs.get((periods // 10, count)) or costs.get((periods, count // 10))
        rows.append([count, periods, periods * count / cost / 1e6, tenth and cost / tenth])
    show(
        "A cascade with evaporation and hydropower",
        ["reservoirs", "periods", "million a second", "cost against a tenth"],
        rows,
    )
    tables()
    show("Arithmetic in x86 assembly", ["kernel", "vector instructions", "scalar instructions"], list(vector_shares()))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as cache:
        os.environ["RESQ_CACHE"] = cache
        main()

"""How near the default hybrid and lshade come to the reference, ten runs each, at the default budget."""

import numpy as np

from benchmarks.generated import random_tree
from benchmarks.measuring import show
from resq_core import load_problem, solve
from tests.support.problems import runs_of
from tests.support.shared import SHARED

ARMS = ("hybrid", "lshade")


def gaps(problem):
    reference, found = solve(problem), []
    for arm in ARMS:
        runs = runs_of(problem, arm)
        assert all(run["feasible"] for run in runs)
        found.append(100 * problem.sign * (np.mean([run["objective"] for run in runs]) / reference.value - 1))
    return reference, found


if __name__ == "__main__":
    rows = []
    for problem in map(load_problem, sorted(SHARED.glob("cases/*/*.yaml")) or ["four-reservoir", "ten-reservoir"]):
        reference, found = gaps(problem)
        rows.append(
            [problem.name, problem.variables, reference.value, reference.method, *(f"{abs(gap):.4f}" for gap in found)]
        )
    trees = np.array([gaps(load_problem(random_tree(seed)))[1] for seed in range(5000, 5030)])
    for name, summary in (("mean", trees.mean(axis=0)), ("worst", trees.max(axis=0))):
        rows.append([f"30 random trees, {name}", None, None, "LP", *(f"{gap:.4f}" for gap in summary)])
    show("Mean gap, %", ["problem", "variables", "value", "by", *ARMS], rows)

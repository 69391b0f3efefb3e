"""The papers' test functions."""

from typing import NamedTuple

import numpy as np

from resq_core.arrays import WIDTH, Floats
from resq_core.compiled.kernel import kernel
from resq_core.compiled.lanes import absolute, load, spread, square_root, store
from resq_core.problem.function import FunctionProblem

_SPHERE, _ROSENBROCK, _BUKIN6 = range(3)


class Function(NamedTuple):
    kind: int
    corner: Floats
    span: Floats


def function_model(problem: FunctionProblem) -> Function:
    low, high = problem.box()
    kind = {"sphere": _SPHERE, "rosenbrock": _ROSENBROCK, "bukin6": _BUKIN6}[problem.function]
    return Function(kind, np.ascontiguousarray(low - problem.shift()), high - low)


@kernel
def score_function(model: Function, points: Floats, evaluations: Floats, count: int) -> int:
    kind, corner, span = model
    for lane in range(0, count, WIDTH):
        total, before = spread(0.0), spread(0.0)
        for variable in range(points.shape[0]):
            x = load(points, (variable, lane)) * span[variable] + corner[variable]
            if kind == _SPHERE:
                total += x * x
            elif variable > 0 and kind == _ROSENBROCK:
                total += 100.0 * (x - before * before) * (x - before * before) + (before - 1.0) * (before - 1.0)
            elif variable > 0:
                total += 100.0 * square_root(absolute(x - 0.01 * before * before)) + 0.01 * absolute(before + 10.0)
            before = x
        store(evaluations, (0, lane), total)
        store(evaluations, (1, lane), 0.0)
    return count

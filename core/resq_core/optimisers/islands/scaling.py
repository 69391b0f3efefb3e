"""Scoring points of the unit cube with a kernel that takes them in its own units, and cuts them to what can be had.

A release that asks more than its lake has would be a flood in a child with more water. But it also puts any gain to use
at once, so only the first point of each generation is lowered to what it really gave. That does not change its score.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from resq_core.arrays import WIDTH, Floats, aligned, padded
from resq_core.compiled.kernel import Step, inline, invoke, kernel, step_for
from resq_core.compiled.lanes import load, store


class _Scaled(NamedTuple):
    inner: Any
    address: int
    sizes: Floats
    points: Floats
    # How many variables, from the first, are lowered.
    lowered: int


@inline
def _lower_first(model: _Scaled, points: Floats, count: int) -> int:
    for variable in range(model.lowered):
        if model.points[variable, 0] < points[variable, 0] * model.sizes[variable]:
            points[variable, 0] = model.points[variable, 0] / model.sizes[variable]
    return count


@kernel
def _score(model: _Scaled, points: Floats, evaluations: Floats, count: int) -> int:
    for variable in range(points.shape[0]):
        for lane in range(0, count, WIDTH):
            store(model.points, (variable, lane), load(points, (variable, lane)) * model.sizes[variable])
    invoke(model.address, (model.inner, model.points, evaluations, count))
    return _lower_first(model, points, count)


def scaled(
    model: Callable[[int], Any], score: Callable[..., int], sizes: Floats, lowered: int
) -> tuple[Callable[[int], Any], Callable[..., int]]:
    """A landscape's `model` and `score`, from those for points whose variables run from 0 to these sizes."""
    address = score.address if isinstance(score, Step) else 0

    def scaled_model(agents: int) -> _Scaled:
        return _Scaled(model(agents), address, sizes, aligned(sizes.size, padded(agents)), lowered)

    def score_in_python(model: _Scaled, points: Floats, evaluations: Floats, count: int) -> int:
        np.multiply(points, sizes[:, None], out=model.points)
        score(model.inner, model.points, evaluations, count)
        return int(_lower_first.py_func(model, points, count))  # type: ignore[attr-defined]

    if not address:
        return scaled_model, score_in_python
    return scaled_model, step_for(_score, scaled_model(1), aligned(1, WIDTH), aligned(2, WIDTH), 0, kind=address)

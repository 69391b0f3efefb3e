"""Area and level curves inside kernels."""

from __future__ import annotations

from typing import TypeAlias

from resq_core.arrays import Floats, Integers
from resq_core.compiled.kernel import helper, inline
from resq_core.compiled.lanes import Lanes, absolute, any_lane, clip, gather, maximum, minimum, spread, where
from resq_core.simulation.layout import HEIGHT, INTERCEPT, KNOT, SLOPE

# The first point, the number of points, and whether it is a polynomial.
CurveAt: TypeAlias = tuple[int, int, int]

# Up to this many points, testing them all is faster than a search that gathers.
_SCANNED = 24
_NEWTON_STEPS = 60


@inline
def curve_at(links: Integers, reservoir: int, field: int) -> CurveAt:
    return links[reservoir, field], links[reservoir, field + 1], links[reservoir, field + 2]


@helper
def solve(curves: Floats, curve: CurveAt, weight: float, target: Lanes) -> tuple[Lanes, Lanes]:
    """The storage S for which S + weight * curve(S) = target, and curve(S)."""
    first, count, polynomial = curve
    if polynomial:
        reach = curves[HEIGHT, first]
        storage, value = target, target
        for _ in range(_NEWTON_STEPS):
            bounded, value, slope = clip(storage, -reach, reach), spread(0.0), spread(0.0)
            for term in range(first + count - 1, first - 1, -1):
                value, slope = value * bounded + curves[KNOT, term], slope * bounded + value
            if weight == 0.0:
                break
            step = (storage + value * weight - target) / maximum(slope * weight + 1.0, 1e-3)
            storage, value = storage - step, value - step * slope
            # The error left is about the square of the step.
            if not any_lane(absolute(step) > 1e-9 * reach):
                break
        return storage, value
    if count <= _SCANNED:
        intercept, slope = spread(curves[INTERCEPT, first]), spread(0.0)
        for point in range(first + 1, first + count):
            beyond = target >= curves[KNOT, point] + weight * curves[HEIGHT, point]
            intercept = where(beyond, curves[INTERCEPT, point], intercept)
            slope = where(beyond, curves[SLOPE, point], slope)
    else:
        found, stride = spread(first), count
        while stride > 1:
            stride = (stride + 1) // 2
            probe = minimum(found + stride, first + count - 1)
            beyond = target >= gather(curves, KNOT, probe) + gather(curves, HEIGHT, probe) * weight
            found = where(beyond, probe, found)
        intercept, slope = gather(curves, INTERCEPT, found), gather(curves, SLOPE, found)
    storage = target if weight == 0.0 else (target - intercept * weight) / (slope * weight + 1.0)
    return storage, intercept + slope * storage


@inline
def value_at(curves: Floats, curve: CurveAt, storage: Lanes) -> Lanes:
    return solve(curves, curve, 0.0, storage)[1]

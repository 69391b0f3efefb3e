"""Curves inside kernels: areas, levels, release limits and tailwaters."""

import numpy as np

from resq_core.arrays import WIDTH, Floats, aligned
from resq_core.compiled.kernel import helper, inline
from resq_core.compiled.lanes import (
    Lanes,
    absolute,
    any_lane,
    clip,
    gather,
    gather_rows,
    maximum,
    minimum,
    spread,
    where,
)
from resq_core.compiled.structs import Struct, Structs, struct
from resq_core.problem.series.curves import Curve
from resq_core.simulation.river import NONE, River

# The points of a curve are curve_points[row, first:end]. A polynomial has its coefficients in the KNOT row, and is
# held level beyond `reach`. A long table also has cells, which divide its storages evenly from `origin` on.
CURVE = struct(
    first=int, end=int, is_polynomial=bool, reach=float,
    first_cell=float, last_cell=float, origin=float, cells_per_storage=float,
)  # fmt: skip
KNOT, HEIGHT, INTERCEPT, SLOPE = range(4)

# Up to this many points, testing them all is faster than looking in a cell.
_SCANNED = 20
# A cell is as narrow as the shortest stretch between points, unless that would take more than so many.
_MOST_CELLS, _MOST_CELLS_PER_POINT = 512, 4
_NEWTON_STEPS = 60


class CurveTable:
    """Gathers a river's curves in three arrays."""

    def __init__(self) -> None:
        self._curves: list[tuple[float, ...]] = []
        self._points = [np.zeros((4, 0))]
        self._cells = [np.zeros((0, WIDTH))]
        self._point_count = self._cell_count = 0

    def add(self, curve: Curve | None, reach: float) -> int:
        """The curve's number."""
        if curve is None:
            return NONE
        cells, origin, per_storage = self._cells[0], 0.0, 0.0
        if curve.storages is None:
            points = np.zeros((4, curve.values.size))
            points[KNOT] = curve.values
        else:
            # The first point comes twice: once for the level stretch below it.
            knots, heights = np.r_[curve.storages[0], curve.storages], np.r_[curve.values[0], curve.values]
            slopes = np.r_[0.0, np.diff(curve.values) / np.diff(curve.storages), 0.0]
            points = np.array([knots, heights, heights - slopes * knots, slopes])
            if knots.size > _SCANNED:
                cells = _cells_of(points)
                origin, per_storage = knots[0], len(cells) / (knots[-1] - knots[0])
        first, first_cell = self._point_count, self._cell_count
        self._point_count += points.shape[1]
        self._cell_count += len(cells)
        grid = (first_cell, self._cell_count - 1, origin, per_storage)
        self._curves.append((first, self._point_count, curve.storages is None, reach, *grid))
        self._points.append(points)
        self._cells.append(cells)
        return len(self._curves) - 1

    def arrays(self) -> tuple[Structs, Floats, Floats]:
        cells = np.concatenate(self._cells, out=aligned(self._cell_count, WIDTH))
        return np.array(self._curves, CURVE), np.ascontiguousarray(np.hstack(self._points)), cells


def _cells_of(points: Floats) -> Floats:
    """A row for each cell: the point nearest to its middle, the lines on either side, and where those lines end."""
    knots = points[KNOT, 1:]
    extent = knots[-1] - knots[0]
    count = int(min(np.ceil(extent / np.diff(knots).min()), max(_MOST_CELLS, _MOST_CELLS_PER_POINT * knots.size)))
    middles = knots[0] + (np.arange(count) + 0.5) * (extent / count)
    nearest = np.searchsorted((knots[1:] + knots[:-1]) / 2, middles) + 1
    # The lines end a little early, so that rounding near a point is always settled by the search.
    ends, margin = np.r_[-np.inf, knots, np.inf], 1e-12 * np.abs(knots).max()
    below = points[INTERCEPT:, nearest - 1]
    return np.vstack([points[:, nearest], below, ends[nearest - 1] + margin, ends[nearest + 1] - margin]).T


@inline
def _on_polynomial(points: Floats, curve: Struct, weight: float, target: Lanes) -> tuple[Lanes, Lanes]:
    storage, value = target, target
    for _ in range(_NEWTON_STEPS):
        bounded, value, slope = clip(storage, -curve.reach, curve.reach), spread(0.0), spread(0.0)
        for term in range(curve.end - 1, curve.first - 1, -1):
            value, slope = value * bounded + points[KNOT, term], slope * bounded + value
        if weight == 0.0:
            break
        step = (storage + value * weight - target) / maximum(slope * weight + 1.0, 1e-3)
        storage, value = storage - step, value - step * slope
        # The error left is about the square of the step.
        if not any_lane(absolute(step) > 1e-9 * curve.reach):
            break
    return storage, value


@inline
def _on_line(intercept: Lanes, slope: Lanes, weight: float, target: Lanes) -> tuple[Lanes, Lanes]:
    storage = target if weight == 0.0 else (target - intercept * weight) / (slope * weight + 1.0)
    return storage, intercept + slope * storage


@inline
def _by_scanning(points: Floats, curve: Struct, weight: float, target: Lanes) -> tuple[Lanes, Lanes]:
    intercept, slope = spread(points[INTERCEPT, curve.first]), spread(0.0)
    for point in range(curve.first + 1, curve.end):
        beyond = target >= points[KNOT, point] + weight * points[HEIGHT, point]
        intercept = where(beyond, points[INTERCEPT, point], intercept)
        slope = where(beyond, points[SLOPE, point], slope)
    return _on_line(intercept, slope, weight, target)


@helper
def _by_bisection(river: River, number: int, weight: float, target: Lanes) -> tuple[Lanes, Lanes]:
    points, curve = river.curve_points, river.curves[number]
    found, stride = spread(curve.first), curve.end - curve.first
    while stride > 1:
        stride = (stride + 1) // 2
        probe = minimum(found + stride, curve.end - 1)
        beyond = target >= gather(points, KNOT, probe) + gather(points, HEIGHT, probe) * weight
        found = where(beyond, probe, found)
    return _on_line(gather(points, INTERCEPT, found), gather(points, SLOPE, found), weight, target)


@helper
def solve(river: River, number: int, weight: float, target: Lanes) -> tuple[Lanes, Lanes]:
    """The storage S for which S + weight * curve(S) = target, and curve(S)."""
    curve = river.curves[number]
    if curve.is_polynomial:
        return _on_polynomial(river.curve_points, curve, weight, target)
    if curve.end - curve.first <= _SCANNED:
        return _by_scanning(river.curve_points, curve, weight, target)
    cell = clip((target - curve.origin) * curve.cells_per_storage + curve.first_cell, curve.first_cell, curve.last_cell)
    knot, height, intercept, slope, intercept_below, slope_below, low, high = gather_rows(river.curve_cells, cell)
    beyond = target >= knot + height * weight
    intercept, slope = where(beyond, intercept, intercept_below), where(beyond, slope, slope_below)
    storage, value = _on_line(intercept, slope, weight, target)
    if any_lane((storage < low) | (storage > high)):
        return _by_bisection(river, number, weight, target)
    return storage, value


@inline
def value_at(river: River, number: int, storage: Lanes) -> Lanes:
    value: Lanes = solve(river, number, 0.0, storage)[1]
    return value

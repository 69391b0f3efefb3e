"""Straight lines in place of a curve: lines that it never crosses, for a bound, or tangents, for a local step."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from resq_core.arrays import Floats
from resq_core.problem.series.curves import Curve
from resq_core.solvers.programmes.affine import Affine
from resq_core.solvers.programmes.programme import Programme

_MOST_KNOTS = 65


@dataclass(frozen=True, eq=False)
class Graph:
    """A function in each period, as [knot, period]. It is within `error` of straight between its knots."""

    across: Floats
    values: Floats
    error: Floats | float = 0.0

    def __neg__(self) -> Graph:
        return Graph(self.across, -self.values, self.error)

    @property
    def least(self) -> Floats:
        least: Floats = self.values.min(axis=0) - self.error
        return least

    @property
    def most(self) -> Floats:
        return -(-self).least


def knots_of(curves: Sequence[Curve], low: float, high: float) -> tuple[Floats, list[float]]:
    """A few points between which the curves are nearly straight, and how far each is from that."""
    samples = [np.array([low, high]) if _is_line(curve) else curve.samples(low, high) for curve in curves]
    fine = np.unique(np.concatenate(samples))
    knots = fine[np.unique(np.linspace(0, fine.size - 1, _MOST_KNOTS).round().astype(int))]
    # A polynomial is only sampled, so its true distance may be a little more.
    return knots, [1.01 * float(np.abs(np.interp(fine, knots, each(knots)) - each(fine)).max()) for each in curves]


def _is_line(curve: Curve) -> bool:
    return curve.storages is None and not curve.values[2:].any()


def graph_of(curve: Curve, low: Floats, high: Floats) -> Graph:
    """Between each period's `low` and `high`."""
    knots, (error,) = knots_of([curve], float(low.min()), float(high.max()))
    across = np.clip(knots[:, None], low, high)
    return Graph(across, np.interp(across, knots, curve(knots)), error)


def extremes(curve: Curve, low: float, high: float) -> tuple[float, float]:
    graph = graph_of(curve, np.array([low]), np.array([high]))
    return float(graph.least[0]), float(graph.most[0])


def _lines_below(graph: Graph, most_lines: int) -> Iterator[tuple[Floats, Floats, np.ndarray]]:
    """The edges of the convex hull from left to right, as slopes, intercepts and the periods that have such an edge.

    Where there would be too many, some are passed over.
    """
    across, values = graph.across, graph.values
    periods, last = np.arange(across.shape[1]), across.shape[0] - 1
    stride, rounding = -(-last // most_lines), 1e-12 * np.abs(across).max()
    corner, remaining = np.zeros(periods.size, np.int64), np.ones(periods.size, bool)
    while remaining.any():
        run, rise = across - across[corner, periods], values - values[corner, periods]
        ahead = (run > rounding) & (np.arange(last + 1)[:, None] >= np.minimum(corner + stride, last))
        slopes = np.where(ahead, rise / np.where(ahead, run, 1.0), np.inf)
        slope = slopes.min(axis=0)
        # Of the knots on one straight edge, the farthest.
        corner = last - np.argmax(slopes[::-1] <= slope + 1e-10 * np.abs(slope), axis=0)
        slope = np.where(np.isfinite(slope), slope, 0.0)
        yield slope, (values - slope * across).min(axis=0) - graph.error, remaining
        remaining = across[-1] - across[corner, periods] > rounding


def hold_above(programme: Programme, series: Affine, graph: Graph, argument: Affine, most_lines: int) -> None:
    """series >= graph(argument), if that is convex and has few enough edges; and otherwise something weaker."""
    for slope, intercept, periods in _lines_below(graph, most_lines):
        programme.at_least((series - argument * slope - intercept)[periods], 0.0)


def hold_below(programme: Programme, series: Affine, graph: Graph, argument: Affine, most_lines: int) -> None:
    hold_above(programme, -series, -graph, argument, most_lines)


def line_of(graph: Graph, argument: Affine) -> Affine | None:
    """graph(argument), if the graph is straight."""
    slope, intercept, _ = next(_lines_below(graph, 1))
    distance = (graph.values - slope * graph.across - intercept).max()
    return argument * slope + intercept if distance <= 1e-11 * np.abs(graph.values).max() else None


def convex_above(graph: Graph, at: Floats) -> Graph:
    """A convex graph that is nowhere below this one, and is the same around `at` for as long as this one is convex."""
    across, values = graph.across, graph.values
    widths, periods = np.diff(across, axis=0), np.arange(across.shape[1])
    is_edge = widths > 1e-12 * np.abs(across).max()
    slopes, numbers = np.diff(values, axis=0) / np.where(is_edge, widths, np.inf), np.arange(len(widths))[:, None]
    own = np.maximum(np.where(is_edge & (across[:-1] <= at), numbers, 0).max(axis=0), is_edge.argmax(axis=0))
    rightward = np.maximum.accumulate(np.where(is_edge & (numbers >= own), slopes, -np.inf))
    leftward = np.minimum.accumulate(np.where(is_edge & (numbers <= own), slopes, np.inf)[::-1])[::-1]
    rises = np.where(is_edge, np.where(numbers >= own, rightward, leftward), 0.0) * widths
    heights = np.vstack([np.zeros(periods.size), rises.cumsum(axis=0)])
    return Graph(across, heights + (values - heights)[own, periods], graph.error)


def is_convex(graph: Graph) -> bool:
    hull = np.full(graph.values.shape, -np.inf)
    for slope, intercept, _ in _lines_below(graph, _MOST_KNOTS):
        hull = np.maximum(hull, slope * graph.across + intercept)
    return bool((graph.values - hull).max() <= 1e-9 * np.abs(graph.values).max())


def tangent(function: Callable[[Floats], Floats], argument: Affine, at: Floats, span: tuple[Floats, Floats]) -> Affine:
    """function(argument) near `at`. The slope is taken over the span, which carries a step over a kink."""
    low, high = span
    slope = (function(high) - function(low)) / np.where(high > low, high - low, 1.0)
    return (argument - at) * slope + function(at)

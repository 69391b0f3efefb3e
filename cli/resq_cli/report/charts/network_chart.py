"""The diagram of the network."""

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from resq_cli.report.charts.style import WIDTH, Chart, fitted, new_figure
from resq_core.problem.model import Problem

Point: TypeAlias = tuple[float, float]

_MOST_NAMED, _MOST_COLUMNS, _MOST_ROWS = 60, 14, 24
_RIVER, _CANAL = "#444444", "#B36B00"
_RESERVOIR = {"boxstyle": "round,pad=0.35", "fc": "#dcecf7", "ec": "#0072B2"}
_JUNCTION = {"boxstyle": "round,pad=0.25,rounding_size=0.7", "fc": "white", "ec": _RIVER}
_DIVERSION = {"boxstyle": "square,pad=0.3", "fc": "#fbe7c6", "ec": _CANAL}
# Diversions hang below the place that they take from, and to its right: by so much of a column and of a row.
_ASIDE, _BELOW = 0.5, 0.9


def _columns(problem: Problem) -> list[float]:
    """Water flows to the right, and each place stands as near as it can to those that it feeds."""
    columns = [0.0] * len(problem.places)
    for place in reversed(problem.upstream_first):
        columns[place] = min((columns[receiver] - 1 for receiver in problem.receivers[place]), default=0)
    for place in problem.upstream_first:
        # But a lake at the end of a canal belongs beside its intake, not beside the river's mouth.
        if problem.feeders[place] and not problem.receivers[place]:
            columns[place] = max(columns[feeder] for feeder in problem.feeders[place]) + 1
    return columns


def _rows(problem: Problem) -> list[float]:
    """Each headwater has a row, and every other place stands level with the middle of those that flow into it."""
    tributaries: list[list[int]] = [[] for _ in problem.places]
    mouths = []
    for index, place in enumerate(problem.places):
        if place.outlets:
            tributaries[problem.positions[place.outlets[0]]].append(index)
        else:
            mouths.append(index)
    # The river first, so that lakes that only canals fill hang below it, as those canals do.
    is_off_river = [bool(feeders) and not own for feeders, own in zip(problem.feeders, tributaries, strict=True)]
    for places in (mouths, *tributaries):
        places.sort(key=is_off_river.__getitem__)
    rows, headwaters = [0.0] * len(problem.places), 0
    stack = [(mouth, False) for mouth in reversed(mouths)]
    while stack:
        index, ready = stack.pop()
        if not tributaries[index]:
            rows[index], headwaters = headwaters, headwaters + 1
        elif ready:
            rows[index] = float(np.mean([rows[other] for other in tributaries[index]]))
        else:
            stack += [(index, True), *((other, False) for other in reversed(tributaries[index]))]
    return rows


def _layout(problem: Problem) -> dict[str, Point]:
    row_height = 1 + _BELOW * max(map(len, problem.diversions_at))
    points = {}
    places = zip(problem.places, _columns(problem), _rows(problem), problem.diversions_at, strict=True)
    for place, x, row, numbers in places:
        points[place.name] = x, row * row_height
        for rank, number in enumerate(numbers, start=1):
            points[problem.diversions[number].name] = x + _ASIDE, row * row_height + rank * _BELOW
    return points


class _Diagram:
    def __init__(self, axes: Axes, points: dict[str, Point], named: bool) -> None:
        self._axes, self._points, self._named = axes, points, named
        self._columns = np.ptp([x for x, _ in points.values()]) + 1.6
        self._boxes: dict[str, Patch | None] = {}

    def box(self, name: str, detail: str, frame: dict[str, str]) -> None:
        size = 8 if self._columns < 11 else 6
        letters = int(min(WIDTH * 90 / size / self._columns, 24))
        text = f"{fitted(name, letters, 2)}\n{detail}".strip() if self._named else " "
        drawn = self._axes.text(
            *self._points[name], text, ha="center", va="center", bbox=frame, size=size if self._named else 2, zorder=3
        )
        self._boxes[name] = drawn.get_bbox_patch()

    def arrow(self, start: str, end: str | Point, colour: str = _RIVER, dashes: str = "-", bend: str = "arc3") -> None:
        head = "-|>" if self._named else "-"
        style: dict[str, object] = {"arrowstyle": head, "ls": dashes, "color": colour, "connectionstyle": bend}
        style["patchA"] = self._boxes[start]
        if isinstance(end, str):
            style["patchB"], end = self._boxes[end], self._points[end]
        self._axes.annotate("", end, self._points[start], arrowprops=style, zorder=4)

    def outlet(self, start: str, end: str | None, rise: float = 0.0) -> None:
        x, y = self._points[start]
        self.arrow(start, end or (x + 0.6, y - rise))


def _draw(diagram: _Diagram, problem: Problem) -> None:
    for dam in problem.reservoirs:
        diagram.box(dam.name, f"{dam.capacity:,.5g} {problem.units.volume.name}", _RESERVOIR)
    for junction in problem.junctions:
        diagram.box(junction.name, f"delay {junction.delay:g}" if junction.delay else "", _JUNCTION)
    for diversion in problem.diversions:
        diagram.box(diversion.name, "", _DIVERSION)
    for dam in problem.reservoirs:
        diagram.outlet(dam.name, dam.release_to, rise=0.4 if dam.outlets else 0.0)
        if dam.spill and dam.spill_to not in (None, dam.release_to):
            diagram.arrow(dam.name, str(dam.spill_to), dashes="--", bend="arc3,rad=0.12")
    for junction in problem.junctions:
        diagram.outlet(junction.name, junction.to)
    for diversion in problem.diversions:
        diagram.arrow(diversion.source, diversion.name, _CANAL, bend="angle,angleA=-90,angleB=180,rad=4")
        if diversion.to is not None:
            diagram.arrow(diversion.name, diversion.to, _CANAL, ":", bend="arc3,rad=0.15")


def network(problem: Problem) -> Iterator[Chart]:
    if len(problem.nodes) < 2:
        return
    points = _layout(problem)
    (left, _), (right, bottom) = np.min(list(points.values()), axis=0), np.max(list(points.values()), axis=0)
    named = len(points) <= _MOST_NAMED and right - left < _MOST_COLUMNS and bottom < _MOST_ROWS
    figure, (axes,) = new_figure(min(1.12 + 0.62 * bottom, 13 if named else 7))
    _draw(_Diagram(axes, points, named), problem)
    axes.set(xlim=(left - 0.5, right + 0.7), ylim=(bottom + 0.6, -0.6))
    axes.set_axis_off()
    caption = "Solid arrows are releases; dashed ones are spill, where it goes another way."
    if problem.junctions:
        caption += " White boxes are junctions on the river; a delay is in periods."
    if problem.diversions:
        caption += " Orange boxes are diversions, and dotted arrows what they pass on or return."
    if not named:
        caption += " There are too many to name."
    yield Chart("network", "The network", caption, figure)

"""Moves for variables that are series of volumes, one series after another, as a schedule's are.

To lower a peak or to raise a lake, many periods must change together, which moves of single variables never find.
"""

from resq_core.arrays import Floats, Words
from resq_core.compiled.kernel import helper, inline
from resq_core.compiled.lanes import first_lane
from resq_core.compiled.rng import one_uniform
from resq_core.optimisers.fronts.moves import log_uniform, one_below

SHIFT, CARRY, LEVEL, SPLICE, SEASON, TOGETHER = SPAN_MOVES = range(6)
# The least change, as a share of a series' usual value; and the least such value, as a share of the range.
_LEAST_CHANGE, _LEAST_USUAL = 0.003, 0.001


@helper
def _size(generator: Words, low: float, high: float) -> float:
    size: float = first_lane(log_uniform(generator, low, high))
    return size


@helper
def _span(generator: Words, periods: int) -> tuple[int, int]:
    """Short and long ones alike. It may hang over an end of the record, so that the ends get their turn."""
    length = int(_size(generator, 1.0, 2.0 * periods))
    if length >= periods:
        return 0, periods
    first = one_below(generator, periods + length - 1) - length + 1
    return max(first, 0), min(first + length, periods)


@inline
def _change(generator: Words, series: Floats, first: int) -> float:
    usual = max(series[first], series[one_below(generator, series.size)], _LEAST_USUAL)
    return _size(generator, _LEAST_CHANGE, 1.0) * (usual if one_uniform(generator) < 0.5 else -usual)


@helper
def _add(series: Floats, first: int, end: int, change: float) -> None:
    for period in range(first, end):
        series[period] += change


@helper
def _level(series: Floats, first: int, end: int, generator: Words) -> None:
    """Sets the span to a level, or only lowers it to that, or only raises it."""
    draw, way = one_uniform(generator), one_below(generator, 3)
    level = 0.0 if draw < 0.1 else 1.0 if draw < 0.3 else series[one_below(generator, series.size)]
    for period in range(first, end):
        series[period] = level if way == 0 else min(series[period], level) if way == 1 else max(series[period], level)


@helper
def _add_to_all(child: Floats, variables: int, periods: int, span: tuple[int, int], generator: Words) -> None:
    """More for a user takes more from the dam too, and a worst cut eases only if all the deepest do."""
    size = _size(generator, _LEAST_CHANGE, 0.5) * (1.0 if one_uniform(generator) < 0.5 else -1.0)
    for start in range(0, variables - periods + 1, periods):
        _add(child, start + span[0], start + span[1], size * _size(generator, 0.1, 1.0))


@helper
def flatten(child: Floats, variables: int, periods: int, generator: Words) -> None:
    """Each series has one value throughout: all that it can, or any share of that."""
    for start in range(0, variables, periods):
        level = 1.0 if one_uniform(generator) < 0.3 else _size(generator, _LEAST_USUAL, 1.0)
        for variable in range(start, min(start + periods, variables)):
            child[variable] = level


@helper
def change_span(
    move: int, child: Floats, mates: tuple[Floats, Floats], variables: int, periods: int, year: int, generator: Words
) -> None:
    """Of a child that is still a copy of its parent."""
    first, end = _span(generator, periods)
    if move == SPLICE:
        # It takes a mate's periods in every series, or goes the way that leads from a second mate to the first.
        share, copies = one_uniform(generator), one_uniform(generator) < 0.5
        for start in range(0, variables - periods + 1, periods):
            for at in range(start + first, start + end):
                child[at] = mates[0][at] if copies else child[at] + (mates[0][at] - mates[1][at]) * share
        return
    if move == TOGETHER:
        _add_to_all(
            child, variables, periods, (0, periods) if one_uniform(generator) < 0.5 else (first, end), generator
        )
        return
    start = one_below(generator, variables // periods) * periods
    series = child[start : start + periods]
    if move == LEVEL:
        _level(series, first, end, generator)
        return
    change = _change(generator, series, first)
    if move == SEASON and year > 1:
        length = 1 + one_below(generator, year - 1)
        for begins in range(one_below(generator, year) - year, periods, year):
            _add(series, max(begins, 0), min(begins + length, periods), change)
        return
    _add(series, first, end, change)
    if move == CARRY:
        # The same volume is taken from another span, which is mostly near.
        length = int(_size(generator, 1.0, end - first + 2.0))
        apart = int(_size(generator, 1.0, periods + 1.0)) - 1
        other = min(end + apart, periods - 1) if one_uniform(generator) < 0.5 else max(first - apart - length, 0)
        other_end = min(other + length, periods)
        _add(series, other, other_end, -change * (end - first) / (other_end - other))

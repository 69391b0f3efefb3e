"""The axes of a stress test: what each changes, and where the problem and its scenarios stand on it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from resq_core import size_limits
from resq_core.errors import InputError, choices, shorten
from resq_core.problem.model import Problem
from resq_core.problem.scenarios import SCALED
from resq_core.rounding import rounded
from resq_core.variants import nodes_with, value_at

# Further years of the driest one, and a factor on floods.
DROUGHT, FLOOD = "drought", "flood"
FACTORS = (*SCALED, FLOOD)
# Any other key is a path, as under `set`.
NAMED_CHANGES = (*FACTORS, DROUGHT)
_MOST_AXES = 3


class Axis(NamedTuple):
    key: str
    values: list[float]
    # Where the problem stands, unless that is no single number.
    today: float | None


def _number_at(problem: Problem, path: str) -> float | None:
    value = value_at(problem, path)
    return float(value) if isinstance(value, int | float) and not isinstance(value, bool) else None


def _values(text: str) -> list[float]:
    try:
        low, high, count = map(float, text.split(":"))
    except ValueError:
        low = high = count = math.nan
    if not (count.is_integer() and 1 <= count <= size_limits.STRESS_CELLS and math.isfinite(high - low)):
        raise InputError(
            f"write KEY=LOW:HIGH:COUNT, as in inflow=0.7:1.1:9, with a COUNT up to {size_limits.STRESS_CELLS:,}."
        )
    if (low == high) != (count == 1):
        raise InputError("give a LOW and a HIGH that differ, and a COUNT of 2 or more.")
    # Rounded, so that a value is the one that a person would type.
    return sorted(rounded(value, 12) for value in np.linspace(low, high, int(count)).tolist())


def _axis(problem: Problem, key: str, values: list[float]) -> Axis:
    if key not in NAMED_CHANGES:
        if "." not in key:
            raise InputError(f"this is no change, nor a path such as lake.storage.max. {choices(key, NAMED_CHANGES)}")
        return Axis(key, values, _number_at(problem, key))
    most = problem.calendar.whole_years - 1 if key == DROUGHT else size_limits.INFLOW_SCALE
    if values[0] < 0 or values[-1] > most:
        kind = "a number of further years, which the record must hold" if key == DROUGHT else "a factor"
        raise InputError(f"this is {kind}. Keep it from 0 to {max(most, 0):,}.")
    if key in SCALED and not nodes_with(problem, key):
        raise InputError(f"no node has {key}. Remove it.")
    return Axis(key, values, 0.0 if key == DROUGHT else 1.0)


def axes_of(problem: Problem, texts: Sequence[str]) -> list[Axis]:
    axes: list[Axis] = []
    for text in texts:
        key, _, values = (part.strip() for part in text.rpartition("="))
        try:
            axes.append(_axis(problem, key, _values(values)))
        except InputError as error:
            raise InputError(f"--vary {shorten(text)}: {error}") from None
    if not 1 <= len({axis.key for axis in axes}) == len(axes) <= _MOST_AXES:
        raise InputError(f"give --vary from one to {_MOST_AXES} times, each with another key.")
    if (cells := math.prod(len(axis.values) for axis in axes)) > size_limits.STRESS_CELLS:
        raise InputError(
            f"--vary: the grid has {cells:,} cells, over the limit of {size_limits.STRESS_CELLS:,}. Lower a COUNT."
        )
    return axes


def _total(problem: Problem, series: str) -> float:
    """In a mean record."""
    nodes = [
        record.nodes[record.positions[name]] for record in problem.all_records for name in nodes_with(record, series)
    ]
    return sum(float(getattr(node, series).sum()) for node in nodes) / len(problem.all_records)


def positions_of(variant: Problem, base: Problem, axes: Sequence[Axis]) -> list[list[float | None]]:
    """For each of its records if it brings its own, such as climate projections, and else for the whole."""

    def position(axis: Axis, part: Problem) -> float | None:
        if axis.key in SCALED:
            return rounded(_total(part, axis.key) / total, 12) if (total := _total(base, axis.key)) else None
        return axis.today if axis.key in (DROUGHT, FLOOD) else _number_at(variant, axis.key)

    parts = variant.all_records if list(variant.each_record) != list(base.each_record) else [variant]
    return [[position(axis, part) for axis in axes] for part in parts]

"""From a point of the unit cube to a rule's parameters.

Each value that a search may vary is a share of its range, and the share is a weighted sum of coordinates. For most it
is one coordinate. A row of monthly values is a mean plus the first few harmonics of the year, so it is smooth whatever
the point: with h harmonics it has at most h peaks a year.
"""

from typing import NamedTuple

import numpy as np

from resq_core.arrays import WIDTH, Floats, Integers
from resq_core.compiled.kernel import helper
from resq_core.compiled.lanes import clip, load, spread, store
from resq_core.compiled.structs import Structs, fill, struct
from resq_core.rules.family import COSINES, MONTHS, Range

# Twelve values can have no more peaks than this, so at this wiggle each month is searched by itself.
FREE_WIGGLE = MONTHS // 2
# How far the first harmonic may move a curve either way, as a share of its range. The k-th has a k-th of it.
_AMPLITUDE = 0.6
# A smooth curve's mean may lie this far outside its range, so that the curve can rest on a limit for most of the year.
_MEAN_MARGIN = 0.2

VARIED = struct(index=int, offset=float, low=float, span=float, least=float, most=float, squared=bool)


class Decoding(NamedTuple):
    """A varied value's share is its offset plus the sum of weights * point[variables]."""

    fixed: Floats  # [parameter]: the value of each that is not varied
    varied: Structs
    variables: Integers  # [varied, term]
    weights: Floats  # [varied, term]


class RowShape(NamedTuple):
    """The shares of a row are offsets + weights @ its own coordinates."""

    offsets: Floats
    weights: Floats
    # The coordinates that put the whole row at its range's `start`.
    start: Floats


def row_shape(allowed: Range, length: int, harmonics: int | None) -> RowShape:
    """With no number of harmonics, each value has a coordinate of its own."""
    margin = max(allowed.margin, _MEAN_MARGIN) if harmonics else allowed.margin
    width = 1 + 2 * margin
    start = allowed.start if allowed.start in (0, 1) else (allowed.start + margin) / width
    if harmonics is None:
        return RowShape(np.full(length, -margin), np.eye(length) * width, np.full(length, start))
    months, offsets, columns = np.arange(length), np.full(length, -margin), [np.full(length, width)]
    for harmonic in range(1, harmonics + 1):
        for quarter_turn in (0, 3):
            wave = COSINES[(harmonic * months - quarter_turn) % MONTHS] * (_AMPLITUDE / harmonic)
            offsets -= wave
            columns.append(2 * wave)
    return RowShape(offsets, np.column_stack(columns), np.r_[start, np.full(2 * harmonics, 0.5)])


def decoding_of(fixed: Floats, rows: list[tuple[Integers, Range, RowShape]]) -> Decoding:
    """Each row comes with its indices among the parameters. The rows take their coordinates in turn."""
    count = sum(indices.size for indices, *_ in rows)
    terms = max((np.count_nonzero(shape.weights, axis=1).max() for *_, shape in rows), default=1)
    varied, variables, weights = np.zeros(count, VARIED), np.zeros((count, terms), np.int64), np.zeros((count, terms))
    first = first_variable = 0
    for indices, allowed, shape in rows:
        least, most = allowed.within or (allowed.low, allowed.high)
        fill(
            varied[first : first + indices.size],
            index=indices, offset=shape.offsets, low=allowed.low, span=allowed.high - allowed.low,
            least=least, most=most, squared=allowed.squared,
        )  # fmt: skip
        for number, own in enumerate(shape.weights, start=first):
            used = np.flatnonzero(own)
            variables[number, : used.size], weights[number, : used.size] = first_variable + used, own[used]
        first, first_variable = first + indices.size, first_variable + shape.start.size
    return Decoding(fixed, varied, variables, weights)


def decoded(decoding: Decoding, point: Floats) -> Floats:
    """The same bits as `decode`."""
    varied, values = decoding.varied, decoding.fixed.copy()
    share = varied["offset"].copy()
    for variables, weights in zip(decoding.variables.T, decoding.weights.T, strict=True):
        share += point[variables] * weights
    share = np.clip(share, 0.0, 1.0)
    share = np.where(varied["squared"], share * share, share)
    values[varied["index"]] = np.clip(share * varied["span"] + varied["low"], varied["least"], varied["most"])
    return values


@helper
def decode(decoding: Decoding, points: Floats, first: int, lanes: int, parameters: Floats) -> None:
    """Fills parameters[parameter, agent] for the agents from `first` on. The fixed values are there already."""
    for number in range(decoding.varied.size):
        varied = decoding.varied[number]
        for lane in range(0, lanes, WIDTH):
            share = spread(varied.offset)
            for term in range(decoding.weights.shape[1]):
                share += load(points, (decoding.variables[number, term], first + lane)) * decoding.weights[number, term]
            share = clip(share, 0.0, 1.0)
            if varied.squared:
                share = share * share
            store(parameters, (varied.index, lane), clip(share * varied.span + varied.low, varied.least, varied.most))

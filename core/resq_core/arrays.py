"""Array types, and the padded, aligned arrays that kernels work on."""

import itertools
import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Words: TypeAlias = NDArray[np.uint64]
Flags: TypeAlias = NDArray[np.bool_]
# What a checkpoint is made of.
NamedArrays: TypeAlias = dict[str, NDArray[Any]]

# Agents that a kernel handles at once. Results depend on it, so it is the same on every processor.
WIDTH = 8


def padded(agents: int) -> int:
    return -(-agents // WIDTH) * WIDTH


def aligned(*shape: int) -> Floats:
    """Zeros that start on a cache line, so that no vector load straddles two."""
    size = math.prod(shape)
    block = np.zeros(size + WIDTH)
    skip = -block.ctypes.data % 64 // 8
    return block[skip : skip + size].reshape(shape)


def one_block(shapes: Sequence[tuple[int, ...]]) -> tuple[Floats, list[Any]]:
    """A block, and a view of it for each shape. That block is the whole checkpoint."""
    starts = [0, *itertools.accumulate(padded(math.prod(shape)) for shape in shapes)]
    block = aligned(starts[-1])
    return block, [block[at : at + math.prod(shape)].reshape(shape) for at, shape in zip(starts, shapes, strict=False)]

"""Random numbers: xoshiro256+ (Blackman and Vigna), one generator in each lane."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from resq_core.arrays import WIDTH, Words, aligned
from resq_core.compiled.functions import log
from resq_core.compiled.kernel import inline
from resq_core.compiled.lanes import (
    DOUBLES,
    EXPONENT_OF_ONE,
    WORDS,
    Lanes,
    address,
    any_lane,
    first_lane,
    floor,
    lanes_type,
    operation,
    spread,
    square_root,
    where,
    words,
)


def new_generator(seed: int, stream: int) -> Words:
    state = aligned(4, WIDTH).view(np.uint64)
    state.ravel()[:] = np.random.SeedSequence(seed, spawn_key=(stream,)).generate_state(4 * WIDTH, np.uint64)
    return state


def _next_bits(context: Any, builder: Any, array_type: Any, array: Any) -> Any:
    index = ir.IntType(64)
    rows = [
        builder.bitcast(address(context, builder, array_type, array, [index(row), index(0)]), WORDS.as_pointer())
        for row in range(4)
    ]
    a, b, c, d = (builder.load(row, align=8) for row in rows)
    result = builder.add(a, d)
    c, d = builder.xor(c, a), builder.xor(d, b)
    rotated = builder.or_(builder.shl(d, words(45)), builder.lshr(d, words(19)))
    updated = builder.xor(a, d), builder.xor(b, c), builder.xor(c, builder.shl(b, words(17))), rotated
    for value, row in zip(updated, rows, strict=True):
        builder.store(value, row, align=8)
    return result


def _fraction(builder: Any, mantissa: Any) -> Any:
    one_to_two = builder.bitcast(builder.or_(mantissa, words(EXPONENT_OF_ONE)), DOUBLES)
    return builder.fsub(one_to_two, ir.Constant(DOUBLES, [1.0] * WIDTH))


@operation
def uniform(typing: Any, generator: Any) -> Any:
    """Eight draws from [0, 1), of 52 bits each."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = _next_bits(context, builder, signature.args[0], values[0])
        return _fraction(builder, builder.lshr(bits, words(12)))

    return lanes_type(generator), emit


@operation
def uniform_pair(typing: Any, generator: Any) -> Any:
    """Twice eight draws for the price of one, of 30 bits each. The weak lowest bits go unused."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = _next_bits(context, builder, signature.args[0], values[0])
        kept = words((2**30 - 1) << 22)
        halves = (builder.lshr(bits, words(12)), builder.shl(bits, words(18)))
        draws = [_fraction(builder, builder.and_(half, kept)) for half in halves]
        return context.make_tuple(builder, signature.return_type, draws)

    return types.UniTuple(lanes_type, 2)(generator), emit


@inline
def whole_below(generator: Words, count: float) -> Lanes:
    """Eight whole numbers from 0 to count - 1."""
    return floor(uniform(generator) * count)


@inline
def normal(generator: Words) -> Lanes:
    """Eight standard normal draws, by Marsaglia's polar method."""
    across, radius = spread(0.0), spread(1.0)
    while any_lane(radius >= 1.0):
        x, y = uniform_pair(generator)
        x, y = 2.0 * x - (1.0 - 2.0**-30), 2.0 * y - 1.0
        across = where(radius >= 1.0, x, across)
        radius = where(radius >= 1.0, x * x + y * y, radius)
    return across * square_root(-2.0 * log(radius) / radius)


@inline
def one_uniform(generator: Words) -> float:
    draw: float = first_lane(uniform(generator))
    return draw

"""Eight agents as one value inside kernels.

Time is sequential but agents are not, so kernels work on `Lanes`: an LLVM vector of eight doubles with
the usual operators. Written this way a loop is vectorised by construction, with no alias checks or
remainder loops, and LLVM splits it to fit the processor. Only IEEE 754 operations are offered, so every
processor gives the same bits. Arrays hold agents on their last axis, padded to a multiple of `WIDTH`.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_cast
from numba.core.typeconv import Conversion
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from resq_core.arrays import WIDTH

# Lanes and Mask exist only in compiled code, where numba checks them.
Lanes: TypeAlias = Any
Mask: TypeAlias = Any

DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
WORDS = ir.VectorType(ir.IntType(64), WIDTH)
_BITS = ir.VectorType(ir.IntType(1), WIDTH)
_INT32 = ir.IntType(32)


class LanesType(types.Type):  # type: ignore[misc]
    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, types.Float | types.Integer) else None


class MaskType(types.Type):  # type: ignore[misc]
    pass


lanes_type = LanesType("Lanes")
_mask_type = MaskType("Mask")
register_model(LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, DOUBLES))
register_model(MaskType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _BITS))


def operation(typer: Callable[..., Any]) -> Callable[..., Any]:
    """numba's `intrinsic`, with a type that mypy can use."""
    compiled: Callable[..., Any] = intrinsic(typer)
    return compiled


def _spread(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    scalar = context.cast(builder, value, source, types.float64)
    first = builder.insert_element(ir.Constant(DOUBLES, ir.Undefined), scalar, _INT32(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(_INT32, WIDTH), None))


lower_cast(types.Float, LanesType)(_spread)
lower_cast(types.Integer, LanesType)(_spread)


def _binary(symbol: Any, operand: Any, result: Any, emit: Callable[[Any, Any, Any], Any]) -> None:
    def typer(left: Any, right: Any) -> Any:
        return result(operand, operand) if operand in (left, right) else None

    type_callable(symbol)(lambda context: typer)
    lower_builtin(symbol, type(operand), type(operand))(
        lambda context, builder, signature, values: emit(builder, *values)
    )


def _comparison(sign: str) -> Callable[[Any, Any, Any], Any]:
    return lambda builder, left, right: builder.fcmp_ordered(sign, left, right)


for _name, _emit in {
    "add": ir.IRBuilder.fadd,
    "sub": ir.IRBuilder.fsub,
    "mul": ir.IRBuilder.fmul,
    "truediv": ir.IRBuilder.fdiv,
}.items():
    _binary(getattr(operator, _name), lanes_type, lanes_type, _emit)
    _binary(getattr(operator, f"i{_name}"), lanes_type, lanes_type, _emit)
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _binary(getattr(operator, _name), lanes_type, _mask_type, _comparison(_sign))
_binary(operator.and_, _mask_type, _mask_type, ir.IRBuilder.and_)
_binary(operator.or_, _mask_type, _mask_type, ir.IRBuilder.or_)


def address(context: Any, builder: Any, array_type: Any, array: Any, index: list[Any]) -> Any:
    view = context.make_array(array_type)(context, builder, array)
    return cgutils.get_item_pointer(context, builder, array_type, view, index, wraparound=False)


def _vector_at(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    index = cgutils.unpack_tuple(builder, values[1]) if signature.args[0].ndim > 1 else [values[1]]
    pointer = address(context, builder, signature.args[0], values[0], index)
    return builder.bitcast(pointer, DOUBLES.as_pointer())


def _index_type(array: Any) -> Any:
    if array.layout != "C" or array.dtype != types.float64:
        raise TypeError("lanes are kept in C-ordered float64 arrays")
    return types.intp if array.ndim == 1 else types.UniTuple(types.intp, array.ndim)


@operation
def load(typing: Any, array: Any, index: Any) -> Any:
    """The eight values that start at `array[index]`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_vector_at(context, builder, signature, values), align=8)

    return lanes_type(array, _index_type(array)), emit


@operation
def store(typing: Any, array: Any, index: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _vector_at(context, builder, signature, values), align=8)

    return types.void(array, _index_type(array), lanes_type), emit


@operation
def gather(typing: Any, table: Any, row: Any, columns: Any) -> Any:
    """`table[row, column]` for each lane's column."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start = address(context, builder, signature.args[0], values[0], [values[1], ir.IntType(64)(0)])
        offsets = builder.fptosi(values[2], ir.VectorType(_INT32, WIDTH))
        result = ir.Constant(DOUBLES, ir.Undefined)
        for lane in map(_INT32, range(WIDTH)):
            value = builder.load(builder.gep(start, [builder.extract_element(offsets, lane)]))
            result = builder.insert_element(result, value, lane)
        return result

    return lanes_type(table, types.intp, lanes_type), emit


def _transposed(builder: Any, vectors: list[Any]) -> list[Any]:
    """Eight vectors as the rows of a square, by swapping ever smaller blocks across its diagonal."""
    for size in (4, 2, 1):
        upper = [lane + WIDTH - size if lane & size else lane for lane in range(WIDTH)]
        lower = [lane + size for lane in upper]
        masks = [ir.Constant(ir.VectorType(_INT32, WIDTH), mask) for mask in (upper, lower)]
        vectors = [
            builder.shuffle_vector(vectors[row & ~size], vectors[row | size], masks[bool(row & size)])
            for row in range(WIDTH)
        ]
    return vectors


@operation
def gather_rows(typing: Any, table: Any, rows: Any) -> Any:
    """The eight columns of `table[row]` for each lane's row. It costs about as much as two gathers."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start = address(context, builder, signature.args[0], values[0], [ir.IntType(64)(0)] * 2)
        start = builder.bitcast(start, DOUBLES.as_pointer())
        offsets = builder.fptosi(values[1], ir.VectorType(_INT32, WIDTH))
        places = [builder.gep(start, [builder.extract_element(offsets, _INT32(lane))]) for lane in range(WIDTH)]
        columns = _transposed(builder, [builder.load(place, align=8) for place in places])
        return context.make_tuple(builder, signature.return_type, columns)

    return types.UniTuple(lanes_type, WIDTH)(table, lanes_type), emit


@operation
def spread(typing: Any, value: Any) -> Any:
    """One number in every lane."""
    return lanes_type(lanes_type), lambda context, builder, signature, values: values[0]


@operation
def lane_numbers(typing: Any) -> Any:
    """0, 1, ..., 7."""
    return lanes_type(), lambda *_: ir.Constant(DOUBLES, [float(lane) for lane in range(WIDTH)])


@operation
def where(typing: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(*values)

    return lanes_type(_mask_type, lanes_type, lanes_type), emit


@operation
def any_lane(typing: Any, mask: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.icmp_unsigned("!=", builder.bitcast(values[0], ir.IntType(WIDTH)), ir.IntType(WIDTH)(0))

    return types.boolean(_mask_type), emit


def _extreme(sign: str) -> Callable[..., Any]:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(builder.fcmp_ordered(sign, *values), *values)

    return operation(lambda typing, left, right: (lanes_type(lanes_type, lanes_type), emit))


def _unary(name: str) -> Callable[..., Any]:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(DOUBLES, [DOUBLES])
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64")
        return builder.call(function, values)

    return operation(lambda typing, value: (lanes_type(lanes_type), emit))


minimum, maximum = _extreme("<"), _extreme(">")
absolute, floor, square_root = _unary("fabs"), _unary("floor"), _unary("sqrt")


@operation
def clip(typing: Any, value: Any, low: Any, high: Any) -> Any:
    """Within low and high; high wins where they cross, and NaN becomes low."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        value, low, high = values
        raised = builder.select(builder.fcmp_ordered(">", value, low), value, low)
        return builder.select(builder.fcmp_ordered("<", raised, high), raised, high)

    return lanes_type(lanes_type, lanes_type, lanes_type), emit


def words(value: int) -> Any:
    return ir.Constant(WORDS, [value] * WIDTH)


EXPONENT_OF_ONE = 0x3FF << 52


@operation
def split_exponent(typing: Any, value: Any) -> Any:
    """(m, e) with value = m * 2^e and m in [1, 2), for positive normal numbers."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.bitcast(values[0], WORDS)
        mantissa = builder.or_(builder.and_(bits, words(2**52 - 1)), words(EXPONENT_OF_ONE))
        exponent = builder.sub(builder.lshr(bits, words(52)), words(1023))
        parts = [builder.bitcast(mantissa, DOUBLES), builder.sitofp(exponent, DOUBLES)]
        return context.make_tuple(builder, signature.return_type, parts)

    return types.UniTuple(lanes_type, 2)(lanes_type), emit


@operation
def power_of_two(typing: Any, exponent: Any) -> Any:
    """2^exponent, for whole exponents from -1022 to 1023."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        biased = builder.add(builder.fptosi(values[0], WORDS), words(1023))
        return builder.bitcast(builder.shl(biased, words(52)), DOUBLES)

    return lanes_type(lanes_type), emit


@operation
def first_lane(typing: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.extract_element(values[0], _INT32(0))

    return types.float64(lanes_type), emit

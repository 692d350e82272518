"""Several float32 values side by side, as one value inside a numba kernel.

Whether the compiler vectorises a loop of comparisons changes from version to version, and a
median is little else. These few operations ask for the vector instructions outright; LLVM
splits them to whatever width the processor has. Nothing here checks bounds.

`load` and `every` make vectors of `LANES`, and the rest take any width. A kernel that holds many
vectors at once takes those two from `native.py` instead.
"""

import operator
from collections.abc import Callable, Iterable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from pieslice.model.arrays import LANES as LANES


class _Vector(types.Type):
    def __init__(self, lanes: int) -> None:
        super().__init__(f"pieslice.Vector{lanes}")
        self.lanes = lanes


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, ir.VectorType(ir.FloatType(), kind.lanes))


def _address(context: Any, builder: Any, row_type: Any, place: Any, vector: Any) -> Any:
    row, start = place[:2]
    data = context.make_array(row_type)(context, builder, row).data
    return builder.bitcast(builder.gep(data, [start]), vector.as_pointer())


def _is_row(kind: Any) -> bool:
    return (kind.dtype, kind.ndim, kind.layout) == (types.float32, 1, "C")


def _call(builder: Any, name: str, *vectors: Any) -> Any:
    kind = vectors[0].type
    signature, name = ir.FunctionType(kind, [kind] * len(vectors)), f"llvm.{name}.v{kind.count}f32"
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), vectors)


def _shuffled(builder: Any, pair: Any, lanes: Iterable[int]) -> Any:
    """Some lanes of two vectors, which are numbered on from one to the other."""
    lanes = list(lanes)
    return builder.shuffle_vector(*pair, ir.VectorType(ir.IntType(32), len(lanes))(lanes))


def _builder(signature: Any, build: Callable[..., Any]) -> tuple[Any, Callable[..., Any]]:
    return signature, lambda context, builder, signature, arguments: build(builder, *arguments)


def makers(lanes: int) -> tuple[Any, Any]:
    """`load` and `every`, for vectors of so many lanes."""
    kind, vector = _Vector(lanes), ir.VectorType(ir.FloatType(), lanes)

    @intrinsic
    def load(_: Any, row: Any, start: Any) -> Any:
        """row[start : start + lanes]."""

        def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            place = _address(context, builder, row, arguments, vector)
            return builder.load(place, align=4, typ=vector)

        return (kind(row, types.int64), build) if _is_row(row) else None

    @intrinsic
    def every(_: Any, value: Any) -> Any:
        """`value` in every lane."""

        def build(builder: Any, scalar: Any) -> Any:
            first = builder.insert_element(vector(ir.Undefined), scalar, ir.IntType(32)(0))
            return _shuffled(builder, (first, first), [0] * lanes)

        return _builder(kind(types.float32), build)

    return load, every


load, every = makers(LANES)


@intrinsic
def store(_: Any, row: Any, start: Any, vector: Any) -> Any:
    """Put a vector into a row, from `start` on."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = arguments[2]
        builder.store(values, _address(context, builder, row, arguments, values.type), align=4)
        return context.get_dummy_value()

    return (types.none(row, types.int64, vector), build) if _is_row(row) else None


@intrinsic
def if_less(_: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes where left < right, and `otherwise` in the rest."""

    def build(builder: Any, a: Any, b: Any, yes: Any, no: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", a, b), yes, no)

    return _builder(then(left, right, then, otherwise), build)


@intrinsic
def any_less(_: Any, left: Any, right: Any) -> Any:
    """Whether left < right in any lane."""

    def build(builder: Any, a: Any, b: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered("<", a, b), ir.IntType(left.lanes))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return _builder(types.boolean(left, right), build)


@intrinsic
def floor(_: Any, vector: Any) -> Any:
    """Each lane rounded down."""
    return _builder(vector(vector), lambda builder, v: _call(builder, "floor", v))


@intrinsic
def sqrt(_: Any, vector: Any) -> Any:
    """The square root of each lane."""
    return _builder(vector(vector), lambda builder, v: _call(builder, "sqrt", v))


@intrinsic
def unzipped(_: Any, first: Any, second: Any) -> Any:
    """The even lanes of two vectors, and the odd: complex numbers' real and imaginary parts."""

    def build(context: Any, builder: Any, signature: Any, pair: Any) -> Any:
        parts = [_shuffled(builder, pair, range(odd, 2 * first.lanes, 2)) for odd in (0, 1)]
        return context.make_tuple(builder, signature.return_type, parts)

    return types.UniTuple(first, 2)(first, second), build


@intrinsic
def zipped(_: Any, even: Any, odd: Any) -> Any:
    """The inverse of `unzipped`."""

    def build(context: Any, builder: Any, signature: Any, pair: Any) -> Any:
        count = even.lanes
        lanes = [lane // 2 + lane % 2 * count for lane in range(2 * count)]
        parts = [_shuffled(builder, pair, half) for half in (lanes[:count], lanes[count:])]
        return context.make_tuple(builder, signature.return_type, parts)

    return types.UniTuple(even, 2)(even, odd), build


@intrinsic
def picked(_: Any, vector: Any, lanes: Any) -> Any:
    """vector[lanes], for whole numbers from 0 to its last lane."""

    def build(builder: Any, source: Any, wanted: Any) -> Any:
        whole = ir.VectorType(ir.IntType(32), vector.lanes)
        wanted, result = builder.fptosi(wanted, whole), source.type(ir.Undefined)
        for lane in map(whole.element, range(vector.lanes)):
            value = builder.extract_element(source, builder.extract_element(wanted, lane))
            result = builder.insert_element(result, value, lane)
        return result

    return _builder(vector(vector, lanes), build)


@intrinsic
def multiply_subtract(_: Any, left: Any, right: Any, total: Any) -> Any:
    """total − left · right, in one step where the processor can."""
    return _builder(
        total(left, right, total),
        lambda builder, a, *v: _call(builder, "fmuladd", builder.fneg(a), *v),
    )


@intrinsic
def multiply_add(_: Any, left: Any, right: Any, total: Any) -> Any:
    """left · right + total, in one step where the processor can."""
    return _builder(total(left, right, total), lambda builder, *v: _call(builder, "fmuladd", *v))


@intrinsic
def sum_of_lanes(_: Any, vector: Any) -> Any:
    """Added in halves, and so in one order on every processor."""

    def build(builder: Any, total: Any) -> Any:
        lanes = shift = vector.lanes
        while shift := shift // 2:
            rolled = ((n + shift) % lanes for n in range(lanes))
            total = builder.fadd(total, _shuffled(builder, (total, total), rolled))
        return builder.extract_element(total, ir.IntType(32)(0))

    return _builder(types.float32(vector), build)


@intrinsic
def first_lane(_: Any, vector: Any) -> Any:
    """The value in lane 0."""
    return _builder(
        types.float32(vector), lambda builder, v: builder.extract_element(v, ir.IntType(32)(0))
    )


def _overload_operator(symbol: Callable[..., Any], instruction: str) -> None:
    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        return _builder(left(left, right), lambda b, x, y: getattr(b, instruction)(x, y))

    @overload(symbol)
    def _(left: Any, right: Any) -> Any:
        def implementation(left: Any, right: Any) -> Any:
            return apply(left, right)

        return implementation if left == right and isinstance(left, _Vector) else None


_overload_operator(operator.add, "fadd")
_overload_operator(operator.sub, "fsub")
_overload_operator(operator.mul, "fmul")
_overload_operator(operator.truediv, "fdiv")

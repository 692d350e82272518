"""Sixteen float32 values side by side, as one value inside a numba kernel.

Whether the compiler vectorises a loop of comparisons changes from version to version, and a
median is little else. These few operations ask for the vector instructions outright; LLVM
splits them to whatever width the processor has. Nothing here checks bounds.
"""

import operator
from collections.abc import Callable, Iterable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from pieslice.model.arrays import LANES as LANES

_LLVM_VECTOR = ir.VectorType(ir.FloatType(), LANES)


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__("pieslice.Vector")


_VECTOR = _VectorType()


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _LLVM_VECTOR)


def _address(context: Any, builder: Any, row_type: Any, row: Any, start: Any) -> Any:
    data = context.make_array(row_type)(context, builder, row).data
    return builder.bitcast(builder.gep(data, [start]), _LLVM_VECTOR.as_pointer())


def _is_row(kind: Any) -> bool:
    return (kind.dtype, kind.ndim, kind.layout) == (types.float32, 1, "C")


def _call(builder: Any, name: str, *vectors: Any) -> Any:
    signature = ir.FunctionType(_LLVM_VECTOR, [_LLVM_VECTOR] * len(vectors))
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{LANES}f32")
    return builder.call(function, vectors)


@intrinsic
def load(_: Any, row: Any, start: Any) -> Any:
    """row[start : start + LANES]."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, row, *arguments), align=4, typ=_LLVM_VECTOR)

    return (_VECTOR(row, types.int64), build) if _is_row(row) else None


@intrinsic
def store(_: Any, row: Any, start: Any, vector: Any) -> Any:
    """row[start : start + LANES] = vector."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, row, *arguments[:2]), align=4)
        return context.get_dummy_value()

    return (types.none(row, types.int64, _VECTOR), build) if _is_row(row) else None


def _shuffled(builder: Any, pair: Any, lanes: Iterable[int]) -> Any:
    """Some lanes of two vectors, which are numbered on from one to the other."""
    return builder.shuffle_vector(*pair, ir.VectorType(ir.IntType(32), LANES)(list(lanes)))


def _builder(signature: Any, build: Callable[..., Any]) -> tuple[Any, Callable[..., Any]]:
    return signature, lambda context, builder, signature, arguments: build(builder, *arguments)


@intrinsic
def every(_: Any, value: Any) -> Any:
    """`value` in every lane."""

    def build(builder: Any, scalar: Any) -> Any:
        first = builder.insert_element(_LLVM_VECTOR(ir.Undefined), scalar, ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))

    return _builder(_VECTOR(types.float32), build)


@intrinsic
def if_less(_: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes where left < right, and `otherwise` in the rest."""

    def build(builder: Any, a: Any, b: Any, yes: Any, no: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", a, b), yes, no)

    return _builder(_VECTOR(*[_VECTOR] * 4), build)


@intrinsic
def any_less(_: Any, left: Any, right: Any) -> Any:
    """Whether left < right in any lane."""

    def build(builder: Any, a: Any, b: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered("<", a, b), ir.IntType(LANES))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return _builder(types.boolean(_VECTOR, _VECTOR), build)


@intrinsic
def floor(_: Any, vector: Any) -> Any:
    """Each lane rounded down."""
    return _builder(_VECTOR(_VECTOR), lambda builder, v: _call(builder, "floor", v))


@intrinsic
def sqrt(_: Any, vector: Any) -> Any:
    """The square root of each lane."""
    return _builder(_VECTOR(_VECTOR), lambda builder, v: _call(builder, "sqrt", v))


@intrinsic
def unzipped(_: Any, first: Any, second: Any) -> Any:
    """The even lanes of two vectors, and the odd: complex numbers' real and imaginary parts."""

    def build(context: Any, builder: Any, signature: Any, pair: Any) -> Any:
        parts = [_shuffled(builder, pair, range(odd, 2 * LANES, 2)) for odd in (0, 1)]
        return context.make_tuple(builder, signature.return_type, parts)

    return types.UniTuple(_VECTOR, 2)(_VECTOR, _VECTOR), build


@intrinsic
def zipped(_: Any, even: Any, odd: Any) -> Any:
    """The inverse of `unzipped`."""

    def build(context: Any, builder: Any, signature: Any, pair: Any) -> Any:
        lanes = [lane // 2 + lane % 2 * LANES for lane in range(2 * LANES)]
        parts = [_shuffled(builder, pair, half) for half in (lanes[:LANES], lanes[LANES:])]
        return context.make_tuple(builder, signature.return_type, parts)

    return types.UniTuple(_VECTOR, 2)(_VECTOR, _VECTOR), build


@intrinsic
def picked(_: Any, vector: Any, lanes: Any) -> Any:
    """vector[lanes], for whole numbers from 0 to `LANES` − 1."""

    def build(builder: Any, source: Any, wanted: Any) -> Any:
        whole = ir.VectorType(ir.IntType(32), LANES)
        wanted, result = builder.fptosi(wanted, whole), _LLVM_VECTOR(ir.Undefined)
        for lane in map(whole.element, range(LANES)):
            value = builder.extract_element(source, builder.extract_element(wanted, lane))
            result = builder.insert_element(result, value, lane)
        return result

    return _builder(_VECTOR(_VECTOR, _VECTOR), build)


@intrinsic
def multiply_subtract(_: Any, left: Any, right: Any, total: Any) -> Any:
    """total − left · right, in one step where the processor can."""
    return _builder(
        _VECTOR(*[_VECTOR] * 3),
        lambda builder, a, *v: _call(builder, "fmuladd", builder.fneg(a), *v),
    )


@intrinsic
def multiply_add(_: Any, left: Any, right: Any, total: Any) -> Any:
    """left · right + total, in one step where the processor can."""
    return _builder(_VECTOR(*[_VECTOR] * 3), lambda builder, *v: _call(builder, "fmuladd", *v))


@intrinsic
def dot(_: Any, left: Any, left_start: Any, right: Any, right_start: Any) -> Any:
    """The sum of the products of two rows' values, over half a vector from each start."""
    half = ir.VectorType(ir.FloatType(), LANES // 2)

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        places = (
            _address(context, builder, left, *arguments[:2]),
            _address(context, builder, right, *arguments[2:]),
        )
        a, b = (
            builder.load(builder.bitcast(at, half.as_pointer()), align=4, typ=half) for at in places
        )
        total, count = builder.fmul(a, b), half.count
        while count := count // 2:
            lanes = ir.VectorType(ir.IntType(32), half.count)(
                [(n + count) % half.count for n in range(half.count)]
            )
            total = builder.fadd(total, builder.shuffle_vector(total, total, lanes))
        return builder.extract_element(total, ir.IntType(32)(0))

    signature = types.float32(left, types.int64, right, types.int64)
    return (signature, build) if _is_row(left) and _is_row(right) else None


@intrinsic
def first_lane(_: Any, vector: Any) -> Any:
    """The value in lane 0."""
    return _builder(
        types.float32(_VECTOR), lambda builder, v: builder.extract_element(v, ir.IntType(32)(0))
    )


def _overload_operator(symbol: Callable[..., Any], instruction: str) -> None:
    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        return _builder(_VECTOR(_VECTOR, _VECTOR), lambda b, x, y: getattr(b, instruction)(x, y))

    @overload(symbol)
    def _(left: Any, right: Any) -> Any:
        def implementation(left: Any, right: Any) -> Any:
            return apply(left, right)

        return implementation if left == right == _VECTOR else None


_overload_operator(operator.add, "fadd")
_overload_operator(operator.sub, "fsub")
_overload_operator(operator.mul, "fmul")
_overload_operator(operator.truediv, "fdiv")

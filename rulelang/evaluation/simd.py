"""A Numba type for eight floats at once, with the usual arithmetic and comparisons.

Loops over a few dozen jobs are too short for LLVM's own vectoriser to pay off. With explicit
vectors there are no alias checks or remainder loops, and LLVM still splits them to suit any
processor. A float next to a vector stands for eight copies of itself.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from rulelang.evaluation.jit import intrinsic
from rulelang.evaluation.program import LANES

Vector = Any
Mask = Any

_FLOATS = ir.VectorType(ir.DoubleType(), LANES)
_INTEGERS = ir.VectorType(ir.IntType(64), LANES)
_BITS = ir.VectorType(ir.IntType(1), LANES)


class _VectorType(types.Type):
    pass


class _MaskType(types.Type):
    pass


_VECTOR = _VectorType("Vector")
_MASK = _MaskType("Mask")
register_model(_VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))
register_model(_MaskType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _BITS))


def _spread(builder: Any, value: Any) -> Any:
    if value.type != ir.DoubleType():
        return value
    first = builder.insert_element(_FLOATS(ir.Undefined), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


def _lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return emit(builder, *[_spread(builder, arg) for arg in args])

    return lower


def _binary(op: Callable[..., Any], operand: Any, result: Any, emit: Callable[..., Any]) -> None:
    pairs = [(operand, operand), (operand, types.float64), (types.float64, operand)]
    type_callable(op)(lambda _: lambda a, b: result if (a, b) in pairs else None)
    for pair in pairs:
        lower_builtin(op, *pair)(_lowering(emit))


def _unary(op: Callable[..., Any], kind: Any, emit: Callable[..., Any]) -> None:
    type_callable(op)(lambda _: lambda a: kind if a == kind else None)
    lower_builtin(op, kind)(_lowering(emit))


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *args: Any) -> Any:
        shape = ir.FunctionType(_FLOATS, [_FLOATS] * len(args))
        function = cgutils.get_or_insert_function(builder.module, shape, f"llvm.{name}.v{LANES}f64")
        return builder.call(function, args)

    return emit


def _comparison(sign: str) -> Callable[..., Any]:
    compare = ir.IRBuilder.fcmp_unordered if sign == "!=" else ir.IRBuilder.fcmp_ordered
    return lambda builder, a, b: compare(builder, sign, a, b)


_binary(operator.add, _VECTOR, _VECTOR, ir.IRBuilder.fadd)
_binary(operator.sub, _VECTOR, _VECTOR, ir.IRBuilder.fsub)
_binary(operator.mul, _VECTOR, _VECTOR, ir.IRBuilder.fmul)
_binary(operator.truediv, _VECTOR, _VECTOR, ir.IRBuilder.fdiv)
_binary(operator.lt, _VECTOR, _MASK, _comparison("<"))
_binary(operator.le, _VECTOR, _MASK, _comparison("<="))
_binary(operator.gt, _VECTOR, _MASK, _comparison(">"))
_binary(operator.ge, _VECTOR, _MASK, _comparison(">="))
_binary(operator.eq, _VECTOR, _MASK, _comparison("=="))
_binary(operator.ne, _VECTOR, _MASK, _comparison("!="))
_binary(operator.and_, _MASK, _MASK, ir.IRBuilder.and_)
_binary(operator.or_, _MASK, _MASK, ir.IRBuilder.or_)
_unary(operator.neg, _VECTOR, ir.IRBuilder.fneg)
_unary(operator.invert, _MASK, ir.IRBuilder.not_)
_unary(abs, _VECTOR, _llvm("fabs"))


@intrinsic
def spread(_: Any, value: Any) -> Any:
    return _VECTOR(types.float64), _lowering(lambda builder, vector: vector)


@intrinsic
def where(_: Any, mask: Any, a: Any, b: Any) -> Any:
    return _VECTOR(mask, a, b), _lowering(ir.IRBuilder.select)


@intrinsic
def fma(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c, rounded once."""
    return _VECTOR(a, b, c), _lowering(_llvm("fma"))


@intrinsic
def sqrt(_: Any, a: Any) -> Any:
    return _VECTOR(a), _lowering(_llvm("sqrt"))


@intrinsic
def floor(_: Any, a: Any) -> Any:
    return _VECTOR(a), _lowering(_llvm("floor"))


@intrinsic
def power_of_two(_: Any, exponent: Any) -> Any:
    """2^k for whole k from -1022 to 1023."""

    def emit(builder: Any, k: Any) -> Any:
        biased = builder.bitcast(builder.fadd(k, _FLOATS([2.0**52 + 1023] * LANES)), _INTEGERS)
        return builder.bitcast(builder.shl(biased, _INTEGERS([52] * LANES)), _FLOATS)

    return _VECTOR(exponent), _lowering(emit)


@intrinsic
def binary_exponent(_: Any, value: Any) -> Any:
    """floor(log2(x)) for positive, normal x."""

    def emit(builder: Any, x: Any) -> Any:
        biased = builder.lshr(builder.bitcast(x, _INTEGERS), _INTEGERS([52] * LANES))
        shifted = builder.or_(biased, _INTEGERS([(1023 + 52) << 52] * LANES))
        return builder.fsub(builder.bitcast(shifted, _FLOATS), _FLOATS([2.0**52 + 1023] * LANES))

    return _VECTOR(value), _lowering(emit)


@intrinsic
def bits(_: Any, mask: Any) -> Any:
    """The mask as an integer, with lane 0 as its lowest bit."""

    def emit(builder: Any, lanes: Any) -> Any:
        return builder.zext(builder.bitcast(lanes, ir.IntType(LANES)), ir.IntType(64))

    return types.int64(mask), _lowering(emit)


def _address(builder: Any, memory: Any, index: Any) -> Any:
    return builder.bitcast(builder.gep(memory, [index]), _FLOATS.as_pointer())


@intrinsic
def load(_: Any, memory: Any, index: Any) -> Any:
    """The eight floats from memory[index] on, where memory is a pointer."""

    def emit(builder: Any, *place: Any) -> Any:
        return builder.load(_address(builder, *place), align=8, typ=_FLOATS)

    return _VECTOR(memory, types.int64), _lowering(emit)


@intrinsic
def store(_: Any, memory: Any, index: Any, vector: Any) -> Any:
    def emit(builder: Any, memory: Any, index: Any, vector: Any) -> None:
        builder.store(vector, _address(builder, memory, index), align=8)

    return types.none(memory, types.int64, _VECTOR), _lowering(emit)


@intrinsic
def lane_of(_: Any, vector: Any, lane: Any) -> Any:
    return types.float64(_VECTOR, types.int64), _lowering(ir.IRBuilder.extract_element)


@intrinsic
def lane_numbers(_: Any) -> Any:
    return _VECTOR(), _lowering(lambda builder: _FLOATS([float(i) for i in range(LANES)]))


@intrinsic
def total_of(_: Any, vector: Any) -> Any:
    """The sum of the lanes, added in pairs."""

    def emit(builder: Any, lanes: Any) -> Any:
        for half in (4, 2, 1):
            order = ir.VectorType(ir.IntType(32), LANES)([i ^ half for i in range(LANES)])
            lanes = builder.fadd(lanes, builder.shuffle_vector(lanes, lanes, order))
        return builder.extract_element(lanes, ir.IntType(32)(0))

    return types.float64(_VECTOR), _lowering(emit)

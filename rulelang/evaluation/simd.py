"""A Numba type for eight floats at once, with the usual arithmetic and comparisons.

Loops over a few dozen jobs are too short for LLVM's own vectoriser to pay off. With explicit
vectors there are no alias checks or remainder loops, and LLVM still splits them to suit any
processor. A float next to a vector stands for eight copies of itself.

A vector has the precision of the memory that it was loaded from, so one kernel serves for both
double and single precision.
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


class _Precision:
    """The Numba and LLVM types of one floating-point format."""

    def __init__(self, dtype: Any, element: Any, mantissa: int, bias: int) -> None:
        self.dtype = dtype
        self.element = element
        self.mantissa = mantissa
        self.bias = bias
        self.floats = ir.VectorType(element, LANES)
        self.integers = ir.VectorType(ir.IntType(dtype.bitwidth), LANES)
        self.vector = _VectorType(f"Vector{dtype.bitwidth}")
        self.mask = _MaskType(f"Mask{dtype.bitwidth}")

    def widened(self, builder: Any, value: Any) -> Any:
        """A double as a vector; anything else as it is."""
        if value.type != ir.DoubleType():
            return value
        if self.element != value.type:
            value = builder.fptrunc(value, self.element)
        first = builder.insert_element(self.floats(ir.Undefined), value, ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))

    def lowering(self, emit: Callable[..., Any]) -> Callable[..., Any]:
        def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return emit(builder, *[self.widened(builder, arg) for arg in args])

        return lower

    def llvm(self, name: str) -> Callable[..., Any]:
        def emit(builder: Any, *args: Any) -> Any:
            shape = ir.FunctionType(self.floats, [self.floats] * len(args))
            full_name = f"llvm.{name}.v{LANES}f{self.dtype.bitwidth}"
            return builder.call(
                cgutils.get_or_insert_function(builder.module, shape, full_name), args
            )

        return self.lowering(emit)

    def as_double(self, builder: Any, value: Any) -> Any:
        return value if value.type == ir.DoubleType() else builder.fpext(value, ir.DoubleType())

    def address(self, builder: Any, memory: Any, index: Any) -> Any:
        return builder.bitcast(builder.gep(memory, [index]), self.floats.as_pointer())


class _VectorType(types.Type):
    pass


class _MaskType(types.Type):
    pass


_PRECISIONS = (
    _Precision(types.float64, ir.DoubleType(), mantissa=52, bias=1023),
    _Precision(types.float32, ir.FloatType(), mantissa=23, bias=127),
)


def _precision(*kinds: Any) -> _Precision:
    """That of the first vector, mask or pointer among these types."""
    return next(
        each
        for kind in kinds
        for each in _PRECISIONS
        if kind in (each.vector, each.mask, types.CPointer(each.dtype))
    )


@register_model(_VectorType)
def _vector_model(manager: Any, kind: Any) -> Any:
    return models.PrimitiveModel(manager, kind, _precision(kind).floats)


@register_model(_MaskType)
def _mask_model(manager: Any, kind: Any) -> Any:
    return models.PrimitiveModel(manager, kind, ir.VectorType(ir.IntType(1), LANES))


def _binary(op: Callable[..., Any], operand: Any, result: Any, lower: Callable[..., Any]) -> None:
    pairs = [(operand, operand), (operand, types.float64), (types.float64, operand)]
    type_callable(op)(lambda _: lambda a, b: result if (a, b) in pairs else None)
    for pair in pairs:
        lower_builtin(op, *pair)(lower)


def _unary(op: Callable[..., Any], kind: Any, lower: Callable[..., Any]) -> None:
    type_callable(op)(lambda _: lambda a: kind if a == kind else None)
    lower_builtin(op, kind)(lower)


def _comparison(sign: str) -> Callable[..., Any]:
    compare = ir.IRBuilder.fcmp_unordered if sign == "!=" else ir.IRBuilder.fcmp_ordered
    return lambda builder, a, b: compare(builder, sign, a, b)


def _define_operators(p: _Precision) -> None:
    arithmetic = {
        operator.add: ir.IRBuilder.fadd,
        operator.sub: ir.IRBuilder.fsub,
        operator.mul: ir.IRBuilder.fmul,
        operator.truediv: ir.IRBuilder.fdiv,
    }
    for op, emit in arithmetic.items():
        _binary(op, p.vector, p.vector, p.lowering(emit))
    for name, sign in {
        "lt": "<",
        "le": "<=",
        "gt": ">",
        "ge": ">=",
        "eq": "==",
        "ne": "!=",
    }.items():
        _binary(getattr(operator, name), p.vector, p.mask, p.lowering(_comparison(sign)))
    _binary(operator.and_, p.mask, p.mask, p.lowering(ir.IRBuilder.and_))
    _binary(operator.or_, p.mask, p.mask, p.lowering(ir.IRBuilder.or_))
    _unary(operator.neg, p.vector, p.lowering(ir.IRBuilder.fneg))
    _unary(operator.invert, p.mask, p.lowering(ir.IRBuilder.not_))
    _unary(abs, p.vector, p.llvm("fabs"))


for _each in _PRECISIONS:
    _define_operators(_each)


@intrinsic
def spread(_: Any, value: Any, like: Any) -> Any:
    """Eight copies of a value, in the precision of a pointer or a vector."""
    p = _precision(like)
    return p.vector(types.float64, like), p.lowering(lambda builder, vector, _: vector)


@intrinsic
def where(_: Any, mask: Any, a: Any, b: Any) -> Any:
    p = _precision(mask)
    return p.vector(mask, a, b), p.lowering(ir.IRBuilder.select)


@intrinsic
def fma(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c, rounded once."""
    p = _precision(a, b, c)
    return p.vector(a, b, c), p.llvm("fma")


@intrinsic
def sqrt(_: Any, a: Any) -> Any:
    return a(a), _precision(a).llvm("sqrt")


@intrinsic
def floor(_: Any, a: Any) -> Any:
    return a(a), _precision(a).llvm("floor")


@intrinsic
def power_of_two(_: Any, exponent: Any) -> Any:
    """2^k for whole k in the normal range; 0 just below that range, and infinity just above."""
    p = _precision(exponent)

    def emit(builder: Any, k: Any) -> Any:
        biased = builder.fadd(k, p.floats([2.0**p.mantissa + p.bias] * LANES))
        shifted = builder.shl(builder.bitcast(biased, p.integers), p.integers([p.mantissa] * LANES))
        return builder.bitcast(shifted, p.floats)

    return exponent(exponent), p.lowering(emit)


@intrinsic
def binary_exponent(_: Any, value: Any) -> Any:
    """floor(log2(x)) for positive, normal x."""
    p = _precision(value)

    def emit(builder: Any, x: Any) -> Any:
        biased = builder.lshr(builder.bitcast(x, p.integers), p.integers([p.mantissa] * LANES))
        shifted = builder.or_(biased, p.integers([(p.bias + p.mantissa) << p.mantissa] * LANES))
        offset = p.floats([2.0**p.mantissa + p.bias] * LANES)
        return builder.fsub(builder.bitcast(shifted, p.floats), offset)

    return value(value), p.lowering(emit)


@intrinsic
def bits(_: Any, mask: Any) -> Any:
    """The mask as an integer, with lane 0 as its lowest bit."""

    def emit(builder: Any, lanes: Any) -> Any:
        return builder.zext(builder.bitcast(lanes, ir.IntType(LANES)), ir.IntType(64))

    return types.int64(mask), _precision(mask).lowering(emit)


@intrinsic
def load(_: Any, memory: Any, index: Any) -> Any:
    """The eight floats from memory[index] on, where memory is a pointer."""
    p = _precision(memory)

    def emit(builder: Any, *place: Any) -> Any:
        return builder.load(p.address(builder, *place), align=p.dtype.bitwidth // 8, typ=p.floats)

    return p.vector(memory, types.int64), p.lowering(emit)


@intrinsic
def store(_: Any, memory: Any, index: Any, value: Any) -> Any:
    """Write a vector, or eight copies of a number, from memory[index] on."""
    p = _precision(memory)

    def emit(builder: Any, memory: Any, index: Any, vector: Any) -> None:
        builder.store(vector, p.address(builder, memory, index), align=p.dtype.bitwidth // 8)

    kind = value if value == p.vector else types.float64
    return types.none(memory, types.int64, kind), p.lowering(emit)


@intrinsic
def lane_of(_: Any, vector: Any, lane: Any) -> Any:
    p = _precision(vector)

    def emit(builder: Any, lanes: Any, number: Any) -> Any:
        return p.as_double(builder, builder.extract_element(lanes, number))

    return types.float64(vector, types.int64), p.lowering(emit)


@intrinsic
def lane_numbers(_: Any, like: Any) -> Any:
    p = _precision(like)
    return p.vector(like), p.lowering(lambda *_: p.floats([float(i) for i in range(LANES)]))


@intrinsic
def total_of(_: Any, vector: Any) -> Any:
    """The sum of the lanes, added in pairs."""
    p = _precision(vector)

    def emit(builder: Any, lanes: Any) -> Any:
        for half in (4, 2, 1):
            order = ir.VectorType(ir.IntType(32), LANES)([i ^ half for i in range(LANES)])
            lanes = builder.fadd(lanes, builder.shuffle_vector(lanes, lanes, order))
        return p.as_double(builder, builder.extract_element(lanes, ir.IntType(32)(0)))

    return types.float64(vector), p.lowering(emit)

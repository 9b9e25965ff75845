"""Runs register programs (see rulelang.evaluation.program) over vectors of jobs.

All registers lie around one pointer. Column c starts at c * stride, and its values from `start` to
`stop` are in use. Scalar s, which is negative, is the one vector at s * LANES, and is read with a
step of zero.

Double-precision registers get exactly the values of the language. Single-precision ones get
approximate values, several times as fast.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.extending import overload

from rulelang.evaluation import elementary, single_precision, uncompiled
from rulelang.evaluation.jit import COMPILED, Pointer, inline, pointer, step, trailing_zeros
from rulelang.evaluation.program import (
    INSTRUCTION_WIDTH,
    LANES,
    LOG_HIGH,
    LOG_LOW,
    OPCODES,
    POWER_FROM_LOG,
)
from rulelang.evaluation.simd import Vector, bits, load, sqrt, store, where

Operand = tuple[int, int]
"""Where a register starts, and 1 for a column or 0 for a scalar."""

_ADD = OPCODES["+"]
_SUBTRACT = OPCODES["-"]
_MULTIPLY = OPCODES["*"]
_DIVIDE = OPCODES["/"]
_POWER = OPCODES["^"]
_NEGATE = OPCODES["neg"]
_MIN = OPCODES["min"]
_MAX = OPCODES["max"]
_ABS = OPCODES["abs"]
_EXP = OPCODES["exp"]
_LOG = OPCODES["log"]
_SQRT = OPCODES["sqrt"]
_LESS = OPCODES["if<"]
_AT_MOST = OPCODES["if<="]
_MORE = OPCODES["if>"]
_AT_LEAST = OPCODES["if>="]
_EQUAL = OPCODES["if=="]
_UNEQUAL = OPCODES["if!="]
_ELEMENTARY = (_POWER, _EXP, _LOG, LOG_HIGH, LOG_LOW, POWER_FROM_LOG)
_WORD = 64  # Bits, one for each value that is in doubt.


@inline
def locate(stride: int, register: int, start: int) -> Operand:
    if register >= 0:
        return register * stride + start, 1
    return register * LANES, 0


@inline
def read(memory: Pointer, operand: Operand, i: int) -> Vector:
    return load(memory, operand[0] + i * operand[1])


@step
def _run(code: np.ndarray, memory: Pointer, stride: int, start: int, stop: int) -> None:
    for at in range(0, len(code), INSTRUCTION_WIDTH):
        words = pointer(code, at)
        op = words[0]
        target = locate(stride, words[1], start)[0]
        count = stop - start if words[1] >= 0 else LANES
        a = locate(stride, words[2], start)
        b = locate(stride, words[3], start)
        x = locate(stride, words[4], start)
        y = locate(stride, words[5], start)
        if op in _ELEMENTARY:
            _elementary(op, memory, target, count, a, b, x, y)
        elif _LESS <= op <= _UNEQUAL:
            _conditional(op, memory, target, count, a, b, x, y)
        else:
            _arithmetic(op, memory, target, count, a, b)


run = _run if COMPILED else uncompiled.run


def _loop(formula: Callable[[Vector, Vector], Vector]) -> Any:
    """A kernel step that applies the formula to two whole registers."""
    compiled = inline(formula)

    def loop(memory: Pointer, target: int, count: int, a: Operand, b: Operand) -> None:
        for i in range(0, count, LANES):
            store(memory, target + i, compiled(read(memory, a, i), read(memory, b, i)))

    return inline(loop)


_add = _loop(lambda x, y: x + y)
_subtract = _loop(lambda x, y: x - y)
_multiply = _loop(lambda x, y: x * y)
_divide = _loop(lambda x, y: where(y == 0.0, math.nan, x / y))
_min = _loop(lambda x, y: where((x < y) | (x != x), x, y))
_max = _loop(lambda x, y: where((x > y) | (x != x), x, y))
_negate = _loop(lambda x, _: -x)
_abs = _loop(lambda x, _: abs(x))
_sqrt = _loop(lambda x, _: sqrt(x))
_log_high = _loop(lambda x, _: elementary.log_parts(x)[0])
_log_low = _loop(lambda x, _: elementary.log_parts(x)[1])


@inline
def _arithmetic(op: int, memory: Pointer, target: int, n: int, a: Operand, b: Operand) -> None:
    if op == _ADD:
        _add(memory, target, n, a, b)
    elif op == _SUBTRACT:
        _subtract(memory, target, n, a, b)
    elif op == _MULTIPLY:
        _multiply(memory, target, n, a, b)
    elif op == _DIVIDE:
        _divide(memory, target, n, a, b)
    elif op == _MIN:
        _min(memory, target, n, a, b)
    elif op == _MAX:
        _max(memory, target, n, a, b)
    elif op == _NEGATE:
        _negate(memory, target, n, a, b)
    elif op == _ABS:
        _abs(memory, target, n, a, b)
    elif op == _SQRT:
        _sqrt(memory, target, n, a, b)


def _rounded(formula: Callable[..., Any], library: Callable[[float, float], float]) -> Any:
    """A kernel step that applies a vector formula, and the library's where that is in doubt."""
    fast = inline(formula)
    exact = inline(library)

    def loop(
        memory: Pointer, target: int, count: int, a: Operand, b: Operand, x: Operand, y: Operand
    ) -> None:
        for start in range(0, count, _WORD):  # Gathering doubts keeps branches out of the formula.
            doubts = np.uint64(0)
            for i in range(start, min(start + _WORD, count), LANES):
                value, doubtful = fast(
                    read(memory, a, i), read(memory, b, i), read(memory, x, i), read(memory, y, i)
                )
                store(memory, target + i, value)
                doubts |= np.uint64(bits(doubtful) << (i - start))
            while doubts:
                at = start + np.int64(trailing_zeros(doubts))
                memory[target + at] = exact(_element(memory, a, at), _element(memory, b, at))
                doubts &= doubts - np.uint64(1)

    return step(loop)


@inline
def _element(memory: Pointer, operand: Operand, i: int) -> float:
    return memory[operand[0] + (i if operand[1] else i % LANES)]


_exp = _rounded(lambda a, b, x, y: elementary.exp(a), lambda a, b: math.exp(a))
_power = _rounded(
    lambda a, b, x, y: elementary.power(a, b, *elementary.log_for_power(a, b)),
    lambda a, b: math.pow(a, b),
)
_power_from_log = _rounded(
    lambda a, b, x, y: elementary.power(a, b, x, y), lambda a, b: math.pow(a, b)
)


@inline
def _log(memory: Pointer, target: int, count: int, a: Operand) -> None:
    for i in range(count):
        x = memory[a[0] + i]
        memory[target + i] = math.log(x) if x > 0 else math.nan


@step
def _in_double_precision(
    op: int, memory: Pointer, target: int, n: int, a: Operand, b: Operand, x: Operand, y: Operand
) -> None:
    if op == _EXP:
        _exp(memory, target, n, a, b, x, y)
    elif op == _POWER:
        _power(memory, target, n, a, b, x, y)
    elif op == POWER_FROM_LOG:
        _power_from_log(memory, target, n, a, b, x, y)
    elif op == LOG_HIGH:
        _log_high(memory, target, n, a, b)
    elif op == LOG_LOW:
        _log_low(memory, target, n, a, b)
    else:
        _log(memory, target, n, a)


_single_exp = _loop(lambda x, _: single_precision.exp(x))
_single_log = _loop(lambda x, _: single_precision.log(x))
_single_power = _loop(lambda x, y: single_precision.power(x, y))


@inline
def _in_single_precision(
    op: int, memory: Pointer, target: int, n: int, a: Operand, b: Operand, x: Operand, y: Operand
) -> None:
    if op == _EXP:
        _single_exp(memory, target, n, a, b)
    elif op == _LOG:
        _single_log(memory, target, n, a, b)
    elif op in (_POWER, POWER_FROM_LOG):
        _single_power(memory, target, n, a, b)


def _elementary(*args: Any) -> None:
    """Stands in compiled code for one of the two functions above, by the memory's precision."""
    raise NotImplementedError


@overload(_elementary, inline="always")
def _by_precision(op: Any, memory: Any, target: Any, n: Any, a: Any, b: Any, x: Any, y: Any) -> Any:
    chosen = _in_double_precision if memory.dtype == types.float64 else _in_single_precision

    def call(op: Any, memory: Any, target: Any, n: Any, a: Any, b: Any, x: Any, y: Any) -> Any:
        chosen(op, memory, target, n, a, b, x, y)

    return call


@step
def _conditional(
    op: int, memory: Pointer, target: int, n: int, a: Operand, b: Operand, x: Operand, y: Operand
) -> None:
    for i in range(0, n, LANES):
        left = read(memory, a, i)
        right = read(memory, b, i)
        then = read(memory, x, i)
        otherwise = read(memory, y, i)
        if_less = then if op in (_LESS, _AT_MOST, _UNEQUAL) else otherwise
        if_more = then if op in (_MORE, _AT_LEAST, _UNEQUAL) else otherwise
        if_equal = then if op in (_AT_MOST, _AT_LEAST, _EQUAL) else otherwise
        value = where(left > right, if_more, where(left == right, if_equal, math.nan))
        store(memory, target + i, where(left < right, if_less, value))

"""Plain-Python stand-ins for what kernels get from LLVM, for NUMBA_DISABLE_JIT=1.

A vector is a NumPy array of eight floats.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np

from rulelang.evaluation.program import INSTRUCTION_WIDTH, LANES, OPCODES, POWER_FROM_LOG
from rulelang.syntax.operators import CORE

_OPERATORS = {code: CORE[name] for name, code in OPCODES.items()}
_OPERATORS[POWER_FROM_LOG] = CORE["^"]

where = np.where
total_of = np.sum


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """As in compiled code, a record's fields are attributes, and arithmetic never warns."""

    def with_attributes(value: Any) -> Any:
        if hasattr(value, "_fields"):
            return type(value)(*map(with_attributes, value))
        is_records = isinstance(value, np.ndarray) and value.dtype.names
        return value.view(np.recarray) if is_records else value

    @wraps(function)
    def run(*args: Any) -> Any:
        with np.errstate(all="ignore"):
            return function(*map(with_attributes, args))

    return run


def call_at(function: Callable[..., None], args: tuple[Any, ...]) -> None:
    function(*args)


class _Pointer:
    def __init__(self, array: np.ndarray, origin: int) -> None:
        self.array = array.reshape(-1)
        self.origin = origin

    def __getitem__(self, index: int) -> Any:
        return self.array[self.origin + index]

    def __setitem__(self, index: int, value: Any) -> None:
        self.array[self.origin + index] = value

    def span(self, index: int, length: int = LANES) -> np.ndarray:
        return self.array[self.origin + index : self.origin + index + length]


pointer = _Pointer


def load(memory: _Pointer, index: int) -> np.ndarray:
    return memory.span(index).astype(float)


def store(memory: _Pointer, index: int, vector: np.ndarray) -> None:
    memory.span(index)[:] = vector


def spread(value: float, like: object) -> np.ndarray:
    return np.full(LANES, value, float)


def lane_of(vector: np.ndarray, lane: int) -> float:
    return float(vector[lane])


def lane_numbers(like: object) -> np.ndarray:
    return np.arange(float(LANES))


def bits(mask: np.ndarray) -> int:
    return sum(1 << lane for lane in range(LANES) if mask[lane])


def run(code: np.ndarray, memory: _Pointer, stride: int, start: int, stop: int) -> None:
    """The interpreter, with each operator's own definition in place of its vector code."""
    for opcode, target, *operands in code.reshape(-1, INSTRUCTION_WIDTH).tolist():
        if opcode not in _OPERATORS:
            continue  # The logarithm of a base only saves the compiled code some time.
        operator = _OPERATORS[opcode]
        count = stop - start if target >= 0 else LANES
        columns = [
            np.resize(_register(memory, each, stride, start, count), count).tolist()
            for each in operands[: operator.arity]
        ]
        _register(memory, target, stride, start, count)[:] = list(map(operator.value, *columns))


def _register(memory: _Pointer, number: int, stride: int, start: int, count: int) -> np.ndarray:
    if number >= 0:
        return memory.span(number * stride + start, count)
    return memory.span(number * LANES)

"""The operators: how each is spelt, typed and computed. NaN stands for "undecided"."""

import math
import operator
from collections.abc import Callable
from enum import IntEnum
from typing import Literal

from attrs import frozen

UNDECIDED = math.nan


class Binding(IntEnum):
    """How tightly a form holds together, loosest first."""

    CONDITIONAL = 0
    SUM = 1
    PRODUCT = 2
    UNARY = 3
    POWER = 4
    ATOM = 5


Typing = Literal["same", "product", "quotient", "power", "root", "number", "conditional"]


@frozen
class Operator:
    """One operator. An operand that binds less tightly than `operands` asks gets parentheses."""

    name: str
    spelling: str
    binding: Binding
    operands: tuple[Binding, ...]
    typing: Typing
    value: Callable[..., float]

    @property
    def arity(self) -> int:
        return len(self.operands)


def _divide(a: float, b: float) -> float:
    return a / b if b != 0 else UNDECIDED


def _power(a: float, b: float) -> float:
    fractional = math.isfinite(b) and b != math.floor(b)
    if a != a or b != b or (a == 0 and b < 0) or (a < 0 and fractional):
        return UNDECIDED
    try:
        return math.pow(a, b)
    except OverflowError:
        return -math.inf if a < 0 and b % 2 == 1 else math.inf


def _minimum(a: float, b: float) -> float:
    return a if a < b or a != a else b


def _maximum(a: float, b: float) -> float:
    return a if a > b or a != a else b


def _exp(a: float) -> float:
    try:
        return math.exp(a)
    except OverflowError:
        return math.inf


def _log(a: float) -> float:
    return math.log(a) if a > 0 else UNDECIDED


def _sqrt(a: float) -> float:
    return math.sqrt(a) if a >= 0 else UNDECIDED


def _infix(name: str, binding: Binding, typing: Typing, value: Callable[..., float]) -> Operator:
    operands = (binding, Binding(binding + 1))
    return Operator(name, f"{{0}} {name} {{1}}", binding, operands, typing, value)


def _function(name: str, arity: int, typing: Typing, value: Callable[..., float]) -> Operator:
    spelling = name + ("({0})" if arity == 1 else "({0}, {1})")
    return Operator(name, spelling, Binding.ATOM, (Binding.CONDITIONAL,) * arity, typing, value)


def _conditional(sign: str, holds: Callable[[float, float], bool]) -> Operator:
    def value(a: float, b: float, then: float, otherwise: float) -> float:
        if a != a or b != b:
            return UNDECIDED
        return then if holds(a, b) else otherwise

    spelling = f"if {{0}} {sign} {{1}} then {{2}} else {{3}}"
    operands = (Binding.SUM, Binding.SUM, Binding.CONDITIONAL, Binding.CONDITIONAL)
    return Operator("if" + sign, spelling, Binding.CONDITIONAL, operands, "conditional", value)


OPERATORS: dict[str, Operator] = {
    op.name: op
    for op in (
        _infix("+", Binding.SUM, "same", operator.add),
        _infix("-", Binding.SUM, "same", operator.sub),
        _infix("*", Binding.PRODUCT, "product", operator.mul),
        _infix("/", Binding.PRODUCT, "quotient", _divide),
        Operator("neg", "-{0}", Binding.UNARY, (Binding.UNARY,), "same", operator.neg),
        Operator("^", "{0}^{1}", Binding.POWER, (Binding.ATOM, Binding.UNARY), "power", _power),
        _function("min", 2, "same", _minimum),
        _function("max", 2, "same", _maximum),
        _function("abs", 1, "same", abs),
        _function("exp", 1, "number", _exp),
        _function("log", 1, "number", _log),
        _function("sqrt", 1, "root", _sqrt),
        _conditional("<", operator.lt),
        _conditional("<=", operator.le),
        _conditional(">", operator.gt),
        _conditional(">=", operator.ge),
        _conditional("==", operator.eq),
        _conditional("!=", operator.ne),
    )
}

FUNCTIONS = {name: op for name, op in OPERATORS.items() if op.binding is Binding.ATOM}
FUNCTIONS["pow"] = OPERATORS["^"]

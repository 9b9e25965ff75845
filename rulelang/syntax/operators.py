"""The operators: how each is spelt, typed and computed. NaN stands for "undecided"."""

import math
import operator
import re
from collections.abc import Callable, Sequence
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
    code: str
    """Its form in exported Python and C, where `rule_` names a helper that knows "undecided"."""
    sympy: str
    latex: str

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


def _infix(
    name: str,
    binding: Binding,
    typing: Typing,
    value: Callable[..., float],
    latex: str,
    code: str = "",
) -> Operator:
    operands = (binding, Binding(binding + 1))
    form = f"$0 {name} $1"
    return Operator(name, form, binding, operands, typing, value, code or form, form, latex)


def _function(
    name: str, arity: int, typing: Typing, value: Callable[..., float], sympy: str, latex: str = ""
) -> Operator:
    args = "$0" if arity == 1 else "$0, $1"
    exported = f"rule_{name}({args})", f"{sympy}({args})", latex or rf"\{name}\left({args}\right)"
    operands = (Binding.CONDITIONAL,) * arity
    return Operator(name, f"{name}({args})", Binding.ATOM, operands, typing, value, *exported)


def _conditional(
    sign: str, holds: Callable[[float, float], bool], sympy: str, latex: str
) -> Operator:
    def value(a: float, b: float, then: float, otherwise: float) -> float:
        if a != a or b != b:
            return UNDECIDED
        return then if holds(a, b) else otherwise

    return Operator(
        "if" + sign,
        f"if $0 {sign} $1 then $2 else $3",
        Binding.CONDITIONAL,
        (Binding.SUM, Binding.SUM, Binding.CONDITIONAL, Binding.CONDITIONAL),
        "conditional",
        value,
        f"rule_if($0, $1, $0 {sign} $1, $2, $3)",
        f"Piecewise(($2, {sympy}($0, $1)), ($3, True))",
        rf"\mathrm{{if}}\ $0 {latex} $1\ \mathrm{{then}}\ $2\ \mathrm{{else}}\ $3",
    )


def fill(form: str, operands: Sequence[str]) -> str:
    """One of an operator's forms, with $0, $1 and so on replaced."""
    return re.sub(r"\$(\d)", lambda place: operands[int(place[1])], form)


OPERATORS: dict[str, Operator] = {
    op.name: op
    for op in (
        _infix("+", Binding.SUM, "same", operator.add, "$0 + $1"),
        _infix("-", Binding.SUM, "same", operator.sub, "$0 - $1"),
        _infix("*", Binding.PRODUCT, "product", operator.mul, r"$0 \cdot $1"),
        _infix("/", Binding.PRODUCT, "quotient", _divide, r"\frac{$0}{$1}", "rule_div($0, $1)"),
        Operator("neg", "-$0", Binding.UNARY, (Binding.UNARY,), "same", operator.neg, *["-$0"] * 3),
        Operator(
            "^",
            "$0^$1",
            Binding.POWER,
            (Binding.ATOM, Binding.UNARY),
            "power",
            _power,
            "rule_pow($0, $1)",
            "$0**$1",
            "{$0}^{$1}",
        ),
        _function("min", 2, "same", _minimum, "Min"),
        _function("max", 2, "same", _maximum, "Max"),
        _function("abs", 1, "same", abs, "Abs", r"\left|$0\right|"),
        _function("exp", 1, "number", _exp, "exp"),
        _function("log", 1, "number", _log, "log"),
        _function("sqrt", 1, "root", _sqrt, "sqrt", r"\sqrt{$0}"),
        _conditional("<", operator.lt, "Lt", "<"),
        _conditional("<=", operator.le, "Le", r"\leq"),
        _conditional(">", operator.gt, "Gt", ">"),
        _conditional(">=", operator.ge, "Ge", r"\geq"),
        _conditional("==", operator.eq, "Eq", "="),
        _conditional("!=", operator.ne, "Ne", r"\neq"),
    )
}

FUNCTIONS = {name: op for name, op in OPERATORS.items() if op.binding is Binding.ATOM}
FUNCTIONS["pow"] = OPERATORS["^"]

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

    TIEBREAK = 0
    CONDITIONAL = 1
    OR = 2
    AND = 3
    NOT = 4
    COMPARISON = 5
    SUM = 6
    PRODUCT = 7
    UNARY = 8
    POWER = 9
    ATOM = 10


Typing = Literal[
    "same",
    "product",
    "quotient",
    "power",
    "root",
    "number",
    "conditional",
    "comparison",
    "logic",
    "choice",
    "ranking",
]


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


def _comparison(conditional: Operator) -> Operator:
    """A comparison on its own, whose value is 1 or 0."""
    sign = conditional.name.removeprefix("if")
    _, sympy, latex = _SIGNS[sign]
    return Operator(
        sign,
        f"$0 {sign} $1",
        Binding.COMPARISON,
        (Binding.SUM, Binding.SUM),
        "comparison",
        lambda a, b: conditional.value(a, b, 1.0, 0.0),
        fill(conditional.code, ["$0", "$1", "1.0", "0.0"]),
        f"{sympy}($0, $1)",
        f"$0 {latex} $1",
    )


def _choose(condition: float, then: float, otherwise: float) -> float:
    return UNDECIDED if condition != condition else then if condition else otherwise


def _logic(name: str, binding: Binding, value: Callable[..., float], code: str) -> Operator:
    operands = binding, Binding(binding + 1)
    sympy = f"{name.title()}($0, $1)"
    latex = rf"$0\ \mathrm{{{name}}}\ $1"
    return Operator(name, f"$0 {name} $1", binding, operands, "logic", value, code, sympy, latex)


def fill(form: str, operands: Sequence[str]) -> str:
    """One of an operator's forms, with $0, $1 and so on replaced."""
    return re.sub(r"\$(\d)", lambda place: operands[int(place[1])], form)


_SIGNS: dict[str, tuple[Callable[[float, float], bool], str, str]] = {
    "<": (operator.lt, "Lt", "<"),
    "<=": (operator.le, "Le", r"\leq"),
    ">": (operator.gt, "Gt", ">"),
    ">=": (operator.ge, "Ge", r"\geq"),
    "==": (operator.eq, "Eq", "="),
    "!=": (operator.ne, "Ne", r"\neq"),
}
COMPARISONS = tuple(_SIGNS)

CORE: dict[str, Operator] = {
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
        *(_conditional(sign, *forms) for sign, forms in _SIGNS.items()),
    )
}
"""The operators that the compiled interpreter knows. `conditions.lowered` makes others these."""

OPERATORS = CORE | {
    op.name: op
    for op in (
        *(_comparison(CORE["if" + sign]) for sign in _SIGNS),
        # As in nested ifs, the right side counts only if the left does not settle the matter.
        _logic("and", Binding.AND, lambda a, b: _choose(a, b, 0.0), "rule_when($0, $1, 0.0)"),
        _logic("or", Binding.OR, lambda a, b: _choose(a, 1.0, b), "rule_when($0, 1.0, $1)"),
        Operator(
            "not",
            "not $0",
            Binding.NOT,
            (Binding.NOT,),
            "logic",
            lambda a: 1.0 - a,
            "rule_when($0, 0.0, 1.0)",
            "Not($0)",
            r"\mathrm{not}\ $0",
        ),
        # An `if` whose condition is more than one comparison.
        Operator(
            "when",
            "if $0 then $1 else $2",
            Binding.CONDITIONAL,
            (Binding.OR, Binding.CONDITIONAL, Binding.CONDITIONAL),
            "choice",
            _choose,
            "rule_when($0, $1, $2)",
            "Piecewise(($1, $0), ($2, True))",
            r"\mathrm{if}\ $0\ \mathrm{then}\ $1\ \mathrm{else}\ $2",
        ),
        # It has no one value: whoever meets it takes the rule apart with `conditions.keys_of`.
        Operator(
            "tiebreak",
            "$0 tiebreak $1",
            Binding.TIEBREAK,
            (Binding.TIEBREAK, Binding.CONDITIONAL),
            "ranking",
            lambda a, b: a,
            "",
            "",
            r"$0\quad \mathrm{tiebreak}\quad $1",
        ),
        # No rule can spell this. It joins the rules of a team while `coevolve` breeds them.
        Operator(
            ";", "$0; $1", Binding.TIEBREAK, (Binding.TIEBREAK,) * 2, "ranking", max, "", "", ""
        ),
    )
}

FUNCTIONS = {name: op for name, op in CORE.items() if op.binding is Binding.ATOM}
FUNCTIONS["pow"] = CORE["^"]
OTHER_SPELLINGS = {"ln": CORE["log"]}
"""Unlike `FUNCTIONS`, these may also be a rule's own names."""

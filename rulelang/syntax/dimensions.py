"""Types. A type is a dimension, and a well-typed rule does not care about the units."""

import math
from enum import Enum
from fractions import Fraction

from attrs import frozen

from rulelang.syntax.operators import OPERATORS
from rulelang.syntax.printer import excerpt, format_dimension
from rulelang.syntax.rule import Rule
from rulelang.syntax.tree import Call, Expression, Number, Param, Terminal, terminals
from rulelang.syntax.units import Dimension
from rulelang.syntax.values import value_of


class Free(Enum):
    """The types that agree with every other."""

    ZERO = "any"
    FAULTY = "ill-typed"


Type = Dimension | Free
NUMBER = Fraction(0)


@frozen
class Fault:
    """A node whose operands are well-typed but do not suit it."""

    node: Call
    reason: str


def type_name(kind: Type) -> str:
    if isinstance(kind, Free):
        return kind.value
    return format_dimension(kind, digits=6)


def _a(kind: Type) -> str:
    name = type_name(kind)
    return f"{'an' if name[0] in 'aeiou' else 'a'} {name}"


class Typer:
    """Types expressions, and collects each fault once, where it begins."""

    def __init__(self) -> None:
        self.faults: list[Fault] = []
        self._types: dict[Expression, Type] = {}

    def type_of(self, node: Expression) -> Type:
        if isinstance(node, Number):
            return NUMBER if node.value else Free.ZERO
        if not isinstance(node, Call):
            assert isinstance(node, Terminal | Param), "only an expanded expression has a type"
            return NUMBER + node.dimension
        if node not in self._types:
            self._types[node] = self._result(node, [self.type_of(arg) for arg in node.args])
        return self._types[node]

    def _result(self, node: Call, types: list[Type]) -> Type:
        first = types[0]
        last = types[-1]
        match OPERATORS[node.op].typing:
            case "same":
                return self._agree(node, 0, len(types) - 1, types)
            case "conditional":
                self._agree(node, 0, 1, types)
                return self._agree(node, 2, 3, types)
            case "comparison":
                self._agree(node, 0, 1, types)
                return NUMBER
            case "choice":
                return self._agree(node, 1, 2, types)
            case "logic" | "ranking":  # The parts of a tie-break may differ in type.
                return first
            case "number":
                self._require_number(node, 0, first, f"{node.op} takes a number")
                return NUMBER
            case "root":
                return first if isinstance(first, Free) else first / 2
            case "power":
                return self._power(node, first, last)
        if isinstance(first, Free) or isinstance(last, Free):
            return Free.FAULTY if Free.FAULTY in types else Free.ZERO
        return first + last if node.op == "*" else first - last

    def _agree(self, node: Call, i: int, j: int, types: list[Type]) -> Type:
        a = types[i]
        b = types[j]
        if Free.FAULTY in (a, b):
            return Free.FAULTY
        if a is Free.ZERO or b is Free.ZERO or a == b:
            return b if a is Free.ZERO else a
        left = excerpt(node.args[i])
        right = excerpt(node.args[j])
        return self._fault(node, f"{left} is {_a(a)} but {right} is {_a(b)}")

    def _power(self, node: Call, base: Type, exponent: Type) -> Type:
        if not self._require_number(node, 1, exponent, "an exponent must be a number"):
            return Free.FAULTY
        if isinstance(base, Free) or base == NUMBER:
            return Free.FAULTY if base is Free.FAULTY else NUMBER
        if terminals(node.args[1]):
            what = f"{excerpt(node.args[0])} is {_a(base)}"
            return self._fault(node, f"{what}, so its exponent must be a constant")
        power = value_of(node.args[1], {})
        if not math.isfinite(power):
            return self._fault(node, f"the exponent {excerpt(node.args[1])} is not finite")
        return base * Fraction(power).limit_denominator(10**9)

    def _require_number(self, node: Call, i: int, kind: Type, demand: str) -> bool:
        if isinstance(kind, Free) or kind == NUMBER:
            return True
        self._fault(node, f"{demand}, but {excerpt(node.args[i])} is {_a(kind)}")
        return False

    def _fault(self, node: Call, reason: str) -> Type:
        self.faults.append(Fault(node, reason))
        return Free.FAULTY


def find_faults(expression: Expression) -> list[Fault]:
    typer = Typer()
    typer.type_of(expression)
    return typer.faults


def type_faults(rule: Rule) -> list[str]:
    """A message for each place where a rule is ill-typed; none if it is well-typed."""
    faults = find_faults(rule.expression)
    if rule.source is None:
        return [f"ill-typed: {fault.reason}" for fault in faults]
    return [rule.source.point(fault.node.at, f"ill-typed: {fault.reason}") for fault in faults]

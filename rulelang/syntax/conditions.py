"""The parts of a rule that are not numbers: conditions, and tie-breaks."""

from collections.abc import Callable
from enum import Enum

from rulelang.syntax.operators import COMPARISONS, OPERATORS
from rulelang.syntax.tree import Call, Expression, Number, call

_FALSE = Number(0.0)
_TRUE = Number(1.0)


class Sort(Enum):
    """What a part of a rule is. Each value says where it may stand."""

    VALUE = "a condition is needed here, such as `slack < 0`"
    CONDITION = "a condition is not a number: write `if ... then 1 else 0`"
    RANKING = "`tiebreak` stands only at the top of a rule"


_SORTS = {"comparison": Sort.CONDITION, "logic": Sort.CONDITION, "ranking": Sort.RANKING}


def sort_of(node: Expression) -> Sort:
    if isinstance(node, Call):
        return _SORTS.get(OPERATORS[node.op].typing, Sort.VALUE)
    return Sort.VALUE


def allowed_sorts(op: str, place: int) -> tuple[Sort, ...]:
    """What an operator's operand may be."""
    typing = OPERATORS[op].typing
    if typing == "logic" or (typing == "choice" and place == 0):
        return (Sort.CONDITION,)
    return (Sort.VALUE, Sort.RANKING) if typing == "ranking" else (Sort.VALUE,)


def is_rule(node: Expression, allowed: tuple[Sort, ...] = (Sort.VALUE, Sort.RANKING)) -> bool:
    """Whether every condition and tie-break stands where it may."""
    operands = enumerate(node.args if isinstance(node, Call) else ())
    return sort_of(node) in allowed and all(
        is_rule(arg, allowed_sorts(getattr(node, "op", ""), place)) for place, arg in operands
    )


def rebuilt(op: str, args: tuple[Expression, ...], at: int = -1) -> Call:
    """A node in its one proper form: an `if` with a single comparison takes in its operands."""
    if op == "when" and isinstance(args[0], Call) and args[0].op in COMPARISONS:
        return Call("if" + args[0].op, (*args[0].args, *args[1:]), at)
    return Call(op, args, at)


def lowered(node: Call) -> Call:
    """The node with a core operator at its top. A condition's value is 1 or 0."""
    match node.op, node.args:
        case "and", (a, b):
            return call("if!=", a, _FALSE, b, _FALSE)
        case "or", (a, b):
            return call("if!=", a, _FALSE, _TRUE, b)
        case "not", (a,):
            return call("-", _TRUE, a)
        case "when", (condition, then, otherwise):
            return call("if!=", condition, _FALSE, then, otherwise)
        case sign, (a, b) if sign in COMPARISONS:
            return call("if" + sign, a, b, _TRUE, _FALSE)
    return node


def keys_of(expression: Expression) -> list[Expression]:
    """What a rule ranks by: first, and then for each tie-break."""
    if isinstance(expression, Call) and expression.op == "tiebreak":
        return [key for arg in expression.args for key in keys_of(arg)]
    return [expression]


def map_keys(expression: Expression, change: Callable[[Expression], Expression]) -> Expression:
    first, *others = map(change, keys_of(expression))
    for key in others:
        first = call("tiebreak", first, key)
    return first

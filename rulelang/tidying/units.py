"""Repairs that change no value: a bare constant becomes one number, or a parameter with a unit."""

import math
from collections.abc import Iterable
from itertools import count

from rulelang.syntax.conditions import Sort, sort_of
from rulelang.syntax.dimensions import NUMBER, Free, Typer, type_name
from rulelang.syntax.operators import OPERATORS
from rulelang.syntax.printer import format_expression, format_number
from rulelang.syntax.tree import Call, Expression, Number, Param, call, literal, walk
from rulelang.syntax.units import Dimension
from rulelang.syntax.values import value_of
from rulelang.tidying.repairs import Repair

_LARGEST_WRITTEN_OUT = 3  # `1 / 3` and `exp(0.5)` read better than their sixteen digits.
# For each kind of operator, the pairs of operands that must agree in type.
_PAIRS = {
    "same": [(0, -1)],
    "comparison": [(0, 1)],
    "conditional": [(0, 1), (2, 3)],
    "choice": [(1, 2)],
}
_ROLES = {
    "floor": "it sets a floor",
    "ceiling": "it sets a ceiling",
    "offset": "dropping it could change the ranking, or leave a job undecided",
    "threshold": "it sets a threshold",
    "level": "it stands in for the other branch",
    "scale": "it sets a scale",
}


class Declarer:
    def __init__(self, taken: Iterable[str]) -> None:
        self.repairs: list[Repair] = []
        self._taken = set(taken)
        self._params: dict[tuple[float, Dimension], Param] = {}
        self._typer = Typer()

    def declared(self, node: Expression) -> Expression:
        if not isinstance(node, Call):
            return node
        args = list(map(self.declared, node.args))
        typing = OPERATORS[node.op].typing
        if typing == "number":
            args[0] = self._scaled(args[0], NUMBER, node) or args[0]
        for pair in _PAIRS.get(typing, ()):
            self._reconcile(args, pair, node)
        return Call(node.op, tuple(args))

    def _reconcile(self, args: list[Expression], pair: tuple[int, int], node: Call) -> None:
        kinds = [self._typer.type_of(args[i]) for i in pair]
        if kinds.count(NUMBER) != 1:
            return
        plain, other = pair if kinds[0] == NUMBER else pair[::-1]
        wanted = self._typer.type_of(args[other])
        if isinstance(wanted, Free):
            return
        if _is_bare(args[plain]):
            args[plain] = self._as_param(args[plain], wanted, _role(node, pair), node)
        elif scaled := self._scaled(args[plain], wanted, node):
            args[plain] = scaled
        else:
            args[other] = self._scaled(args[other], NUMBER, node) or args[other]

    def _scaled(self, product: Expression, wanted: Dimension, node: Call) -> Expression | None:
        """The product with a unit on one bare factor, so that it has the wanted type."""
        kind = self._typer.type_of(product)
        if isinstance(kind, Free) or kind == wanted:
            return None

        def visit(part: Expression, change: Dimension) -> Expression | None:
            if _is_bare(part):
                return self._as_param(part, change, "scale", node)
            if not isinstance(part, Call) or part.op not in ("*", "/", "neg"):
                return None
            for place, arg in reversed(list(enumerate(part.args))):
                if new := visit(arg, -change if part.op == "/" and place == 1 else change):
                    return Call(part.op, (*part.args[:place], new, *part.args[place + 1 :]))
            return None

        return visit(product, wanted - kind)

    def _as_param(
        self, bare: Expression, dimension: Dimension, role: str, node: Call
    ) -> Expression:
        value = value_of(bare, {})
        key = abs(value), dimension
        if key not in self._params:
            names = (f"{role}{i if i > 1 else ''}" for i in count(1))
            name = next(each for each in names if each not in self._taken)
            self._taken.add(name)
            self._params[key] = Param(name, *key)
            after = f"param {name}: {type_name(dimension)} = {format_number(abs(value))}"
            why = f"kept, with a unit: in `{format_expression(node)}`, {_ROLES[role]}"
            self.repairs.append(Repair(format_number(abs(value)), after, why))
        return call("neg", self._params[key]) if value < 0 else self._params[key]


def _role(node: Call, pair: tuple[int, int]) -> str:
    if pair == (0, -1):
        return {"max": "floor", "min": "ceiling"}.get(node.op, "offset")
    return "threshold" if pair == (0, 1) else "level"


def folded(node: Expression) -> Expression:
    """Long constant parts replaced by the floats that the builder computes for them."""
    if not isinstance(node, Call) or node.size <= _LARGEST_WRITTEN_OUT:
        return node
    if sort_of(node) is Sort.VALUE and _is_bare(node):
        return literal(value_of(node, {}))
    return Call(node.op, tuple(map(folded, node.args)))


def _is_bare(node: Expression) -> bool:
    """A constant that has a value, other than 0."""
    is_constant = all(isinstance(each, Call | Number) for each in walk(node))
    return is_constant and 0 < abs(value_of(node, {})) < math.inf

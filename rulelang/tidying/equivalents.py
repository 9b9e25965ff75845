"""Rewrites that keep every value, and every undecided job, in exact arithmetic."""

from collections.abc import Iterator
from contextlib import suppress
from functools import reduce

from rulelang.syntax.tree import Call, Expression, Number, call
from rulelang.tidying.algebra import UnwritableError, constant, is_arithmetic
from rulelang.tidying.facts import ALWAYS, Facts

NEVER_DECIDED = call("/", Number(0.0), Number(0.0))
_MOST_RIVALS = 12


class Shortener:
    """Rewrites from the leaves up. A rewrite must remove a node, so the work always ends."""

    def __init__(self, facts: Facts) -> None:
        self.facts = facts
        self._done: dict[Expression, Expression] = {}

    def shortest(self, node: Expression) -> Expression:
        if not isinstance(node, Call):
            return node
        if node not in self._done:
            rebuilt = Call(node.op, tuple(map(self.shortest, node.args)))
            hazards = self.facts.hazards(rebuilt)
            options = [NEVER_DECIDED] if ALWAYS in hazards else self._equals(rebuilt)
            shorter = sorted((each for each in options if each.size < rebuilt.size), key=size_of)
            safe = next((each for each in shorter if self.facts.hazards(each) == hazards), None)
            self._done[node] = rebuilt if safe is None else self.shortest(safe)
        return self._done[node]

    def _equals(self, node: Call) -> Iterator[Expression]:
        """Expressions with the node's value wherever both are decided."""
        facts = self.facts
        if (value := facts.range(node).constant) is not None:
            with suppress(UnwritableError):
                yield constant(value)
        if is_arithmetic(node):
            formulas = [facts.algebra.formula(node)]
            if facts.hazards(node):  # Then try to collect terms around what must not cancel.
                formulas.append(
                    facts.algebra.formula(node, lambda part: bool(facts.own_hazards(part)))
                )
            for formula in dict.fromkeys(formulas):
                if formula is not None:
                    yield from facts.algebra.trees(formula, node)
        if node.op in ("min", "max"):
            yield from self._extremes(node)
        elif node.op.startswith("if"):
            yield from self._branches(node)
        else:
            yield from self._identities(node)

    def _extremes(self, node: Call) -> Iterator[Expression]:
        rivals = _rivals(node, node.op)
        if len(rivals) > _MOST_RIVALS:
            rivals = list(node.args)
        for i, loser in enumerate(rivals):
            rest = rivals[:i] + rivals[i + 1 :]
            pairs = ((each, loser) if node.op == "max" else (loser, each) for each in rest)
            if any(self.facts.at_least(*pair) for pair in pairs):
                yield reduce(lambda a, b: call(node.op, a, b), rest)
        match node.args:
            case Call("neg", (a,)), Call("neg", (b,)):
                yield call("neg", call("max" if node.op == "min" else "min", a, b))
            case Call("exp", (a,)), Call("exp", (b,)):
                yield call("exp", call(node.op, a, b))
            case (Call("neg", (a,)), b) | (b, Call("neg", (a,))) if a == b:
                yield call("abs", a) if node.op == "max" else call("neg", call("abs", a))
            case Call("+" | "-" as op, (a, x)), Call(other, (b, y)) if op == other and x == y:
                yield call(op, call(node.op, a, b), x)
            case Call("+", (x, a)), Call("+", (y, b)) if x == y:
                yield call("+", x, call(node.op, a, b))

    def _branches(self, node: Call) -> Iterator[Expression]:
        left, right, then, otherwise = node.args
        if len(taken := self.facts.branches(node)) == 1:
            yield taken[0]
        if {then, otherwise} == {left, right} and node.op[2] in "<>":
            yield call("min" if (node.op[2] == "<") == (then == left) else "max", left, right)

    def _identities(self, node: Call) -> Iterator[Expression]:
        match node:
            case Call("log", (Call("exp", (x,)),)) | Call("exp", (Call("log", (x,)),)):
                yield x
            case Call("abs", (x,)) if self.facts.range(x).low >= 0:
                yield x
            case Call("abs", (x,)) if self.facts.range(x).high <= 0:
                yield self.shortest(call("neg", x))
            case Call("abs", (Call("neg", (x,)),)) | Call("sqrt", (Call("^", (x, Number(2))),)):
                yield call("abs", x)
            case Call("sqrt", (Call("*", (x, y)),)) if x == y:
                yield call("abs", x)
            case Call("*", (Number(0), Call("/", (_, x)))) | Call(
                "*", (Call("/", (_, x)), Number(0))
            ):
                yield call("/", Number(0.0), x)
            case Call("^", (x, Number(0.5))):
                yield call("sqrt", x)
            case Call("*" | "/" as op, (Call("exp", (x,)), Call("exp", (y,)))):
                yield call("exp", call("+" if op == "*" else "-", x, y))
            case Call("^", (Call("^", (x, a)), b)) if self.facts.range(x).sign > 0:
                yield call("^", x, self.shortest(call("*", a, b)))
            case Call("^", (Call("exp", (a,)), b)):
                yield call("exp", self.shortest(call("*", a, b)))


def size_of(node: Expression) -> int:
    return node.size


def _rivals(node: Expression, op: str) -> list[Expression]:
    if isinstance(node, Call) and node.op == op:
        return _rivals(node.args[0], op) + _rivals(node.args[1], op)
    return [node]

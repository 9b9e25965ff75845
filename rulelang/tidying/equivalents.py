"""Rewrites that keep every value, and every undecided job, in exact arithmetic."""

from collections.abc import Iterator
from contextlib import suppress

from rulelang.syntax.conditions import Sort, lowered, rebuilt, sort_of
from rulelang.syntax.tree import Call, Expression, Number, call
from rulelang.tidying.algebra import Formula, UnwritableError, chained, constant, is_arithmetic
from rulelang.tidying.extremes import (
    rivals_of,
    with_a_term_outside,
    with_common_parts_outside,
    with_extremes_merged,
    with_rest_inside,
)
from rulelang.tidying.facts import ALWAYS, Facts
from rulelang.tidying.probes import Probes
from rulelang.tidying.signs import with_signs_moved

NEVER_DECIDED = call("/", Number(0.0), Number(0.0))
_MOST_RIVALS = 12
_DENIALS = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "=="}


class Shortener:
    """Rewrites from the leaves up. A rewrite must remove a node, so the work always ends."""

    def __init__(self, facts: Facts, probes: Probes) -> None:
        self.facts = facts
        self.probes = probes
        self._done: dict[Expression, Expression] = {}

    def shortest(self, node: Expression) -> Expression:
        if not isinstance(node, Call):
            return node
        if node not in self._done:
            whole = rebuilt(node.op, tuple(map(self.shortest, node.args)))
            self._done[node] = whole  # So that a rewrite which leads back here ends.
            undecided = self.facts.undecided_cases(whole)
            if sort_of(whole) is Sort.CONDITION:
                options = list(self._conditions(whole))
            else:
                options = [NEVER_DECIDED] if ALWAYS in undecided else list(self._equals(whole))
            shorter = [each for each in options if each.size < whole.size]
            for each in sorted(shorter, key=lambda option: option.size):
                is_decided_alike = self.facts.undecided_cases(each) == undecided
                if is_decided_alike and self.probes.same_values(each, whole):
                    self._done[node] = self.shortest(each)
                    break
        return self._done[node]

    def _conditions(self, node: Call) -> Iterator[Expression]:
        match node:
            case Call("not", (Call("not", (inner,)),)):
                yield inner
            case Call("not", (Call(sign, operands),)) if sign in _DENIALS:
                yield Call(_DENIALS[sign], operands)
            case Call("and" | "or" as op, (a, b)):
                for one, other in ((a, b), (b, a)):
                    truth = self.facts.range(one).constant
                    if a == b or truth is not None:
                        neutral = 1 if op == "and" else 0
                        yield other if truth == neutral else one

    def _equals(self, node: Call) -> Iterator[Expression]:
        """Expressions with the node's value wherever both are decided."""
        facts = self.facts
        if (value := facts.range(node).constant) is not None:
            with suppress(UnwritableError):
                yield constant(value)
        if is_arithmetic(node):
            formulas = [facts.algebra.formula(node)]
            if facts.undecided_cases(node):  # Then collect terms around what must not cancel.
                formulas.append(facts.algebra.formula(node, facts.own_undecided_cases))
            for formula in dict.fromkeys(formulas):
                if formula is not None:
                    yield from self._arithmetic(node, formula)
        if node.op in ("min", "max"):
            yield from self._extremes(node)
        elif node.op == "when" or node.op.startswith("if"):
            yield from self._branches(lowered(node))
        else:
            yield from self._identities(node)
        yield from with_signs_moved(node)

    def _arithmetic(self, node: Call, formula: Formula) -> Iterator[Expression]:
        facts = self.facts
        if not facts.algebra.budget.is_thorough:
            yield from facts.algebra.trees(formula, node)
            return
        shifted = with_a_term_outside(formula, facts, formula.has)
        for merged in (formula, *with_extremes_merged(formula, facts), *shifted):
            for each in dict.fromkeys([merged, *facts.algebra.restatements(merged)]):
                yield from facts.algebra.trees(each, node)
        with suppress(UnwritableError):
            yield from with_rest_inside(node, formula, facts, self.shortest)

    def _extremes(self, node: Call) -> Iterator[Expression]:
        rivals = rivals_of(node, most=_MOST_RIVALS)
        for i, loser in enumerate(rivals):
            rest = rivals[:i] + rivals[i + 1 :]
            pairs = ((each, loser) if node.op == "max" else (loser, each) for each in rest)
            if any(self.facts.at_least(*pair) for pair in pairs):
                yield chained(node.op, rest)
        with suppress(UnwritableError):
            for each in with_common_parts_outside(node, self.facts):
                yield self.shortest(each) if each.size <= node.size + 1 else each
        match node.args:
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
            case Call("*", (Number(0), Call("/", (_, x))) | (Call("/", (_, x)), Number(0))):
                yield call("/", Number(0.0), x)
            case Call("^", (x, Number(0.5))):
                yield call("sqrt", x)
            case Call("*" | "/" as op, (Call("exp", (x,)), Call("exp", (y,)))):
                yield call("exp", call("+" if op == "*" else "-", x, y))
            case Call("*" | "/" as op, (Call("^", (x, a)), Call("^", (y, b)))) if x == y:
                yield call("^", x, self.shortest(call("+" if op == "*" else "-", a, b)))
            case Call("^", (Call("^", (x, a)), b)) if self.facts.range(x).sign > 0:
                yield call("^", x, self.shortest(call("*", a, b)))
            case Call("^", (Call("exp", (a,)), b)):
                yield call("exp", self.shortest(call("*", a, b)))

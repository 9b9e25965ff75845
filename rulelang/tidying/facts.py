"""What can be proved about expressions: their signs, their order, and when they are undecided."""

from collections.abc import Hashable
from fractions import Fraction
from functools import cache

from rulelang.syntax.conditions import lowered
from rulelang.syntax.operators import OPERATORS
from rulelang.syntax.tree import Call, Expression, Terminal, call
from rulelang.syntax.units import power_of_time
from rulelang.tidying.algebra import Algebra, Budget, is_arithmetic
from rulelang.tidying.ranges import NONNEGATIVE, Range, call_range, leaf_range
from rulelang.tidying.relations import Relations

Cases = frozenset[Hashable]
"""Conditions, each of which leaves a job undecided. Equal sets mean the same undecided jobs."""

ALWAYS = "always"
_LARGEST_COMPARISON = 40
_ONE_OR_MORE = Range(Fraction(1))


class Facts:
    """Proofs in exact arithmetic. A "no" means only that no proof was found.

    With `usual`, times that are always or usually positive are taken to be 1 or more.
    """

    def __init__(self, relations: Relations, budget: Budget, *, usual: bool = False) -> None:
        self.relations = relations
        self.algebra = Algebra(self.range, relations, budget)
        self._usual = usual
        self._ranges: dict[Expression, Range] = {}
        self._undecided: dict[Expression, Cases] = {}
        self._is_proved_at_least = cache(self._compare)

    def range(self, node: Expression) -> Range:
        if not isinstance(node, Call):
            values = leaf_range(node)
            if self._usual and isinstance(node, Terminal) and power_of_time(node.dimension) > 0:
                return values & _ONE_OR_MORE if values.sign > 0 or node.usually_positive else values
            return values
        node = lowered(node)
        if node not in self._ranges:
            operands = node.args
            if node.op.startswith("if"):  # Only a branch that may be taken counts.
                taken = self.branches(node)
                operands = (*operands[:2], taken[0], taken[-1])
            values = call_range(node.op, list(map(self.range, operands)))
            if node.op in ("+", "-") and not values.sign:
                values &= self._proved_sign(node)
            elif node.op in ("*", "/") and node.args[0] == node.args[1]:
                values &= NONNEGATIVE
            # Only an expression that is never decided can have an empty range.
            empty = values.low > values.high or (values.constant == 0 and values.nonzero)
            self._ranges[node] = Range() if empty else values
        return self._ranges[node]

    def _proved_sign(self, node: Expression) -> Range:
        """Intervals cannot see that p + pbar - p is positive, but SymPy can."""
        formula = self.algebra.formula(node)
        values = Range()
        if formula is None:
            return values
        formula = self.algebra.canonical(formula)
        for each in (formula, *self.algebra.with_margins(formula)):
            values &= NONNEGATIVE if each.is_nonnegative else Range()
            values &= -NONNEGATIVE if each.is_nonpositive else Range()
            values &= Range(excludes_zero=each.is_zero is False and each.is_real is True)
        return values

    def at_least(self, a: Expression, b: Expression) -> bool:
        """Whether a >= b wherever both are decided."""
        if a == b or self.range(a).low >= self.range(b).high:
            return True
        return a.size + b.size <= _LARGEST_COMPARISON and self._is_proved_at_least(a, b)

    def _compare(self, a: Expression, b: Expression) -> bool:
        if isinstance(a, Call) and a.op in ("max", "min"):
            if (any if a.op == "max" else all)(self.at_least(arg, b) for arg in a.args):
                return True
        elif not (isinstance(b, Call) and b.op in ("max", "min")):
            if isinstance(a, Call) and isinstance(b, Call) and a.op == b.op == "exp":
                return self.at_least(a.args[0], b.args[0])
            comparable = any(is_arithmetic(each) or isinstance(each, Terminal) for each in (a, b))
            return comparable and self.range(call("-", a, b)).low >= 0
        if isinstance(b, Call) and b.op in ("max", "min"):
            return (all if b.op == "max" else any)(self.at_least(a, arg) for arg in b.args)
        return False

    def branches(self, conditional: Call) -> list[Expression]:
        """The distinct branches that may be taken."""
        left, right, then, otherwise = conditional.args
        gap = self.range(call("-", left, right))
        holds = OPERATORS[conditional.op].value
        is_possible = {-1: gap.low < 0, 0: not gap.nonzero, 1: gap.high > 0}
        signs = [sign for sign in is_possible if is_possible[sign]]
        return list(dict.fromkeys(then if holds(sign, 0, 1, 0) else otherwise for sign in signs))

    def undecided_cases(self, node: Expression) -> Cases:
        if not isinstance(node, Call):
            return frozenset()
        node = lowered(node)
        if node not in self._undecided:
            parts = list(map(self.undecided_cases, node.args))
            own = self.own_undecided_cases(node)
            if node.op.startswith("if"):  # A branch counts only when it is taken.
                branches = [self.undecided_cases(branch) for branch in self.branches(node)]
                if any(branches):
                    own = branches[0] if len(branches) == 1 else frozenset([node])
                parts = parts[:2]
            found = own.union(*parts)
            self._undecided[node] = frozenset([ALWAYS]) if ALWAYS in found else found
        return self._undecided[node]

    def own_undecided_cases(self, node: Expression) -> Cases:
        """How a node can be undecided although its operands are decided."""
        if not isinstance(node, Call) or node.op not in ("/", "^", "log", "sqrt"):
            return frozenset()
        if node.op == "/":
            return self._zeros(node.args[1])
        first = self.range(node.args[0])
        last = self.range(node.args[-1])
        power = last.constant if node.op == "^" else None
        if power is not None and power.denominator == 1:
            return self._zeros(node.args[0]) if power < 0 else frozenset()
        if first.sign > 0 or (first.low >= 0 and node.op != "log" and last.low >= 0):
            return frozenset()
        hopeless = first.high <= 0 if node.op == "log" else first.sign < 0
        return frozenset([ALWAYS if hopeless and (node.op != "^" or power) else node])

    def _zeros(self, node: Expression) -> Cases:
        """The ways for a divisor to be zero: one for each of its factors that can be."""
        values = self.range(node)
        if values.nonzero or values.constant == 0:
            return frozenset([] if values.nonzero else [ALWAYS])
        if isinstance(node, Call):
            if node.op == "*":
                return self._zeros(node.args[0]) | self._zeros(node.args[1])
            positive_power = node.op == "^" and self.range(node.args[1]).sign > 0
            if positive_power or node.op in ("/", "neg", "abs", "sqrt"):
                return self._zeros(node.args[0])
        formula = self.algebra.formula(node)
        if formula is None:
            return frozenset([("zero", node)])
        formula = self.algebra.canonical(formula).as_content_primitive()[1]
        return frozenset([frozenset([formula, -formula])])

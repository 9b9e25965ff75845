"""Moving minus signs so that they cancel. The floats stay the same, as negation never rounds."""

from collections.abc import Iterator
from functools import lru_cache

from rulelang.syntax.tree import MAX_SIZE, Call, Expression, Number, call
from rulelang.tidying.algebra import chained
from rulelang.tidying.extremes import OPPOSITE, rivals_of


def with_signs_moved(node: Call) -> Iterator[Expression]:
    match node:
        case Call("neg", (a,)):
            yield negated(a)
        case Call("*" | "/" as op, (a, b)):
            yield call(op, negated(a), negated(b))
        case Call("+" | "-" as op, (a, b)):
            yield call("-" if op == "+" else "+", a, negated(b))
        case Call("min" | "max" as op):
            # min(-a, b, -c) is min(b, -max(a, c)), and b joins them if that costs it nothing.
            rivals = rivals_of(node)
            turned = [each for each in rivals if negated(each).size <= each.size]
            if turned:
                inner = chained(OPPOSITE[op], map(negated, turned))
                rest = [each for each in rivals if each not in turned]
                yield chained(op, [*rest, call("neg", inner)])


@lru_cache(maxsize=2 * MAX_SIZE)  # A sum asks for each of its parts at every level above them.
def negated(node: Expression) -> Expression:
    """The shortest way found to write minus the expression."""
    options: list[Expression] = []
    match node:
        case Number(0):
            return node
        case Call("neg", (a,)):
            return a
        case Call("-", (a, b)):
            options = [call("-", b, a), call("+", negated(a), b)]
        case Call("+", (a, b)):
            options = [call("-", negated(a), b), call("-", negated(b), a)]
        case Call("*" | "/" as op, (a, b)):
            options = [call(op, negated(a), b), call(op, a, negated(b))]
        case Call("min" | "max" as op, (a, b)):
            options = [call(OPPOSITE[op], negated(a), negated(b))]
    return min([call("neg", node), *options], key=lambda each: each.size)

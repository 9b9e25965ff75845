"""Removing the parts of an expression that do not pay for themselves under some cost."""

import sys
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from rulelang.syntax.conditions import Sort, is_rule, rebuilt, sort_of
from rulelang.syntax.dimensions import find_faults
from rulelang.syntax.printer import format_expression
from rulelang.syntax.tree import Call, Expression, Number, replace_all, walk
from rulelang.syntax.vocabulary import Vocabulary
from rulelang.tidying.simplification import Simplifier

Costs = Callable[[Sequence[Expression]], Sequence[float]]

_MOST_CUTS = 1000
_SMALL = 16  # Up to this size, a subtree may be replaced by any of its parts, however deep.
_MOST_DIGITS = 6


def pruned(
    expression: Expression, costs: Costs, limit: float, vocabulary: Vocabulary
) -> Expression:
    """Cut greedily while the cost stays within `limit`, and then round the constants.

    The cheapest cut for each node saved goes first. A well-typed expression stays so.
    """
    simplifier = Simplifier(vocabulary)
    typed = not find_faults(expression)
    (cost,) = costs([expression])
    while True:
        tidier = [simplifier.repaired(expression), simplifier.same_ranking(expression)]
        cuts = sorted(dict.fromkeys([*tidier, *cuts_of(expression)]), key=lambda each: each.size)
        cuts = [each for each in cuts if each.size < expression.size]
        cuts = cuts[:: 1 + len(cuts) // _MOST_CUTS]
        for group in (cuts, list(dict.fromkeys(_roundings(expression)))):
            options = [each for each in group if not (typed and find_faults(each))]
            passing = [
                pair for pair in zip(costs(options), options, strict=True) if pair[0] <= limit
            ]
            if passing:
                cost, expression = min(passing, key=partial(_price, cost, expression.size))
                break
        else:
            return expression


def _price(cost: float, size: int, option: tuple[float, Expression]) -> tuple[float, ...]:
    new_cost, new = option
    rise = price_of_cut(cost, new_cost, size - new.size)
    return rise, new.size, abs(new_cost - cost), len(format_expression(new))


def price_of_cut(before: float, after: float, nodes_saved: int) -> float:
    """The rise in cost for each node. A gain is not credited: chasing it would overfit the rule."""
    return (after - before if after > before else 0.0) / max(1, nodes_saved)


def cuts_of(expression: Expression) -> Iterator[Expression]:
    """The expression with one subtree replaced by a part of it, its negation, 0 or 1."""
    is_plain = all(sort_of(node) is Sort.VALUE for node in walk(expression))
    return (each for each in _cuts(expression) if is_plain or is_rule(each))


def _cuts(node: Expression) -> Iterator[Expression]:
    if not isinstance(node, Call):
        return
    near = [part for arg in node.args for part in (arg, *getattr(arg, "args", ()))]
    parts = list(walk(node))[1:] if node.size <= _SMALL else near
    yield from (*parts, *(Call("neg", (arg,)) for arg in node.args), Number(0.0), Number(1.0))
    for i, arg in enumerate(node.args):
        for cut in _cuts(arg):
            yield rebuilt(node.op, (*node.args[:i], cut, *node.args[i + 1 :]))


def _roundings(expression: Expression) -> Iterator[Expression]:
    for node in walk(expression):
        if isinstance(node, Number):
            for digits in range(1, _MOST_DIGITS + 1):
                if rounded(node, digits) != node:
                    yield replace_all(expression, node, rounded(node, digits))


def rounded(number: Number, digits: int) -> Number:
    return Number(min(float(f"{number.value:.{digits}g}"), sys.float_info.max))

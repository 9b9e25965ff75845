"""Sums and common factors, taken into and out of `min` and `max`."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import islice, permutations

import sympy

from rulelang.syntax.tree import Call, Expression, call
from rulelang.tidying.algebra import Formula, UnwritableError, chained, expanded
from rulelang.tidying.facts import Facts
from rulelang.tidying.repairs import operands_of

OPPOSITE = {"min": "max", "max": "min"}
_MOST_EXTREMES = 4  # Of one sum. The work grows with their square.
# A term that goes inside is tried at every level below, so a deep nest would take quadratic time.
_LARGEST_ENTERED = 60
_MOST_RIVALS = 32


def with_common_parts_outside(node: Call, facts: Facts) -> Iterator[Expression]:
    """max(x + a, x + b) is x + max(a, b), and likewise for a factor whose sign is known."""
    first, second = map(facts.algebra.formula, node.args)
    if first is None or second is None:
        return
    write = partial(facts.algebra.shortest_tree, like=node)
    terms = sympy.Add(*(set(sympy.Add.make_args(first)) & set(sympy.Add.make_args(second))))
    if terms != 0:
        yield call("+", call(node.op, write(first - terms), write(second - terms)), write(terms))
    first, second = map(sympy.factor_terms, (first, second))
    shared = set(sympy.Mul.make_args(first)) & set(sympy.Mul.make_args(second))
    factor = sympy.Mul(*(each for each in shared if each.is_nonnegative or each.is_nonpositive))
    if first == 0 or second == 0:  # Zero has every factor.
        factor = sympy.Mul(*(e for e in sympy.Mul.make_args(first + second) if e.is_positive))
    if factor not in (0, 1):
        op = node.op if factor.is_nonnegative else OPPOSITE[node.op]
        yield call("*", write(factor), call(op, write(first / factor), write(second / factor)))


def with_rest_inside(
    node: Call, formula: Formula, facts: Facts, shortest: Callable[[Expression], Expression]
) -> Iterator[Expression]:
    """max(a, b) + x is max(a + x, b + x), in which x may cancel."""
    write = partial(facts.algebra.shortest_tree, like=node)
    for symbol, extreme in _extremes_in(formula, facts).items():
        if extreme.size > _LARGEST_ENTERED:
            continue
        slope = formula.coeff(symbol)
        is_linear = not (formula - slope * symbol).has(symbol)
        operands = list(map(facts.algebra.formula, extreme.args))
        if is_linear and (slope.is_positive or slope.is_negative) and None not in operands:
            op = extreme.op if slope.is_positive else OPPOSITE[extreme.op]
            parts = [write(formula.xreplace({symbol: each})) for each in operands]
            if all(each.size < node.size for each in parts):
                yield call(op, *map(shortest, parts))


def with_extremes_merged(formula: Formula, facts: Facts) -> Iterator[Formula]:
    """min(a, b) is a + b - max(a, b), and likewise wherever operands lie apart in proportion."""
    extremes = _extremes_in(formula, facts)
    canonical = facts.algebra.canonical
    for (kept, one), (gone, other) in permutations(extremes.items(), 2):
        operands: list[Formula] = list(map(facts.algebra.formula, (*one.args, *other.args)))
        if None in operands:
            continue
        a, b, *pair = operands
        size, direction = canonical(a - b).as_content_primitive()
        for x, y in permutations(pair):
            other_size, other_direction = canonical(x - y).as_content_primitive()
            if direction == other_direction and size:
                value = kept if one.op == other.op else a + b - kept
                yield expanded(formula.xreplace({gone: x + (value - a) * other_size / size}))
                break


def with_a_term_outside(
    formula: Formula, facts: Facts, may_pay: Callable[[Formula], bool]
) -> Iterator[Formula]:
    """max(a + x, b) is x + max(a, b - x), where that is no longer. `may_pay` judges x's symbol."""
    algebra = facts.algebra
    for symbol, extreme in _extremes_in(formula, facts).items():
        operands: list[Formula] = list(map(algebra.formula, rivals_of(extreme)))
        if None in operands or len(operands) > _MOST_EXTREMES:
            continue
        terms = dict.fromkeys(term for each in operands for term in sympy.Add.make_args(each))
        for term in terms:
            factor = term.as_coeff_Mul()[1]
            if not factor.is_Symbol or not may_pay(factor):
                continue
            with suppress(UnwritableError):
                parts = [_restated(each - term, extreme, facts) for each in operands]
                inner = chained(extreme.op, parts)
                rest = algebra.formula(inner) if inner.size <= extreme.size else None
                if rest is not None:
                    yield formula.xreplace({symbol: rest + term})


def _restated(formula: Formula, like: Expression, facts: Facts) -> Expression:
    """The formula in the terminals that make it shortest."""
    options = [formula, *facts.algebra.restatements(formula)]
    shortest = min(options, key=lambda each: len(each.free_symbols))
    return facts.algebra.shortest_tree(shortest, like)


def rivals_of(node: Call, most: int = _MOST_RIVALS) -> list[Expression]:
    """The operands of nested calls of `min`, or of `max`. Of over `most`, only the top two."""
    rivals = list(islice(operands_of(node, {node.op}), most + 1))
    return rivals if len(rivals) <= most else list(node.args)


def _extremes_in(formula: Formula, facts: Facts) -> dict[Formula, Call]:
    meanings = [(s, facts.algebra.meanings[s]) for s in sorted(formula.free_symbols, key=str)]
    found = [(s, m) for s, m in meanings if isinstance(m, Call) and m.op in OPPOSITE]
    return dict(found[:_MOST_EXTREMES])

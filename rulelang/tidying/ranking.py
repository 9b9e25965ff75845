"""Rewrites for the root of a rule, where only the order of the jobs matters."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

import sympy

from rulelang.syntax.tree import Call, Expression, Number, call, per_job
from rulelang.tidying.algebra import Formula, UnwritableError, expanded, is_arithmetic
from rulelang.tidying.equivalents import Shortener
from rulelang.tidying.extremes import with_a_term_outside
from rulelang.tidying.facts import Facts

_MOST_TRIED = 12


def shortest_ranking(root: Expression, shortener: Shortener) -> Expression:
    """The shortest expression found that ranks jobs alike and leaves the same ones undecided."""
    facts = shortener.facts
    undecided = facts.undecided_cases(root)
    found = [root]
    for node in found:  # A step may not pay until the next: exp(x)^2 to 2 * x, and then to x.
        if len(found) > _MOST_TRIED:
            break
        for option in map(shortener.shortest, _same_order(node, facts)):
            if option not in found and facts.undecided_cases(option) == undecided:
                found.append(option)
    by_size = sorted(found, key=facts.relations.length)
    return next(
        each for each in by_size if each is root or shortener.probes.same_choices(each, root)
    )


def _same_order(node: Expression, facts: Facts) -> Iterator[Expression]:
    if not per_job(node):
        yield Number(0.0)
        return
    if isinstance(node, Call) and (unwrapped := _unwrapped(node, facts)):
        operand, direction = unwrapped
        yield operand if direction > 0 else call("neg", operand)
    for formula in _formulas(node, facts):
        if (core := _core(formula, facts)) != formula:
            with suppress(UnwritableError):
                yield facts.algebra.shortest_tree(core, node)


def _formulas(node: Expression, facts: Facts) -> Iterator[Formula]:
    """Formulas for the node, in one of which the parts that all jobs share may stand apart."""
    algebra = facts.algebra
    whole = algebra.formula(node)
    if whole is not None:
        yield from with_a_term_outside(whole, facts, partial(_is_shared, facts=facts))
    if is_arithmetic(node):
        for formula in (whole, algebra.formula(node, facts.own_undecided_cases)):
            if formula is not None:
                yield from dict.fromkeys([formula, expanded(formula), algebra.canonical(formula)])


def _unwrapped(node: Call, facts: Facts) -> tuple[Expression, int] | None:
    """What the node strictly rises (1) or falls (-1) with, if it is so simple."""
    a = node.args[0]
    b = node.args[-1]
    first = facts.range(a)
    last = facts.range(b)
    match node.op:
        case "neg" if isinstance(a, Call) and (inner := _unwrapped(a, facts)):
            return inner[0], -inner[1]
        case "exp" | "log" | "sqrt":
            return a, 1
        case "+" | "-" if not per_job(b):
            return a, 1
        case "+" | "-" if not per_job(a):
            return b, 1 if node.op == "+" else -1
        case "*" | "/" if not per_job(b) and last.sign:
            return a, last.sign
        case "*" if not per_job(a) and first.sign:
            return b, first.sign
        case "/" if not per_job(a) and first.sign and (last.low >= 0 or last.high <= 0):
            return b, -first.sign
        case "^" if isinstance(a, Call) and a.op == "exp":
            return call("*", a.args[0], b), 1
        case "^" if not per_job(b) and last.sign and first.low >= 0:
            return a, last.sign
        case "^" if last.sign > 0 and last.constant is not None and last.constant % 2 == 1:
            return a, 1
        case "^" if not per_job(a) and (first.low > 1 or (first.sign > 0 and first.high < 1)):
            return b, 1 if first.low > 1 else -1
    return None


def _is_shared(part: Formula, facts: Facts) -> bool:
    return not any(per_job(facts.algebra.meanings[each]) for each in part.free_symbols)


def _core(formula: Formula, facts: Facts) -> Formula:
    """The formula without the terms, and the positive factors, that are the same for every job."""
    shared = partial(_is_shared, facts=facts)
    terms = [term for term in sympy.Add.make_args(formula) if not shared(term)]
    sizes = {abs(term.as_coeff_Mul()[0]) for term in terms}
    total = sympy.Add(*terms)
    factors = sympy.Mul.make_args(sympy.factor_terms(total / min(sizes, default=1)))
    kept = [
        sympy.sign(each) if shared(each) and (each.is_positive or each.is_negative) else each
        for each in factors
    ]
    if len(sizes) > 1 and all(each.is_Number for each in factors if shared(each)):
        # Dividing through would only trade one coefficient for another, unless it leaves a 1.
        return total / min(sizes) if 1 not in sizes else total
    return sympy.Mul(*kept)

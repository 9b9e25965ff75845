"""Arithmetic through SymPy.

SymPy sees only the skeleton of an expression: its sums, products and small whole powers. Every
other part is a symbol that carries its sign. So SymPy never meets `Min` and `Max`, on which it can
be very slow, nor a tower of powers, and a bound on the skeleton's size bounds its effort.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cached_property, reduce
from typing import Any

import sympy

from rulelang.syntax.operators import OPERATORS
from rulelang.syntax.printer import format_expression, format_number
from rulelang.syntax.tree import Call, Expression, Number, Terminal, call, literal, walk
from rulelang.tidying.ranges import Range, decimal
from rulelang.tidying.relations import Relations

Formula = Any
"""A SymPy expression."""

_MARGIN = sympy.Symbol("margin", nonnegative=True)
_MOST_NODES = 64
_MOST_TERMS = 24
_HIGHEST_POWER = 6
_MODEST = 1e30  # Larger and smaller numbers become symbols, or their digits would pile up.
# Factoring is slow, so it is tried only within these bounds.
_FACTORED_TERMS = 10
_FACTORED_SYMBOLS = 5
_FACTORED_DEGREE = 3


class UnwritableError(Exception):
    """A formula has a number that no literal spells exactly."""


def small_power(node: Expression) -> int | None:
    """The exponent, if the node is a power that SymPy may take apart."""
    match node:
        case Call("^", (_, Number(value))):
            power = value
        case Call("^", (_, Call("neg", (Number(value),)))):
            power = -value
        case _:
            return None
    return int(power) if power.is_integer() and abs(power) <= _HIGHEST_POWER else None


def is_arithmetic(node: Expression) -> bool:
    basic = isinstance(node, Call) and node.op in ("+", "-", "*", "/", "neg")
    return basic or small_power(node) is not None


def constant(value: Fraction) -> Expression:
    """The smallest tree whose value is exactly this."""
    if _is_decimal(value):
        return literal(float(value))
    if _is_decimal(1 / value):
        return call("/", literal(1 if value > 0 else -1), literal(float(1 / abs(value))))
    if max(abs(value.numerator), value.denominator) < 10**15:
        return call("/", literal(value.numerator), literal(value.denominator))
    raise UnwritableError


def _is_decimal(value: Fraction) -> bool:
    return abs(value) < 10**300 and decimal(float(value)) == value


class Algebra:
    """Translates between trees and SymPy, and remembers what each symbol stands for."""

    def __init__(self, range_of: Callable[[Expression], Range], relations: Relations) -> None:
        self._relations = relations
        self._range_of = range_of
        self._symbols: dict[Expression, Formula] = {}
        self.meanings: dict[Formula, Expression] = {}

    def formula(
        self, node: Expression, opaque: Callable[[Expression], bool] = lambda _: False
    ) -> Formula | None:
        """The skeleton, with the `opaque` parts as symbols too; None if too large or undefined."""
        budget = _MOST_NODES

        def convert(part: Expression) -> Formula:
            nonlocal budget
            budget -= 1
            if budget < 0 or (isinstance(part, Number) and not _is_modest(part.value)):
                return sympy.nan if budget < 0 else self._symbol(part)
            if isinstance(part, Number):
                return sympy.Rational(*decimal(part.value).as_integer_ratio())
            if not isinstance(part, Call) or not is_arithmetic(part) or opaque(part):
                return self._symbol(part)
            operands = [convert(arg) for arg in part.args]
            if any(each is sympy.nan for each in operands):
                return sympy.nan
            if part.op == "^" and _degree(operands[0]) * abs(operands[1]) > 4 * _HIGHEST_POWER:
                return self._symbol(part)
            if part.op in ("/", "^"):
                result = operands[0] / operands[1] if part.op == "/" else operands[0] ** operands[1]
                return sympy.nan if result.has(sympy.zoo) else result
            return OPERATORS[part.op].value(*operands)

        result = convert(node)
        return None if result is sympy.nan else result

    def _symbol(self, node: Expression) -> Formula:
        if node not in self._symbols:
            values = self._range_of(node)
            facts = {"nonnegative": values.low >= 0, "nonpositive": values.high <= 0}
            facts |= {"real": True, "nonzero": values.nonzero}
            if facts["nonnegative"] and facts["nonpositive"]:
                facts = {"real": True}
            # Named by its text, so that SymPy's order of terms does not depend on what came before.
            name = f"{type(node).__name__} {format_expression(node)}"
            while (
                symbol := sympy.Symbol(name, **{f: True for f in facts if facts[f]})
            ) in self.meanings:
                name += "'"
            self._symbols[node] = symbol
            self.meanings[symbol] = node
        return self._symbols[node]

    @cached_property
    def _identities(self) -> dict[Formula, Formula]:
        definitions = self._relations.definitions.items()
        found = {self._symbol(name): self.formula(meaning) for name, meaning in definitions}
        return {symbol: formula for symbol, formula in found.items() if formula is not None}

    def canonical(self, formula: Formula) -> Formula:
        """Multiplied out, and without the terminals that are defined by others."""
        plain = formula.xreplace(self._identities)
        return expanded(formula if plain.has(sympy.nan, sympy.zoo) else plain)

    def restatements(self, formula: Formula) -> Iterator[Formula]:
        """The formula in other terminals, by the identities between them."""
        plain = formula.xreplace(self._identities)
        options = [plain]
        for defined, meaning in self._identities.items():
            shared = sorted(meaning.free_symbols & plain.free_symbols, key=str)
            for symbol in shared if len(shared) > 1 else ():
                slope = meaning.coeff(symbol)
                if slope.is_Number and slope:
                    options.append(plain.xreplace({symbol: (defined - meaning) / slope + symbol}))
        yield from (
            each for each in options if each != formula and not each.has(sympy.nan, sympy.zoo)
        )

    def with_margins(self, formula: Formula) -> Iterator[Formula]:
        """The formula with a terminal as one that it is never below, plus a margin."""
        symbols = {self.meanings[each]: each for each in formula.free_symbols}
        for upper, symbol in symbols.items():
            for lower in self._relations.below(upper) if isinstance(upper, Terminal) else ():
                if lower in symbols:
                    yield expanded(formula.xreplace({symbol: symbols[lower] + _MARGIN}))

    def trees(self, formula: Formula, like: Expression) -> Iterator[Expression]:
        """Ways to write a formula, with its parts in the order in which `like` has them."""
        places: dict[Expression, int] = {}
        for node in walk(like):
            places.setdefault(node, len(places))
        order = {s: places.get(self.meanings[s], len(places)) for s in formula.free_symbols}
        for form in dict.fromkeys(forms(formula)):
            try:
                yield _Writer(self.meanings, order).signed(form)
            except UnwritableError:
                continue


def _is_modest(value: float) -> bool:
    return value == 0 or 1 / _MODEST < value < _MODEST


def _degree(formula: Formula) -> int:
    """A measure of how far powers have piled up, in symbols or in digits."""
    if formula.is_Rational:
        return 1 + (formula.p.bit_length() + formula.q.bit_length()) // 64
    if formula.is_Pow:
        return _degree(formula.base) * abs(int(formula.exp))
    return max(map(_degree, formula.args), default=1)


def _terms(formula: Formula) -> tuple[int, int]:
    """Bounds on the numbers of terms above and below the line, once it is all multiplied out."""
    if formula.is_Pow:
        above, below = (min(n ** abs(int(formula.exp)), 10**6) for n in _terms(formula.base))
        return (above, below) if formula.exp > 0 else (below, above)
    above = 0 if formula.is_Add else 1
    below = 1
    for top, bottom in map(_terms, formula.args):
        above = above * bottom + top * below if formula.is_Add else above * top
        below = below * bottom
    return above, below


def expanded(formula: Formula) -> Formula:
    """Multiplied out, unless that would be large or would uncover a division by zero."""
    result = sympy.expand(formula) if max(_terms(formula)) <= _MOST_TERMS else formula
    return formula if result.has(sympy.nan, sympy.zoo) else result


def forms(formula: Formula) -> Iterator[Formula]:
    """Equal formulas, of which one may be shorter."""
    yield formula
    if not formula.has(sympy.Add) or max(_terms(formula)) > _MOST_TERMS:
        return
    flat = expanded(formula)
    yield flat
    mentions = Counter(part for part in sympy.preorder_traversal(formula) if part.is_Symbol)
    repeated = sorted((each for each in mentions if mentions[each] > 1), key=str)
    others = [sympy.factor_terms(formula), *(sympy.collect(flat, each) for each in repeated[:3])]
    small = sum(_terms(formula)) <= _FACTORED_TERMS and len(mentions) <= _FACTORED_SYMBOLS
    if repeated and small and _degree(formula) <= _FACTORED_DEGREE:
        others.append(sympy.factor(formula))
    yield from (each for each in others if not each.has(sympy.nan, sympy.zoo))


class _Writer:
    """Writes formulas as trees, with as few minus signs as it can."""

    def __init__(self, meanings: dict[Formula, Expression], order: dict[Formula, int]) -> None:
        self._meanings = meanings
        self._order = order

    def signed(self, formula: Formula, negate: bool = False) -> Expression:
        if not formula.is_Add:
            return self._product(formula, negate)
        terms = [
            (self._product(term, negate), self._product(term, not negate))
            for term in self._sorted(formula.args)
        ]
        first = min(terms, key=lambda pair: max(0, pair[0].size - pair[1].size))
        terms.remove(first)
        total = first[0]
        for plus, minus in terms:
            total = call("+", total, plus) if plus.size <= minus.size else call("-", total, minus)
        return total

    def _product(self, formula: Formula, negate: bool) -> Expression:
        number, rest = formula.as_coeff_Mul()
        coefficient = Fraction(number.p, number.q) * (-1 if negate else 1)
        if rest == 1:
            return constant(coefficient)
        negative = coefficient < 0
        size = abs(coefficient)
        above: list[Expression] = []
        below: list[Expression] = []
        for factor in self._sorted(sympy.Mul.make_args(rest)):
            base, power = factor.as_base_exp()
            tree = self._meanings[base] if base.is_Symbol else self.signed(base)
            if not base.is_Symbol:  # A difference can take in a minus sign at no cost.
                flipped = self.signed(base, negate=True)
                if flipped.size < tree.size + (negative and power % 2 == 1):
                    tree = flipped
                    negative = negative != (power % 2 == 1)
            (above if power > 0 else below).append(
                tree if abs(power) == 1 else call("^", tree, Number(float(abs(power))))
            )
        if size != 1:
            _scale(above, below, size)
        above = above or [Number(1.0)]
        if negative:
            above[0] = call("neg", above[0])
        top, *bottom = (
            reduce(lambda a, b: call("*", a, b), side) for side in (above, below) if side
        )
        return call("/", top, *bottom) if bottom else top

    def _sorted(self, parts: tuple[Formula, ...]) -> list[Formula]:
        def place(part: Formula) -> float:
            return min((self._order[each] for each in part.free_symbols), default=float("inf"))

        return sorted(parts, key=place)


def _scale(above: list[Expression], below: list[Expression], size: Fraction) -> None:
    """Put a positive coefficient on the side of the line where it is shorter."""
    sides = [(side, n) for side, n in ((above, size), (below, 1 / size)) if _is_decimal(n)]
    if not sides:
        quotient = constant(size)
        assert isinstance(quotient, Call)
        above.insert(0, quotient.args[0])
        below.insert(0, quotient.args[1])
        return
    side, number = (
        min(sides, key=lambda pair: len(format_number(float(pair[1])))) if above else sides[0]
    )
    side.insert(0, literal(float(number)))

"""Arithmetic through SymPy.

SymPy sees only the skeleton of an expression: its sums, products and small whole powers. Every
other part is a symbol that carries its sign. So SymPy never meets `Min` and `Max`, on which it can
be very slow, nor a tower of powers, and a bound on the skeleton's size bounds its effort.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import cache, cached_property, lru_cache, partial, reduce
from itertools import islice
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
_UNDEFINED = sympy.nan, sympy.zoo
_MOST_NODES = 64
_MOST_READ = 256  # The nodes of a part that are read to name it, or to order its terms.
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


def chained(op: str, operands: Iterable[Expression]) -> Expression:
    return reduce(partial(call, op), operands)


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


class Budget:
    """How many more formulas may be made. After that, every part counts as too large for SymPy.

    It is counted in steps and not in seconds, so that a result is the same on every machine.
    After the first `thorough_steps`, terms are still collected, but the slow rewrites are left out.
    """

    def __init__(self, steps: float, thorough_steps: float) -> None:
        self._steps = steps
        self._thorough_steps = thorough_steps
        self.spent = 0

    @property
    def is_thorough(self) -> bool:
        return self.spent < self._thorough_steps

    def spend(self, steps: int = 1) -> bool:
        """False if nothing was left."""
        had_some = self.spent < self._steps
        self.spent += steps
        return had_some


class _BinarySymbol(sympy.Symbol):
    """A symbol that is 0 or 1. SymPy calls `_eval_power` whenever it makes a power of it."""

    def _eval_power(self, exponent: Formula) -> Formula | None:
        return self if exponent.is_positive else None


class Algebra:
    """Translates between trees and SymPy, and remembers what each symbol stands for."""

    def __init__(
        self, range_of: Callable[[Expression], Range], relations: Relations, budget: Budget
    ) -> None:
        self.budget = budget
        self._relations = relations
        self._range_of = range_of
        self._symbols: dict[Expression, Formula] = {}
        self.meanings: dict[Formula, Expression] = {}

    def formula(
        self, node: Expression, opaque: Callable[[Expression], object] = lambda _: False
    ) -> Formula | None:
        """The skeleton, with the `opaque` parts as symbols too; None if too large or undefined."""
        if not self.budget.spend():
            return None
        nodes_left = _MOST_NODES

        def convert(part: Expression) -> Formula:
            nonlocal nodes_left
            nodes_left -= 1
            if nodes_left < 0:
                return sympy.nan
            if isinstance(part, Number) and _is_modest(part.value):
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
            signs = {"nonnegative": values.low >= 0, "nonpositive": values.high <= 0}
            signs["nonzero"] = values.nonzero
            known = {sign: True for sign in signs if signs[sign] and values.constant != 0}
            is_binary = isinstance(node, Terminal) and node.binary
            kind = _BinarySymbol if is_binary else sympy.Symbol
            # Named by its text, so that SymPy's order of terms does not depend on what came before.
            # A large part is numbered, as printing it anew at every level above it would be slow.
            text = format_expression(node) if node.size <= _MOST_READ else len(self._symbols)
            name = f"{type(node).__name__} {text}"
            while (symbol := kind(name, real=True, **known)) in self.meanings:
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
        return expanded(formula if plain.has(*_UNDEFINED) else plain)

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
        yield from (each for each in options if each != formula and not each.has(*_UNDEFINED))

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
        for node in islice(walk(like), _MOST_READ):
            places.setdefault(node, len(places))
        order = {s: places.get(self.meanings[s], len(places)) for s in formula.free_symbols}
        # Expanding and factoring take longer than anything else, and longer for more terms.
        is_affordable = self.budget.spend(min(max(_terms(formula)), _MOST_TERMS))
        options = _forms(formula) if is_affordable and self.budget.is_thorough else [formula]
        for form in dict.fromkeys(options):
            with suppress(UnwritableError):
                yield _Writer(self.meanings, order).signed(form, negate=False)

    def shortest_tree(self, formula: Formula, like: Expression) -> Expression:
        trees = [] if formula.has(*_UNDEFINED) else list(self.trees(formula, like))
        if not trees:
            raise UnwritableError
        return min(trees, key=lambda each: each.size)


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
    return formula if result.has(*_UNDEFINED) else result


@lru_cache(maxsize=4096)  # Different rewrites often lead to the same formula.
def _forms(formula: Formula) -> list[Formula]:
    """Equal formulas, of which one may be shorter."""
    if not formula.has(sympy.Add) or max(_terms(formula)) > _MOST_TERMS:
        return [formula]
    flat = expanded(formula)
    mentions = Counter(part for part in sympy.preorder_traversal(formula) if part.is_Symbol)
    repeated = sorted((each for each in mentions if mentions[each] > 1), key=str)
    others = [sympy.factor_terms(formula), *(sympy.collect(flat, each) for each in repeated[:3])]
    small = sum(_terms(formula)) <= _FACTORED_TERMS and len(mentions) <= _FACTORED_SYMBOLS
    if repeated and small and _degree(formula) <= _FACTORED_DEGREE:
        others.append(sympy.factor(formula))
    return [formula, flat, *(each for each in others if not each.has(*_UNDEFINED))]


class _Writer:
    """Writes formulas as trees, with as few minus signs as it can."""

    def __init__(self, meanings: dict[Formula, Expression], order: dict[Formula, int]) -> None:
        self._meanings = meanings
        self._order = order
        # Every sum is asked for with both signs, at every level of a nest of quotients.
        self.signed = cache(self._signed)

    def _signed(self, formula: Formula, negate: bool) -> Expression:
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
            tree = self._meanings[base] if base.is_Symbol else self.signed(base, negate=False)
            if not base.is_Symbol:  # A difference can take in a minus sign at no cost.
                flipped = self.signed(base, negate=True)
                is_odd = power % 2 == 1
                if flipped.size < tree.size or (flipped.size == tree.size and negative and is_odd):
                    tree = flipped
                    negative = not negative if is_odd else negative
            (above if power > 0 else below).append(
                tree if abs(power) == 1 else call("^", tree, Number(float(abs(power))))
            )
        if size != 1:
            _scale(above, below, size)
        above = above or [Number(1.0)]
        if negative:
            above[0] = call("neg", above[0])
        top = chained("*", above)
        return call("/", top, chained("*", below)) if below else top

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

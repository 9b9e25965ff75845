"""Bounds on the values of an expression wherever it is decided, by interval arithmetic."""

import math
from collections.abc import Sequence
from fractions import Fraction

from attrs import frozen

from rulelang.syntax.tree import Expression, Number, Param, Terminal

Bound = Fraction | float
"""Exact, or an infinity."""

_MOST_BITS = 2200  # Enough for any float. Longer fractions are rounded outwards.
_LARGEST_EXPONENT = 100
_BELOW_LARGEST_EXP = Fraction(10**43)
_HIGHEST_ROOT = 100
_MOST_ROOT_BITS = 200
_ZERO = Fraction(0)
_ONE = Fraction(1)


@frozen
class Range:
    low: Bound = -math.inf
    high: Bound = math.inf
    excludes_zero: bool = False

    @property
    def nonzero(self) -> bool:
        return self.excludes_zero or self.low > 0 or self.high < 0

    @property
    def sign(self) -> int:
        """1 if always positive, -1 if always negative, else 0."""
        if self.nonzero and self.low >= 0:
            return 1
        return -1 if self.nonzero and self.high <= 0 else 0

    @property
    def constant(self) -> Fraction | None:
        return self.low if isinstance(self.low, Fraction) and self.low == self.high else None

    def __neg__(self) -> "Range":
        return Range(-self.high, -self.low, self.excludes_zero)

    def __and__(self, other: "Range") -> "Range":
        low = max(self.low, other.low)
        high = min(self.high, other.high)
        return Range(low, high, self.nonzero or other.nonzero)


POSITIVE = Range(_ZERO, math.inf, True)
NONNEGATIVE = Range(_ZERO)
_NAMED = {"positive": POSITIVE, "nonnegative": NONNEGATIVE, "unit": Range(_ZERO, _ONE)}


def decimal(value: float) -> Fraction:
    """A literal as it is written: 0.1 is a tenth."""
    return Fraction(repr(value))


def leaf_range(leaf: Expression) -> Range:
    if isinstance(leaf, Number):
        return Range(decimal(leaf.value), decimal(leaf.value))
    if isinstance(leaf, Param):  # It may be changed later, but is taken to keep its sign.
        return POSITIVE if leaf.value > 0 else -POSITIVE if leaf.value < 0 else Range()
    assert isinstance(leaf, Terminal)
    values = _NAMED.get(leaf.range, Range())
    return values & Range(decimal(leaf.least)) if math.isfinite(leaf.least) else values


def call_range(op: str, operands: Sequence[Range]) -> Range:
    a = operands[0]
    b = operands[-1]
    match op:
        case "+" | "-":
            result = _sum(a, b if op == "+" else -b)
        case "*" | "/":
            result = _product(a, b if op == "*" else _inverse(b))
        case "neg":
            result = -a
        case "max" | "min":
            result = _maximum(a, b) if op == "max" else -_maximum(-a, -b)
        case "abs":
            result = _magnitude(a)
        case "exp":
            result = Range(_exp(a.low, -1), _exp(a.high, 1), True)
        case "log":
            result = Range(_ZERO if a.low >= 1 else -math.inf, _ZERO if a.high <= 1 else math.inf)
        case "sqrt":
            result = _power(a, Range(_ONE / 2, _ONE / 2))
        case "^":
            result = _power(a, b)
        case _:
            a = operands[2]
            result = Range(min(a.low, b.low), max(a.high, b.high), a.nonzero and b.nonzero)
    return Range(_rounded_down(result.low), -_rounded_down(-result.high), result.nonzero)


def _rounded_down(bound: Bound) -> Bound:
    if isinstance(bound, float) or _bits(bound) <= _MOST_BITS:
        return bound
    return -math.inf if bound < 0 else Fraction(min(math.floor(bound), 10**300))


def _bits(number: Fraction) -> int:
    return number.numerator.bit_length() + number.denominator.bit_length()


def _plus(x: Bound, y: Bound) -> Bound:
    return x if isinstance(x, float) else y if isinstance(y, float) else x + y


def _times(x: Bound, y: Bound) -> Bound:
    if x == 0 or y == 0:
        return _ZERO
    if isinstance(x, float) or isinstance(y, float):
        return math.inf if (x > 0) == (y > 0) else -math.inf
    return x * y


def _sum(a: Range, b: Range) -> Range:
    one_sided = min(a.low, b.low) >= 0 or max(a.high, b.high) <= 0
    return Range(_plus(a.low, b.low), _plus(a.high, b.high), one_sided and (a.nonzero or b.nonzero))


def _product(a: Range, b: Range) -> Range:
    corners = [_times(x, y) for x in (a.low, a.high) for y in (b.low, b.high)]
    return Range(min(corners), max(corners), a.nonzero and b.nonzero)


def _inverse(a: Range) -> Range:
    if a.low < 0 and a.high <= 0:
        return -_inverse(-a)
    if a.low < 0 or a.high == 0:
        return Range(excludes_zero=True)
    low = _ZERO if a.high == math.inf else 1 / a.high
    return Range(low, 1 / a.low if a.low else math.inf, True)


def _maximum(a: Range, b: Range) -> Range:
    nonzero = a.sign > 0 or b.sign > 0 or (a.nonzero and b.nonzero)
    return Range(max(a.low, b.low), max(a.high, b.high), nonzero)


def _magnitude(a: Range) -> Range:
    return Range(max(a.low, -a.high, _ZERO), max(-a.low, a.high), a.nonzero)


def _exp(x: Bound, direction: int) -> Bound:
    """A bound on exp(x), from below if direction is -1 and from above if it is 1."""
    if x == 0:
        return _ONE
    if x > _LARGEST_EXPONENT:
        return math.inf if direction > 0 else _BELOW_LARGEST_EXP
    if x < -_LARGEST_EXPONENT:
        return 1 / _BELOW_LARGEST_EXP if direction > 0 else _ZERO
    return Fraction(math.exp(x) * (1 + direction * 1e-12))


def _power(base: Range, exponent: Range) -> Range:
    power = exponent.constant
    if (value := _exact_power(base.constant, power)) is not None:
        return Range(value, value)
    if power is not None and power.denominator > 1:
        base &= NONNEGATIVE  # Elsewhere it is undecided.
        if base.low > base.high:
            return Range()
    elif power is not None and power % 2 == 0:
        base = _magnitude(base)
    elif power is not None and base.high <= 0 and base.low < 0:
        return -_power(-base, exponent)
    if base.low < 0:
        return Range(excludes_zero=base.nonzero)
    large = base.low >= 1
    small = base.high <= 1
    rises = exponent.low >= 0
    falls = exponent.high <= 0
    low = _ONE if (large and rises) or (small and falls) else _ZERO
    high = _ONE if (large and falls) or (small and rises) else math.inf
    return Range(low, _ZERO if base.high == 0 and exponent.sign > 0 else high, base.nonzero)


def _exact_power(base: Fraction | None, power: Fraction | None) -> Fraction | None:
    """base^power if that is a fraction of modest length. Towers such as 9^9^9 are not."""
    if power == 0:
        return _ONE
    if base is None or power is None or base == 0 or _bits(base) * abs(power) > _MOST_BITS:
        return None
    if power.denominator > 1:
        if base < 0 or power.denominator > _HIGHEST_ROOT or _bits(base) > _MOST_ROOT_BITS:
            return None
        root = Fraction(*(round(n ** (1 / power.denominator)) for n in base.as_integer_ratio()))
        return root**power.numerator if root**power.denominator == base else None
    return base**power.numerator

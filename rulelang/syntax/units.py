"""Dimensions: products of powers of time and of a problem's own, such as size or energy.

One that has only time is just its power, a number, as most problems need no more.
"""

import re
from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from attrs import frozen

from rulelang.io.errors import InputError, quoted

Powers = Iterable[tuple[str, Fraction]]
_FACTOR = re.compile(r"\s*([*/])\s*([^\W\d]\w*|1)(?:\s*\^\s*(-?\d{1,6}(?:\.\d{1,9})?))?\s*")


@frozen
class Compound:
    """As with a power of time, adding two gives the dimension of a product."""

    powers: tuple[tuple[str, Fraction], ...]

    def __add__(self, other: "Dimension | int") -> "Dimension":
        return dimension_of([*self.powers, *powers_of(other)])

    def __mul__(self, exponent: Fraction | int) -> "Dimension":
        return dimension_of((name, power * exponent) for name, power in self.powers)

    def __neg__(self) -> "Dimension":
        return self * -1

    def __sub__(self, other: "Dimension | int") -> "Dimension":
        return self + -other

    def __rsub__(self, other: Fraction | int) -> "Dimension":
        return -self + other

    def __truediv__(self, root: int) -> "Dimension":
        return self * Fraction(1, root)

    __radd__ = __add__


Dimension = Fraction | Compound


def powers_of(dimension: Dimension | int) -> Powers:
    if isinstance(dimension, Compound):
        return dimension.powers
    return [("time", Fraction(dimension))] if dimension else []


def dimension_of(powers: Powers) -> Dimension:
    totals: dict[str, Fraction] = defaultdict(Fraction)
    for name, power in powers:
        totals[name] += power
    kept = {name: power for name, power in totals.items() if power and name not in ("number", "1")}
    if kept.keys() <= {"time"}:
        return kept.get("time", Fraction(0))
    return Compound(tuple(sorted(kept.items())))


def power_of_time(dimension: Dimension | int) -> Fraction | int:
    """0 if it has anything but time."""
    return 0 if isinstance(dimension, Compound) else dimension


def as_dimension(given: Any) -> Dimension | int:
    """From a power of time, or from text such as "size" or "energy / time"."""
    if not isinstance(given, str):
        return given
    if not re.fullmatch(f"(?:{_FACTOR.pattern})+", f"*{given}"):
        raise InputError(f"a dimension is like 'size' or 'energy / time^2', not {quoted(given)}")
    return dimension_of(
        (name, Fraction(power or 1) * (1 if sign == "*" else -1))
        for sign, name, power in _FACTOR.findall(f"*{given}")
    )

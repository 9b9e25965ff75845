"""Exact times. Instances count whole ticks, of which `scale` make one of the user's units."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any

from rulelang.io.errors import quoted

MAX_TIME = 10**12
Exact = int | Fraction
Time = int | float

_DECIMAL = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,3})?")
_LONGEST = 100  # Characters.
_SECONDS_A_DAY = 86_400
_FINEST = 10**9


def exact(value: Any) -> Exact:
    """The number that a value or its text stands for; a ValueError says why there is none.

    A spreadsheet holds 20 minutes as 0.333333333333333 hours, and 0.1 + 0.2 as
    0.30000000000000004. Such values are read as the simple fractions that they were meant to be.
    """
    if type(value) is int:
        return value
    if isinstance(value, Fraction):
        return whole_if_possible(value)
    text = str(value).strip().replace("−", "-")
    if text.isascii() and text.isdigit() and len(text) < _LONGEST:
        return int(text)
    if len(text) >= _LONGEST or not _DECIMAL.fullmatch(text):
        raise ValueError(f"{quoted(value)} is not a number" if text else "it is empty")
    number = Fraction(Decimal(text))
    if _FINEST % number.denominator:
        simple = number.limit_denominator(_SECONDS_A_DAY)
        if abs(simple - number) <= max(abs(number), Fraction(1)) / 10**14:
            number = simple
    return whole_if_possible(number)


def whole_if_possible(number: Fraction) -> Exact:
    return number.numerator if number.denominator == 1 else number


def common_scale(numbers: Iterable[Exact]) -> int:
    return math.lcm(*{number.denominator for number in numbers})


def in_units(ticks: Exact, scale: int) -> Time:
    """Ticks as the user counts: an int if the time is whole."""
    return int(ticks // scale) if ticks % scale == 0 else float(ticks / scale)

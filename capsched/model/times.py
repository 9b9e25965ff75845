"""Exact times. Instances count whole ticks, of which `scale` make one of the user's units."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from rulelang.io.errors import quoted

MAX_TIME = 10**12
Exact = int | Fraction
Time = int | float

_DECIMAL = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,3})?")
_LONGEST = 100  # Characters.
_SECONDS_A_DAY = 86_400
_FINEST = 10**9
_NOISY_DIGITS = 12  # A number with this many is the result of arithmetic, not of typing.
_GRIDS = (1000, 3600, _SECONDS_A_DAY)
_NOISE = Fraction(1, 10_000)  # Of a grid's step.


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
        is_computed = len(Decimal(text).as_tuple().digits) >= _NOISY_DIGITS
        is_near = abs(simple - number) <= max(abs(number), Fraction(1)) / 10**14
        if is_near and (simple or is_computed):  # A tiny number that was typed is not 0.
            number = simple
        elif is_computed:
            number = _without_noise(number)
    return whole_if_possible(number)


def _without_noise(number: Fraction) -> Fraction:
    """The difference of two spreadsheet dates is off in the tenth digit: 1.499999999871943."""
    for grid in _GRIDS:
        steps = round(number * grid)
        if steps and abs(number * grid - steps) <= _NOISE:
            return Fraction(steps, grid)
    return number


def ratio(amount: Exact, by: Exact) -> Exact:
    """An exact quotient, which is quick where it is whole."""
    whole, rest = divmod(amount, by)
    return Fraction(amount, by) if rest else whole


def whole_if_possible(number: Fraction) -> Exact:
    return number.numerator if number.denominator == 1 else number


def common_scale(numbers: Iterable[Exact], limit: int) -> int:
    """The least that makes all whole; or, as soon as that is above the limit, some such number."""
    scale = 1
    for denominator in {number.denominator for number in numbers}:
        scale = math.lcm(scale, denominator)
        if scale > limit:
            break
    return scale


def in_units(ticks: Exact, scale: int) -> Time:
    """Ticks as the user counts: an int if the time is whole."""
    return int(ticks // scale) if ticks % scale == 0 else float(ticks / scale)


def all_in_units(ticks: np.ndarray, scale: int) -> list[Time]:
    return ticks.tolist() if scale == 1 else [in_units(each, scale) for each in ticks.tolist()]

"""exp, log and power in single precision, good to about five digits.

They are for guiding a search, where speed counts and no figure is reported. They leave the same
jobs undecided as the exact ones, but overflow and underflow much sooner.
"""

import math

from rulelang.evaluation.jit import inline
from rulelang.evaluation.simd import Vector, binary_exponent, floor, fma, power_of_two, where

_LN2 = math.log(2)
# From 2^128 on, a result is infinite. Results near the smallest floats are 0, because arithmetic
# on the denormal numbers below those is very slow.
_HIGHEST = 128.0
_LOWEST = -110.0
# A fit of (2^x - 1) / x from 0 to 1, so that exp(0) is exactly 1.
_C1 = 0.69315131
_C2 = 0.24016445
_C3 = 0.05579991
_C4 = 0.00901703
_C5 = 0.00186713


@inline
def exp(x: Vector) -> Vector:
    twos = x * (1 / _LN2)
    twos = where(twos > _HIGHEST, _HIGHEST, twos)
    whole = floor(twos)
    f = twos - whole
    fraction = fma(fma(fma(fma(fma(f, _C5, _C4), f, _C3), f, _C2), f, _C1), f, 1.0)
    return where(twos < _LOWEST, 0.0, fraction * power_of_two(whole))


@inline
def _log_of_size(x: Vector) -> Vector:
    """log |x|, from the series 2 (s + s^3/3 + ...) with s = (m - 1) / (m + 1)."""
    size = abs(x)
    twos = binary_exponent(size * math.sqrt(2))
    m = size * power_of_two(-twos)
    s = (m - 1.0) / (m + 1.0)
    square = s * s
    value = fma(twos, _LN2, s * fma(fma(fma(square, 2 / 7, 2 / 5), square, 2 / 3), square, 2.0))
    return where(
        size == 0.0, -math.inf, where(size < 2.0 ** (_HIGHEST - 2), value, size * math.inf)
    )


@inline
def log(x: Vector) -> Vector:
    return where(x > 0.0, _log_of_size(x), math.nan)


@inline
def power(base: Vector, exponent: Vector) -> Vector:
    half = 0.5 * exponent
    value = where((exponent == 0.0) | (abs(base) == 1.0), 1.0, exp(exponent * _log_of_size(base)))
    value = where((base < 0.0) & (floor(half) != half), -value, value)
    undecided = (base != base) | (exponent != exponent) | ((base == 0.0) & (exponent < 0.0))
    return where(undecided | ((base < 0.0) & (floor(exponent) != exponent)), math.nan, value)

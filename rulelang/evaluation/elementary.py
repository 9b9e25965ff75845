"""Vectorised exp and power that round exactly as the C library does.

Each works in about twice the precision of a float, and so knows when the true value lies so near
the midpoint of two floats that a good library might round it either way. Those lanes, about one
in thirty, and rare arguments are reported as doubtful, and the caller asks the library itself.
The reference builder and exported rules then agree with the kernels to the last bit, ties
included, wherever the library errs by at most 0.511 ulp, as those of Linux do.
"""

import math

from rulelang.evaluation.jit import inline
from rulelang.evaluation.simd import (
    Mask,
    Vector,
    binary_exponent,
    bits,
    floor,
    fma,
    power_of_two,
    spread,
    where,
)

_LN2 = math.log(2)
_LN2_REST = 2.3190468138462996e-17
_LN2_HIGH = round(_LN2 * 2**42) / 2**42  # Short enough that its multiples are exact.
_LN2_LOW = (_LN2 - _LN2_HIGH) + _LN2_REST
_TWO_THIRDS = 2 / 3
_TWO_THIRDS_REST = 3.700743415417188e-17
_ULP = 2.0**-52
_LIBRARY_ERROR = 0.006 * _ULP
_MODERATE = 708.0  # Up to this size of argument, exp gives a normal float,
_SATURATED = 746.0  # and from this on, 0 or infinity.
_SURELY_SATURATED = 750.0  # The same, with room for an estimated logarithm's error.
_TINY = 1e-300
_HUGE = 1e300
_BELOW_ONE = 0.99  # Floats lie twice as far apart from 1 on.
_UNDER_LN2 = 0.69
_EXP_SERIES = tuple(1 / math.factorial(k) for k in range(14, 2, -1))
_LOG_SERIES = tuple(2 / k for k in range(27, 3, -2))


@inline
def _polynomial(coefficients: tuple[float, ...], x: Vector) -> Vector:
    """Horner's rule on the even and odd terms apart, which halves the latency."""
    square = x * x
    odd = spread(coefficients[0], x)
    even = spread(coefficients[1], x)
    for i in range(2, len(coefficients), 2):
        odd = fma(odd, square, coefficients[i])
        even = fma(even, square, coefficients[i + 1])
    return fma(odd, x, even)


@inline
def _moderate_exp(x: Vector, rest: Vector, margin: Vector) -> tuple[Vector, Mask]:
    """exp(x + rest) for |x| <= 708, doubtful within about `margin` of a midpoint."""
    k = floor(fma(x, 1 / _LN2, 0.5))
    r = fma(k, -_LN2, x)
    tail = r * r * r * _polynomial(_EXP_SERIES, r)
    half = 0.5 * r
    linear = 1.0 + r
    high = fma(half, r, linear)
    lost = fma(half, r, linear - high) + ((1.0 - linear) + r)
    low = tail + fma(fma(k, -_LN2_REST, rest), high + tail, lost)
    margin = fma(abs(tail), 3 * _ULP, where(high < _BELOW_ONE, margin, margin + margin))
    above = high + (low + margin)
    below = high + (low - margin)
    return above * power_of_two(k), above > below


@inline
def _exp(x: Vector, rest: Vector, margin: Vector) -> tuple[Vector, Mask]:
    extreme = abs(x) > _MODERATE
    if not bits(extreme):
        return _moderate_exp(x, rest, margin)
    limit = where(x < 0.0, 0.0, x * math.inf)
    borderline = extreme & (abs(x) < _SATURATED)
    if not bits(abs(x) <= _MODERATE):
        return limit, borderline
    value, doubtful = _moderate_exp(x, rest, margin)
    return where(extreme, limit, value), (doubtful & ~extreme) | borderline


@inline
def exp(x: Vector) -> tuple[Vector, Mask]:
    return _exp(x, spread(-0.0, x), spread(_LIBRARY_ERROR, x))


@inline
def log_parts(base: Vector) -> tuple[Vector, Vector]:
    """log(|base|) as a sum of two floats, for a base within 10^±300."""
    x = abs(base)
    k = binary_exponent(x * math.sqrt(2))
    m = x * power_of_two(-k)
    # log(m) = 2 (s + s^3/3 + s^5/5 + ...) with s = (m - 1) / (m + 1).
    above = m - 1.0
    below = m + 1.0
    inverse = 1.0 / below
    s = above * inverse
    s_rest = fma(-s, above, fma(s, -2.0, above)) * inverse
    square = s * s
    cube = square * s
    cube_rest = fma(fma(s, s, -square), s, fma(square, s, -cube))
    slope = 2.0 * fma(square, square, square + 1.0)
    small = fma(s_rest, slope, fma(cube_rest, _TWO_THIRDS, cube * _TWO_THIRDS_REST))

    first = fma(s, 2.0, k * _LN2_HIGH)
    second = fma(cube, _TWO_THIRDS, first)
    lost = fma(s, 2.0, fma(k, _LN2_HIGH, -first)) + fma(cube, _TWO_THIRDS, first - second)
    low = fma(cube * square, _polynomial(_LOG_SERIES, square), fma(k, _LN2_LOW, lost + small))
    high = second + low
    return high, (second - high) + low


@inline
def log_for_power(base: Vector, exponent: Vector) -> tuple[Vector, Vector]:
    """`log_parts`, or a cheap underestimate where no lane's power depends on the difference."""
    size = abs(base)
    estimate = where(size > 2.0, binary_exponent(size) * _LN2, (size - 1.0) * _UNDER_LN2)
    matters = (
        (abs(estimate * exponent) < _SURELY_SATURATED)
        & (size != 1.0)
        & (size != 0.0)
        & (exponent != 0.0)
    )
    if bits(matters & (size < math.inf) & ((base > 0.0) | (floor(exponent) == exponent))):
        return log_parts(base)
    return estimate, spread(0.0, base)


@inline
def _positive_power(exponent: Vector, high: Vector, low: Vector) -> tuple[Vector, Mask]:
    product = exponent * high
    rest = fma(exponent, low, fma(exponent, high, -product))
    # The logarithm's error, ours and the library's, grows with the exponent.
    margin = fma(abs(exponent), 2.0**-65, fma(abs(product), 2.0**-67, _LIBRARY_ERROR))
    return _exp(product, rest, margin)


@inline
def power(base: Vector, exponent: Vector, high: Vector, low: Vector) -> tuple[Vector, Mask]:
    """base^exponent given `log_parts(base)`, and NaN where the rule language has no value."""
    if not bits((base < _TINY) | (base > _HUGE) | (abs(exponent) == math.inf)):
        return _positive_power(exponent, high, low)
    size = abs(base)
    undecided = (base != base) | (exponent != exponent) | ((base == 0.0) & (exponent < 0.0))
    undecided = undecided | ((base < 0.0) & (floor(exponent) != exponent))
    high = where(size == 0.0, -math.inf, where(size == math.inf, math.inf, high))
    value, doubtful = _positive_power(where(undecided, math.nan, exponent), high, low)
    one = ((exponent == 0.0) | (size == 1.0)) & ~undecided
    half = 0.5 * exponent
    value = where(one, 1.0, value)
    value = where((base < 0.0) & (floor(half) != half), -value, value)
    extreme = ((size < _TINY) & (size > 0.0)) | ((size > _HUGE) & (size < math.inf))
    return value, (doubtful | extreme) & ~(undecided | one)

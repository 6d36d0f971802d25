"""Arithmetic in single precision, which passes eight numbers at a time through a vector unit.

Python's own numbers are double, and would make all that they touch so. Hence the constants.
"""

import numpy as np

from clonekit.toolkit.compiled import inlined

Single = np.float32
ZERO, HALF, ONE, TWO, SMALL, LN2 = map(Single, (0, 0.5, 1, 2, 1e-30, np.log(2)))

_ATANH = tuple(Single(2 / n) for n in (1, 3, 5, 7))
_EXP = tuple(Single(1 / n) for n in (2, 6, 24, 120, 720))
_ROUNDER = Single(2**23 + 127)  # adding it leaves a whole number, as an exponent, in the last bits
_RANGE = Single(80)


@inlined
def log_ratio(top: Single, bottom: Single, difference: Single) -> Single:
    """ln(top / bottom), to a millionth of itself if their `difference` is known so well."""
    top, bottom = top + SMALL, bottom + SMALL
    bits = Single(bottom).view(np.int32)
    power = np.int32(np.int32(Single(top).view(np.int32) - bits + (1 << 22)) >> 23)
    near = np.int32(bits + (power << 23)).view(Single)
    u = (top - near if power else difference) / (top + near)
    w, (a, b, c, d) = u * u, _ATANH
    return Single(power) * LN2 + u * (a + w * b + w * w * (c + w * d))


@inlined
def log(value: Single) -> Single:
    """Unlike the C library's, it vectorises."""
    return log_ratio(value, ONE, value - ONE)


@inlined
def exp(value: Single) -> Single:
    """Within +-80; it vectorises too."""
    value = -_RANGE if value < -_RANGE else _RANGE if value > _RANGE else value
    rounded = value * (ONE / LN2) + _ROUNDER
    r, (a, b, c, d, e) = value - (rounded - _ROUNDER) * LN2, _EXP
    series = ONE + r + r * r * (a + r * b + r * r * (c + r * d + r * r * e))
    return series * np.int32((Single(rounded).view(np.int32) & 0xFF) << 23).view(Single)


@inlined
def rough_log(value: float) -> Single:
    """Of a double, from its bits alone; at most 0.06 too low."""
    return Single(np.int32(np.float64(value).view(np.int64) >> 32) / 2**20 - 1023) * LN2

"""The standard normal distribution for compiled loops, with full relative precision in the tails.

Everything rests on Mills' ratio M(x) = N(−x)/φ(x), which neither underflows nor overflows for x ≥ 0. Both it and φ
are plain arithmetic rather than calls to `erfc` and `exp`, so that the compiler can run a loop over several rows at
once. No fast-math is used, so a row gets the same bits wherever it falls in the loop.
"""

import math

import numpy as np

from .arrays import compiled

LOG_SQRT_2PI = 0.9189385332046728
_PEAK_DENSITY = 0.3989422804014327

# (x + 5)·M(x) in rising powers of t = (x − 5)/(x + 5), interpolated at the 24 Chebyshev nodes of [−1, 1] in 50-digit
# arithmetic. The relative error of the interpolant is below 5e-17.
_MILLS_SERIES = (
    1.9280810471531575, -1.66786659518896, 1.2415470615738775, -0.7859110755465564,
    0.4136447157321585, -0.17325473408686237, 0.05212550242204108, -0.007503282824110726,
    -0.001999962068763271, 0.0013658591836822514, -0.00014883252059344195, -0.00012473575030704642,
    4.1812674011026156e-05, 9.975019887056722e-06, -6.940506858753588e-06, -8.364769829555506e-07,
    1.0865133209531299e-06, 9.714014063729512e-08, -1.6895078588786814e-07, -1.7716963082651302e-08,
    2.3233082810126316e-08, 3.314020668482012e-09, -1.9658975117262993e-09, -3.5573872689803867e-10,
)  # fmt: skip
_EXP_SERIES = tuple(1 / math.factorial(power) for power in range(16))

# ln 2 in two parts, the first short enough for its multiples to be exact.
_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
# Adding this rounds a float to a whole number and leaves that number in the lowest bits.
_ROUNDER = 1.5 * 2.0**52


@compiled(forceinline=True)
def _eight_terms(c: tuple[float, ...], t: float) -> float:
    """c[0] + c[1]·t + … + c[7]·t⁷, written out because a loop here would stop the caller's from being vectorised."""
    t2 = t * t
    return (c[0] + c[1] * t) + t2 * ((c[2] + c[3] * t) + t2 * ((c[4] + c[5] * t) + t2 * (c[6] + c[7] * t)))


@compiled(forceinline=True)
def mills_ratio(x: float) -> float:
    """M(x) = N(−x)/φ(x), for x ≥ 0 only."""
    inverse = 1.0 / (x + 5.0)
    t = 1.0 - 10.0 * inverse
    t8 = t**8
    higher = _eight_terms(_MILLS_SERIES[8:16], t) + t8 * _eight_terms(_MILLS_SERIES[16:], t)
    return inverse * (_eight_terms(_MILLS_SERIES[:8], t) + t8 * higher)


@compiled(forceinline=True)
def pdf(x: float) -> float:
    """φ(x) = e^(−x²/2)/√(2π), as 2^k·e^rest with |rest| ≤ ln(2)/2."""
    x = 40.0 if abs(x) > 40.0 else x  # φ(40) is already 0
    # The square of the leading 24 bits is exact. Rounding x² would cost the far tail three digits.
    head = np.float64(np.float32(x))
    exponent = -0.5 * head * head
    rounded = np.float64(exponent * (1.0 / math.log(2.0)) + _ROUNDER)
    k = rounded - _ROUNDER
    rest = (exponent - k * _LN2_HIGH) - k * _LN2_LOW - 0.5 * (x - head) * (x + head)
    # 2^(k + 200), written straight into the exponent's bits. The shift keeps it clear of the subnormal range.
    power = np.int64((rounded.view(np.int64) + (1023 + 200)) << 52).view(np.float64)
    series = _eight_terms(_EXP_SERIES[:8], rest) + rest**8 * _eight_terms(_EXP_SERIES[8:], rest)
    return float(series * (_PEAK_DENSITY * 2.0**-200) * power)


@compiled(forceinline=True)
def cdf(x: float) -> float:
    """N(x). Ask for N(−x) rather than 1 − N(x), which loses the upper tail."""
    tail = pdf(x) * mills_ratio(abs(x))
    return 1.0 - tail if x > 0.0 else tail

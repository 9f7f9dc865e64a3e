"""The Gaussian GARCH(1,1) likelihood and its derivatives, as compiled loops.

    e[t] = r[t] − μ,    h[t] = ω + α·e[t−1]² + β·h[t−1],    cost = ½·Σ (ln h[t] + e[t]²/h[t])

The log-likelihood is −cost − ½·n·ln 2π. Parameters travel as an array θ = (μ, ω, α, β). Before the sample, e² and
h both equal c + k·μ², where `presample` is (c, k).

Recursions cannot use the processor's vector lanes and sums can, so each has loops of its own.
"""

import math

import numpy as np

from ...numerics.arrays import Floats, compiled
from .lanes import add, multiply

MU, OMEGA, ALPHA, BETA = range(4)
Presample = tuple[float, float]


@compiled()
def sum_of_logs(values: Floats) -> float:
    """Σ ln(value) for positive values: add the binary exponents, multiply the mantissas, take one logarithm."""
    total = 0.0
    for first in range(0, values.size, 1000):  # A thousand mantissas, each under 2, cannot overflow.
        block = values[first : first + 1000]
        exponent, mantissa = 0, 1.0
        for t in range(block.size):
            bits = np.float64(block[t]).view(np.int64)
            exponent += (bits >> 52) - 1023
            mantissa = multiply(mantissa, np.int64(bits & (2**52 - 1) | 1023 << 52).view(np.float64))
        total += exponent * math.log(2.0) + math.log(mantissa)
    return total


@compiled()
def cost(returns: Floats, mu: float, variance: Floats) -> float:
    """½·Σ (ln h + e²/h)."""
    squares = 0.0
    for t in range(returns.size):
        squares = add(squares, (returns[t] - mu) ** 2 / variance[t])
    return 0.5 * (sum_of_logs(variance) + squares)


@compiled()
def filter_variance(returns: Floats, theta: Floats, presample: Presample, variance: Floats, slopes: Floats) -> None:
    """Write h[t] into `variance`, and ∂h[t]/∂θ[i] into `slopes[i, t]`."""
    mu, omega, alpha, beta = theta[MU], theta[OMEGA], theta[ALPHA], theta[BETA]
    h = shock = presample[0] + presample[1] * mu * mu
    by_mu = shock_by_mu = 2.0 * presample[1] * mu
    by_omega = by_alpha = by_beta = 0.0
    for t in range(returns.size):
        slopes[MU, t] = by_mu = beta * by_mu + alpha * shock_by_mu
        slopes[OMEGA, t] = by_omega = beta * by_omega + 1.0
        slopes[ALPHA, t] = by_alpha = beta * by_alpha + shock
        slopes[BETA, t] = by_beta = beta * by_beta + h
        variance[t] = h = beta * h + (omega + alpha * shock)
        shock, shock_by_mu = (returns[t] - mu) ** 2, -2.0 * (returns[t] - mu)


@compiled()
def derivatives(
    returns: Floats, theta: Floats, presample: Presample, variance: Floats, slopes: Floats
) -> tuple[Floats, Floats]:
    """The cost's exact gradient and Hessian in θ, from the output of `filter_variance`."""
    mu, alpha, beta = theta[MU], theta[ALPHA], theta[BETA]
    # carried[t] is what a nudge to h[t] costs on that day and all later ones. This one backward recursion stands in
    # for the six forward ones that the second derivatives of h would need.
    carried = np.empty(returns.size + 1)
    for t in range(returns.size):
        carried[t] = 0.5 * (variance[t] - (returns[t] - mu) ** 2) / variance[t] ** 2
    carried[-1] = later = 0.0
    backwards = carried[::-1]
    for t in range(backwards.size):
        backwards[t] = later = beta * later + backwards[t]

    # The letters m, o, a and b stand for μ, ω, α and β. The sums open with the pre-sample variance's share.
    g_m = g_o = g_a = g_b = om = oo = ao = aa = bo = ba = bb = 0.0
    through_presample = 2.0 * presample[1] * carried[0]
    mm, am, bm = (alpha + beta) * through_presample, mu * through_presample, mu * through_presample
    for t in range(returns.size):
        m, o, a, b = slopes[MU, t], slopes[OMEGA, t], slopes[ALPHA, t], slopes[BETA, t]
        e, precision, onward = returns[t] - mu, 1.0 / variance[t], carried[t + 1]
        by_h = (0.5 - 0.5 * e * e * precision) * precision
        by_h_h, by_h_mu = (e * e * precision - 0.5) * precision**2, e * precision**2
        with_m, with_b = by_h_h * m + by_h_mu, by_h_h * b + onward
        g_m = add(g_m, by_h * m - e * precision)
        g_o = add(g_o, by_h * o)
        g_a = add(g_a, by_h * a)
        g_b = add(g_b, by_h * b)
        mm = add(mm, (with_m + by_h_mu) * m + precision + 2.0 * alpha * onward)
        om = add(om, with_m * o)
        am = add(am, with_m * a - 2.0 * e * onward)
        bm = add(bm, with_m * b + onward * m)
        oo = add(oo, by_h_h * o * o)
        ao = add(ao, by_h_h * a * o)
        aa = add(aa, by_h_h * a * a)
        bo = add(bo, with_b * o)
        ba = add(ba, with_b * a)
        bb = add(bb, (with_b + onward) * b)
    hessian = np.array(((mm, om, am, bm), (om, oo, ao, bo), (am, ao, aa, ba), (bm, bo, ba, bb)))
    return np.array((g_m, g_o, g_a, g_b)), hessian


@compiled()
def linear_terms(returns: Floats, beta: float, presample: float, by_omega: Floats, by_alpha: Floats) -> None:
    """With μ = 0 and β fixed, h = c + (ω − (1−β)·c)·by_omega + α·by_alpha, where c is the pre-sample variance."""
    by_omega[0], by_alpha[0] = a, b = 1.0, presample
    # Two days a step: the loop's pace is set by waiting for the step before.
    for pair in range((returns.size - 1) // 2):
        t = 2 * pair
        shock, next_shock = returns[t] ** 2, returns[t + 1] ** 2
        by_omega[t + 1], by_alpha[t + 1] = beta * a + 1.0, beta * b + shock
        by_omega[t + 2] = a = beta**2 * a + (beta + 1.0)
        by_alpha[t + 2] = b = beta**2 * b + (beta * shock + next_shock)
    if returns.size % 2 == 0:
        by_omega[-1], by_alpha[-1] = beta * a + 1.0, beta * b + returns[-2] ** 2


@compiled()
def scoring_sums(
    returns: Floats, variance: Floats, by_omega: Floats, by_alpha: Floats
) -> tuple[float, float, float, float, float]:
    """With μ = 0, twice the score (ω, α) and twice the expected information (ωω, ωα, αα)."""
    score_a = score_b = aa = ab = bb = 0.0
    for t in range(returns.size):
        precision = 1.0 / variance[t]
        a, b, surprise = by_omega[t] * precision, by_alpha[t] * precision, returns[t] ** 2 * precision - 1.0
        score_a = add(score_a, a * surprise)
        score_b = add(score_b, b * surprise)
        aa = add(aa, a * a)
        ab = add(ab, a * b)
        bb = add(bb, b * b)
    return score_a, score_b, aa, ab, bb

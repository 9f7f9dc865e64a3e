"""The GJR-GARCH(1,1) likelihood with Student-t or normal errors, and its derivatives, as compiled loops.

    e[t] = r[t] − μ,    h[t+1] = ω + (fall if e[t] < 0 else rise)·e[t]² + β·h[t]
    cost = Σ (½·ln h + ½·(ν+1)·ln(1 + e²/((ν−2)·h)) − c(ν)),    c(ν) = ln Γ(ν/2 + ½) − ln Γ(ν/2) − ½·ln(ν/2 − 1)

The log-likelihood is −cost − ½·n·ln 2π. Parameters travel as an array θ = (μ, ω, rise, fall, β, tail), where rise = α,
fall = α + γ and tail = 1/ν. A tail of 0 is the normal distribution. Before the sample, e² and h both equal
`presample`, and e is half a rise and half a fall.
"""

import math

from ...numerics.arrays import Floats, compiled
from .garch_likelihood import cost as normal_cost
from .garch_likelihood import sum_of_logs
from .lanes import add

MU, OMEGA, RISE, FALL, BETA, TAIL = range(6)
# A path is an array with a column for each day. Its rows MU to BETA hold ∂h/∂θ, and these follow.
VARIANCE, SURPRISE, BY_H, BY_H_H, BY_H_MU, BY_H_NU, ONWARD = range(5, 12)
PATH_ROWS = 12


@compiled()
def density_constant(nu: float) -> tuple[float, float, float]:
    """c(ν) and its first two derivatives. A difference of two ln Γ would lose the digits that matter at large ν."""
    x, value, slope, bend = 0.5 * nu, 0.0, 0.0, 0.0
    while x < 16.0:  # Γ(x + 1) = x·Γ(x) leads up to where the asymptotic series is exact to rounding.
        value -= math.log(1.0 + 0.5 / x)
        slope += 1.0 / x - 1.0 / (x + 0.5)
        bend += 1.0 / (x + 0.5) ** 2 - 1.0 / x**2
        x += 1.0
    y, room = 1.0 / (x * x), 0.5 * nu - 1.0
    value += 0.5 * math.log(x / room) - (1 / 8 - y * (1 / 192 - y * (1 / 640 - y * 17 / 14336))) / x
    slope += 0.5 / x - 0.5 / room + y * (1 / 8 - y * (1 / 64 - y * (1 / 128 - y * 17 / 2048)))
    bend += 0.5 / room**2 - 0.5 * y - y * (1 / 4 - y * (1 / 16 - y * (3 / 64 - y * 17 / 256))) / x
    return value, 0.5 * slope, 0.25 * bend


@compiled()
def cost(returns: Floats, theta: Floats, presample: float, path: Floats) -> float:
    """The cost at θ. Writes h, its slopes and, with Student-t errors, 1 + e²/((ν−2)·h) into `path`."""
    mu, omega, rise, fall, beta, tail = theta[MU], theta[OMEGA], theta[RISE], theta[FALL], theta[BETA], theta[TAIL]
    h, up, down = presample, 0.5 * presample, 0.5 * presample
    by_mu = by_omega = by_rise = by_fall = by_beta = shock_by_mu = 0.0
    for t in range(returns.size):
        path[MU, t] = by_mu = beta * by_mu + shock_by_mu
        path[OMEGA, t] = by_omega = beta * by_omega + 1.0
        path[RISE, t] = by_rise = beta * by_rise + up
        path[FALL, t] = by_fall = beta * by_fall + down
        path[BETA, t] = by_beta = beta * by_beta + h
        path[VARIANCE, t] = h = beta * h + (omega + rise * up + fall * down)
        e = returns[t] - mu
        gain = 0.5 * (e + abs(e))  # A branch on the sign would be mispredicted every other day.
        loss = e - gain
        up, down, shock_by_mu = gain * gain, loss * loss, -2.0 * (rise * gain + fall * loss)
    variance, surprise = path[VARIANCE], path[SURPRISE]
    if tail == 0.0:
        return normal_cost(returns, mu, variance)
    nu = 1.0 / tail
    for t in range(returns.size):
        surprise[t] = 1.0 + (returns[t] - mu) ** 2 / ((nu - 2.0) * variance[t])
    return 0.5 * (sum_of_logs(variance) + (nu + 1.0) * sum_of_logs(surprise)) - returns.size * density_constant(nu)[0]


@compiled()
def _daily_terms(returns: Floats, theta: Floats, path: Floats) -> None:
    """Write each day's derivatives of its own cost in h, and what a nudge to the next day's h costs from then on."""
    mu, beta, tail = theta[MU], theta[BETA], theta[TAIL]
    variance, by_h, by_h_h, by_h_mu, by_h_nu = path[VARIANCE], path[BY_H], path[BY_H_H], path[BY_H_MU], path[BY_H_NU]
    for t in range(returns.size):
        e, h = returns[t] - mu, variance[t]
        precision, inverse = 1.0 / h, 1.0 / ((1.0 - 2.0 * tail) * h + tail * e * e)
        weight, share = (1.0 + tail) * inverse, tail * inverse * e * e
        by_h[t] = (0.5 - 0.5 * weight * e * e) * precision
        by_h_h[t] = (weight * e * e * (1.0 - 0.5 * share) - 0.5) * precision**2
        by_h_mu[t] = weight * e * (1.0 - share) * precision
        by_h_nu[t] = 0.5 * share * (weight - precision)
    onward, later = path[ONWARD], 0.0
    for t in range(returns.size - 1, -1, -1):
        onward[t] = later
        later = beta * later + by_h[t]


@compiled()
def derivatives(returns: Floats, theta: Floats, path: Floats, gradient: Floats, hessian: Floats) -> None:
    """Write the cost's exact gradient and Hessian in θ, from the `path` that `cost` left. A tail of 0 gets zeros."""
    _daily_terms(returns, theta, path)
    mu, rise, fall, tail, n = theta[MU], theta[RISE], theta[FALL], theta[TAIL], returns.size
    # First what passes through h. Until the last lines, the place of TAIL holds derivatives in ν.
    for i in range(TAIL):
        by_h = with_mu = with_omega = with_rise = with_fall = with_beta = with_nu = direct_mu = direct_beta = 0.0
        for t in range(n):
            slope = path[i, t]
            bent = path[BY_H_H, t] * slope
            by_h = add(by_h, path[BY_H, t] * slope)
            with_mu = add(with_mu, bent * path[MU, t])
            with_omega = add(with_omega, bent * path[OMEGA, t])
            with_rise = add(with_rise, bent * path[RISE, t])
            with_fall = add(with_fall, bent * path[FALL, t])
            with_beta = add(with_beta, bent * path[BETA, t])
            with_nu = add(with_nu, path[BY_H_NU, t] * slope)
            direct_mu = add(direct_mu, path[BY_H_MU, t] * slope)
            direct_beta = add(direct_beta, path[ONWARD, t] * slope)
        # Each row takes half of what is symmetric already, since the matrix is then added to its transpose.
        gradient[i], hessian[i, TAIL], hessian[TAIL, i] = by_h, with_nu, 0.0
        hessian[i, MU], hessian[i, BETA] = 0.5 * with_mu + direct_mu, 0.5 * with_beta + direct_beta
        hessian[i, OMEGA], hessian[i, RISE], hessian[i, FALL] = 0.5 * with_omega, 0.5 * with_rise, 0.5 * with_fall

    by_mu = mu_mu = mu_rise = mu_fall = mu_nu = weighted = shares = bent_shares = 0.0
    for t in range(n):
        e, h, onward = returns[t] - mu, path[VARIANCE, t], path[ONWARD, t]
        inverse = 1.0 / ((1.0 - 2.0 * tail) * h + tail * e * e)
        weight, share, gain = (1.0 + tail) * inverse, tail * inverse * e * e, 0.5 * (e + abs(e))
        by_mu = add(by_mu, -weight * e)
        mu_mu = add(mu_mu, weight * (0.5 - share) + onward * (fall if e < 0.0 else rise))
        mu_rise = add(mu_rise, -2.0 * onward * gain)
        mu_fall = add(mu_fall, -2.0 * onward * (e - gain))
        mu_nu = add(mu_nu, tail * inverse * e * (weight * h - 1.0))
        weighted = add(weighted, weight * e * e)
        shares = add(shares, share)
        bent_shares = add(bent_shares, share * weight * h)
    gradient[MU] += by_mu
    hessian[MU, MU] += mu_mu
    hessian[MU, RISE] += mu_rise
    hessian[MU, FALL] += mu_fall
    hessian[MU, TAIL] += mu_nu
    gradient[TAIL] = hessian[TAIL, TAIL] = 0.0
    for i in range(6):
        for j in range(i + 1):
            hessian[i, j] = hessian[j, i] = hessian[i, j] + hessian[j, i]
    if tail > 0.0:
        nu = 1.0 / tail
        _, slope, bend = density_constant(nu)
        by_nu = 0.5 * (sum_of_logs(path[SURPRISE]) - weighted / (nu - 2.0)) - n * slope
        nu_nu = (0.5 * (bent_shares + weighted / (nu - 2.0)) - shares) / (nu - 2.0) - n * bend
        for i in range(TAIL):
            hessian[i, TAIL] = hessian[TAIL, i] = -nu * nu * hessian[i, TAIL]
        gradient[TAIL], hessian[TAIL, TAIL] = -nu * nu * by_nu, nu**3 * (nu * nu_nu + 2.0 * by_nu)

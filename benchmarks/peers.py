"""What Underkeel is measured against: the plain ways in which an analyst would do the same."""

import time
import warnings
from collections.abc import Callable
from math import erf, exp, log, sqrt

import numpy as np
from arch import arch_model
from scipy.optimize import fsolve
from scipy.stats import norm

from underkeel.engine.numerics.arrays import Floats

from .simulated import DAYS_A_YEAR, calendar, firms, quarters

EMPTY_FLOW = """
import duckdb, great_expectations, numba, pandas, pyarrow
from prefect import flow

flow(lambda: None, name="empty")()
"""


def by_erf(x: float) -> float:
    return 0.5 * (1 + erf(x / sqrt(2)))


def solve_with_fsolve(
    equity: float, equity_vol: float, barrier: float, rate: float, normal: Callable[[float], float] = norm.cdf
) -> tuple[float, float]:
    """`normal` is scipy.stats' distribution function as scripts usually have it, or the far quicker `by_erf`."""

    def residuals(guess: Floats) -> list[float]:
        assets, vol = abs(guess[0]) * equity, abs(guess[1])
        d1 = (log(assets / barrier) + rate + vol * vol / 2) / vol
        delta = normal(d1)
        value = assets * delta - barrier * exp(-rate) * normal(d1 - vol)
        return [value / equity - 1, delta * vol * assets / equity - equity_vol]

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        assets, vol = fsolve(residuals, [1 + barrier / equity, equity_vol * equity / (equity + barrier)])
    return abs(assets) * equity, abs(vol)


def analysts_seconds_per_day(years: int, normal: Callable[[float], float] = norm.cdf, sample: int = 2) -> float:
    """A monthly `arch` fit, the daily filter and a daily `fsolve`, with no input, output, spreads or CDS."""
    market, days = next(firms(sample, years)), calendar(years)[:-1]
    months = days.astype("datetime64[M]")
    report = np.searchsorted(quarters(years) + 90, days, side="right") - 1
    arch_model(np.random.default_rng(0).standard_normal(300)).fit(disp="off")
    started = time.perf_counter()
    for close, short, long in zip(market.close, market.short_term_debt, market.long_term_debt, strict=True):
        returns = 100 * np.append(np.nan, np.diff(np.log(close)))
        fitted = None
        for day in range(60, len(days)):
            if months[day] != months[day - 1] and day > 250:
                window = returns[max(1, day - 750) : day]
                fitted = arch_model(window, rescale=False).fit(disp="off", show_warning=False)
                mu, omega, alpha, beta = fitted.params
                variance = omega + alpha * fitted.resid[-1] ** 2 + beta * fitted.conditional_volatility[-1] ** 2
            if fitted:
                variance = omega + alpha * (returns[day] - mu) ** 2 + beta * variance
            else:
                variance = returns[max(1, day - DAYS_A_YEAR) : day + 1].var()
            barrier = short[report[day]] + 0.5 * long[report[day]]
            solve_with_fsolve(close[day] * market.shares, sqrt(variance * DAYS_A_YEAR) / 100, barrier, 0.02, normal)
    return (time.perf_counter() - started) / (sample * len(days))

"""The compiled loops, each beside its peers, on one core."""

import math
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from arch import arch_model
from arch.data import nasdaq, sp500, wti
from arch.univariate.base import ARCHModelResult

from underkeel.engine import merton
from underkeel.engine.numerics.arrays import Floats
from underkeel.engine.volatility import garch, gjr

from .peers import by_erf, solve_with_fsolve

WINDOW = 750
MAX_OTHER_WINDOWS = 700  # arch takes 30 to 50 ms for each fit of the other models.


def seconds_of(work: Callable[[], object], repeats: int = 3) -> float:
    """The best of a few, of which the first may compile."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def merton_solve() -> None:
    from merton import batch_fit

    random, size, sample = np.random.default_rng(1), 1_000_000, 500
    distressed = random.random(size) < 0.2
    equity = np.where(distressed, 10 ** random.uniform(-3, -1, size), 10 ** random.uniform(-1, 1, size)) * 1e9
    vol = np.where(distressed, random.uniform(0.8, 2.5, size), random.uniform(0.15, 0.8, size))
    frame = pd.DataFrame({"equity": equity, "equity_vol": vol, "debt_short": 1e9, "debt_long": 0.0, "rf": 0.03})[
        :sample
    ]
    rows = list(zip(equity[:sample].tolist(), vol[:sample].tolist(), strict=True))

    ours = size / seconds_of(lambda: merton.solve(equity, vol, 1e9, 0.03, 1))
    unsolved = np.isnan(merton.solve(equity, vol, 1e9, 0.03, 1).asset_value).sum()
    print(f"Merton solve: {ours:,.0f} a second on {size:,} rows, a fifth of them distressed; {unsolved} unsolved")
    for name, work in {
        "merton.batch_fit": lambda: batch_fit(frame, dispatch="sequential", on_error="skip"),
        "fsolve with scipy.stats": lambda: [solve_with_fsolve(*row, 1e9, 0.03) for row in rows],
        "fsolve with math.erf": lambda: [solve_with_fsolve(*row, 1e9, 0.03, by_erf) for row in rows],
    }.items():
        theirs = sample / seconds_of(work, 2)
        print(f"  {name}: {theirs:,.0f} a second. Ratio {ours / theirs:,.0f} (target 1,000)")


def _real_returns(prices_file: Path | None) -> list[Floats]:
    closes = [sp500.load()["Adj Close"], nasdaq.load()["Adj Close"], wti.load().iloc[:, 0].dropna()]
    if prices_file:
        prices = pd.read_csv(prices_file).query("close > 0")
        closes += [each.adj_close.fillna(each.close) for _, each in prices.groupby("entity_id")]
    return [np.diff(np.log(each.to_numpy())) for each in closes]


def garch_fits(prices_file: Path | None) -> None:
    series = _real_returns(prices_file)
    windows = [each[stop - WINDOW : stop] for each in series for stop in range(WINDOW, len(each), 21)]
    windows = [each / each.std() for each in windows]
    print(f"Volatility fits on windows of {WINDOW} returns from {len(series)} real series")
    _beside_arch(windows, "garch", "normal", target=60, matching=0.998)
    sample = windows[:: math.ceil(len(windows) / MAX_OTHER_WINDOWS)]
    for method, errors in (("gjr", "normal"), ("garch", "student_t"), ("gjr", "student_t")):
        _beside_arch(sample, method, errors, target=30, matching=0.995)


def _beside_arch(windows: list[Floats], method: str, errors: str, target: int, matching: float) -> None:
    joined, start = np.concatenate(windows), np.arange(len(windows)) * WINDOW

    def fit_ours() -> np.ndarray:
        if (method, errors) == ("garch", "normal"):
            return garch.fit_windows(joined, start, start + WINDOW)
        return gjr.fit_windows(joined, start, start + WINDOW, method, errors)

    def fit_theirs(window: Floats) -> ARCHModelResult:
        model = arch_model(
            window, o=int(method == "gjr"), dist="t" if errors == "student_t" else "normal", rescale=False
        )
        return model.fit(disp="off", show_warning=False)

    ours = seconds_of(fit_ours) / len(windows)
    fit_theirs(windows[0])
    started = time.perf_counter()
    fits = [fit_theirs(each) for each in windows]
    theirs = (time.perf_counter() - started) / len(windows)
    found = fit_ours()
    pairs = zip(fits, found["log_likelihood"], strict=True)
    misses = [fit.params for fit, likelihood in pairs if not likelihood >= fit.loglikelihood - 0.01]
    overstepped = sum(each["alpha[1]"] + each.get("gamma[1]", 0) / 2 + each["beta[1]"] > 1 for each in misses)
    name = ("Student-t " if errors == "student_t" else "") + method.upper()
    print(f"{name} fit: {ours * 1e3:.3f} ms on {len(windows):,} windows, {found['by_arch'].sum()} taken over by arch")
    print(f"  arch: {theirs * 1e3:.1f} ms. Ratio {theirs / ours:.0f} (target {target})")
    share = 1 - len(misses) / len(fits)
    print(f"  Log-likelihood no more than 0.01 below arch's: {share:.2%} (target {matching:.1%})")
    if misses:
        print(f"  In {overstepped} of the other {len(misses)}, arch has stepped past its own bound of persistence <= 1")

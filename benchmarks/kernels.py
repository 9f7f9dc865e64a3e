"""The two compiled loops, each beside its peers, on one core."""

import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from arch import arch_model
from arch.data import nasdaq, sp500, wti

from underkeel.engine import merton
from underkeel.engine.arrays import Floats
from underkeel.engine.volatility import garch

from .peers import by_erf, solve_with_fsolve

WINDOW = 750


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
    joined, start = np.concatenate(windows), np.arange(len(windows)) * WINDOW
    ours = seconds_of(lambda: garch.fit_windows(joined, start, start + WINDOW)) / len(windows)

    arch_model(windows[0]).fit(disp="off")
    started = time.perf_counter()
    fits = [arch_model(each, rescale=False).fit(disp="off", show_warning=False) for each in windows]
    theirs = (time.perf_counter() - started) / len(windows)
    likelihoods = garch.fit_windows(joined, start, start + WINDOW)["log_likelihood"]
    misses = [fit for fit, ours in zip(fits, likelihoods, strict=True) if not ours >= fit.loglikelihood - 0.01]
    overstepped = sum(fit.params["alpha[1]"] + fit.params["beta[1]"] > 1 for fit in misses)
    print(f"GARCH fit: {ours * 1e3:.3f} ms on {len(windows):,} windows of {len(series)} real series")
    print(f"  arch: {theirs * 1e3:.1f} ms. Ratio {theirs / ours:.0f} (target 60)")
    print(f"  Log-likelihood no more than 0.01 below arch's: {1 - len(misses) / len(fits):.2%} (target 99.8%)")
    print(f"  In {overstepped} of the other {len(misses)}, arch has stepped past its own bound of alpha + beta <= 1")

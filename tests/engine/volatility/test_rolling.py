from functools import partialmethod
from itertools import product

import numpy as np
import pandas as pd
import pytest
from arch.univariate.base import ARCHModel
from numpy.testing import assert_allclose, assert_array_equal

from tests.support.data import real_data, reference
from underkeel.engine.volatility import garch
from underkeel.engine.volatility.rolling import VolatilitySpec, estimate

GARCH, HISTORICAL = VolatilitySpec(), VolatilitySpec("historical")


def run(returns, spec=GARCH, on=None):
    """Estimate one dated series, on every day or on one."""
    day = returns.index.to_numpy().astype("datetime64[D]").astype(np.int32)
    due = np.ones(day.size, bool) if on is None else returns.index == on
    return estimate(returns.to_numpy(), day, np.zeros(day.size, int), due, spec)


def dated(values):
    return pd.Series([np.nan, *values], pd.bdate_range("1969-01-01", periods=len(values) + 1))


def window_before(returns, date, size=750):
    return returns[returns.index < date[:8] + "01"].dropna().iloc[-size:]


@pytest.mark.parametrize("date", ["2000-06-30", "2008-10-01", "2008-10-15", "2017-03-31"])
@pytest.mark.parametrize("spec", [GARCH, VolatilitySpec(horizon_years=5, window=500, trading_days=260)])
def test_garch_is_the_average_of_daily_forecasts_from_the_fit_of_arch(sp500_returns, arch_fit, date, spec):
    window = window_before(sp500_returns, date, spec.window)
    mu, omega, alpha, beta, _ = arch_fit(window.to_numpy())
    h = omega + (alpha + beta) * np.average((window - window.mean())[:75] ** 2, weights=0.94 ** np.arange(75))
    for value in sp500_returns[window.index[0] : date]:
        h = omega + alpha * (value - mu) ** 2 + beta * h
    v, ahead = window.var(ddof=0), np.arange(spec.trading_days * spec.horizon_years)
    forecasts = v + min(alpha + beta, 0.99) ** ahead * (h - v)
    result = run(sp500_returns, spec, on=date)
    assert result.volatility[0] == pytest.approx(np.sqrt(spec.trading_days * forecasts.mean()), rel=3e-4)
    assert (result.method.texts(), result.status.texts(), result.gaps.texts()) == (["garch"], ["ok"], ["ok"])


@pytest.mark.parametrize("days", [252, 260])
def test_historical_is_the_rolling_standard_deviation(sp500_returns, days):
    result = run(sp500_returns, VolatilitySpec("historical", trading_days=days))
    assert_allclose(result.volatility, sp500_returns.rolling(days, min_periods=60).std() * np.sqrt(days), rtol=1e-10)
    assert not result.status.present.any()


def test_the_reference_panel(arch_fit):
    prices = pd.read_csv(real_data("real/data/prices.csv"), index_col="date", parse_dates=True).query("close > 0")
    for row in reference("real_panel").itertuples():
        firm = prices[prices.entity_id == row.entity_id]
        from_close = np.log(firm.close * firm.split_ratio.fillna(1) / firm.close.shift())
        returns = np.log(firm.adj_close).diff().fillna(from_close)
        if run(returns, on=row.date).volatility[0] != pytest.approx(row.equity_vol, rel=0.02):
            window = window_before(returns, row.date).to_numpy()
            assert garch.fit(window).log_likelihood > arch_fit(window)[-1] + 0.01, row


def test_a_young_series_goes_from_a_gap_to_historical_to_garch():
    returns = dated(np.random.default_rng(0).normal(0, 0.01, 300))
    result = run(returns)
    first_fit = returns.index.get_loc("1970-01-01")  # December opens with 237 returns, January with 260.
    assert result.method.texts("") == [""] * 60 + ["historical"] * (first_fit - 60) + ["garch"] * (301 - first_fit)
    assert_array_equal(result.volatility[:first_fit], run(returns, HISTORICAL).volatility[:first_fit])
    assert_array_equal(result.gaps.present, np.isnan(result.volatility))
    assert_array_equal(np.flatnonzero(result.status.present), np.arange(60, first_fit))
    assert "fewer than 60 returns" in result.gaps.texts()[59]
    assert result.status.texts()[60] == "historical volatility: under 250 returns before this month"


@pytest.mark.parametrize("spec", [GARCH, HISTORICAL])
def test_a_price_has_no_volatility_until_it_moves(spec):
    result = run(dated([0.0] * 300 + [0.02]), spec)
    assert np.isnan(result.volatility[:-1]).all()
    assert all("has not moved" in text for text in result.gaps.texts()[60:-1])
    assert result.volatility[-1] == pytest.approx(0.02)
    assert result.method.texts("") == [""] * 301 + ["historical"]


def test_arch_takes_over_and_then_historical(sp500_returns, monkeypatch):
    ours = run(sp500_returns, on="2008-10-15")
    monkeypatch.setattr(garch, "MAX_STEPS", 1)
    result = run(sp500_returns, on="2008-10-15")
    assert (result.method.texts(), result.status.texts()) == (["garch"], ["GARCH fit taken over by arch"])
    assert_allclose(result.volatility, ours.volatility, rtol=1e-3)

    monkeypatch.setattr(ARCHModel, "fit", partialmethod(ARCHModel.fit, options={"maxiter": 1}))
    result = run(sp500_returns, on="2008-10-15")
    assert result.method.texts() == ["historical"]
    assert result.status.texts() == ["historical volatility: the GARCH fit did not converge"]
    assert result.volatility[0] == pytest.approx(sp500_returns[:"2008-10-15"].iloc[-252:].std() * np.sqrt(252))


def contents(result, rows):
    """Everything said about some of the due rows, in a form that compares to the bit."""
    chosen = np.isin(result.fits.row, rows)
    fits = {
        name: column[chosen].tobytes() if isinstance(column, np.ndarray) else column.take(chosen).texts()
        for name, column in result.fits.columns.items()
    }
    notes = [each.take(rows).texts() for each in (result.method, result.status, result.gaps)]
    return result.volatility[rows].tobytes(), notes, np.searchsorted(rows, result.fits.row[chosen]).tolist(), fits


COMPILED = [
    GARCH,
    HISTORICAL,
    VolatilitySpec(window=251, forecast="fitted"),
    VolatilitySpec("ewma"),
    VolatilitySpec("egarch", window=250),
    VolatilitySpec("egarch", forecast="fitted"),
    VolatilitySpec(smoothing="one_sided"),
    VolatilitySpec("ewma", smoothing="one_sided"),
]
COMPILED += [VolatilitySpec("gjr"), *(VolatilitySpec(method, errors="student_t") for method in ("garch", "gjr"))]
BY_ARCH = [VolatilitySpec("egarch", window=250, errors="student_t")]


@pytest.mark.parametrize(("spec", "seed"), [*product(COMPILED, range(5)), *product(BY_ARCH, [0])])
def test_a_value_and_its_fit_are_the_same_to_the_bit_however_the_work_is_cut(spec, seed):
    rng = np.random.default_rng(seed)
    sizes = [rng.integers(1, 400), 400 if spec in BY_ARCH else 1000, rng.integers(1, 400)]
    series = np.repeat([3, 7, 8], sizes)
    # Rows on every calendar day, on both sides of 1970, leave the lookback no slack.
    day = np.concatenate([np.arange(size) - rng.integers(1200) for size in sizes])
    returns = 0.01 * rng.standard_t(4, day.size) * np.exp(np.sin(day / 40))
    returns[np.diff(series, prepend=0) != 0] = np.nan
    whole = estimate(returns, day, series, np.ones(day.size, bool), spec)
    assert spec.method in whole.method.texts()

    def assert_same(part, rows):
        assert contents(part, np.arange(rows.size)) == contents(whole, rows)

    day_of_month, middle = pd.to_datetime(day, unit="D").day, np.flatnonzero(series == 7)
    starts, ends = middle[day_of_month[middle] == 1], middle[day_of_month[middle] == 31]
    due = rng.random(day.size) < 0.02
    due[starts[-2]] = True
    assert_same(estimate(returns, day, series, due, spec), np.flatnonzero(due))
    for row in [*starts[-2:], *ends[-2:], *rng.choice(middle, 3)]:
        kept = np.arange(max(sizes[0], row - (spec.lookback_rows or row)), row + 1)
        alone = np.append(np.nan, returns[kept[1:]])
        assert_same(estimate(alone, day[kept], series[kept], kept == row, spec), np.array([row]))


@pytest.mark.parametrize("spec", [*COMPILED, *BY_ARCH, VolatilitySpec(smoothing="two_sided")])
@pytest.mark.parametrize("size", [0, 5])
def test_nothing_due(spec, size):
    result = estimate(np.zeros(size), np.arange(size), np.zeros(size, int), np.zeros(size, bool), spec)
    assert result.volatility.size == result.method.present.size == result.status.present.size == 0


@pytest.mark.parametrize(
    "setting",
    [
        {"method": "vix"},
        {"horizon_years": 0},
        {"window": 249},
        {"trading_days": 12},
        {"errors": "t"},
        {"forecast": "x"},
        {"smoothing": "hp"},
        {"smoothing_lambda": 0},
    ],
)
def test_a_bad_setting_is_named(setting):
    with pytest.raises(ValueError, match=next(iter(setting))):
        VolatilitySpec(**setting)

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.data import real_data
from underkeel.engine.volatility import garch


def test_the_benchmark_of_fiorentini_calzolari_and_panattoni():
    fit = garch.fit(pd.read_csv(real_data("dem2gbp.csv")).iloc[:, 0], presample="mean_square")
    assert fit.converged
    published = (-0.00619041, 0.0107613, 0.153134, 0.805974)
    assert (fit.mu, fit.omega, fit.alpha, fit.beta) == pytest.approx(published, rel=1e-5)
    assert fit.log_likelihood == pytest.approx(-1106.608, abs=5e-4)


@pytest.mark.parametrize("start", range(1, 4200, 600))
def test_estimates_are_those_of_arch(sp500_returns, arch_fit, start):
    window = sp500_returns.to_numpy()[start : start + 750]
    fit, (*parameters, log_likelihood) = garch.fit(window), arch_fit(window)
    assert fit.converged and not fit.by_arch
    assert (fit.mu, fit.omega, fit.alpha, fit.beta) == pytest.approx(parameters, rel=5e-3)
    assert fit.log_likelihood == pytest.approx(log_likelihood, abs=1e-4)


def test_no_worse_than_arch_among_bad_ticks_and_stale_prices(arch_fit):
    prices = pd.read_parquet(real_data("us2016/data/prices.parquet")).sort_values("date")
    series = [np.diff(np.log(closes.to_numpy())) for _, closes in prices.groupby("entity_id")["adj_close"]]
    series = [returns for returns in series if returns.size >= 250 and returns.std() > 0]
    wildest = sorted(series, key=lambda returns: np.abs(returns).max() / returns.std())[-10:]
    stalest = sorted(series, key=lambda returns: np.mean(returns == 0))[-10:]
    for returns in wildest + stalest:
        fit = garch.fit(returns)
        assert fit.converged and not fit.by_arch
        assert fit.log_likelihood > arch_fit(returns)[-1] - 0.01


@given(seed=st.integers(0, 10**6), tails=st.floats(1.5, 30), stale=st.floats(0, 0.9), unit=st.floats(1e-4, 1e3))
def test_a_fit_is_feasible_free_of_units_and_beats_a_constant_variance(seed, tails, stale, unit):
    rng = np.random.default_rng(seed)
    returns = rng.standard_t(tails, 400) * (rng.random(400) > stale)
    fit = garch.fit(returns)
    assert fit.converged
    assert fit.omega > 0 and fit.alpha >= 0 and fit.beta >= 0 and fit.alpha + fit.beta <= 1 + 1e-12
    assert fit.log_likelihood >= -200 * (np.log(2 * np.pi * returns.var()) + 1) - 1e-6
    assert garch.fit(unit * returns).log_likelihood + 400 * np.log(unit) == pytest.approx(fit.log_likelihood, abs=1e-3)


def test_arch_silently_takes_over_an_unfinished_fit(sp500_returns, monkeypatch, capfd, recwarn):
    window = sp500_returns["2006":"2008"]
    ours = garch.fit(window)
    monkeypatch.setattr(garch, "MAX_STEPS", 1)
    theirs = garch.fit(window)
    assert theirs.converged and theirs.by_arch
    for name in ("mu", "omega", "alpha", "beta", "presample"):
        assert getattr(theirs, name) == pytest.approx(getattr(ours, name), rel=5e-3)
    assert theirs.log_likelihood == pytest.approx(ours.log_likelihood, abs=1e-4)
    assert capfd.readouterr() == ("", "") and not recwarn


def test_constant_returns_have_no_fit():
    fit = garch.fit(np.full(300, 0.01))
    assert not fit.converged and np.isnan(fit.alpha)


@pytest.mark.parametrize(
    ("returns", "message"),
    [([], "at least 5"), (np.ones((9, 2)), "one series"), ([1, 2, np.nan, 4, 5], r"returns\[2]")],
)
def test_unusable_returns_are_refused(returns, message):
    with pytest.raises(ValueError, match=message):
        garch.fit(returns)

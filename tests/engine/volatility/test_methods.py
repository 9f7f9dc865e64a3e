"""Each method, forecast and fit report against arch, statsmodels, SciPy or a plain twin."""

import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from statsmodels.stats.diagnostic import acorr_ljungbox, het_arch
from statsmodels.tsa.filters.hp_filter import hpfilter

from underkeel.engine.known.notes import LOOK_AHEAD
from underkeel.engine.volatility import egarch, filtering, garch, smoothing
from underkeel.engine.volatility.records import FITS
from underkeel.engine.volatility.rolling import VolatilitySpec, estimate

ARCH_MODELS = {"garch": {}, "gjr": {"o": 1}, "egarch": {"mean": "AR", "lags": 1, "vol": "EGARCH", "o": 1}}
DATE = "2010-06-01"


def run(returns, first=None, last=None, **settings):
    day = returns.index.to_numpy().astype("datetime64[D]").astype(np.int32)
    due = returns.index.isin(returns[first : last or first].index)
    return estimate(returns.to_numpy(), day, 0 * day, due, VolatilitySpec(**settings))


def record(**numbers):
    fits = np.zeros(1, FITS)
    for name, value in {"converged": True, "variance": 1.0, "presample": 1.0, **numbers}.items():
        fits[name] = value
    return fits


@pytest.mark.filterwarnings("ignore:acorr_lm:FutureWarning")
@pytest.mark.parametrize("errors", ["normal", "student_t"])
@pytest.mark.parametrize("method", ARCH_MODELS)
def test_a_fit_its_diagnostics_and_its_next_day_are_those_of_arch(sp500_returns, method, errors):
    percent = 100 * sp500_returns[:DATE].to_numpy()[-751:]
    options = {"dist": "t" if errors == "student_t" else "normal", **ARCH_MODELS[method]}
    theirs = arch_model(percent[:-1], **options).fit(disp="off")
    result = run(sp500_returns, DATE, method=method, errors=errors, forecast="next_day")
    columns = dict(result.fits.columns)
    assert [columns.pop(name).texts() for name in ("method", "errors", "status")] == [[method], [errors], ["ok"]]
    ours = {name: values.item() for name, values in columns.items()}

    p, shift = theirs.params, theirs.nobs * np.log(100)
    alpha, gamma, beta = p["alpha[1]"], p.get("gamma[1]", np.nan), p["beta[1]"]
    in_logs = method == "egarch"
    omega = p["omega"] - alpha * np.sqrt(2 / np.pi) - (1 - beta) * np.log(1e4) if in_logs else p["omega"] / 1e4
    expected = {
        "mu": pytest.approx(p.iloc[0] / 100, abs=1e-5),
        "ar1": pytest.approx(p.get("y[1]", np.nan), abs=2e-3, nan_ok=True),
        "omega": pytest.approx(omega, rel=0.01),
        "alpha": pytest.approx(alpha, abs=1e-3),
        "gamma": pytest.approx(gamma, abs=1e-3, nan_ok=True),
        "beta": pytest.approx(beta, abs=1e-3),
        "degrees_of_freedom": pytest.approx(p.get("nu", np.nan), rel=0.01, nan_ok=True),
        "persistence": pytest.approx(beta if in_logs else alpha + np.nan_to_num(gamma) / 2 + beta, abs=1e-3),
        "observations": theirs.nobs,
        "log_likelihood": pytest.approx(theirs.loglikelihood + shift, abs=0.01),
        "aic": pytest.approx(theirs.aic - 2 * shift, abs=0.02),
        "bic": pytest.approx(theirs.bic - 2 * shift, abs=0.02),
    }
    assert {name: ours[name] for name in expected} == expected

    # The rest is compared at our own estimates, so that the optimisers' tolerances do not enter.
    omega = ours["omega"] * 1e4
    if in_logs:
        omega = ours["omega"] + ours["alpha"] * np.sqrt(2 / np.pi) + (1 - ours["beta"]) * np.log(1e4)
    fixed = np.array([100 * ours["mu"], ours["ar1"], omega, *(ours[name] for name in list(expected)[3:7])])
    fixed = fixed[~np.isnan(fixed)]
    z = arch_model(percent[:-1], **options).fix(fixed).std_resid[int(in_logs) :]
    for name, value in {
        "ljung_box_p": acorr_ljungbox(z, [10])["lb_pvalue"].item(),
        "ljung_box_squared_p": acorr_ljungbox(z**2, [10])["lb_pvalue"].item(),
        "arch_lm_p": het_arch(z, nlags=5)[1],
        "jarque_bera_p": stats.jarque_bera(z).pvalue,
    }.items():
        assert ours.pop(name) == pytest.approx(value, rel=1e-7, abs=0), name
    assert set(ours) == set(expected)
    tomorrow = arch_model(percent, **options).fix(fixed).forecast().variance.iloc[-1, 0]
    assert result.volatility[0] == pytest.approx(np.sqrt(252 * tomorrow) / 100, rel=1e-6)


@pytest.mark.parametrize("method", ["garch", "gjr"])
def test_the_fitted_forecast_is_the_mean_of_those_of_arch(sp500_returns, method):
    model = arch_model(100 * sp500_returns[:DATE].to_numpy()[-751:], **ARCH_MODELS[method])
    path = model.fit(last_obs=750, disp="off").forecast(horizon=252).variance.iloc[-1]
    result = run(sp500_returns, DATE, method=method, forecast="fitted")
    assert result.volatility[0] == pytest.approx(np.sqrt(path.sum()) / 100, rel=3e-3)


def forecast_of(fits, rule):
    returns, one = np.random.default_rng(0).normal(size=301), np.ones(1, np.int64)
    return filtering.forecast(returns, 300 * one, one, 0 * one, 300 * one, fits, rule, 252.0)[0][0]


@pytest.mark.parametrize("p", [0.1, 0.999, 1 - 1e-6, 1 - 1e-7, 1.0, 1 + 1e-9])
def test_the_fitted_forecast_passes_smoothly_through_a_persistence_of_one(p):
    fits = record(omega=max(1 - p, 0.01), alpha=0.1, beta=p - 0.1)
    path = [forecast_of(fits, 1)]
    for _ in range(251):
        path.append(fits["omega"][0] + p * path[-1])
    assert forecast_of(fits, 2) == pytest.approx(np.mean(path), rel=1e-9)


@pytest.mark.parametrize("nu", [0, 5])
def test_egarch_forecasts(nu):
    fits = record(exponential=True, omega=-0.07, alpha=0.1, beta=0.95, degrees_of_freedom=nu)
    h, decay = forecast_of(fits, 1), 0.95 ** np.arange(252)
    assert forecast_of(fits, 0) == pytest.approx(np.mean(1 + decay * (h - 1)))
    z = stats.t(nu, scale=np.sqrt(1 - 2 / nu)) if nu else stats.norm()
    level = (-0.07 + 0.1 * z.expect(abs)) / 0.05
    assert forecast_of(fits, 2) == pytest.approx(np.exp(level + decay * (np.log(h) - level)).mean())


def test_the_published_asymmetry_of_egarch():
    found = record(exponential=True, omega=-0.3, alpha=0.215024, gamma=-0.040365, beta=0.98)[0]
    sigma = np.sqrt(filtering.variance_path(np.zeros(1), found)[-1])
    down, up = (filtering.variance_path(np.array([0, shock * sigma]), found)[-1] for shock in (-2, 2))
    assert down / up == pytest.approx(1.175225, abs=1e-6)


def test_the_egarch_cost_and_gradient_match_a_plain_twin():
    returns, theta = np.random.default_rng(1).normal(size=200), np.array([0.1, -0.2, 0.02, 0.15, -0.07, 0.9])

    def plain(at):
        mu, ar1, omega, alpha, gamma, beta = at
        log_h, total = omega + beta * np.log(1.3), 0.0
        for e in returns[1:] - mu - ar1 * returns[:-1]:
            z = e / np.exp(log_h / 2)
            total += (log_h + z**2) / 2
            log_h = omega + alpha * (abs(z) - np.sqrt(2 / np.pi)) + gamma * z + beta * log_h
        return total

    gradient = np.zeros(6)
    assert egarch.cost(returns, theta, 1.3, gradient, np.zeros((6, 6))) == pytest.approx(plain(theta))
    assert_allclose(gradient, [(plain(theta + d) - plain(theta - d)) / 2e-6 for d in 1e-6 * np.eye(6)], rtol=1e-6)


def test_ewma_is_that_of_pandas(sp500_returns):
    result = run(sp500_returns, method="ewma")
    expected = np.sqrt(252 * (sp500_returns**2).ewm(alpha=0.06, min_periods=60).mean())
    assert_allclose(result.volatility, expected, rtol=1e-5)
    assert result.method.texts()[-1] == "ewma" and result.fits.row.size == 0


def spoil(monkeypatch, module, **numbers):
    honest = module.fit_windows

    def fit_windows(*windows):
        fits = honest(*windows)
        for name, value in numbers.items():
            fits[name] = value
        return fits

    monkeypatch.setattr(module, "fit_windows", fit_windows)


@pytest.mark.parametrize("fault", [{"omega": 0.0}, {"omega": -0.9}, {"alpha": np.nan}, {"log_likelihood": 0.0}])
def test_an_absurd_fit_falls_back_whatever_the_optimiser_reported(sp500_returns, monkeypatch, fault):
    spoil(monkeypatch, egarch, **fault)
    for method in ("garch", "historical"):
        expected = run(sp500_returns, DATE, method=method)
        result = run(sp500_returns, DATE, method="egarch")
        assert_array_equal(result.volatility, expected.volatility)
        assert result.method.texts() == result.fits.columns["method"].texts() == [method]
        assert result.status.texts() == result.fits.columns["status"].texts()
        assert "the EGARCH fit is absurd" in result.status.texts()[0]
        spoil(monkeypatch, garch, omega=1.0)
    assert "historical volatility: the GARCH fit is absurd" in result.status.texts()[0]
    assert np.isnan(result.fits.columns["aic"]).all()


@pytest.mark.parametrize("jump", [-3.0, 3.0], ids=["explosion", "collapse"])
def test_a_variance_that_turns_absurd_falls_back_from_that_day_on(sp500_returns, monkeypatch, jump):
    spoil(monkeypatch, egarch, omega=-0.3, alpha=0.05, gamma=-0.15, beta=0.97)
    jumped = sp500_returns.copy()
    jumped["2010-06-15"] = jump
    calm, result = (run(each, DATE, "2010-06-30", method="egarch") for each in (sp500_returns, jumped))
    assert result.method.texts() == ["egarch"] * 10 + ["garch"] * 12
    assert set(result.status.texts()[10:]) == {"fell back: the EGARCH variance became absurd during this month"}
    assert_array_equal(result.volatility[:10], calm.volatility[:10])
    assert_array_equal(result.volatility[10:], run(jumped, "2010-06-15", "2010-06-30").volatility)
    assert run(jumped, "2010-06-30", method="egarch").volatility[0] == result.volatility[-1]
    assert (result.fits.columns["method"].texts(), result.fits.columns["status"].texts()) == (["egarch"], ["ok"])


def test_fits_are_reported_on_the_first_row_of_their_month(sp500_returns):
    fits = run(sp500_returns, "1999-11-15", "2000-03-15").fits
    dates = sp500_returns["1999-11-15":].index[fits.row]
    assert list(dates.strftime("%F")) == ["2000-01-03", "2000-02-01", "2000-03-01"]
    assert run(sp500_returns, "2000-03-02").fits.row.size == 0


def test_arch_is_silent_and_repeatable_across_threads(sp500_returns, capfd, recwarn):
    def job(_):
        return run(sp500_returns, "2005-01-03", "2005-02-01", method="egarch", errors="student_t").volatility.tobytes()

    alone, filters = job(0), list(warnings.filters)
    with ThreadPoolExecutor(3) as pool:
        assert set(pool.map(job, range(3))) == {alone}
    assert warnings.filters == filters and capfd.readouterr() == ("", "") and not recwarn


@pytest.mark.parametrize("weight", [1.0, 1e4, 1e7])
def test_smoothing_is_the_filter_of_statsmodels(sp500_returns, weight):
    returns = sp500_returns.iloc[:400]
    raw = run(returns, method="ewma").volatility[60:]
    one, two = (run(returns, method="ewma", smoothing=s, smoothing_lambda=weight) for s in ("one_sided", "two_sided"))
    assert_allclose(two.volatility[60:], hpfilter(raw, weight)[1], rtol=1e-6)
    assert_array_equal(one.volatility[:62], [np.nan] * 60 + [*raw[:2]])
    for t in (2, 3, 50, 339):
        assert one.volatility[60 + t] == pytest.approx(hpfilter(raw[: t + 1], weight)[1][-1], rel=1e-6)
    assert set(two.status.texts()) == {f"{LOOK_AHEAD}: two-sided smoothing"} and not one.status.present.any()


@pytest.mark.parametrize("size", range(5))
def test_a_straight_line_is_its_own_trend(size):
    for trend in (smoothing.one_sided, smoothing.two_sided):
        assert_allclose(trend(np.arange(1.0, size + 1), 100.0), np.arange(1.0, size + 1))


def test_a_trend_that_overshoots_is_not_used():
    values = np.random.default_rng(0).normal(0, 0.01, 600)
    values[[0, 200]] = np.nan, 2.0
    returns = pd.Series(values, pd.bdate_range("2001-01-01", periods=600))
    raw, result = (run(returns, method="historical", smoothing=s) for s in ("none", "one_sided"))
    marked = result.status.starting_with("not smoothed")
    assert marked.any() and np.nanmin(result.volatility) > 0.05
    assert_array_equal(result.volatility[marked], raw.volatility[marked])


def test_garch_may_follow_a_price_that_a_bid_has_pinned():
    values = np.random.default_rng(0).normal(0, 1, 340) * np.repeat([0.03, 0.0002], [300, 40])
    fits, one = record(omega=1e-11, alpha=0.25, beta=0.75, presample=9e-4), np.ones(1, np.int64)
    fits["variance"] = values[:300].var()
    fits["log_likelihood"] = stats.norm(scale=0.03).logpdf(values[:300]).sum()
    assert 0 < filtering.forecast(values, 339 * one, one, 0 * one, 300 * one, fits, 1, 252.0)[0][0] < 1e-6

"""The compiled GJR and Student-t fits against arch, SciPy and finite differences."""

from functools import partialmethod

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from arch.univariate.base import ARCHModel
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import digamma, gammaln, polygamma

from tests.support.data import real_data
from underkeel.engine.volatility import gjr
from underkeel.engine.volatility.rolling import VolatilitySpec, estimate
from underkeel.engine.volatility.search import gjr_likelihood, gjr_search

each_model = pytest.mark.parametrize(
    ("method", "errors"), [("gjr", "normal"), ("garch", "student_t"), ("gjr", "student_t")]
)


def fit(returns, method, errors):
    return gjr.fit_windows(np.array(returns), np.array([0]), np.array([len(returns)]), method, errors)[0]


def model_of(returns, method, errors):
    return arch_model(returns, o=int(method == "gjr"), dist="t" if errors == "student_t" else "normal", rescale=False)


def cost_and_derivatives(returns, theta):
    path, gradient, hessian = np.empty((gjr_likelihood.PATH_ROWS, returns.size)), np.empty(6), np.empty((6, 6))
    value = gjr_likelihood.cost(returns, theta, np.average(returns[:75] ** 2, weights=0.94 ** np.arange(75)), path)
    gjr_likelihood.derivatives(returns, theta, path, gradient, hessian)
    return value, gradient, hessian


@pytest.fixture
def returns(sp500_returns):
    window = sp500_returns["2008"].to_numpy()
    return (window - window.mean()) / window.std()


@pytest.mark.parametrize("nu", [2.05, 4.3, 31.9, 32.0, 500.0])
def test_the_density_constant_is_that_of_scipy(nu):
    x = nu / 2
    expected = [
        gammaln(x + 0.5) - gammaln(x) - np.log(x - 1) / 2,
        (digamma(x + 0.5) - digamma(x) - 0.5 / (x - 1)) / 2,
        (polygamma(1, x + 0.5) - polygamma(1, x) + 0.5 / (x - 1) ** 2) / 4,
    ]
    assert_allclose(gjr_likelihood.density_constant(nu), expected, rtol=1e-9)


@pytest.mark.parametrize("nu", [None, 2.1, 6.0, 400.0])
def test_the_cost_is_that_of_arch(returns, nu):
    model = model_of(returns, "gjr", "student_t" if nu else "normal")
    theirs = model.fix([0.1, 0.05, 0.04, 0.11, 0.85, *([nu] if nu else [])]).loglikelihood
    value = cost_and_derivatives(returns, np.array([0.1, 0.05, 0.04, 0.15, 0.85, 1 / nu if nu else 0]))[0]
    assert -value - returns.size / 2 * np.log(2 * np.pi) == pytest.approx(theirs, abs=1e-8)


@pytest.mark.parametrize(("asymmetric", "tail"), [(True, 0.0), (True, 0.2), (False, 0.2)])
def test_derivatives_in_the_box_match_finite_differences(returns, asymmetric, tail):
    def at(point):
        theta = np.empty(6)
        gjr_search._from_box(point, asymmetric, theta)
        value, gradient, hessian = cost_and_derivatives(returns, theta)
        gjr_search._to_box(point, asymmetric, gradient, hessian)
        return value, gradient, hessian

    point = np.array([0.1, 0.05, 0.06 * asymmetric, 0.1, 0.9, tail])
    free = np.flatnonzero(point)
    _, gradient, hessian = at(point)
    sides = [(at(point + step), at(point - step)) for step in 1e-6 * np.eye(6)[free]]
    assert_allclose(gradient[free], [(up[0] - down[0]) / 2e-6 for up, down in sides], rtol=1e-6)
    assert_allclose(hessian[free][:, free], [(up[1] - down[1])[free] / 2e-6 for up, down in sides], rtol=1e-5)


@each_model
@pytest.mark.parametrize("start", range(1, 4200, 800))
def test_estimates_are_those_of_arch(sp500_returns, method, errors, start):
    window = 100 * sp500_returns.to_numpy()[start : start + 750]
    ours, model = fit(window, method, errors), model_of(window, method, errors)
    theirs = model.fit(disp="off")
    names = {"alpha[1]": "alpha", "gamma[1]": "gamma", "beta[1]": "beta", "nu": "degrees_of_freedom"}
    estimates = pd.Series({name: ours[names.get(name, name)] for name in theirs.params.index})
    assert ours["converged"] and not ours["by_arch"]
    assert ours["log_likelihood"] == pytest.approx(model.fix(estimates).loglikelihood, abs=1e-8)
    assert ours["log_likelihood"] > theirs.loglikelihood - 1e-4
    assert_allclose(estimates.drop("nu", errors="ignore"), theirs.params.drop("nu", errors="ignore"), atol=2e-3)
    if errors == "student_t":  # The likelihood is nearly flat in a large ν, and arch stops short there.
        assert 1 / estimates["nu"] == pytest.approx(1 / theirs.params["nu"], abs=0.01)


@each_model
def test_no_worse_than_arch_among_bad_ticks(method, errors):
    prices = pd.read_parquet(real_data("us2016/data/prices.parquet")).sort_values("date")
    series = [np.diff(np.log(closes.to_numpy())) for _, closes in prices.groupby("entity_id")["adj_close"]]
    series = [returns / returns.std() for returns in series if returns.size >= 250 and returns.std() > 0]
    margins = []
    for returns in sorted(series, key=lambda returns: np.abs(returns).max())[-10:]:
        ours = fit(returns, method, errors)
        theirs = model_of(returns, method, errors).fit(disp="off", show_warning=False)
        assert ours["converged"] and not ours["by_arch"]
        if theirs.convergence_flag == 0:  # Where arch gives up, it may be outside its own bounds.
            margins.append(ours["log_likelihood"] - theirs.loglikelihood)
    assert len(margins) >= 5 and min(margins) > -0.01


@each_model
@given(seed=st.integers(0, 10**6), tails=st.floats(1.5, 30), unit=st.floats(1e-4, 1e3))
def test_a_fit_keeps_to_the_bounds_and_is_free_of_units(method, errors, seed, tails, unit):
    returns = np.random.default_rng(seed).standard_t(tails, 400)
    found = fit(returns, method, errors)
    alpha, gamma, beta = found["alpha"], found["gamma"], found["beta"]
    assert found["converged"] and found["omega"] > 0
    assert 0 <= alpha <= 1 and alpha + gamma >= 0 and beta >= 0 and alpha + gamma / 2 + beta <= 1 + 1e-12
    assert method == "gjr" or gamma == 0
    assert 2.05 <= found["degrees_of_freedom"] <= 500 if errors == "student_t" else found["degrees_of_freedom"] == 0
    rescaled = fit(unit * returns, method, errors)["log_likelihood"] + 400 * np.log(unit)
    assert rescaled == pytest.approx(found["log_likelihood"], abs=1e-3)


def test_turning_the_returns_over_swaps_rises_and_falls(returns):
    upright, turned = fit(returns, "gjr", "normal"), fit(-returns, "gjr", "normal")
    assert upright["gamma"] > 0.1
    assert (turned["alpha"], turned["gamma"]) == pytest.approx(
        (upright["alpha"] + upright["gamma"], -upright["gamma"]), abs=1e-5
    )


def test_arch_takes_over_an_unfinished_fit_and_then_garch(sp500_returns, monkeypatch):
    day = sp500_returns.index.to_numpy().astype("datetime64[D]").astype(np.int32)

    def run():
        due = sp500_returns.index == "2008-10-15"
        return estimate(sp500_returns.to_numpy(), day, 0 * day, due, VolatilitySpec("gjr", errors="student_t"))

    ours = run()
    assert ours.status.texts() == ["ok"]
    monkeypatch.setattr(gjr, "MAX_STEPS", 1)
    result = run()
    assert (result.method.texts(), result.status.texts()) == (["gjr"], ["Student-t GJR fit taken over by arch"])
    assert_allclose(result.volatility, ours.volatility, rtol=1e-3)

    monkeypatch.setattr(ARCHModel, "fit", partialmethod(ARCHModel.fit, options={"maxiter": 1}))
    result = run()
    assert result.method.texts() == ["garch"]
    assert result.status.texts() == ["fell back: the Student-t GJR fit did not converge"]


@each_model
def test_constant_returns_have_no_fit(method, errors):
    assert not fit(np.full(300, 0.01), method, errors)["converged"]


def test_another_model_is_refused(returns):
    with pytest.raises(ValueError, match="'egarch'"):
        fit(returns, "egarch", "normal")

"""Each compiled loop against a plain twin, or a general-purpose optimiser."""

import numpy as np
import pytest
from arch import arch_model
from numpy.testing import assert_allclose
from scipy.optimize import minimize

from underkeel.engine.volatility.search import garch_likelihood as likelihood
from underkeel.engine.volatility.search import garch_search

THETA = np.array([0.2, 0.07, 0.12, 0.8])


def plain_variance(returns, theta, presample):
    mu, omega, alpha, beta = theta
    h = shock = presample[0] + presample[1] * mu**2
    path = []
    for value in returns.tolist():
        h = omega + alpha * shock + beta * h
        path.append(h)
        shock = (value - mu) ** 2
    return np.array(path)


def plain_cost(returns, theta, presample):
    h = plain_variance(returns, theta, presample)
    return 0.5 * np.sum(np.log(h) + (returns - theta[0]) ** 2 / h)


def slopes_of(function, theta):
    """Derivatives by a complex step, which is exact to rounding."""
    return np.array([function(theta + 1e-30j * unit).imag / 1e-30 for unit in np.eye(4)])


def filtered(returns, theta, presample):
    variance, slopes = np.empty(returns.size), np.empty((4, returns.size))
    likelihood.filter_variance(returns, theta, presample, variance, slopes)
    return variance, slopes


@pytest.fixture
def returns(sp500_returns):
    window = sp500_returns["2008"].to_numpy()
    return (window - window.mean()) / window.std()


@pytest.mark.parametrize("size", [1, 37, 1000, 5003])
def test_sum_of_logs_holds_where_a_product_would_overflow(size):
    values = 10 ** np.random.default_rng(size).uniform(-200, 100, size)
    assert likelihood.sum_of_logs(values) == pytest.approx(np.log(values).sum(), rel=1e-13)


@pytest.mark.parametrize("presample", [(1.3, 0.0), (1.0, 1.0)])
def test_variance_cost_and_derivatives(returns, presample):
    def plain_gradient(at):
        return slopes_of(lambda theta: plain_cost(returns, theta, presample), at)

    variance, slopes = filtered(returns, THETA, presample)
    assert_allclose(variance, plain_variance(returns, THETA, presample), rtol=1e-13)
    assert_allclose(slopes, slopes_of(lambda theta: plain_variance(returns, theta, presample), THETA), atol=1e-11)
    assert likelihood.cost(returns, THETA[0], variance) == pytest.approx(plain_cost(returns, THETA, presample))
    gradient, hessian = likelihood.derivatives(returns, THETA, presample, variance, slopes)
    assert_allclose(gradient, plain_gradient(THETA), rtol=1e-10)
    differences = [(plain_gradient(THETA + step) - plain_gradient(THETA - step)) / 2e-6 for step in 1e-6 * np.eye(4)]
    assert_allclose(hessian, differences, rtol=1e-6)


def test_variance_and_cost_are_those_of_arch(returns):
    fixed = arch_model(returns, rescale=False).fix(THETA)
    variance, _ = filtered(returns, THETA, (np.average(returns[:75] ** 2, weights=0.94 ** np.arange(75)), 0.0))
    assert_allclose(variance, fixed.conditional_volatility**2, rtol=1e-12)
    constant = 0.5 * returns.size * np.log(2 * np.pi)
    assert -likelihood.cost(returns, THETA[0], variance) - constant == pytest.approx(fixed.loglikelihood)


@pytest.mark.parametrize("size", [200, 201])
def test_linear_terms_and_scoring_sums(returns, size):
    returns, theta, a, b = returns[:size], THETA * [0, 1, 1, 1], np.empty(size), np.empty(size)
    likelihood.linear_terms(returns, theta[3], 1.3, a, b)
    assert_allclose([a, b], slopes_of(lambda at: plain_variance(returns, at, (1.3, 0)), theta)[1:3], rtol=1e-13)
    h = plain_variance(returns, theta, (1.3, 0))
    score = -2 * slopes_of(lambda at: plain_cost(returns, at, (1.3, 0)), theta)[1:3]
    information = [np.sum(x * y / h**2) for x, y in [(a, a), (a, b), (b, b)]]
    assert_allclose(likelihood.scoring_sums(returns, h, a, b), [*score, *information], rtol=1e-10)


def test_the_scan_comes_near_the_best_cost_of_each_rung(returns):
    thetas, costs = garch_search.scan(returns, 0.5)
    for beta, cost in zip(thetas[:, 3], costs, strict=True):
        best = minimize(
            lambda x, beta=beta: plain_cost(returns, [0.0, *x, beta], (0.5, 0)),
            [0.5 * (1 - beta)] * 2,
            bounds=[(1e-8, 10), (0, 1 - beta)],
        )
        assert cost == pytest.approx(best.fun, abs=0.3)


def test_the_newton_step_solves_for_the_free_coordinates():
    root = np.random.default_rng(0).normal(size=(4, 4))
    hessian, gradient = root @ root.T + np.eye(4), np.array([1.0, -2.0, 3.0, 0.5])
    assert_allclose(garch_search.newton_step(THETA, gradient, hessian), np.linalg.solve(hessian, -gradient))
    step, free = garch_search.newton_step(THETA * [1, 1, 0, 1], gradient, hessian), [0, 1, 3]
    assert step[2] == 0
    assert_allclose(step[free], np.linalg.solve(hessian[np.ix_(free, free)], -gradient[free]))

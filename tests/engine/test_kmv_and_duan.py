import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize_scalar, newton
from scipy.special import log_ndtr, ndtr

from underkeel.engine.models import duan, kmv

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

RATE = 0.03
FIRMS = pytest.mark.parametrize(("assets", "vol"), [(300, 0.25), (115, 0.1), (70, 0.3)], ids=["sound", "thin", "sick"])


def call(assets, vol, horizon):
    strike, s = 100 * np.exp(-RATE * horizon), vol * np.sqrt(horizon)
    d1 = np.log(assets / strike) / s + s / 2
    return assets * ndtr(d1) - strike * ndtr(d1 - s), d1


def simulate(assets, vol, seed, horizon=1.0):
    path = np.cumsum(np.random.default_rng(seed).normal(0, vol / np.sqrt(252), 253))
    return call(assets * np.exp(path - path[-1]), vol, horizon)[0]


def implied(equity, vol, horizon):
    def delta(assets):
        return ndtr(call(assets, vol, horizon)[1])

    return newton(lambda assets: call(assets, vol, horizon)[0] - equity, equity + 100, delta, tol=1e-11, maxiter=200)


@FIRMS
@pytest.mark.parametrize("horizon", [1.0, 3.0])
def test_kmv_matches_the_plain_iteration(assets, vol, horizon):
    equity = simulate(assets, vol, 1, horizon)
    for _ in range(120):
        path = implied(equity, vol, horizon)
        returns = np.diff(np.log(path))
        vol = returns.std() * np.sqrt(252)
    found = kmv.fit(equity, 100, RATE, horizon)
    expected = path[-1], vol, returns.mean() * 252 + vol**2 / 2
    assert_allclose([found.asset_value, found.asset_vol, found.drift], expected, rtol=1e-6)


@FIRMS
@pytest.mark.parametrize("horizon", [1.0, 3.0])
def test_duan_matches_the_plain_likelihood_and_its_curvature(assets, vol, horizon):
    equity = simulate(assets, vol, 2, horizon)

    def cost(vol, drift=None):
        path = implied(equity, vol, horizon)
        returns = np.diff(np.log(path))
        mean = returns.mean() if drift is None else (drift - vol**2 / 2) / 252
        jacobian = np.log(path) + log_ndtr(call(path, vol, horizon)[1])
        return 252 * np.log(vol) + ((returns - mean) ** 2).sum() * 252 / (2 * vol**2) + jacobian[1:].sum()

    found = duan.fit(equity, 100, RATE, horizon)
    best = minimize_scalar(cost, bounds=(0.02, 1), options={"xatol": 1e-9}).x
    assert_allclose(found.asset_vol, best, rtol=1e-5)
    at, steps = np.array([best, found.drift]), 1e-4 * np.eye(2)
    assert_allclose(cost(*at), cost(best), atol=1e-8, rtol=0)
    hessian = [
        [cost(*(at + a + b)) - cost(*(at + a - b)) - cost(*(at - a + b)) + cost(*(at - a - b)) for a in steps]
        for b in steps
    ]
    assert_allclose([found.asset_vol_se, found.drift_se], np.sqrt(np.diag(np.linalg.inv(hessian)) * 4e-8), rtol=1e-3)


@FIRMS
@pytest.mark.parametrize("model", [kmv, duan])
def test_the_known_volatility_is_recovered(model, assets, vol):
    fits = [model.fit(simulate(assets, vol, seed), 100, RATE) for seed in range(100)]
    assert_allclose(np.mean([each.asset_vol for each in fits]), vol, rtol=0.03)
    assert_allclose(np.mean([each.asset_value for each in fits]), assets, rtol=0.02)


@pytest.mark.parametrize("model", [kmv, duan])
def test_with_no_debt_the_assets_are_the_equity(model):
    equity = simulate(300, 0.25, 3)
    found = model.fit(equity, 0, RATE)
    assert_allclose([found.asset_value, found.asset_vol], [equity[-1], np.diff(np.log(equity)).std() * 252**0.5])


@pytest.mark.parametrize("model", [kmv, duan])
@pytest.mark.parametrize("equity", [[], np.ones(100), np.arange(1.0, 61), np.append(np.arange(1.0, 99), np.nan)])
def test_a_still_short_or_unfinished_series_has_no_estimate(model, equity):
    assert np.isnan(model.fit(equity, 100, RATE).asset_vol)


@pytest.mark.parametrize("model", [kmv, duan])
def test_wild_series_converge(model):
    random = np.random.default_rng(4)
    for _ in range(200):
        returns = random.standard_t(3, 253) * 10 ** random.uniform(-3, -1)
        assert model.fit(10 ** random.uniform(-4, 3) * np.exp(np.cumsum(returns)), 1, RATE).asset_vol > 0

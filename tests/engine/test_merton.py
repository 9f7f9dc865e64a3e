from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx
from scipy.special import log_ndtr, ndtr

from tests.support.data import reference
from underkeel.engine import merton
from underkeel.engine.merton import MertonCurve, Status

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

HULL = (3, 0.8, 10, 0.05, 1)
equities = st.floats(-5, 3).map(lambda power: 10**power)
vols = st.floats(0.02, 5)
rates = st.floats(-0.02, 0.35)
horizons = st.floats(0.1, 15)


def solved(equity, equity_vol, barrier, rate, horizon):
    solution = merton.solve(equity, equity_vol, barrier, rate, horizon)
    return merton.value(solution.asset_value, solution.asset_vol, barrier, rate, horizon)


def hard_cases(size):
    draw = np.random.default_rng(1).uniform
    return np.array(
        [10 ** draw(-6, 4, size), 10 ** draw(-2, 1, size), np.ones(size), draw(-0.02, 0.3, size), draw(0.1, 10, size)]
    )


def test_solve_matches_the_reference():
    cases = reference("merton")
    solution = merton.solve(cases.equity, cases.equity_vol, cases.barrier, cases.rate, cases.horizon)
    assert_allclose(solution.asset_value, cases.asset_value, rtol=1e-11)
    assert_allclose(solution.asset_vol, cases.asset_vol, rtol=1e-11)
    assert_array_equal(solution.status, np.where(cases.equity_vol > 2, Status.EXTREME_VOLATILITY, Status.OK))


def test_value_matches_the_reference():
    cases = reference("merton")
    inputs = cases.asset_value, cases.asset_vol, cases.barrier, cases.rate, cases.horizon
    claims = merton.value(*inputs)
    for name in ("equity", "equity_vol", "pd", "put"):
        assert_allclose(getattr(claims, name), cases[name], rtol=1e-10, atol=1e-300)
    assert_allclose(claims.spread * 1e4, cases.spread_bp, rtol=1e-10, atol=1e-300)
    assert_allclose(claims.distance_to_default, cases.d2, rtol=1e-10)
    assert_array_equal(merton.distance_to_default(*inputs), claims.distance_to_default)


def test_tiny_probabilities_and_spreads_survive_the_solve():
    cases = reference("merton").query("1e-300 < pd < 1e-20")
    claims = solved(cases.equity, cases.equity_vol, cases.barrier, cases.rate, cases.horizon)
    assert len(cases) > 10
    assert_allclose(claims.pd, cases.pd, rtol=1e-9)
    assert_allclose(claims.spread * 1e4, cases.spread_bp, rtol=1e-9)


def test_hull():
    solution, claims = merton.solve(*HULL), solved(*HULL)
    assert (solution.asset_value, solution.asset_vol, claims.pd) == approx((12.395387, 0.212305, 0.126971), abs=5e-7)
    assert claims.spread * 1e4 == approx(123.66, abs=0.005)


def test_matlab():
    solution = merton.solve(2.6406e7, 0.7103, 4e7, 0.05, 1)
    physical = merton.value(solution.asset_value, solution.asset_vol, 4e7, 0.0306, 1)
    assert solution.asset_value == approx(6.4210e7, rel=1e-4)
    assert (solution.asset_vol, physical.pd) == approx((0.3010, 0.0638), abs=5e-5)
    assert physical.distance_to_default == approx(1.5237, abs=2e-4)  # its inputs are printed to four digits


def test_forward_example():
    claims = merton.value(100, 0.3, 60, 0.05, 10)
    assert (claims.equity, claims.risky_debt, claims.put) == approx((67.52, 32.48, 3.91), abs=0.005)
    assert claims.spread * 1e4 == approx(113.6, abs=0.05)
    assert claims.pd == approx(0.2772, abs=5e-5)


@pytest.mark.parametrize(
    ("junior", "barrier", "assets", "d2", "pd", "spread_bp", "loss", "asset_bump", "vol_bump"),
    [
        (305.6, 50.16, 349.7, 1.14, 0.127, 40.1, 0.048, (0.0018, 0.67), (-0.023, 2.10)),
        (355.0, 55.9, 404.2, 1.16, 0.122, 38.5, 0.046, (0.0017, 0.65), (-0.023, 2.05)),
        (378.8, 67.3, 437.6, 1.10, 0.135, 43.1, 0.052, (0.0019, 0.72), (-0.022, 2.18)),
    ],
)
def test_ho_and_tran_on_vietnam(junior, barrier, assets, d2, pd, spread_bp, loss, asset_bump, vol_bump):
    rate, horizon = 0.0065, 12.3
    solution = merton.solve(junior, 0.378, barrier, rate, horizon)
    base, poorer, wilder = (
        merton.value(solution.asset_value * asset_factor, solution.asset_vol * vol_factor, barrier, rate, horizon)
        for asset_factor, vol_factor in [(1, 1), (0.99, 1), (1, 1.01)]
    )
    assert solution.asset_value == approx(assets, rel=1e-3)
    assert (base.distance_to_default, base.pd, base.spread * 1e4) == approx((d2, pd, spread_bp), rel=0.015)
    assert base.put / (base.put + base.risky_debt) == approx(loss, abs=1e-3)
    assert (poorer.pd - base.pd, (poorer.spread - base.spread) * 1e4) == approx(asset_bump, rel=0.04)
    moves = wilder.distance_to_default - base.distance_to_default, (wilder.spread - base.spread) * 1e4
    assert moves == approx(vol_bump, rel=0.04)


def test_every_hard_case_satisfies_the_textbook_equations():
    equity, equity_vol, barrier, rate, horizon = cases = hard_cases(100_000)
    solution = merton.solve(*cases)
    assets, strike, s = solution.asset_value, barrier * np.exp(-rate * horizon), solution.asset_vol * np.sqrt(horizon)
    d2 = np.log(assets / strike) / s - s / 2
    assert_allclose(assets * ndtr(d2 + s) - strike * ndtr(d2), equity, rtol=1e-8)
    assert_allclose(solution.asset_vol * assets * ndtr(d2 + s), equity_vol * equity, rtol=1e-8)


@pytest.mark.parametrize(("assets", "vol"), [(1e-20, 0.2), (1e-200, 0.01), (1, 10), (1, 40), (0.5, 0.3), (3, 0.3)])
def test_spread_and_recovery_down_to_nearly_worthless_debt(assets, vol):
    s = vol * np.sqrt(10)
    d2 = np.log(assets) / s - s / 2
    log_recovered = np.log(assets) + log_ndtr(-d2 - s)
    claims = merton.value(assets, vol, 1, 0, 10)
    assert claims.spread == approx(-np.logaddexp(log_ndtr(d2), log_recovered) / 10, rel=1e-12)
    assert_allclose(claims.expected_recovery, np.exp(log_recovered - log_ndtr(-d2)), rtol=1e-11)
    assert np.isfinite(astuple(claims)).all()


@pytest.mark.parametrize("unit", [1e-6, 1e12])
def test_the_unit_of_money_changes_no_probability(unit):
    cases = reference("merton")
    claims = solved(cases.equity * unit, cases.equity_vol, cases.barrier * unit, cases.rate, cases.horizon)
    assert_allclose(claims.pd, cases.pd, rtol=1e-9, atol=1e-300)


@pytest.mark.parametrize("barrier", [0.0, -0.0])
def test_no_debt(barrier):
    assert astuple(merton.solve(5, 2.5, barrier, 0.05, 1)) == (5, 2.5, Status.OK)
    assert astuple(merton.value(5, 0.4, barrier, 0.05, 1)) == (5, 0.4, np.inf, 0, 0, 0, 0, 1)


def test_scalars_give_scalars_and_arrays_broadcast():
    solution = merton.solve(*HULL)
    assert isinstance(solution.asset_value, float)
    assert solution.status is Status.OK
    grid = merton.solve([[3], [4]], [0.8, 0.5, 0.2], 10, 0.05, 1)
    assert grid.asset_value.shape == grid.status.shape == (2, 3)
    assert grid.asset_value[0, 0] == solution.asset_value
    assert solved([], 0.8, 10, 0.05, 1).pd.shape == (0,)


@pytest.mark.parametrize(
    ("position", "bad"),
    [(position, bad) for position in range(5) for bad in (np.nan, np.inf, -np.inf)]
    + [(0, 0), (0, -1), (1, 0), (1, -1), (2, -1), (4, 0), (4, -1)],
)
def test_a_bad_element_spoils_only_itself(position, bad):
    inputs = np.array([HULL] * 3).T
    inputs[position, 1] = bad
    solution = merton.solve(*inputs)
    assert_array_equal(solution.status, [Status.OK, Status.INVALID_INPUT, Status.OK])
    assert_array_equal(solution.asset_value, merton.solve(*HULL).asset_value * np.array([1, np.nan, 1]))
    assert np.isnan(solution.asset_vol[1])
    for field in (*astuple(merton.value(*inputs)), merton.distance_to_default(*inputs)):
        assert_array_equal(np.isnan(field), [False, True, False])


def test_a_problem_beyond_floating_point_is_reported():
    solution = merton.solve(1e-300, 0.5, 1e300, 0, 1)
    assert solution.status is Status.NOT_CONVERGED
    assert np.isnan(solution.asset_value)


def test_every_status_has_its_own_description():
    assert len({status.description for status in Status}) == len(Status)


def test_an_element_has_the_same_bits_alone_and_among_others():
    cases = hard_cases(9001)
    together = np.array(astuple(solved(*cases)))
    assert_array_equal(np.array(astuple(solved(*cases[:, ::-1])))[:, ::-1], together)
    for row in range(0, 9001, 97):
        assert_array_equal(astuple(solved(*cases[:, row])), together[:, row])


def test_curve_agrees_with_the_reference():
    for horizon, cases in reference("merton").groupby("horizon"):
        curve = MertonCurve(cases.asset_value, cases.asset_vol, cases.barrier, cases.rate)
        loss, spread = curve.loss([horizon], 0.4)
        strike = cases.barrier * np.exp(-cases.rate * horizon)
        assert_allclose(curve.default_probability([horizon])[:, 0], cases.pd, rtol=1e-10, atol=1e-300)
        assert_allclose(loss[:, 0], cases.put / strike, rtol=1e-10, atol=1e-300)
        assert_allclose(spread[:, 0] * 1e4, cases.spread_bp, rtol=1e-10, atol=1e-300)


@given(equities, vols, rates, horizons)
def test_round_trip_and_bounds(equity, equity_vol, rate, horizon):
    solution = merton.solve(equity, equity_vol, 1, rate, horizon)
    claims = merton.value(solution.asset_value, solution.asset_vol, 1, rate, horizon)
    assert (claims.equity, claims.equity_vol) == approx((equity, equity_vol), rel=1e-8)
    assert claims.equity + claims.risky_debt == approx(solution.asset_value, rel=1e-12)
    assert equity <= solution.asset_value <= (equity + np.exp(-rate * horizon)) * (1 + 1e-14)
    assert 0 < solution.asset_vol <= equity_vol
    assert 0 <= claims.pd <= 1
    assert 0 <= claims.expected_recovery <= 1
    assert claims.spread >= 0


@given(equities, vols, rates, horizons)
def test_less_equity_or_more_volatility_is_riskier(equity, equity_vol, rate, horizon):
    base, poorer, wilder = solved(
        equity * np.array([1, 0.5, 1]), equity_vol * np.array([1, 1, 1.1]), 1, rate, horizon
    ).pd
    assert min(poorer, wilder) >= base * (1 - 1e-7)

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import quad
from scipy.stats import norm

from tests.support.data import reference
from underkeel.engine import merton
from underkeel.engine.merton import Status
from underkeel.engine.models.gram_charlier import GramCharlierCurve, shrink, solve

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

TIMES = np.array([0.25, 1, 5, 30])


def factor(z, skew, kurtosis):
    return 1 + skew / 6 * (z**3 - 3 * z) + kurtosis / 24 * (z**4 - 6 * z**2 + 3)


def test_matches_the_reference():
    for horizon, c in reference("gram_charlier").groupby("horizon"):
        found = solve(c.equity, c.equity_vol, c.barrier, c.rate, horizon, c.skewness, c.excess_kurtosis)
        assert_allclose([found.asset_value, found.asset_vol], [c.asset_value, c.asset_vol], rtol=1e-10)
        for form, expected in (("expansion", c.pd), ("normal", c.pd_normal_form)):
            curve = GramCharlierCurve(
                c.asset_value, c.asset_vol, c.barrier, c.rate, c.skewness, c.excess_kurtosis, form
            )
            assert_allclose(curve.default_probability([horizon])[:, 0], expected, rtol=1e-9)


def test_zero_moments_are_merton():
    inputs = [1e4, 150, 100, 40, 1], [0.2, 0.05, 0.3, 1.5, 0.1], 100, 0.03
    ours, theirs = GramCharlierCurve(*inputs, 0, 0), merton.MertonCurve(*inputs)
    assert_allclose(ours.default_probability(TIMES), theirs.default_probability(TIMES), rtol=1e-10)
    assert_allclose(ours.hazard(TIMES), theirs.hazard(TIMES), rtol=1e-10)
    assert_allclose(ours.loss(TIMES), theirs.loss(TIMES), rtol=1e-9)
    for kurtosis in (0, 1e-12):
        hull = solve(3, 0.8, 10, 0.05, 1, 0, kurtosis)
        assert_allclose([hull.asset_value[0], hull.asset_vol[0]], [12.395387, 0.212305], atol=1e-6)


@pytest.mark.parametrize("assets", [30, 98, 130, 5000])
def test_the_put_is_the_integral_of_its_payoff_even_in_the_far_tail(assets):
    s, moments = 0.3, (-0.6, 2.5)
    mean = quad(lambda z: np.exp(s * z) * norm.pdf(z) * factor(z, *moments), -15, 15)[0]
    edge = np.log(100 * mean / assets) / s

    def payoff(z):
        return -np.expm1(s * (z - edge)) * norm.pdf(z) * factor(z, *moments)

    expected = quad(payoff, edge - 20, edge, epsabs=0, epsrel=1e-11)[0]
    assert_allclose(GramCharlierCurve(assets, s, 100, 0, *moments).loss([1])[0], expected, rtol=1e-9)


@pytest.mark.parametrize("form", ["expansion", "normal"])
def test_the_hazard_is_the_slope_of_log_survival(form):
    curve = GramCharlierCurve([90, 120, 400], 0.3, 100, 0.03, 0.3, 1.5, form)
    before, after = (np.log1p(-curve.default_probability(TIMES + side)) for side in (-1e-6, 1e-6))
    assert_allclose(curve.hazard(TIMES), (before - after) / 2e-6, rtol=1e-5, atol=1e-12)


def test_shrinking_stops_where_the_density_touches_zero():
    skew, kurtosis = shrink([0, 2, -1, -8, 0.3, 1, 1], [12, 3, 0.5, 90, 1.5, 0, -1])
    z = np.linspace(-20, 20, 400_001)[:, None]
    assert_allclose(factor(z, skew[:4], kurtosis[:4]).min(axis=0), 0, atol=1e-7)
    assert_allclose(skew[:4] / kurtosis[:4], [0, 2 / 3, -2, -8 / 90])
    assert_array_equal([skew[4:], kurtosis[4:]], [[0.3, 0, 0], [1.5, 0, 0]])


def test_a_hard_grid_is_solved_and_satisfies_put_call_parity():
    random = np.random.default_rng(1)
    equity, vol = 10 ** random.uniform(-4, 3, 20_000), 10 ** random.uniform(-1.5, 0.7, 20_000)
    moments = shrink(random.normal(0, 1.5, 20_000), random.exponential(5, 20_000))
    found = solve(equity, vol, 1, 0, 1, *moments)
    assert not (found.status == Status.NOT_CONVERGED).any()
    curve = GramCharlierCurve(found.asset_value, found.asset_vol, 1, 0, *moments)
    assert_allclose(found.asset_value - 1 + curve.loss([1])[0][:, 0], equity, rtol=1e-8)
    pd = curve.default_probability(TIMES)
    assert ((pd >= 0) & (pd <= 1)).all()


def test_bad_elements_fail_alone_and_no_debt_is_riskless():
    found = solve([3, -1, 3, 3, 3], 0.8, [0, 10, 10, 10, 10], 0.05, 1, [0.3, 0.3, np.nan, 3, 0.3], 1.5)
    assert_array_equal(found.status, [Status.OK, *[Status.INVALID_INPUT] * 3, Status.OK])
    curve = GramCharlierCurve(found.asset_value[:2], found.asset_vol[:2], [0, 10], 0.05, 0.3, 1.5)
    for values in (curve.default_probability([1]), curve.hazard([1]), *curve.loss([1])):
        assert_array_equal(values[:, 0], [0, np.nan])

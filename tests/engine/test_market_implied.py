import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.engine.test_quote_days import BOND, CDS, quote_days
from underkeel.engine.cds import Discounts, premium_times, price
from underkeel.engine.models.market_implied import StepHazardCurve, bootstrap, estimate

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
TENORS = np.array([0.5, 1, 2, 3, 5, 7, 10, 30])


def ragged_market():
    random = np.random.default_rng(1)
    level = np.exp(random.uniform(np.log(0.1), np.log(600), (3, 800)))
    return np.array(
        [
            (entity, day, CDS, tenor, level[entity, day] * tenor**0.05)
            for entity, day in np.ndindex(level.shape)
            for tenor in random.choice(TENORS, random.integers(1, 9), replace=False)
        ]
    )


def test_the_published_distressed_curve():
    curve = bootstrap([0.5, 1, 2, 3], [1214, 1769, 2471, 2816], rate=0.02, recovery=0.6)
    assert_allclose(curve.hazards, [0.3029, 0.6176, 0.9916, 1.6836], atol=5e-5)
    assert_array_equal(curve.hazard([30, 0.1, 0.5, 0.51, 2])[0], curve.hazards[[3, 0, 0, 1, 2]])


@pytest.mark.parametrize("spread", [1e-6, 100, 47_000])
def test_one_quote_gives_the_constant_hazard_known_in_closed_form(spread):
    assert_allclose(bootstrap(5, spread).hazard([1, 20]), 8 * np.arctanh(spread / 1e4 / 4.8), rtol=1e-10)


def test_ragged_days_reprice_their_quotes():
    rows = ragged_market()
    days = quote_days(rows, kind="sovereign")
    found = estimate(days)
    assert set(found.gaps.texts()) == set(found.status.texts()) == {"ok"}
    par = found.curve.cds(TENORS, days.curves.discounts(30), days.recovery).par_spread * 1e4
    quoted = par[(800 * rows[:, 0] + rows[:, 1]).astype(int), np.searchsorted(TENORS, rows[:, 3])]
    assert_allclose(quoted, rows[:, 4], rtol=0, atol=1e-6)


def test_a_day_is_the_same_to_the_bit_when_alone():
    rows = ragged_market()
    together = estimate(quote_days(rows, kind="sovereign")).curve.default_probability(TENORS)
    for day in range(0, 800, 57):
        alone = estimate(quote_days(rows[(rows[:, 0] == 2) & (rows[:, 1] == day)], kind="sovereign"))
        assert_array_equal(alone.curve.default_probability(TENORS)[0], together[1600 + day])


def test_a_curve_stays_flat_where_nobody_is_left_to_default():
    assert_allclose(bootstrap([10, 20, 30], [30_000] * 3).hazards, 8 * np.arctanh(3 / 4.8))


def test_bonds_give_back_their_spreads_and_yield_to_cds():
    bonds = [(0, day, BOND, tenor, spread) for day in (1, 2) for tenor, spread in [(0.1, 90), (4.37, 250), (12.9, 300)]]
    found = estimate(quote_days([*bonds, (0, 2, CDS, 5, 100)]))
    assert_allclose(found.curve.loss([0.1, 4.37, 12.9], 0.4)[1][0] * 1e4, [90, 250, 300], rtol=1e-12)
    assert found.status.texts() == ["from bond spreads", "ok"]
    assert_allclose(found.curve.hazard([1, 12])[1], 0.01 / 0.6, rtol=2e-3)


def test_certain_default_leaves_every_column_finite():
    days = quote_days([(0, 1, BOND, 1, 2000), (0, 1, BOND, 5, 2500), (0, 1, BOND, 9, 2500)])
    found = estimate(days)
    assert "PD capped at 1" in found.status.texts()[0]
    assert_allclose(found.curve.default_probability([1, 5, 10])[0], [-np.expm1(-0.2) / 0.6, 1, 1])
    assert np.isfinite(found.curve.cds([1, 10], days.curves.discounts(10), 0.4).par_spread).all()
    assert np.isnan(found.curve.hazard([2, 10])).all()
    assert_allclose(bootstrap(1, 30_000, recovery=0, instrument="bond").loss(30, 0)[1], 3)


def test_cds_tenors_off_the_grid_move_to_the_nearest_quarter():
    days = quote_days([(0, 1, CDS, t, s) for t, s in [(1 / 12, 50), (4.9, 90), (5.02, 100), (5.1, 110)]])
    found = estimate(days)
    assert "nearest quarter" in found.status.texts()[0]
    assert_allclose(found.curve.cds([0.25, 5], days.curves.discounts(5), 0.4).par_spread, [[0.005, 0.01]])


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        ([(0, 1, CDS, 1, 1000), (0, 1, CDS, 3, 100), (0, 1, CDS, 5, 900)], "3-year CDS spread, which is too low"),
        ([(0, 1, CDS, 5, 100), (0, 1, CDS, 7, 5000)], "7-year CDS spread, which is too high"),
        ([(0, 1, CDS, 5, 50_000)], "5-year CDS spread, which is too high"),
        ([(0, 1, BOND, 2, 900), (0, 1, BOND, 4.37, 100)], "4.37-year bond spread, which is too low"),
        ([(0, 1, BOND, 2, 9000), (0, 1, BOND, 3, 100)], "3-year bond spread, which is too low"),
        ([(0, 5000, CDS, 5, 100)], "no EUR curve"),
    ],
)
def test_a_day_without_a_curve_says_why(rows, reason):
    days = quote_days(rows)
    inherited = days.curves.gaps.texts()
    found = estimate(days)
    assert reason in found.gaps.texts()[0]
    assert np.isnan(found.curve.cds([5], days.curves.discounts(5), 0.4).par_spread).all()
    assert days.curves.gaps.texts() == inherited


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 3], [1000, 100]), "3-year"),
        (([1, 1], [100, 100]), "distinct"),
        ((4.9, 100), "multiples of 0.25"),
        ((5, np.nan), "basis points"),
        ((5, 100, np.nan), "discount factors"),
        ((5, 100, Discounts.flat(0.02, 3)), "up to 5 years"),
        ((5, 100, 0.0, 40), "recovery"),
        ((5, 100, 0.0, 0.4, "loan"), "cds or bond"),
    ],
)
def test_bootstrap_refuses(arguments, message):
    with pytest.raises(ValueError, match=message):
        bootstrap(*arguments)


def test_no_quotes_at_all():
    assert estimate(quote_days([])).curve.default_probability([1]).shape == (0, 1)


@pytest.mark.parametrize("frequency", [1, 4, 12])
def test_a_step_curve_prices_as_the_common_pricer_does_wherever_its_steps_end(frequency):
    ends = np.array([1, 3, 5, 0.1, 0.2, 2.6, 4, 2, 2.3, 7, 5])
    hazards = np.array([0.01, 0, 0.3, 0.5, 2, 1e-9, 0.04, 0.02, np.inf, np.inf, 0.1])
    curve = StepHazardCurve(np.array([0, 3, 7, 10, 10]), np.array([3, 7, 10, 10, 11]), ends, hazards)
    tenors, recovery = [10, 1, 3, 3], [0.4, 0, 0.9, 0.4, 1.5]
    discounts = Discounts.flat([0.03, -0.01, 0.1, 0, 0], 10, frequency)
    expected = price(curve.default_probability(premium_times(10, frequency)), tenors, discounts, recovery)
    found = curve.cds(tenors, discounts, recovery)
    assert_allclose(found.protection, expected.protection, rtol=1e-13)
    assert_allclose(found.risky_annuity, expected.risky_annuity, rtol=1e-13)
    with pytest.raises(ValueError, match="discount factors"):
        curve.cds(11, discounts, recovery)

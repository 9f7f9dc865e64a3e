import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import solve_ivp

from tests.engine.test_quote_days import BOND, CDS, quote_days
from tests.support.data import reference
from underkeel.engine.known.timeline import Timeline
from underkeel.engine.models.cir import CirCurve, estimate, fit

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
NUMBERS = ("intensity", "mean_reversion", "long_run_intensity", "intensity_vol", "observations")


def simulate(days, paths, k=1.0, theta=0.03, eta=0.1):
    """Exact draws from the non-central chi-squared transition: (paths, days)."""
    random = np.random.default_rng(3)
    levels = [random.gamma(2 * k * theta / eta**2, eta**2 / (2 * k), paths)]
    for decay in np.exp(-k * np.diff(days) / 365.25):
        scale = eta**2 * (1 - decay) / (4 * k)
        levels.append(scale * random.noncentral_chisquare(4 * k * theta / eta**2, levels[-1] * decay / scale))
    return np.array(levels).T


def market(days, paths, instrument=CDS, tenor=5):
    spreads = simulate(days, paths) * 6000
    return np.array([(e, days[j], instrument, tenor, spreads[e, j]) for e, j in np.ndindex(spreads.shape)])


def test_matches_the_reference():
    for row in reference("cir").itertuples():
        curve = CirCurve(row.intensity, row.mean_reversion, row.long_run_intensity, row.intensity_vol)
        assert_allclose(curve.default_probability(row.horizon), 1 - row.survival, rtol=1e-11)


@pytest.mark.parametrize(
    "parameters",
    [(0.02, 0.3, 0.03, 0.1), (1e-30, 0.5, 1e-28, 1e-9), (0, 1e-7, 0.02, 1e-6), (0.1, 2, 0.05, 0), (0.1, 0, 0, 0)],
)
def test_solves_the_riccati_equations(parameters):
    intensity, k, theta, eta = parameters
    times = [0.01, 1, 5]

    def slopes(_, y):
        return [1 - k * y[0] - eta**2 * y[0] ** 2 / 2, y[0]]

    b, area = solve_ivp(slopes, (0, 5), [0, 0], "DOP853", times, rtol=1e-13, atol=1e-18).y
    curve = CirCurve(*parameters)
    assert_allclose(curve.default_probability(times)[0], -np.expm1(-intensity * b - k * theta * area), rtol=1e-10)
    assert_allclose(curve.hazard(times)[0], intensity * slopes(0, [b])[0] + k * theta * b, rtol=1e-10)


def test_invalid_rows_are_nan():
    curve = CirCurve([np.nan, -1, 0.1], [1, 1, np.nan], 0.02, 0.1)
    assert np.isnan([curve.default_probability(1), curve.hazard(1)]).all()


@pytest.mark.parametrize("spacings", [[7], [1, 1, 3, 10, 45]])
def test_recovers_simulated_parameters(spacings):
    day = np.cumsum(np.random.default_rng(4).choice(spacings, 1000))
    hazard = simulate(day, 200).ravel()
    columns = {"hazard": hazard, "spread": hazard, "tenor": np.full(len(hazard), 5.0)}
    series = Timeline(np.repeat(np.arange(200), len(day)), np.tile(day, 200), columns)
    found = fit(series, np.arange(200), np.full(200, day[-1]), window_days=99_999)
    assert found.mean_reversion.mean() == pytest.approx(1, rel=0.08)
    assert found.long_run_intensity.mean() == pytest.approx(0.03, rel=0.03)
    assert found.intensity_vol.mean() == pytest.approx(0.1, rel=0.01)


def test_recovers_level_and_volatility_from_two_years_of_quotes():
    found = estimate(quote_days(market(np.arange(0, 806, 7), 200), first=805)).tables["cir_parameters"]
    assert np.mean(found["long_run_intensity"]) == pytest.approx(0.03, rel=0.1)
    assert np.mean(found["intensity_vol"]) == pytest.approx(0.1, rel=0.03)


@pytest.mark.parametrize(("instrument", "tenor"), [(CDS, 5), (BOND, 4.37)])
def test_reprices_the_quote_and_says_what_was_bounded(instrument, tenor):
    rows = market(np.arange(0, 1500, 7), 10, instrument, tenor)
    days = quote_days(rows, first=200, kind="sovereign")
    found = estimate(days)
    assert not found.gaps.present.any()
    prices = found.curve.cds([5], days.curves.discounts(5), 0.4)
    spread = found.curve.loss(tenor, 0.4)[1] if instrument == BOND else prices.par_spread
    assert_allclose(spread[:, 0] * 1e4, rows[rows[:, 1] >= 200, 4], rtol=0, atol=1e-6)
    table = found.tables["cir_parameters"]
    for note, rows in [
        ("long_run_intensity lowered", table["intensity"] == 0),
        ("mean_reversion raised", table["mean_reversion"] == 0.05),
        ("mean_reversion lowered", table["mean_reversion"] == 2),
    ]:
        assert rows.any()
        assert_array_equal(found.status.starting_with(note), rows)


def test_stale_quotes_and_other_tenors_are_not_changes():
    weekly = market(np.arange(0, 700, 7), 1)
    filled = [(0, day + wait, CDS, 5, spread) for _, day, _, _, spread in weekly for wait in range(7)]
    once, repeated = (estimate(quote_days(rows, first=693, last=693)) for rows in (weekly, filled))
    for name in NUMBERS:
        assert once.tables["cir_parameters"][name] == repeated.tables["cir_parameters"][name]
    weekly[50, 3] = 1
    assert estimate(quote_days(weekly, first=693)).tables["cir_parameters"]["observations"] == 96


def test_a_day_is_the_same_to_the_bit_whatever_else_is_loaded():
    rows = market(np.flatnonzero(np.random.default_rng(5).random(1400) < 0.6), 2)
    rows[:, 4] = np.ceil(rows[:, 4] / 5) * 5
    rows[::17, 3], rows[::23, 2] = 10, BOND
    days = quote_days(rows)
    together = estimate(days).tables["cir_parameters"]
    for index in range(len(days) - 300, len(days), 5):
        day = days.day[index]
        own = rows[(rows[:, 0] == 1) & (rows[:, 1] >= day - 800) & (rows[:, 1] <= day)]
        alone = estimate(quote_days(own, first=day)).tables["cir_parameters"]
        assert_array_equal([alone[name][0] for name in NUMBERS], [together[name][index] for name in NUMBERS])


def test_days_without_a_result_say_why():
    rows = [*market(np.arange(0, 700, 7), 1), (0, 700, CDS, 5, 60_000), (0, 701, BOND, 5, 99)]
    found = estimate(quote_days([*rows, *((1, day, CDS, 5, 100) for day in range(700))]))
    reasons = found.gaps.texts()
    assert_array_equal(found.gaps.starting_with("too little history")[:100], np.arange(100) < 21)
    assert "certain default" in reasons[100]
    assert "changes in the bond spread" in reasons[101]
    assert "too little history" in reasons[-1]
    assert_array_equal(np.isnan(found.curve.default_probability(1)[:, 0]), found.gaps.present)


def test_no_quotes_at_all():
    assert estimate(quote_days([])).curve.default_probability([1]).shape == (0, 1)

import json
import math
from dataclasses import asdict, replace

import numpy as np
import pytest
import statsmodels.api as sm

from underkeel.engine import cds
from underkeel.engine.calibration import fitting, regression
from underkeel.engine.calibration.coefficients import Coefficients
from underkeel.engine.calibration.factors import FACTORS
from underkeel.engine.calibration.model import peer_totals
from underkeel.engine.calibration.observations import COLUMNS, SHAPE
from underkeel.engine.calibration.peers import added, sums_of_others
from underkeel.engine.calibration.peers_curves import shape_among_peers
from underkeel.engine.calibration.shipped import SHIPPED
from underkeel.engine.calibration.term_structure import PILLARS, curve_through, log_ratio
from underkeel.engine.known.timeline import Timeline

FIRMS, COUNTRIES = SHIPPED["corporate"], SHIPPED["sovereign"]
USUAL = dict(zip(FACTORS, (*FIRMS.typical[:3], 0, 7, 7, np.nan), strict=True))


def quotes(log_spread, owner=None, day=100, **columns):
    size = len(log_spread)
    given = dict.fromkeys(COLUMNS, np.nan) | USUAL | {"is_bond": 0, "tenor_gap": 0, "log_spread": log_spread} | columns
    return Timeline(
        np.arange(size) if owner is None else owner,
        np.broadcast_to(day, size),
        {name: np.broadcast_to(np.asarray(each, float), size) for name, each in given.items()},
    )


def predict(seen=None, own=-1, coefficients=FIRMS, **factors):
    """On day 100."""
    values = np.column_stack(np.broadcast_arrays(*(np.atleast_1d(each) for each in (USUAL | factors).values())))
    seen = quotes([]) if seen is None else seen
    return regression.predict(values, np.full(len(values), own), np.full(len(values), 100), seen, coefficients)


def test_the_daily_regression_is_least_squares_with_the_shipped_coefficients_as_extra_rows():
    random = np.random.default_rng(0)
    x, notch = random.normal(FIRMS.typical[:3], 0.7, (30, 3)), random.integers(4, 17, 30)
    centred = sm.add_constant(np.column_stack([x, notch, np.maximum(notch - 10, 0)]) - FIRMS.typical)
    log_spreads = centred @ [5, 0.7, 0.2, 0.3, 0.1, 0.2] + random.normal(0, 0.2, 30)
    days = np.where(np.arange(30) < 25, 100, [71, 101] * 15)  # The last five are too old, or not yet known.
    factors = {"risk": x[:, 0], "leverage": x[:, 1], "smallness": x[:, 2], "rating": notch}
    terms = predict(quotes(log_spreads, day=days, **factors), 3, **{name: each[3] for name, each in factors.items()})

    others = [index for index in range(25) if index != 3]
    prior = [FIRMS.level, *(np.array(FIRMS.peer_slopes) * 24 + FIRMS.slopes) / 25]
    weights = [*[1] * 24, regression.LEVEL_WEIGHT, *(regression.SLOPE_WEIGHT * np.array(FIRMS.variance))]
    fit = sm.WLS([*log_spreads[others], *prior], np.vstack([centred[others], np.eye(6)]), np.array(weights)).fit()
    assert (terms.peers[0], terms.log_spread[0]) == (24, pytest.approx(fit.predict(centred[3])[0]))


@pytest.mark.parametrize("factor", ["risk", "leverage", "rating"])
def test_spreads_rise_with_each_factor_even_among_perverse_peers(factor):
    theirs = np.random.default_rng(1).normal(USUAL[factor], 2, 200)
    for seen in (None, quotes(10 - theirs, day=99, **{factor: theirs})):
        for own in (-1, 5):
            assert (np.diff(predict(seen, own, **{factor: USUAL[factor] + np.arange(8)}).log_spread) > 0).all()


def test_the_grade_stands_in_for_a_rating_and_the_interval_widens_as_less_is_known():
    terms = predict(coefficients=COUNTRIES, risk=0, rating=[11, np.nan, np.nan], grade=[3, 11, np.nan])
    assert terms.log_spread[0] == terms.log_spread[1]
    assert (np.diff(terms.half_width) > 0).all()


def test_the_cost_of_the_real_world_pd_bounds_a_value_from_peers_but_not_a_fresh_quote():
    seen, floor = quotes([4, 4], day=99), np.log(3000)
    assert predict(seen, floor=floor).log_spread == pytest.approx(floor)
    assert predict(seen, 0, floor=floor).log_spread == pytest.approx(4, abs=0.01)


def test_factors_and_coefficients_without_the_notch_still_serve():
    three = Coefficients("", "", (0, 0, 0), (1, 1, 1), 4, (1, 2, 3), (1, 2, 3), (0, 0, 0), 1, 0.7, 0.5, 0.02)
    terms = regression.predict(np.array([[0.1, 0.1, 0.1, 0]]), np.array([-1]), np.array([100]), quotes([]), three)
    assert terms.log_spread[0] == pytest.approx(4.6)


def test_a_bond_is_brought_to_the_level_of_cds_and_trusted_less():
    wide = replace(COUNTRIES, bond_basis=0.3)
    by_cds, by_bond = (predict(quotes([5], day=99, is_bond=is_bond), 0, wide) for is_bond in (0, 1))
    assert (by_cds.own_quote[0], by_bond.own_quote[0]) == (5, 4.7)
    assert by_bond.half_width > 3 * by_cds.half_width


def test_striking_zeros_off_a_currency_moves_no_spread():
    seen = quotes([5], day=99, market=np.log(1.5e6))
    assert predict(seen, 0, COUNTRIES, market=np.log(1.5)).fundamentals_term == 0


def test_the_slope_comes_from_the_peers_curves_and_never_from_the_entitys_own():
    flat, spread = dict.fromkeys(SHAPE, 0.0), np.log(np.full(40, 100))
    steep = flat | {"shape_1y": np.where(np.arange(40) == 7, -3.0, 0)}
    shape, count = shape_among_peers(spread[:1], np.array([7]), np.array([100]), quotes(spread, **steep))
    assert count == 39
    np.testing.assert_allclose(shape, 0, atol=0.02)
    for useless in (quotes(spread, is_bond=1, **flat), quotes(spread, day=101, **flat), quotes(spread, shape_5y=0)):
        shape, count = shape_among_peers(spread[:1], np.array([-1]), np.array([100]), useless)
        assert count == 0 and np.exp(shape[0, 0]) < 0.3


def test_hazards_reprice_one_and_five_years_from_the_safest_name_to_deep_distress():
    five = np.geomspace(3, 6000, 50)[:, None]
    spreads, discounts = five * np.exp(log_ratio(np.log(five), PILLARS)), cds.Discounts.flat(np.full(50, 0.03), 10)
    curve, flat = curve_through(spreads, discounts, np.full(50, 0.4))
    repriced = cds.price(curve.default_probability(cds.premium_times(10)), [1, 5], discounts, 0.4).par_spread
    assert not flat.any()
    np.testing.assert_allclose(1e4 * repriced, spreads[:, [0, 2]], rtol=1e-7)


def test_only_the_rows_that_no_hazards_fit_lose_pillars():
    spreads = np.array([[50, 80, 100, 110, 120], [50, 80, 100, 20, 20], [900, 80, 100, 110, 120], [np.nan] * 5])
    discounts = cds.Discounts.flat([0.01, 0.02, 0.03, 0.04], 10)
    curve, flat = curve_through(spreads, discounts, np.array([0.4, 0.3, 0.2, 0.1]))
    assert (list(curve.stop - curve.start), list(flat)) == ([5, 3, 1, 0], [False, False, True, False])
    repriced = cds.price(curve.default_probability(cds.premium_times(5)), 5, discounts, [0.4, 0.3, 0.2, 0.1]).par_spread
    np.testing.assert_allclose(1e4 * repriced[:, 0], [100, 100, 100, np.nan], rtol=1e-12)


def sporadic_market():
    """Twelve firms, the later ones seldom quoted."""
    random = np.random.default_rng(3)
    owner, day = np.nonzero(random.random((12, 200)) < np.geomspace(1, 0.02, 12)[:, None])
    noise = {name: random.normal(0, 0.5, len(day)) for name in ("risk", "leverage", *SHAPE)}
    return quotes(random.normal(5, 1, len(day)), owner, day, **noise)


def test_sums_over_peers_are_those_of_each_others_latest_recent_quote():
    seen, days, left_out = sporadic_market(), np.arange(-2, 240, 3), np.array([-1, 0, 11, 40])
    sums = sums_of_others(seen, np.column_stack([seen["risk"], seen["log_spread"]]), 1, days, left_out)
    for (d, i, k), found in np.ndenumerate(sums):
        known = (seen.day <= days[d]) & (seen.day >= days[d] - (0, 28)[k]) & (seen.owner != left_out[i])
        latest = dict(zip(seen.owner[known], seen[("risk", "log_spread")[k]][known], strict=True))
        assert found == pytest.approx(math.fsum(latest.values()), abs=1e-13)


def test_totals_gathered_in_any_batches_give_the_same_bits_and_no_trace_of_the_days_own_quote():
    seen, own, day = sporadic_market(), np.repeat([-1, 0, 9], 50), np.tile(np.arange(150, 200), 3)
    factors, log_spread = np.tile(list(USUAL.values()), (150, 1)), np.full(150, 5.0)

    def values(seen, totals=None):
        terms = regression.predict(factors, own, day, seen, FIRMS, totals=totals)
        return np.column_stack([terms.log_spread, *shape_among_peers(log_spread, own, day, seen, totals=totals)])

    totals = added(*(peer_totals(seen.take(seen.owner % 5 == part), FIRMS) for part in (3, 0, 4, 1, 2, 5)))
    np.testing.assert_array_equal(values(seen.take(np.isin(seen.owner, own)), totals), values(seen))

    corrected = seen["log_spread"] + np.pi * ((seen.owner == 0) & (seen.day == 199))
    moved = values(replace(seen, columns=seen.columns | {"log_spread": corrected})) != values(seen)
    assert list(np.flatnonzero(moved.any(axis=1))) == [49, 149]


def dearer_market(firms, weeks):
    """Twice the shipped level, and 0.2 a notch."""
    random, owner = np.random.default_rng(2), np.repeat(np.arange(firms), weeks)
    notch = random.integers(3, 11, firms)[owner]
    noise = random.normal(0, 0.25, firms)[owner] + random.normal(0, 0.02, len(owner))
    log_spread = FIRMS.level + np.log(2) + 0.2 * (notch - FIRMS.typical[3]) + noise
    return quotes(log_spread, owner, np.tile(17_000 + 7 * np.arange(weeks), firms), rating=notch, grade=notch)


def test_a_refit_finds_the_market_of_many_firms_and_stays_near_the_prior_with_one():
    seen = dearer_market(300, 52)
    many, one = fitting.refit(seen, FIRMS), fitting.refit(dearer_market(1, 4), FIRMS)
    assert (many.level - FIRMS.level, many.slopes[3]) == pytest.approx((np.log(2), 0.2), abs=0.04)
    assert many.shipped_error == pytest.approx(1.28 * 0.25, abs=0.05)
    assert (many.first_day, many.last_day) == ("2016-07-18", "2017-07-10")
    assert (one.level, one.slopes[3]) == pytest.approx((FIRMS.level, FIRMS.slopes[3]), abs=0.15)
    assert Coefficients.of(json.loads(json.dumps(asdict(one), allow_nan=False))) == one
    before, after = fitting.held_out_scores(seen, FIRMS)["median log error, no quotes"]
    assert before > 0.6 and after == pytest.approx(0.67 * 0.25, abs=0.03)

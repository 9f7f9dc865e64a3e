"""The firm models on a made-up history: gaps, remarks, and independence of the batch."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from underkeel.engine.known.firm_days import FirmDays
from underkeel.engine.known.history import CORPORATE, Assumptions, History
from underkeel.engine.known.notes import LOOK_AHEAD, Notes
from underkeel.engine.known.timeline import Timeline
from underkeel.engine.models import altman, creditgrades, duan, gram_charlier, kmv, naive
from underkeel.engine.volatility.rolling import VolatilitySpec

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

MODELS = pytest.mark.parametrize("model", [gram_charlier, kmv, duan, naive, creditgrades, altman])
DAYS = 420
RETURNS = np.random.default_rng(5).standard_t(6, DAYS) * 0.02
CLOSE = 10 * np.exp(np.cumsum(RETURNS))
REPORT = {
    "short_term_debt": 60,
    "long_term_debt": 80,
    "interest_due": np.nan,
    "shares_outstanding": 10,
    "total_liabilities": 150,
    "total_assets": 200,
    "working_capital": 20,
    "retained_earnings": 40,
    "ebit": 10,
    "revenue": 180,
}
NO_DEBT = {"short_term_debt": 0, "long_term_debt": 0, "total_liabilities": 0}


def timeline(owner, day, **columns):
    owner, day = np.broadcast_arrays(np.array(owner, np.int32), np.array(day, np.int32))
    return Timeline(owner.copy(), day.copy(), {name: np.full(len(day), each, float) for name, each in columns.items()})


def history(*firms, close=CLOSE):
    """Each firm maps the day of a report to what differs from REPORT."""
    rows = [(owner, day, REPORT | changes) for owner, firm in enumerate(firms) for day, changes in firm.items()]
    owners, dates, reports = zip(*rows, strict=True)
    everyone, days, size = np.arange(len(firms)), np.arange(DAYS), len(firms)
    unused = {"adj_close": np.nan, "split_ratio": np.nan, "market_cap": np.nan}
    return History(
        assumptions=Assumptions(CORPORATE, 1.0, 550, 90, 0.5, None, 0.4, VolatilitySpec("historical")),
        currencies=("USD",),
        currency=np.zeros(size, int),
        recovery=np.full(size, np.nan),
        wanted=timeline(everyone, 0, last=DAYS),
        prices=timeline(np.repeat(everyone, DAYS), np.tile(days, size), close=np.tile(close, size), **unused),
        splits=timeline([], [], split_ratio=1),
        reports=timeline(owners, dates, period_end=dates, **{name: [r[name] for r in reports] for name in REPORT}),
        fx_rates=timeline([], [], rate=1),
        rates=timeline(0, days, tenor_years=1, rate=0.03 + 1e-4 * np.sin(days)),
        quotes=timeline([], [], is_bond=0, tenor_years=1, spread_bp=1),
    )


def mixed():
    close = np.where(np.arange(DAYS) == 200, np.nan, CLOSE)
    return history(
        {0: NO_DEBT}, {0: {}, 300: {"short_term_debt": 900, "shares_outstanding": 12}}, {150: {}}, close=close
    )


def numbers(estimate):
    if estimate.curve is None:
        return {name: each for name, each in estimate.tables["altman_scores"].items() if not isinstance(each, Notes)}
    return estimate.solution | {"pd": estimate.curve.default_probability([5])[:, 0]}


@MODELS
def test_each_day_has_finite_numbers_or_a_reason(model):
    days = FirmDays(mixed())
    estimate = model.estimate(days)
    kept = ~estimate.gaps.present
    assert kept.sum() > 500
    for name, values in numbers(estimate).items():
        assert not np.isinf(values).any(), name
        assert not np.isnan(values[kept & (days.owner > 0)]).any(), name
    if model is not altman:
        assert_array_equal(estimate.solution["horizon_pd"][kept & (days.owner == 0)], 0)
        assert estimate.status.texts()[DAYS - 1] == "no debt"
    assert not any(each.status.present.any() for each in (days.equity, days.barrier, days.rate))


@MODELS
@pytest.mark.parametrize(("owner", "day"), [(1, 100), (1, 300), (1, 419), (2, 410)])
def test_a_day_alone_has_the_same_bits(model, owner, day):
    full = mixed()
    prices = full.prices.take((full.prices.owner == owner) & (full.prices.day <= day) & (full.prices.day >= day - 254))
    reports = full.reports.take((full.reports.owner == owner) & (full.reports.day <= day))
    alone = model.estimate(
        FirmDays(replace(full, prices=prices, reports=reports, wanted=timeline([owner], day, last=day)))
    )
    together, row = model.estimate(FirmDays(full)), owner * DAYS + day
    assert alone.status.texts() == [together.status.texts()[row]]
    assert {name: each[0] for name, each in numbers(alone).items()} == {
        name: each[row] for name, each in numbers(together).items()
    }


@MODELS
def test_a_batch_with_no_prices_is_empty(model):
    full = mixed()
    assert not model.estimate(FirmDays(replace(full, prices=full.prices.take(full.prices.day < 0)))).gaps.texts()


@pytest.mark.parametrize("model", [kmv, duan])
def test_a_new_report_is_not_volatility(model):
    # Doubling both debt and shares changes nothing but the size of the firm.
    doubled = {"short_term_debt": 120, "long_term_debt": 160, "shares_outstanding": 20}
    solution = model.estimate(FirmDays(history({0: {}}, {0: {}, 300: doubled}))).solution
    for name in ("asset_vol", "drift"):
        assert_allclose(solution[name][DAYS:], solution[name][:DAYS], rtol=1e-6, atol=1e-9)
    plain = model.fit(10 * CLOSE[-253:], 100, 0.03 + 1e-4 * np.sin(np.arange(DAYS)[-253:]))
    assert_allclose(solution["asset_vol"][DAYS - 1], plain.asset_vol)


@pytest.mark.parametrize("model", [kmv, duan])
def test_short_and_still_histories_are_explained(model):
    estimate = model.estimate(FirmDays(history({100: {}})))
    gaps, status = estimate.gaps.texts(), estimate.status.texts()
    assert "add earlier prices" in gaps[59]
    assert "add earlier reports" in gaps[158]
    assert (gaps[159], status[350], status[351]) == ("ok", "under a year of returns", "ok")
    assert "did not move" in model.estimate(FirmDays(history({0: {}}, close=np.ones(DAYS)))).gaps.texts()[-1]


def test_a_window_over_interpolated_reports_is_marked():
    full = history({0: {}, 300: {"short_term_debt": 90}})
    research = replace(full, assumptions=replace(full.assumptions, interpolate_reports=True))
    assert kmv.estimate(FirmDays(research)).status.starting_with(LOOK_AHEAD)[-1]


def test_naive_follows_its_formula():
    solution = naive.estimate(FirmDays(history({0: {}}))).solution
    equity, equity_vol, drift = 10 * CLOSE[-1], RETURNS[-252:].std(ddof=1) * 252**0.5, CLOSE[-1] / CLOSE[-253] - 1
    vol = (equity * equity_vol + 100 * (0.05 + 0.25 * equity_vol)) / (equity + 100)
    assert_allclose(solution["horizon_pd"][-1], stats.norm.sf((np.log(1 + equity / 100) + drift) / vol - vol / 2))


def test_gram_charlier_takes_the_trailing_years_moments():
    solution = gram_charlier.estimate(FirmDays(history({0: {}})), scale_moments=True).solution
    assert_allclose(solution["skewness"][-1], stats.skew(RETURNS[-252:]) / 252**0.5)
    assert_allclose(solution["excess_kurtosis"][-1], stats.kurtosis(RETURNS[-252:]) / 252)


def test_altman_scores_zones_and_gaps():
    firms = {0: {}}, {0: {"ebit": np.nan}}, {0: {"total_assets": 0}}, {0: NO_DEBT}
    estimate = altman.estimate(FirmDays(history(*firms, close=np.full(DAYS, 15.0))))
    assert_allclose(estimate.tables["altman_scores"]["z_score"][0], 0.12 + 0.28 + 0.165 + 0.9 + 0.6)
    for gap, expected in zip(estimate.gaps.texts()[::DAYS], ["ok", "ebit", "total_assets", "liabilities"], strict=True):
        assert expected in gap
    assert altman.zone([1.8, 1.81, 2.99, 3, np.nan]).texts("") == ["distress", "grey", "grey", "safe", ""]

"""A clean series is spoilt in the ways that vendors do it, and must give the clean answer or say that it cannot."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from underkeel.engine.known.firm_days import FirmDays
from underkeel.engine.known.history import CORPORATE, Assumptions, History
from underkeel.engine.known.market.shares import is_exchange_of_shares
from underkeel.engine.known.reports import with_carried_debts
from underkeel.engine.known.timeline import Timeline
from underkeel.engine.volatility.rolling import VolatilitySpec

WEEKDAYS = np.flatnonzero(np.is_busday(np.arange(1400).astype("datetime64[D]")))
LAST = len(WEEKDAYS) - 1
NAN = np.nan
seeds, rows = st.integers(0, 10_000), st.integers(LAST - 700, LAST - 5)
ratios = st.sampled_from([1.5, 2, 3, 4, 7, 20, 0.5, 0.1])
quick = settings(max_examples=30)


def clean(seed):
    random = np.random.default_rng(seed)
    return 50 * np.exp(np.cumsum(random.normal(0, random.uniform(0.01, 0.035), len(WEEKDAYS))))


def timeline(day, **columns):
    cells = {name: np.array(np.broadcast_to(each, len(day)), float) for name, each in columns.items()}
    return Timeline(np.zeros(len(day), np.int32), np.array(day, np.int32), cells)


def firm(close, day=WEEKDAYS, counts=((0, 10),), first=None, report=None, **columns):
    prices = timeline(day, **{"close": close, "adj_close": NAN, "split_ratio": NAN, "market_cap": NAN} | columns)
    known, shares = zip(*counts, strict=True)
    figures = {
        "short_term_debt": 60,
        "long_term_debt": 80,
        "total_liabilities": 400,
        "interest_due": NAN,
        "total_assets": NAN,
    }
    reports = timeline(known, period_end=known, shares_outstanding=shares, **figures | (report or {}))
    nothing = timeline([], rate=1)
    assumptions = Assumptions(CORPORATE, 1.0, 5000, 90, 0.5, 0.03, 0.4, VolatilitySpec())
    wanted = timeline([day[-1] if first is None else first], last=day[-1])
    splits = prices.take(prices["split_ratio"] > 0)
    one = np.zeros(1, int), np.full(1, NAN)
    return FirmDays(
        History(assumptions, ("USD",), *one, wanted, prices, splits, with_carried_debts(reports, 550), *[nothing] * 3)
    )


def volatility(days):
    return days.equity_vol.values[-1]


def said(days):
    return days.unit_flags.texts()[-1]


def from_row(row, value, otherwise=1.0):
    return np.where(np.arange(len(WEEKDAYS)) >= row, value, otherwise)


def on_row(row, value):
    return np.where(np.arange(len(WEEKDAYS)) == row, value, NAN)


@quick
@given(seeds, rows, ratios, st.sampled_from(["plain", "blank close", "a day early", "a day late", "twice"]))
def test_a_stated_split_applies_exactly_once(seed, row, ratio, how):
    close = clean(seed) / from_row(row, ratio)
    stated = on_row(row + {"a day early": -1, "a day late": 1}.get(how, 0), ratio)
    if how == "blank close":
        close[row] = NAN
    elif how == "twice":
        stated[row - 2] = ratio
    days, true = firm(close, split_ratio=stated), firm(clean(seed))
    assert volatility(days) == pytest.approx(volatility(true), rel=0.1)
    assert days.equity.values == pytest.approx(true.equity.values)


@quick
@given(seeds, rows, st.integers(1, 5), st.floats(1.4, 1000), st.sampled_from([1, -1]))
def test_a_tick_that_reverses_is_out_of_the_volatility(seed, row, length, size, sign):
    close = clean(seed)
    close[row : row + length] *= size**sign
    assert volatility(firm(close)) == pytest.approx(volatility(firm(clean(seed))), rel=0.1)
    assert "came back" in said(firm(close))


@quick
@given(seeds)
def test_padded_weekends_change_nothing(seed):
    calendar = np.arange(WEEKDAYS[0], WEEKDAYS[-1] + 1)
    padded = firm(clean(seed)[np.searchsorted(WEEKDAYS, calendar, side="right") - 1], calendar)
    assert (volatility(padded), said(padded)) == (volatility(firm(clean(seed))), "ok")


@quick
@given(seeds, st.sampled_from([2, 3, 5, 10, 15, "at random"]))
def test_sparse_rows_are_within_their_sampling_error(seed, every):
    kept = (
        np.flatnonzero(np.random.default_rng(seed).random(LAST) < 0.5)
        if every == "at random"
        else np.arange(0, LAST, every)
    )
    true = np.diff(np.log(clean(seed))).std() * np.sqrt(252)
    found = volatility(firm(clean(seed)[kept], WEEKDAYS[kept]))
    assert found == pytest.approx(true, rel=4 / np.sqrt(2 * min(len(kept), 252)))


@quick
@given(seeds, st.integers(LAST - 600, LAST - 160), st.integers(15, 150), st.booleans())
def test_a_halt_is_flagged_and_its_return_scaled(seed, row, length, is_padded):
    close, traded = clean(seed), np.ones(len(WEEKDAYS), bool)
    close[row : row + length], traded[row : row + length] = close[row - 1], is_padded
    days = firm(close[traded], WEEKDAYS[traded])
    assert "spans a halt" in said(days)
    assert volatility(days) == pytest.approx(volatility(firm(clean(seed))), rel=0.15)


def test_a_suspended_share_never_looks_safer():
    close = clean(1)
    close[-40:] = close[-41]
    days = firm(close, first=WEEKDAYS[-41])
    assert (days.equity_vol.values[5:30] == days.equity_vol.values[0]).all()
    assert all("frozen" in text for text in days.unit_flags.texts()[5:])
    assert days.equity_vol.gaps.present.tolist() == [False] * 30 + [True] * 11


@quick
@given(seeds, st.integers(LAST - 400, LAST - 70), ratios, st.sampled_from(["count", "market_cap", "adj_close"]))
def test_an_unstated_split_is_flagged_at_once_and_corrected_once_confirmed(seed, row, ratio, by):
    close, true = clean(seed) / from_row(row, ratio), firm(clean(seed))
    if by == "count":
        days = firm(close, counts=((0, 10), (WEEKDAYS[row + 60], 10.1 * ratio)), first=WEEKDAYS[row])
        assert "as in a split" in days.unit_flags.texts()[0]
        assert "as in a split" not in said(days)
    else:
        days = firm(close, **{by: clean(seed) * (10 if by == "market_cap" else 1)})
    assert volatility(days) == pytest.approx(volatility(true), rel=0.01)
    assert days.equity.values[-1] == pytest.approx(true.equity.values[-1], rel=0.011)


def test_a_collapse_stays_even_with_a_rebound_and_new_shares():
    close = clean(2) * from_row(LAST - 30, 0.5) * from_row(LAST - 28, 1.25)
    days = firm(close, counts=((0, 10), (WEEKDAYS[-5], 13)))
    assert days.history.known_prices.series["step"][1:] == pytest.approx(np.diff(np.log(close)))
    assert said(days) == "ok"


def test_no_verdict_reaches_back_to_the_days_before_it():
    close = clean(3) / from_row(LAST - 50, 2)
    close[-30:-27] *= 3
    close[-15:-8] = close[-16]
    counts = ((0, 10), (WEEKDAYS[-20], 20))
    whole = firm(close, counts=counts, first=WEEKDAYS[-55])
    for index, stop in enumerate(range(len(close) - 54, len(close) + 1)):
        then = firm(close[:stop], WEEKDAYS[:stop], [each for each in counts if each[0] <= WEEKDAYS[stop - 1]])
        assert (volatility(then), said(then)) == (whole.equity_vol.values[index], whole.unit_flags.texts()[index])


def test_a_spin_off_adjusts_the_price_but_not_the_shares():
    close = clean(4) / from_row(LAST - 9, 1.324)
    days = firm(close, split_ratio=on_row(LAST - 9, 1.324))
    assert (days.equity.values[0], volatility(days)) == pytest.approx((10 * close[-1], volatility(firm(clean(4)))))
    assert "spin-off" in said(days)
    assert is_exchange_of_shares(np.array([2, 1.5, 1.05, 1.03, 1.3333, 1.333, 0.067, 0.125, 2 / 7, 1 / 35])).all()
    assert not is_exchange_of_shares(np.array([1.324, 1.054, 1.281, 2.376])).any()


def test_an_empty_debt_does_not_switch_the_barrier_and_a_switch_is_flagged():
    report = {"short_term_debt": [60, NAN, NAN], "long_term_debt": [80, 100, NAN]}
    days = firm(clean(5), counts=((1000, 10), (1100, 10), (1200, 10)), first=1000, report=report)
    on = np.searchsorted(days.day, [1000, 1100, 1200])
    assert days.barrier.values[on].tolist() == [100, 110, 400]
    assert [text[:14] for text in days.barrier.status.take(on).texts()] == ["ok", "one of the two", "the barrier ch"]


def test_a_fall_and_a_bounce_amid_a_collapse_are_no_tick():
    close = clean(2) * from_row(LAST - 12, 0.78) * from_row(LAST - 6, 0.8) * from_row(LAST - 5, 1.25)
    assert firm(close).history.known_prices.series["step"][1:] == pytest.approx(np.diff(np.log(close)))

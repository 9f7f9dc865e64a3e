from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.data import reference
from underkeel.engine import isda
from underkeel.engine.isda_dates import SwapDates

RATES = isda.Curve.of([0.5, 2, 10], [0.045, 0.038, 0.041])
TRADE = date(2024, 5, 14)
QUOTES = {isda.standard_maturity(TRADE, years): bp / 1e4 for years, bp in {1: 60, 3: 110, 5: 170, 10: 210}.items()}


def test_quantlibs_flat_curves():
    for row in reference("isda_flat").itertuples():
        terms = row.trade_date, row.maturity, row.quoted_spread_bp / 1e4, row.coupon_bp / 1e4, row.recovery
        found = isda.convert(*terms, [1], [row.rate])
        assert (found.upfront, found.accrued, found.hazard) == pytest.approx(
            (row.upfront, row.accrued, row.hazard), abs=1e-7, rel=0
        )
        assert str(isda.standard_maturity(row.trade_date, row.tenor_years)) == row.maturity


def test_markits_calculator():
    curve = reference("isda_markit_curve")
    for row in reference("isda_markit").itertuples():
        terms = row.trade_date, row.maturity, row.quoted_spread_bp / 1e4, row.coupon_bp / 1e4, row.recovery
        assert isda.convert(*terms, curve.tenor_years, curve.rate).upfront == pytest.approx(
            row.upfront, abs=1e-7, rel=0
        )


def test_the_dates_are_quantlibs_on_every_weekday_of_three_years():
    ql = pytest.importorskip("QuantLib")
    calendar = ql.WeekendsOnly()
    for trade in calendar.businessDayList(ql.Date(1, 1, 2014), ql.Date(31, 12, 2016)):
        rule = ql.DateGeneration.CDS2015 if trade >= ql.Date(20, 12, 2015) else ql.DateGeneration.CDS
        maturity = ql.cdsMaturity(trade, ql.Period(1, ql.Years), rule)
        assert isda.standard_maturity(trade.to_date(), 1) == maturity.to_date()
        theirs = ql.Schedule(
            trade, maturity, ql.Period(ql.Quarterly), calendar, ql.Following, ql.Unadjusted, rule, False
        )
        ours = SwapDates(trade.to_date(), maturity.to_date())
        assert ours.starts == [each.to_date() for each in theirs][:-1][-len(ours.starts) :]
        assert ours.starts[0] <= trade.to_date() + timedelta(1) < ours.ends[0]
        assert ours.cash_settlement == calendar.advance(trade, 3, ql.Days).to_date()


def test_a_curve_from_several_quotes_reprices_them_in_quantlib():
    ql = pytest.importorskip("QuantLib")
    trade, basis, calendar = ql.Date.from_date(TRADE), ql.Actual365Fixed(), ql.WeekendsOnly()
    ql.Settings.instance().evaluationDate = trade
    rates = isda.Curve.of([2, 10], [0.038, 0.041])
    hazards = isda.bootstrap(TRADE, list(QUOTES), list(QUOTES.values()), 0.4, rates)
    forwards = np.diff(hazards.years * hazards.rates, prepend=0) / np.diff(hazards.years, prepend=0)
    credit = ql.HazardRateCurve([trade, *map(ql.Date.from_date, QUOTES)], [forwards[0], *forwards], basis)
    discounts = ql.DiscountCurve(
        [trade, trade + 730, trade + 3650], np.exp([0, -2 * 0.038, -10 * 0.041]).tolist(), basis
    )
    discounts.enableExtrapolation()
    credit.enableExtrapolation()
    engine = ql.IsdaCdsEngine(
        ql.DefaultProbabilityTermStructureHandle(credit), 0.4, ql.YieldTermStructureHandle(discounts)
    )
    for maturity, spread in QUOTES.items():
        quarters = ql.Period(ql.Quarterly), calendar, ql.Following, ql.Unadjusted, ql.DateGeneration.CDS2015, False
        schedule = ql.Schedule(trade, ql.Date.from_date(maturity), *quarters)
        terms = ql.Protection.Buyer, 1.0, 0.0, spread, schedule, ql.Following, ql.Actual360(), True, True, trade
        contract = ql.CreditDefaultSwap(
            *terms, calendar.advance(trade, 3, ql.Days), ql.FaceValueClaim(), ql.Actual360(True), True, trade
        )
        contract.setPricingEngine(engine)
        assert contract.fairUpfront() == pytest.approx(0, abs=1e-7)


@given(
    st.dates(date(2005, 1, 1), date(2030, 1, 1)),
    st.sampled_from([0.5, 1, 5, 30]),
    st.floats(1e-4, 2),
    st.floats(-0.01, 0.3),
)
def test_an_upfront_converts_back(trade, tenor, spread, rate):
    terms = trade, isda.standard_maturity(trade, tenor)
    upfront = isda.convert(*terms, spread, 0.05, 0.4, 1, rate).upfront
    assert isda.from_upfront(*terms, upfront, 0.05, 0.4, 1, rate).par_spread == pytest.approx(spread, rel=1e-7)


def test_the_risks_of_a_contract_at_par():
    maturity = isda.standard_maturity(TRADE, 5)
    at_par = isda.ticket(TRADE, maturity, QUOTES[maturity], 0.4, QUOTES, RATES)
    assert (at_par.upfront, at_par.rate_sensitivity, at_par.gain_on_default) == pytest.approx((0, 0, 0.6), abs=1e-12)
    assert at_par.spread_sensitivity == pytest.approx(at_par.risky_annuity * 1e-4, rel=1e-3)
    dear = isda.ticket(TRADE, maturity, 0.01, 0.4, QUOTES, RATES)
    # Its value is an annuity, whose duration is a little under half its term.
    assert 2 < -dear.rate_sensitivity / dear.upfront / 1e-4 < 2.6


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda: isda.convert("2024-05-14", "2024-05-14", 0.01, 0.01, 0.4, 1, 0.03), "must be after"),
        (lambda: isda.convert("2024-05-14", "2029-06-20", 0.01, 0.01, 40, 1, 0.03), "recovery"),
        (lambda: isda.convert("2024-05-14", "2029-06-20", 0.01, 0.01, 0.4, [1, 1], [0.03, 0.04]), "distinct"),
        (lambda: isda.from_upfront("2024-05-14", "2029-06-20", 0.7, 0.01, 0.4, 1, 0.03), "lies between"),
        (lambda: isda.bootstrap(TRADE, ["2025-06-20", "2029-06-20"], [0.2, 0.01], 0.4, RATES), "100 bp to 2029-06-20"),
    ],
)
def test_what_cannot_be_priced_is_refused(call, said):
    with pytest.raises(ValueError, match=said):
        call()

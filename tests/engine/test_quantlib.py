import numpy as np
import pytest

from underkeel.engine.cds import Discounts, discount_times, premium_times
from underkeel.engine.default_curve import FlatHazardCurve
from underkeel.engine.merton import MertonCurve
from underkeel.engine.models.black_cox import BlackCoxCurve
from underkeel.engine.models.cir import CirCurve
from underkeel.engine.models.market_implied import bootstrap

ql = pytest.importorskip("QuantLib")

CURVES = {
    "flat": lambda: FlatHazardCurve(0.02),
    "merton": lambda: MertonCurve(100, 0.3, 60, 0.03),
    "black_cox": lambda: BlackCoxCurve(100, 0.35, 75, 0.03),
    "cir": lambda: CirCurve(0.25, 1.2, 0.05, 0.4),
    "steps": lambda: bootstrap([1, 3, 5, 10], [40, 80, 130, 170], 0.03),
    "distressed": lambda: bootstrap([0.5, 1, 2, 3], [1214, 1769, 2471, 2816], 0.02, 0.6),
}


@pytest.mark.parametrize("name", CURVES)
@pytest.mark.parametrize(("short_rate", "slope"), [(0.03, 0.0), (-0.005, 0.006)])
@pytest.mark.parametrize("tenor", [1, 5, 10])
def test_par_spreads_agree_with_the_midpoint_engine(name, short_rate, slope, tenor):
    curve, times = CURVES[name](), discount_times(tenor)
    factors = np.exp(-(short_rate + slope * times) * times)
    ours = curve.cds([tenor], Discounts(factors[None], np.array([0])), 0.4).par_spread[0, 0]

    # Periods of 90 days under Act/360 are exact quarters, with a whole day at their middle.
    today, basis, calendar = ql.Date(15, 1, 2020), ql.Actual360(), ql.NullCalendar()
    ql.Settings.instance().evaluationDate = today
    dates = [today + 45 * step for step in range(len(times) + 1)]
    survival = [1, *(1 - curve.default_probability(premium_times(tenor))[0])]
    engine = ql.MidPointCdsEngine(
        ql.DefaultProbabilityTermStructureHandle(ql.SurvivalProbabilityCurve(dates[::2], survival, basis, calendar)),
        0.4,
        ql.YieldTermStructureHandle(ql.DiscountCurve(dates, [1, *factors], basis)),
    )
    schedule = ql.Schedule(dates[::2], calendar, ql.Unadjusted)
    terms = (ql.Protection.Buyer, 1.0, 0.01, schedule, ql.Unadjusted, basis, True, True, today, ql.FaceValueClaim())
    contract = ql.CreditDefaultSwap(*terms, basis, False)
    contract.setPricingEngine(engine)
    assert ours * 1e4 == pytest.approx(contract.fairSpread() * 1e4, abs=1e-6)

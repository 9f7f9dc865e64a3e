"""How far the idealised quarterly grid is from the ISDA standard model's dated contracts. Needs QuantLib.

Both price the same hazard and zero curves. The dated contract matures on an IMM date under the semi-annual roll,
accrues Act/360 from the last IMM date, and is priced by QuantLib's IsdaCdsEngine. Prints a Markdown table.
"""

# The package name exists only once installed, through a mapping that Pyright cannot follow.
# pyright: reportMissingImports=false

import numpy as np
import QuantLib as ql

from underkeel.engine.cds import Discounts
from underkeel.engine.models.market_implied import StepHazardCurve, bootstrap

RATE, RECOVERY = 0.03, 0.4
TENORS = (1, 5, 10)
LEVELS_BP = (50, 200, 1000)
# Spreads at 1, 3, 5, 7, 10 and 15 years, as multiples of the five-year one.
KNOTS = (1, 3, 5, 7, 10, 15)
SHAPES = {"flat": (1, 1, 1, 1, 1, 1), "rising": (0.5, 0.8, 1, 1.07, 1.1, 1.11)}


def dated_contract(trade: ql.Date, tenor: int, curve: StepHazardCurve, coupon: float) -> tuple[float, float]:
    """The par spread and the clean upfront, as decimals."""
    ql.Settings.instance().evaluationDate = trade
    basis, rule = ql.Actual365Fixed(), ql.DateGeneration.CDS2015
    knots = [trade, *(trade + round(365 * end) for end in curve.ends)]
    hazards = ql.HazardRateCurve(knots, [curve.hazards[0], *curve.hazards], basis)
    maturity = ql.cdsMaturity(trade, ql.Period(tenor, ql.Years), rule)
    quarterly, calendar = ql.Period(ql.Quarterly), ql.WeekendsOnly()
    schedule = ql.Schedule(trade, maturity, quarterly, calendar, ql.Following, ql.Unadjusted, rule, False)
    terms = (ql.Protection.Buyer, 1.0, 0.0, coupon, schedule, ql.Following, ql.Actual360(), True, True, trade)
    settlement = calendar.advance(trade, 3, ql.Days)
    contract = ql.CreditDefaultSwap(*terms, settlement, ql.FaceValueClaim(), ql.Actual360(True), True, trade)
    rates = ql.YieldTermStructureHandle(ql.FlatForward(trade, RATE, basis))
    contract.setPricingEngine(ql.IsdaCdsEngine(ql.DefaultProbabilityTermStructureHandle(hazards), RECOVERY, rates))
    return contract.fairSpread(), contract.fairUpfront()


def main() -> None:
    trades = ql.WeekendsOnly().businessDayList(ql.Date(1, 1, 2024), ql.Date(31, 12, 2024))
    print(f"{len(trades)} trade dates, QuantLib {ql.__version__}. Ours less ISDA's.\n")
    print("| Curve | 5-year level, bp | Tenor | Par gap, mean bp | Range, bp | Mean % | Largest upfront gap, points |")
    print("|---|---|---|---|---|---|---|")
    for name, shape in SHAPES.items():
        for level in LEVELS_BP:
            curve, coupon = bootstrap(KNOTS, level * np.array(shape), RATE, RECOVERY), 0.05 if level >= 500 else 0.01
            for tenor in TENORS:
                ours = curve.cds([tenor], Discounts.flat(RATE, tenor), RECOVERY)
                par, upfront = np.array([dated_contract(trade, tenor, curve, coupon) for trade in trades]).T
                gap = (ours.par_spread[0, 0] - par) * 1e4
                points = abs(ours.upfront(coupon)[0, 0] - upfront).max() * 100
                print(
                    f"| {name} | {level} | {tenor} | {gap.mean():+.1f} | {gap.min():+.1f} to {gap.max():+.1f} "
                    f"| {np.mean(gap / par) / 100:+.1f} | {points:.2f} |"
                )


if __name__ == "__main__":
    main()

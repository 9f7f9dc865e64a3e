"""Altman's Z: a score from five ratios, not a probability.

    Z = (1.2·working capital + 1.4·retained earnings + 3.3·EBIT + revenue)/total assets + 0.6·E/total liabilities

E is the market value of equity, and the flows are over twelve months. Money is in any one unit.
"""

import numpy as np
from numpy.typing import ArrayLike

from ..default_curve import as_columns
from ..known.days import Input
from ..known.firm_days import FirmDays
from ..known.notes import Notes
from ..numerics.arrays import Floats
from ..numerics.labels import by_index
from .model import Estimate

DISTRESS_BELOW, SAFE_ABOVE = 1.81, 2.99

_OVER_ASSETS = ("working_capital", "retained_earnings", "ebit", "revenue")


@by_index()
def z_score(
    working_capital_to_assets: ArrayLike,
    retained_earnings_to_assets: ArrayLike,
    ebit_to_assets: ArrayLike,
    revenue_to_assets: ArrayLike,
    equity_to_liabilities: ArrayLike,
) -> Floats:
    """(n,): Z from its ratios, as decimals.

    Parameters
    ----------
    working_capital_to_assets, retained_earnings_to_assets, ebit_to_assets, revenue_to_assets
        Over total assets. Earnings and revenue are a year's.
    equity_to_liabilities
        The market value of the shares, over total liabilities.

    Examples
    --------
    >>> z_score(0.2, 0.3, 0.1, 1.0, 1.5).round(2)
    array([2.89])
    """
    capital, earnings, ebit, revenue, cover = as_columns(
        working_capital_to_assets, retained_earnings_to_assets, ebit_to_assets, revenue_to_assets, equity_to_liabilities
    )
    return 1.2 * capital + 1.4 * earnings + 3.3 * ebit + revenue + 0.6 * cover


def zone(score: ArrayLike) -> Notes:
    """`distress`, `grey` or `safe` for each score, and no text for NaN. Both thresholds are grey."""
    (z,) = as_columns(score)
    zones = Notes(len(z))
    zones.add(z < DISTRESS_BELOW, "distress")
    zones.add((z >= DISTRESS_BELOW) & (z <= SAFE_ABOVE), "grey")
    zones.add(z > SAFE_ABOVE, "safe")
    return zones


def estimate(days: FirmDays) -> Estimate:
    report = days.report((*_OVER_ASSETS, "total_assets", "total_liabilities"))
    notes = Input.made_of(np.empty(len(days)), days.equity, report)
    notes.status.extend(days.unit_flags)

    def ratio(amount: Floats, name: str) -> Floats:
        total = report[name]
        notes.gaps.add(total <= 0, f"Altman's Z divides by {name}, which is 0 in balance_sheets: correct it if wrong")
        return amount / np.where(total > 0, total, np.nan)

    with np.errstate(over="ignore", invalid="ignore"):
        ratios = {f"{name}_to_assets": ratio(report[name], "total_assets") for name in _OVER_ASSETS}
        ratios["equity_to_liabilities"] = ratio(days.equity.values, "total_liabilities")
        score = z_score(**ratios)
    notes.gaps.add(~notes.gaps.present & ~np.isfinite(score), "a ratio overflows: check the units in balance_sheets")
    numbers = {name: np.where(notes.gaps.present, np.nan, each) for name, each in {"z_score": score, **ratios}.items()}
    columns = {**numbers, "zone": zone(numbers["z_score"]), "period_end": report["period_end"], "status": notes.status}
    return Estimate(None, notes.gaps, notes.status, tables={"altman_scores": columns})

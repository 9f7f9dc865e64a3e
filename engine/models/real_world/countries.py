"""A country's factors. The PD and the grade each use some of them, bounded where the data thin out.

| debt            | government debt/GDP         | governance      | the World Bank's mean estimate     |
| interest        | interest/revenue            | economy         | ln GDP, in USD billions of 2010    |
| growth          | real growth                 | income          | ln GDP per head, in USD of 2010    |
| past_default    | 1, halving every five years | inflation       | its log                            |
| reserves        | ln of their shortfall       | current_account | over GDP                           |
| depreciation    | the year's, in logs         | standing        | notches into investment grade      |

A rich country borrows in its own currency, so its reserves and its exchange rate do not count.
"""

import numpy as np

from ...known.country_days import CountryDays
from ...known.history import STATISTICS_COLUMNS
from ...known.notes import Flag, Notes
from ...known.standing import last_day_in_default
from ...known.timeline import previous_month_end
from ...numerics.arrays import Floats
from .coefficients import Factors
from .profile import Profile

_MID_2010, _DAYS_A_YEAR = 14_791, 365.25
_GDP_GROWTH, _INCOME_GROWTH = 0.05, 0.04
"""A year, in dollars: about the world's since 2000, so that no later year looks all large and rich."""
_AMPLE_RESERVES = 0.3
_POOR, _RICH = 10_000, 30_000
_HALF_LIFE_YEARS = 5
_UNUSED = ("fiscal_balance_to_gdp",)
_ESSENTIAL = ("governance", "gdp_per_head", "government_debt_to_gdp")


def profile_of(days: CountryDays) -> Profile:
    known = {name: days.statistic(name) for name in STATISTICS_COLUMNS if name not in _UNUSED}
    report = days.report(("reserves",))
    known["reserves"] = report["reserves"]
    years = (days.day - _MID_2010) / _DAYS_A_YEAR
    since_default = (days.day - last_day_in_default(days.history.defaults, days.owner, days.day)) / _DAYS_A_YEAR
    ratios = {
        "debt": known["government_debt_to_gdp"] * days.given.debt_growth,
        "interest": known["interest_to_revenue"] * days.given.debt_growth,
        "growth": known["gdp_growth"],
        "reserves": known["reserves"] / known["gdp"],
        "depreciation": np.expm1(days.depreciation.values),
        "past_default": since_default,
    }
    income = np.log(known["gdp_per_head"]) - _INCOME_GROWTH * years
    exposure = np.nan_to_num(np.clip((np.log(_RICH) - income) / np.log(_RICH / _POOR), 0, 1), nan=1)
    factors: Factors = {
        "debt": np.minimum(ratios["debt"], 1.3),
        "interest": np.clip(ratios["interest"], 0, 0.4),
        "growth": np.clip(ratios["growth"], -0.05, 0.06),
        "reserves": np.where(
            exposure == 0, 0, exposure * np.log(_AMPLE_RESERVES / np.clip(ratios["reserves"], 0.02, _AMPLE_RESERVES))
        ),
        "past_default": np.nan_to_num(0.5 ** (since_default / _HALF_LIFE_YEARS)),
        "governance": np.clip(known["governance"], -1.5, 2),
        "economy": np.clip(np.log(known["gdp"] / 1e9) - _GDP_GROWTH * years, 0, 9),
        "income": np.clip(income, 6, 11.3),
        "inflation": np.log(np.clip(known["inflation"], 0.02, 0.5)),
        "current_account": np.clip(known["current_account_to_gdp"], -0.15, 0.15),
    }

    def with_depreciation(values: Floats) -> Factors:
        return factors | {"depreciation": exposure * np.clip(values, 0, 0.5)}

    today, last_month = days.depreciation.values, days.depreciation_on(previous_month_end(days.day))
    gaps, status, evidence = days.known(*STATISTICS_COLUMNS).gaps, Notes(len(days)), Notes(len(days))
    status.extend(report.status)
    status.extend(days.depreciation.status, where=exposure > 0)
    evidence.add(np.ones(len(days), bool), "statistics")
    for name, values in known.items():
        evidence.add(np.isnan(values) & ((name != "reserves") | (exposure > 0)), f"no {name}")
        if name in _ESSENTIAL:
            status.add(np.isnan(values), Flag("missing_statistic", f"a rough figure: add {name} to country_statistics"))
    worst = with_depreciation(np.fmax(today, last_month))
    return Profile("country_factors", ratios, with_depreciation(today), worst, factors, evidence, gaps, status)

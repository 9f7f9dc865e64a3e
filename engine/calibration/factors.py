"""The few fundamentals on which log spreads are regressed. All are free of the unit and currency of the accounts.

|             | A firm                                            | A country                          |
|-------------|---------------------------------------------------|------------------------------------|
| risk        | −asinh of Merton's five-year distance to default  | the year's depreciation, in logs   |
| leverage    | ln(1 + L/E)                                       | ln(gross external debt / reserves) |
| smallness   | −ln(E in USD of 2010 / 10 billion)                | none                               |
| market      | −ln E, in its own currency                        | ln of the FX rate, if daily        |

L is total liabilities, whatever the user means by short-term debt. Each factor is signed so that more is worse.
`market` compares an entity only with its own past. From real_world both kinds have `rating`, the agencies' mean notch,
`grade`, our own, and `floor`, the log five-year spread that the real-world PD alone costs.
"""

from dataclasses import dataclass

import numpy as np

from .. import merton
from ..known.country_days import CountryDays
from ..known.days import Input
from ..known.dollars import billions_of_2010, per_dollar
from ..known.firm_days import FirmDays
from ..known.notes import Flag
from ..known.quote_days import BASIS_POINTS
from ..known.sovereign_days import SovereignDays
from ..known.standing import DEFAULT_NOTCH
from ..known.timeline import pick
from ..models.real_world.firms import liabilities_of
from ..models.real_world.model import standing_of
from ..numerics.arrays import Bools, Floats
from .term_structure import BENCHMARK, PILLARS

ACROSS_ENTITIES = ("risk", "leverage", "smallness")
OVER_TIME = ("risk", "leverage", "market")
FACTORS: tuple[str, ...] = (*ACROSS_ENTITIES, "market", "rating", "grade", "floor")

_YEARS, _WEEK = 5, 7
# Past these bounds the regression would extrapolate to where it has seen no quote.
_LIABILITIES_TO_EQUITY, _EQUITY_BILLIONS = (0.01, 1000), (0.01, 3000)
_DEPRECIATION, _DEBT_TO_RESERVES = (0, 0.5), (0.3, 12)
# Quarterly premiums cannot exceed 8·(1 − R) a year, and half of that is default for every purpose.
_HIGHEST_BP = 40_000


@dataclass(frozen=True)
class Fundamentals:
    factors: Input
    """Values of shape (n, FACTORS). One that is unknown is NaN."""
    floors: Floats
    """(n, PILLARS): the log spreads that the real-world PDs alone cost. NaN where there are none."""
    ceiling: Floats


def factors_of(days: FirmDays | SovereignDays) -> Input:
    return fundamentals_of(days).factors


def fundamentals_of(days: FirmDays | SovereignDays) -> Fundamentals:
    if not isinstance(days, FirmDays | CountryDays):
        days = CountryDays(days.history, days.rows)
    standing = days.shared(standing_of)
    own, graded = standing.own, ~standing.profile.gaps.present
    rating = np.minimum(standing.agencies, DEFAULT_NOTCH - 1)
    # Unrounded, so that a spread does not jump when its grade does.
    grade = np.where(graded, np.clip(own.steady_notch, own.notch - 0.5, own.notch + 0.5), np.nan)
    found = _of_firms(days) if isinstance(days, FirmDays) else _of_countries(days, ~graded & np.isnan(rating))
    found.status.add(standing.defaulted, Flag("in_default", "in default"))

    cost = standing.curve.cds(PILLARS, days.curves.discounts(PILLARS[-1]), days.recovery).par_spread
    ceiling = np.log(_HIGHEST_BP * (1 - days.recovery))
    floors = np.minimum(np.log(BASIS_POINTS * cost), ceiling[:, None])
    floors[~graded & ~standing.defaulted] = np.nan
    values = np.column_stack([found.values, rating, grade, floors[:, BENCHMARK]])
    return Fundamentals(Input.made_of(values, found), floors, ceiling)


def _of_firms(days: FirmDays) -> Input:
    liabilities, equity = liabilities_of(days), days.equity.values
    ratio = np.clip(liabilities.values / equity, *_LIABILITIES_TO_EQUITY)
    assets = merton.solve(1.0, days.equity_vol.values, ratio, 0.0, _YEARS)
    distance = merton.distance_to_default(assets.asset_value, assets.asset_vol, ratio, 0.0, _YEARS)
    dollar = per_dollar(days.history, days.owner, days.day)
    size = np.clip(equity / dollar.values * billions_of_2010(days.day), *_EQUITY_BILLIONS) / 10

    values = np.column_stack([-np.arcsinh(distance), np.log1p(ratio), -np.log(size), -np.log(equity)])
    factors = Input.made_of(values, days.equity, days.equity_vol, liabilities, dollar)
    factors.gaps.add(~factors.gaps.present & np.isnan(distance), "the distance to default could not be solved")
    return factors


def _of_countries(days: CountryDays, ungraded: Bools) -> Input:
    report, rate = days.reserves_report, days.rows["rate"]
    leverage = np.log(np.clip(report["gross_external_debt"] / report["reserves"], *_DEBT_TO_RESERVES))
    risk = np.clip(days.depreciation.values, *_DEPRECIATION)
    # A month's average is news that the quotes have long had.
    rates = days.history.fx_rates.take(days.history.fx_rates.having("rate"))
    last = pick(rates.day, rates.latest(days.owner, days.day), 0).astype(np.int64)
    is_fresh = (days.day - last <= _WEEK) & (rates.latest(days.owner, last - 1, _WEEK) >= 0)
    market = np.where(is_fresh, np.log(rate), np.nan)
    factors = Input.made_of(np.column_stack([risk, leverage, np.zeros(len(days)), market]), days.depreciation)
    factors.status.extend(report.status)
    factors.status.add(ungraded, Flag("ungraded", "a rough figure: add country_statistics or ratings"))
    uses_dollars = days.history.currency[days.owner] == days.history.currencies.index("USD")
    factors.gaps.add(
        ungraded & np.isnan(leverage) & (np.isnan(rate) | uses_dollars),
        "nothing recent is known about the country: add country_statistics or ratings",
    )
    return factors

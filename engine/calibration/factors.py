"""The few fundamentals on which log spreads are regressed. All are free of the unit and currency of the accounts.

|             | A firm                                            | A country                          |
|-------------|---------------------------------------------------|------------------------------------|
| risk        | −asinh of Merton's five-year distance to default  | ln of the FX rate's volatility     |
| leverage    | ln(1 + L/E)                                       | ln(gross external debt / reserves) |
| smallness   | −ln(E in USD / 10 billion)                        | none                               |
| market      | −ln E, in its own currency                        | ln of the FX rate                  |

L is total liabilities, whatever the user means by short-term debt. Each factor is signed so that more is worse.
`market` compares an entity only with its own past.
"""

import numpy as np

from .. import merton
from ..conversion import MAX_FX_AGE_DAYS
from ..days import Input
from ..firm_days import FirmDays
from ..sovereign_days import SovereignDays
from ..timeline import pick

ACROSS_ENTITIES = ("risk", "leverage", "smallness")
OVER_TIME = ("risk", "leverage", "market")
FACTORS = (*ACROSS_ENTITIES, "market")

_YEARS = 5
# Past these bounds the regression would extrapolate to where it has seen no quote.
_LIABILITIES_TO_EQUITY, _EQUITY_USD = (0.01, 1000), (1e7, 3e12)
_FX_VOL, _DEBT_TO_RESERVES = (0.05, 1), (0.3, 12)


def factors_of(days: FirmDays | SovereignDays) -> Input:
    """Values of shape (n, 4), in the order of FACTORS. One that is unknown is NaN, and the status says so."""
    return _of_firms(days) if isinstance(days, FirmDays) else _of_countries(days)


def _of_firms(days: FirmDays) -> Input:
    report, equity = days.debt_report, days.equity.values
    debts = report["short_term_debt"] + report["long_term_debt"]
    no_total = np.isnan(report["total_liabilities"])
    ratio = np.clip(np.where(no_total, debts, report["total_liabilities"]) / equity, *_LIABILITIES_TO_EQUITY)
    assets = merton.solve(1.0, days.equity_vol.values, ratio, 0.0, _YEARS)
    distance = merton.distance_to_default(assets.asset_value, assets.asset_vol, ratio, 0.0, _YEARS)

    history, currency = days.history, days.history.currency[days.owner]
    per_usd = pick(history.exchange["rate"], history.exchange.latest(currency, days.day, MAX_FX_AGE_DAYS))
    per_usd[currency == history.currencies.index("USD")] = 1
    size = np.clip(equity / per_usd, *_EQUITY_USD) / 1e10

    values = np.column_stack([-np.arcsinh(distance), np.log1p(ratio), -np.log(size), -np.log(equity)])
    factors = Input.made_of(values, days.equity, days.equity_vol, report)
    factors.status.add(no_total, "no total_liabilities: the two debts stand in, which may understate the spread")
    factors.status.add(np.isnan(per_usd), "size taken as typical: add the currency to fx_rates")
    return factors


def _of_countries(days: SovereignDays) -> Input:
    report = days.reserves_report
    leverage = np.log(np.clip(report["gross_external_debt"] / report["reserves"], *_DEBT_TO_RESERVES))
    risk = np.log(np.clip(days.fx_vol.values, *_FX_VOL))
    factors = Input.made_of(
        np.column_stack([risk, leverage, np.zeros(len(days)), np.log(days.rows["rate"])]), days.fx_vol
    )
    factors.status.extend(report.status)
    factors.status.add(np.isnan(leverage), "leverage taken as typical: add reserves and gross_external_debt")
    return factors

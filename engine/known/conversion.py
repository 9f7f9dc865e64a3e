"""Accounts in another currency than the shares, at the exchange rates known on each day."""

from dataclasses import replace

import numpy as np

from ..numerics.arrays import Floats, Ints
from .history import History
from .notes import Notes
from .reports import KnownReport
from .timeline import pick
from .unit_flags import flag_exchange_rates

MAX_FX_AGE_DAYS = 14


def in_listing_currency(report: KnownReport, history: History, owner: Ints, day: Ints) -> KnownReport:
    if "currency" not in report.reports.columns:
        return report
    accounts, listing = report["currency"], history.currency[owner]
    foreign = ~np.isnan(accounts) & (accounts != listing)
    gaps, status = Notes(len(day)), Notes(len(day))
    gaps.extend(report.gaps)
    status.extend(report.status)

    def per_dollar(currency: Ints) -> Floats:
        rates, needed = history.exchange, foreign & (currency != history.currencies.index("USD"))
        rows = np.where(needed, rates.latest(currency, day, MAX_FX_AGE_DAYS), -1)
        missing = needed & (rows < 0)
        for code in np.unique(currency[missing]):
            gaps.add(
                missing & (currency == code),
                f"no {history.currencies[code]} rate in fx_rates in the last {MAX_FX_AGE_DAYS} days, "
                "to convert the accounts: add one",
            )
        flag_exchange_rates(status, rates, np.where(needed, currency, -1), day)
        return np.where(needed, pick(rates["rate"], rows), 1.0)

    scale = per_dollar(listing) / per_dollar(np.where(foreign, accounts, listing).astype(np.int64))
    return replace(report, gaps=gaps, status=status, scale=scale)

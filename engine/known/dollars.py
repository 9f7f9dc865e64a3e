"""Sizes in dollars, which compare across currencies and years."""

import numpy as np

from ..numerics.arrays import Floats, Ints
from .days import Input
from .history import History
from .notes import Flag
from .timeline import pick

SIZE_GROWTH = 0.06
"""A year. Between the growth of US nominal GDP and that of its stock market, so that no later year looks all large."""
_MID_2010 = 14_791
_MAX_RATE_AGE_DAYS = 400

# A size matters only in logs, and since 2000 these have stayed within a factor of about two of the true rates.
_ROUGHLY_PER_DOLLAR = {
    "AED": 3.67, "AUD": 1.35, "CAD": 1.25, "CHF": 1.1, "CLP": 650, "CNY": 7, "CZK": 23, "DKK": 6.4, "EUR": 0.86,
    "GBP": 0.68, "HKD": 7.8, "HUF": 260, "IDR": 12_000, "ILS": 3.8, "INR": 60, "JPY": 115, "KRW": 1150, "KWD": 0.3,
    "MXN": 15, "MYR": 3.8, "NOK": 8, "NZD": 1.55, "PEN": 3.3, "PHP": 50, "PLN": 3.6, "QAR": 3.64, "SAR": 3.75,
    "SEK": 8.5, "SGD": 1.45, "THB": 35, "TWD": 31, "VND": 20_000,
}  # fmt: skip


def billions_of_2010(day: Ints) -> Floats:
    """What turns a dollar of each day into USD billions of 2010."""
    return 1e-9 * np.exp(-SIZE_GROWTH * (day - _MID_2010) / 365.25)


def per_dollar(history: History, owner: Ints, day: Ints) -> Input:
    """Units of each firm's currency. NaN, with a remark rather than a gap, where nothing is known."""
    currency, rates = history.currency[owner], history.exchange
    stated = pick(rates["rate"], rates.latest(currency, day, _MAX_RATE_AGE_DAYS))
    stated[currency == history.currencies.index("USD")] = 1
    rough = np.array([_ROUGHLY_PER_DOLLAR.get(name, np.nan) for name in history.currencies])[currency]
    found = Input.made_of(np.where(np.isnan(stated), rough, stated))
    found.status.add(
        np.isnan(stated) & ~np.isnan(rough),
        Flag("rough_size", "size from a rough exchange rate: add the currency to fx_rates"),
    )
    found.status.add(
        np.isnan(found.values), Flag("typical_size", "size taken as typical: add the currency to fx_rates")
    )
    return found

"""Checks on input rows that look at more than one cell."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, date, datetime

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from .contract import Between
from .frames import as_codes, as_floats
from .tables.inputs import (
    BALANCE_SHEETS,
    COUNTRY_STATISTICS,
    DEFAULT_EVENTS,
    FX_RATES,
    GUARANTEES,
    MARKET_SPREADS,
    POSITIONS,
    PRICES,
    RATES,
    RATINGS,
    SOVEREIGN_BALANCE_SHEETS,
)

# No risk-free rate in these currencies has reached 25% since they float; elsewhere rates have passed 100%.
_LOW_RATE_CURRENCIES = {"AUD", "CAD", "CHF", "CNY", "DKK", "EUR", "GBP", "JPY", "NOK", "SGD", "USD"}
_HIGHEST_LOW_RATE, _HIGHEST_RATE, _LOWEST_RATE = 0.25, 1.5, -0.1
_EPOCH = date(1970, 1, 1)


@dataclass(frozen=True)
class RowRule:
    needs: tuple[str, ...]
    """The columns it reads. A failure is reported on the first."""
    measure: Callable[[pa.Table], NDArray[np.float64]]
    check: Between
    unit_error: str | None = None


def _not_before(later: str, earlier: str, rule: str) -> RowRule:
    return RowRule((later, earlier), lambda rows: as_floats(rows[later]) - as_floats(rows[earlier]), Between(rule, 0))


def _share_of_extreme_rate(rows: pa.Table) -> NDArray[np.float64]:
    codes, currencies = as_codes(rows["currency"])
    highest = [_HIGHEST_LOW_RATE if each in _LOW_RATE_CURRENCIES else _HIGHEST_RATE for each in [*currencies, None]]
    rate = as_floats(rows["rate"])
    return np.where(rate < 0, rate / _LOWEST_RATE, rate / np.array(highest)[codes])


def _within_history(name: str) -> RowRule:
    """A mistyped year would otherwise become the "latest" result for good."""

    def measure(rows: pa.Table) -> NDArray[np.float64]:
        first, last = (date(1800, 1, 1) - _EPOCH).days, (datetime.now(UTC).date() - _EPOCH).days + 3660
        return (as_floats(rows[name]) - first) / (last - first)

    return RowRule((name,), measure, Between("the year cannot be right", 0, 1))


def _not_in_percent(name: str) -> RowRule:
    """A PD of 0.5 beside one of 2.5 is half a percent, and would pass."""
    return RowRule(
        (name,),
        lambda rows: as_floats(rows[name]),
        Between(f"{name} is a decimal from 0 to 1: write 0.4 for 40%", high=1),
        unit_error=f"{name} looks like percentages. Divide it by 100, or head it {name} (%)",
    )


_REPORT_RULES = (
    _within_history("period_end"),
    _within_history("available_on"),
    _not_before("available_on", "period_end", "a report cannot be known before its period_end"),
)

ROW_RULES: dict[str, tuple[RowRule, ...]] = {
    PRICES.name: (_within_history("date"),),
    FX_RATES.name: (_within_history("date"),),
    MARKET_SPREADS.name: (_within_history("date"),),
    RATINGS.name: (_within_history("date"),),
    POSITIONS.name: (
        _within_history("date"),
        RowRule(
            ("maturity", "date"),
            lambda rows: as_floats(rows["maturity"]) - as_floats(rows["date"]),
            Between("a maturity is a day, such as 2030-06-20, and at most ten years overdue", -3660),
        ),
        *map(_not_in_percent, ("pd", "lgd")),
    ),
    GUARANTEES.name: (_within_history("date"), _not_in_percent("share")),
    DEFAULT_EVENTS.name: (_not_before("ended_on", "date", "a default cannot end before its date"),),
    BALANCE_SHEETS.name: _REPORT_RULES,
    SOVEREIGN_BALANCE_SHEETS.name: _REPORT_RULES,
    COUNTRY_STATISTICS.name: _REPORT_RULES,
    RATES.name: (
        _within_history("date"),
        RowRule(
            ("rate", "currency"),
            _share_of_extreme_rate,
            Between("a rate is a decimal: write 0.05 for 5%", high=1),
            unit_error="the rates look like percentages. Divide them by 100, or import them with --unit percent",
        ),
    ),
}

"""The dates of a standard CDS contract. Only weekends move them: there is no calendar of holidays."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

import numpy as np

DateLike = date | str | np.datetime64

_SEMI_ANNUAL_SINCE = date(2015, 12, 20)
_ONE_DAY = timedelta(days=1)


def as_date(when: DateLike) -> date:
    """From a date, a timestamp or a text such as 2024-01-31."""
    if isinstance(when, date):
        return date(when.year, when.month, when.day)
    return np.datetime64(when).astype("datetime64[D]").item()


def standard_maturity(trade_date: DateLike, tenor_years: float = 5) -> date:
    """The maturity of the contract that is traded as this tenor on this day.

    It is a 20 June or 20 December, and rolls on 20 March and 20 September. Before 2015-12-20 it rolled each quarter.

    Parameters
    ----------
    trade_date
        A date, or a text such as "2025-05-14".
    tenor_years
        A multiple of 0.25.

    Examples
    --------
    >>> standard_maturity("2025-05-14", 5)
    datetime.date(2030, 6, 20)
    """
    if not tenor_years > 0 or tenor_years % 0.25:
        raise ValueError(f"a standard tenor is a positive multiple of 0.25 years, not {tenor_years}")
    trade = as_date(trade_date)
    quarter = _quarter_of(trade)
    has_rolled = trade < _SEMI_ANNUAL_SINCE or _twentieth(quarter).month in (3, 9)
    return _twentieth(quarter + has_rolled + round(4 * tenor_years))


@dataclass(frozen=True)
class SwapDates:
    """The premium periods that are still to be paid. Each accrues from its start up to, but not on, its end."""

    trade_date: date
    maturity: date

    def __post_init__(self) -> None:
        if self.maturity <= self.trade_date:
            raise ValueError(f"the maturity {self.maturity} must be after the trade date {self.trade_date}")

    @cached_property
    def starts(self) -> list[date]:
        coupon_days = (
            _weekday_from(_twentieth(quarter))
            for quarter in range(_quarter_of(self.trade_date) - 1, _quarter_of(self.maturity) + 1)
        )
        days = [day for day in coupon_days if day < self.maturity]
        # A coupon that is paid on the day after the trade is still the old holder's.
        return days[sum(day <= self.trade_date + _ONE_DAY for day in days) - 1 :]

    @property
    def ends(self) -> list[date]:
        return [*self.starts[1:], self.maturity + _ONE_DAY]

    @property
    def payments(self) -> list[date]:
        return [*self.starts[1:], _weekday_from(self.maturity)]

    @property
    def accrued_days(self) -> int:
        """Those of the first period up to the trade date, which is included."""
        return (self.trade_date - self.starts[0]).days + 1

    @property
    def cash_settlement(self) -> date:
        return as_date(np.busday_offset(self.trade_date, 3, roll="backward"))


def _quarter_of(day: date) -> int:
    """The number of the last 20 March, June, September or December, on or before this day."""
    return (12 * day.year + day.month - (day.day < 20)) // 3


def _twentieth(quarter: int) -> date:
    year, month = divmod(3 * quarter - 1, 12)
    return date(year, month + 1, 20)


def _weekday_from(day: date) -> date:
    return day + timedelta(days=7 - day.weekday() if day.weekday() > 4 else 0)

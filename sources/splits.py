"""From closes that a vendor has restated for later splits and dividends to the prices that were paid."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

_Floats = NDArray[np.float64]


def as_traded(prices: pd.DataFrame) -> pd.DataFrame:
    """One entity's rows, oldest first, with `close` as traded, `adj_close`, and `split_ratio` NaN on most days.

    `close` comes in as Yahoo gives it: divided by every later split and, unless there is an `adj_close` beside it,
    lowered for every later `dividend` too. Only the events within these rows can be undone. A split counts
    whether or not its row has a close, and once however many rows repeat its day.
    """
    close, ratio, adjusted, dividend = (
        _column(prices, name) for name in ("close", "split_ratio", "adj_close", "dividend")
    )
    ratio = np.where((ratio > 0) & (ratio != 1) & np.isfinite(ratio), ratio, np.nan)
    day, days = pd.factorize(prices["date"] if "date" in prices else np.arange(len(prices)))
    if np.isnan(adjusted).all():
        adjusted, close = close, _before_dividends(close, day, _by_day(dividend, day, len(days)))
    from_this_day_on = np.cumprod(np.nan_to_num(_by_day(ratio, day, len(days)), nan=1.0)[::-1])[::-1]
    later_splits = np.append(from_this_day_on, 1.0)[np.where(day < 0, -1, day + 1)]
    restored = prices.assign(close=close * later_splits, adj_close=adjusted, split_ratio=ratio)
    return restored.drop(columns="dividend", errors="ignore")


def _column(prices: pd.DataFrame, name: str) -> _Floats:
    if name not in prices:
        return np.full(len(prices), np.nan)
    return prices[name].to_numpy(dtype=np.float64, na_value=np.nan)


def _by_day(events: _Floats, day: NDArray[np.intp], count: int) -> _Floats:
    """A row with no date, whose day is -1, has no say."""
    found, is_event = np.full(count, np.nan), (events > 0) & (day >= 0)
    found[day[is_event]] = events[is_event]
    return found


def _before_dividends(adjusted: _Floats, day: NDArray[np.intp], dividend: _Floats) -> _Floats:
    """Yahoo multiplies all closes before an ex-date by 1 − dividend/(the last of them), so undo the latest first."""
    close, priced = adjusted.copy(), np.flatnonzero(adjusted > 0)
    for ex_date in np.flatnonzero(dividend > 0)[::-1]:
        first_row = np.argmax(day == ex_date)
        if earlier := np.searchsorted(priced, first_row):
            close[:first_row] *= 1 + dividend[ex_date] / close[priced[earlier - 1]]
    return close

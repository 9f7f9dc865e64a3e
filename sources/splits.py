"""From closes that a vendor has restated for later splits and dividends to the prices that were paid."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

_Floats = NDArray[np.float64]


def as_traded(prices: pd.DataFrame) -> pd.DataFrame:
    """One entity's rows, oldest first, with `close` as traded, `adj_close`, and `split_ratio` NaN on most days.

    `close` comes in as Yahoo gives it: divided by every later split and, unless there is an `adj_close` beside it,
    lowered for every later `dividend` too. Only the events within these rows can be undone.
    """
    close, ratio, adjusted, dividend = (
        _column(prices, name) for name in ("close", "split_ratio", "adj_close", "dividend")
    )
    ratio = np.where((ratio > 0) & (ratio != 1), ratio, np.nan)
    if np.isnan(adjusted).all():
        adjusted, close = close, _before_dividends(close, dividend)
    from_this_day_on = np.cumprod(np.nan_to_num(ratio, nan=1.0)[::-1])[::-1]
    later_splits = np.append(from_this_day_on, 1.0)[1:]
    restored = prices.assign(close=close * later_splits, adj_close=adjusted, split_ratio=ratio)
    return restored.drop(columns="dividend", errors="ignore")


def _column(prices: pd.DataFrame, name: str) -> _Floats:
    if name not in prices:
        return np.full(len(prices), np.nan)
    return prices[name].to_numpy(dtype=np.float64, na_value=np.nan)


def _before_dividends(adjusted: _Floats, dividend: _Floats) -> _Floats:
    """Yahoo multiplies all closes before an ex-date by 1 − dividend/(the last of them), so undo the latest first."""
    close, priced = adjusted.copy(), np.flatnonzero(adjusted > 0)
    for ex_date in np.flatnonzero(dividend > 0)[::-1]:
        if earlier := np.searchsorted(priced, ex_date):
            close[:ex_date] *= 1 + dividend[ex_date] / close[priced[earlier - 1]]
    return close

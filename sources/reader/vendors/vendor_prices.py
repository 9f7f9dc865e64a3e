"""Vendors' adjustment factors, returns and market values, as split_ratio, adj_close and market_cap."""

from typing import Any

import numpy as np

from ..cells.numbers import shifted
from ..options import ReadOptions, Remarks, Unreadable
from ..roles import Role

FACTORS = {"share_factor", "price_factor", "return_factor", "split_adjusted"}

_ROUNDING = 2e-3
# Market value over price. No listed firm has under 200,000 shares, and none over 2,000,000 million.
_FEWEST_SHARES, _MOST_MILLIONS_OF_SHARES = 2e5, 2e6
_TYPICAL_PRICE = 50


def in_whole_units(rows: Any, role: Role, options: ReadOptions, remarks: Remarks) -> Any:
    """Bloomberg gives market values in millions in histories, and in whole units elsewhere, under one name."""
    price = rows.close.where(rows.close > 0) if "close" in rows else _TYPICAL_PRICE
    shares = (rows.market_cap.where(rows.market_cap > 0) / price).dropna()
    if options.scale or role.meaning.power or shares.empty or shares.median() > _MOST_MILLIONS_OF_SHARES:
        return rows
    if shares.median() > _FEWEST_SHARES:
        raise Unreadable(
            f"{role.field.heading} is typically {rows.market_cap.median():,.0f}, which could be in millions or not. "
            + options.remedy("scale", "1000000", "1")
        )
    remarks.note("market_cap is multiplied by 1,000,000")
    return rows.assign(market_cap=shifted(rows.market_cap.to_numpy(float), 6))


def adjusted(rows: Any) -> Any:
    """One entity's rows, oldest first. A cumulative factor falls by a split's ratio on the split's day."""
    rows = rows.reset_index(drop=True)
    close = rows.close.where(rows.close > 0)
    if "split_adjusted" in rows:
        rows["price_factor"] = close / rows.split_adjusted.where(rows.split_adjusted > 0)
    shares, price = (_unbroken(rows, name, close) for name in ("share_factor", "price_factor"))
    factor = shares if price is None else price
    steps = price if shares is None else shares
    if steps is not None and "split_ratio" not in rows and np.ptp(steps.to_numpy()):
        ratio = (steps.shift() / steps).round(6)
        # A factor for prices also moves for spin-offs and rights, which leave the share count alone.
        ratio = _as_simple_fraction(ratio) if shares is None else ratio
        rows["split_ratio"] = ratio.where((ratio - 1).abs() > _ROUNDING)
        if "shares" in rows:
            rows["shares"] = _caught_up(rows.shares, rows.split_ratio)
    if "adj_close" not in rows and "total_return" not in rows and factor is not None:
        dividends = _unbroken(rows, "return_factor")
        rows["adj_close"] = close / factor * (1 if dividends is None else dividends)
    return rows


def compounded(rows: Any) -> Any:
    """Ends on the last close, as vendors' adjusted prices do. CRSP writes -66 to -99 for a return that it lacks."""
    close = rows.close.where(rows.close > 0)
    if close.isna().all():
        return rows.assign(adj_close=np.nan)
    splits = rows.split_ratio.where(rows.split_ratio > 0).fillna(1).cumprod() if "split_ratio" in rows else 1
    held = (close * splits).ffill()
    growth = (1 + rows.total_return.where(rows.total_return > -1)).fillna(held / held.shift()).fillna(1)
    level = growth.cumprod().where(close.notna())
    return rows.assign(adj_close=level * close.dropna().iloc[-1] / level.dropna().iloc[-1])


def _unbroken(rows: Any, name: str, close: Any = None) -> Any:
    """With its gaps filled. If it changes within one, it does so on the day that leaves the closes smoothest."""
    if name in rows and (rows[name].to_numpy() > 0).all():
        return rows[name]
    if name not in rows or (factor := rows[name].where(rows[name] > 0)).isna().all():
        return None
    known = np.flatnonzero(factor.notna())
    values = factor.to_numpy(float, copy=True)
    if close is not None:
        moves = np.nan_to_num(np.diff(np.log(close.ffill().to_numpy(float))))
        for at in np.flatnonzero((np.diff(known) > 1) & (np.diff(values[known]) != 0)):
            before, after = known[at], known[at + 1]
            day = before + 1 + np.argmin(np.abs(moves[before:after] - np.log(values[after] / values[before])))
            values[day] = values[after]
    return factor.fillna(rows.assign(filled=values).filled).ffill().bfill()


def _as_simple_fraction(ratio: Any) -> Any:
    """Such as 3 for 2 or 1 for 40; empty for the others."""
    size = np.maximum(ratio, 1 / ratio)
    simple = size * np.nan
    for old in (1, 2, 3, 4):
        near = (size * old).round() / old
        simple = simple.fillna(near.where((size / near - 1).abs() < _ROUNDING))
    return simple.where(ratio >= 1, 1 / simple)


def _caught_up(shares: Any, ratio: Any) -> Any:
    """A vendor's count may stay as it was for days after a split."""
    counts = shares.ffill()
    is_new = counts != counts.shift()
    return shares * ratio.fillna(1).mask(is_new, 1).groupby(is_new.cumsum()).cumprod()

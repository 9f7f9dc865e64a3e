"""Daily returns that a split does not falsify, whichever of the prices a vendor has restated for it."""

import numpy as np

from ...numerics.arrays import Bools, Floats, Ints
from ..timeline import Timeline

# A smaller split cannot be told from a day's trading, so its close is taken to be as traded.
_VISIBLE_SPLIT = np.log(1.2)
_TRADING_SHARE = 252 / 365.25


def growth(level: Floats, owner: Ints) -> Floats:
    """Each level over the one before; NaN on an owner's first row."""
    ratio = np.full(len(level), np.nan)
    np.divide(level[1:], level[:-1], out=ratio[1:], where=owner[1:] == owner[:-1])
    return ratio


def per_trading_day(returns: Floats, day: Ints) -> Floats:
    """Returns that span a week or more, scaled to one day's variance. Shorter gaps are weekends and holidays."""
    days = np.diff(day, prepend=day[:1])
    return returns / np.sqrt(np.where(days >= 7, days * _TRADING_SHARE, 1))


def priced(prices: Timeline) -> Timeline:
    """The rows that have a close. A split on a day without one moves to the next, whose return it falls in."""
    has_close = prices.having("close")
    kept, orphans = prices.take(has_close), np.flatnonzero(~has_close & (prices["split_ratio"] > 0))
    if not len(orphans):
        return kept
    ratio = kept["split_ratio"].copy()
    for orphan, row in zip(orphans, np.searchsorted(kept.key, prices.key[orphans]), strict=True):
        if row < len(kept) and kept.owner[row] == prices.owner[orphan]:
            ratio[row] = np.nan_to_num(ratio[row], nan=1) * prices["split_ratio"][orphan]
    return Timeline(kept.owner, kept.day, kept.columns | {"split_ratio": ratio})


def price_returns(prices: Timeline) -> Floats:
    """Log returns of adj_close where both days have it, else of close corrected for splits."""
    return np.log(PriceGrowth(prices).total)


class PriceGrowth:
    """Each row's price over that of the row before, with splits taken out."""

    def __init__(self, prices: Timeline) -> None:
        close, adjusted = growth(prices["close"], prices.owner), growth(prices["adj_close"], prices.owner)
        days = np.flatnonzero(prices["split_ratio"] > 0)
        ratio = prices["split_ratio"][days]
        by_close, by_adjusted, split = np.log(close[days]), np.log(adjusted[days]), np.log(ratio)

        def lacks_the_split(move: Floats) -> Bools:
            return (abs(split) > _VISIBLE_SPLIT) & (abs(move) < abs(move + split))

        # Where the two columns differ by the split, both are what they claim to be, however large the day's move.
        as_claimed = abs(by_adjusted - by_close - split) < abs(by_adjusted - by_close)
        restated = ~as_claimed & lacks_the_split(by_close)
        close[days] *= np.where(restated, 1.0, ratio)
        adjusted[days] *= np.where(as_claimed | lacks_the_split(by_adjusted), 1.0, ratio)

        self.prices, self.of_close = prices, close
        self.total = np.where(np.isnan(adjusted), close, adjusted)
        self.already_restated = days[restated]
        """The rows of splits before which `close` is not as traded."""

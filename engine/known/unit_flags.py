"""Notes on figures that only a wrong unit explains. They look back only, and change no number.

The limits lie beyond real collapses: Fannie Mae owed 16,000 times its market value, and Lehman fell 17-fold in a day.
"""

from collections.abc import Callable

import numpy as np

from ..numerics.arrays import Bools, Floats, Ints
from .market.returns import PriceGrowth, growth, priced
from .notes import Flag, Notes
from .reports import previous_periods
from .timeline import Timeline, pick

CHECK_UNITS = "check units: "
"""Each note goes on with what was seen and, in brackets, what to do. The warehouse's warning quotes them."""

LOW_LEVERAGE = Flag(
    "accounts_tiny", CHECK_UNITS + "accounts tiny beside the market value (thousands or pence? use whole units, or GBX)"
)
HIGH_LEVERAGE = Flag(
    "debt_vast", CHECK_UNITS + "debt vast beside the market value (give shares in ones, and the accounts' currency)"
)
BARRIER_JUMP = Flag(
    "debt_jump", CHECK_UNITS + "debt jumped 500-fold or more between reports (give both in whole units)"
)
SHARES_JUMP = Flag(
    "shares_jump", CHECK_UNITS + "share count jumped 500-fold or more between reports (give both in ones)"
)
PRICE_JUMP = Flag("price_jump", CHECK_UNITS + "price jumped about 100-fold or more (pence and pounds? keep to one)")
HIDDEN_SPLIT = Flag(
    "hidden_split",
    CHECK_UNITS + "close jumped as in a split that is not shown (give close as traded, with split_ratio)",
)
RESTATED_CLOSE = Flag(
    "restated_close", CHECK_UNITS + "close did not move with its split (give earlier closes as traded)"
)
FX_JUMP = Flag(
    "fx_jump", CHECK_UNITS + "exchange rate inverted or jumped about 100-fold or more (give local currency per USD)"
)

_LEAST_ACCOUNTS, _MOST_LEVERAGE = 1e-3, 1e5
# Equity that is so thin a slice of the assets cannot be calm.
_MOST_CALM_LEVERAGE, _CALM_VOLATILITY = 300.0, 0.5
_REPORT_JUMP = 500.0
_HIDDEN_SPLIT = 1.4
_FX_ECHO_DAYS = 365


def flag_leverage(
    notes: Notes, equity: Floats, barrier: Floats, totals: Floats, volatility: Callable[[], Floats]
) -> None:
    """`totals` are the larger of total assets and liabilities, which show that a firm with little debt is not tiny."""
    notes.add((barrier > 0) & (np.fmax(barrier, totals) < _LEAST_ACCOUNTS * equity), LOW_LEVERAGE)
    if (high := barrier > _MOST_CALM_LEVERAGE * equity).any():
        notes.add(high & ((barrier > _MOST_LEVERAGE * equity) | (volatility() < _CALM_VOLATILITY)), HIGH_LEVERAGE)


def flag_report_jumps(
    notes: Notes, text: str, reports: Timeline, amount: Floats, owner: Ints, day: Ints, totals: Floats | None = None
) -> None:
    """While a report is in force whose `amount` is out of scale with the period before. `reports` are those in force.

    A return to the scale of two periods ago is no jump. Nor is debt raised or repaid within steady `totals`.
    """
    if not len(reports):
        return
    before = previous_periods(reports)
    two_before = np.append(before, -1)[before]

    def factor(values: Floats, rows: Ints) -> Floats:
        values = np.where(values > 0, values, np.nan)
        ratio = values / pick(values, rows)
        return np.maximum(ratio, 1 / ratio)

    jumped = (factor(amount, before) >= _REPORT_JUMP) & ~(factor(amount, two_before) < 10)
    if totals is not None:
        jumped &= ~(factor(np.where(amount <= totals, totals, np.nan), before) < 10)
    if "currency" in reports.columns:
        currency = np.nan_to_num(reports["currency"], nan=-1)
        jumped &= currency == pick(currency, before)
    if jumped.any():
        notes.add(np.append(jumped, False)[reports.latest(owner, day)], text)


def flag_prices(notes: Notes, prices: Timeline | PriceGrowth, owner: Ints, day: Ints, trading_days: int) -> None:
    """For as long as the jump lies in the trailing year of returns, which every batch loads in full."""
    moves = prices if isinstance(prices, PriceGrowth) else PriceGrowth(priced(prices))
    prices = moves.prices
    large = np.flatnonzero(_beyond(moves.of_close, _HIDDEN_SPLIT) | _beyond(moves.total, _HIDDEN_SPLIT))
    close, total = moves.of_close[large], moves.total[large]
    rescaled = _is_change_of_unit(close) | _is_change_of_unit(total)
    hidden = ~rescaled & _is_split_ratio(close / total) & np.isnan(prices["split_ratio"][large])
    for rows, text in (
        (large[rescaled], PRICE_JUMP),
        (large[hidden], HIDDEN_SPLIT),
        (moves.already_restated, RESTATED_CLOSE),
    ):
        if len(rows):
            # Only the few owners concerned are looked up.
            theirs = np.flatnonzero(np.isin(owner, prices.owner[rows]))
            jump = pick(rows, prices.take(rows).latest(owner[theirs], day[theirs]))
            recent = np.zeros(len(day), bool)
            recent[theirs] = prices.latest(owner[theirs], day[theirs]) - jump < trading_days
            notes.add(recent, text)


def flag_exchange_rates(notes: Notes, rates: Timeline, owner: Ints, day: Ints) -> None:
    """For a year from the jump."""
    rates = rates.take(rates.having("rate"))
    change = growth(rates["rate"], rates.owner)
    move = np.log(change)
    # An inverted rate lands on the mirror image of the last one, give or take a day's trading.
    inverted = (abs(move) > 0.1) & (abs(2 * np.log(rates["rate"]) - move) < 0.1 * abs(move))
    if (jumped := inverted | _is_change_of_unit(change)).any():
        notes.add(rates.take(jumped).latest(owner, day, _FX_ECHO_DAYS) >= 0, FX_JUMP)


def _beyond(ratio: Floats, factor: float) -> Bools:
    return (ratio > factor) | (ratio < 1 / factor)


def _is_split_ratio(ratio: Floats) -> Bools:
    """3 for 2, 2 for 1 and so on, either way. A special dividend parts close from adj_close by no round figure."""
    halves = 2 * np.maximum(ratio, 1 / ratio)
    return _beyond(ratio, _HIDDEN_SPLIT) & (abs(halves / np.round(halves) - 1) < 0.01)


def _is_change_of_unit(ratio: Floats) -> Bools:
    """A failed bank's shares can reopen a few hundred times lower, so that range is left alone."""
    return (_beyond(ratio, 60) & ~_beyond(ratio, 160)) | _beyond(ratio, 600)

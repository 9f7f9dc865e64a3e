"""What a volatility method is asked, and what it answers."""

from dataclasses import dataclass

from ..known.notes import Notes
from ..numerics.arrays import Bools, Floats, Ints
from .fits import Fits


@dataclass(frozen=True)
class Request:
    """The rows for which a method is asked, and the history behind them."""

    returns: Floats
    day: Ints
    due: Bools  # Over the whole history: the rows whose fits are reported. Smoothing asks for more rows than these.
    rows: Ints  # Ascending.
    first: Ints  # For each of `rows`, the row of its series' first return.


@dataclass(frozen=True)
class Answer:
    """One element for each row asked."""

    variance: Floats  # Per day. Rows left NaN fall back to `historical`.
    method: Notes
    status: Notes
    fits: Fits

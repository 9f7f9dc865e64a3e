"""All that is known about a batch of entities, and the days on which results are wanted."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..numerics.arrays import Bools, Floats, Ints
from ..volatility import rolling
from ..volatility.fits import Fits
from ..volatility.rolling import Volatilities, VolatilitySpec
from .market.prices import SUSPENDED, SUSPENDED_ROWS, KnownPrices
from .market.returns import PriceGrowth, growth, per_trading_day, priced
from .market.shares import share_splits
from .notes import Notes
from .reports import share_counts
from .timeline import Timeline, pick

CORPORATE, SOVEREIGN = "corporate", "sovereign"
MAX_BOND_AGE_DAYS = 14
QUOTE_HISTORY_DAYS = 800
LAST_POSSIBLE_DAY = 84_000
STATISTICS_COLUMNS = (
    *("gdp", "gdp_per_head", "gdp_growth", "inflation", "governance"),
    *("government_debt_to_gdp", "fiscal_balance_to_gdp", "interest_to_revenue", "current_account_to_gdp"),
)
_ROWS_IN_THREE_YEARS = 756


def _no_rows(*columns: str) -> Timeline:
    return Timeline(np.zeros(0, int), np.zeros(0, int), {name: np.zeros(0) for name in columns})


@dataclass(frozen=True)
class Assumptions:
    """The choices that shape the models' inputs, for one kind of entity."""

    kind: str
    horizon_years: float
    max_report_age_days: int
    report_lag_days: int
    long_term_debt_weight: float
    fallback_rate: float | None
    recovery: float
    volatility: VolatilitySpec
    interpolate_reports: bool = False
    fitted: Mapping[str, Any] = field(default_factory=dict, repr=False, compare=False)
    """By model: the project's own coefficients, which take the place of the shipped ones."""

    @property
    def lookback_rows(self) -> int | None:
        """The prices needed before an entity's first wanted day, for its volatility and its trailing windows."""
        rows = self.volatility.lookback_rows
        return None if rows is None else max(rows, _ROWS_IN_THREE_YEARS)


@dataclass(frozen=True)
class VolatilitySeries:
    days: Timeline
    estimates: Volatilities


@dataclass(frozen=True)
class History:
    """Entities of one kind, numbered from 0. `rates` and `exchange` are owned by currency, the rest by entity."""

    assumptions: Assumptions
    currencies: tuple[str, ...]
    currency: Ints
    """Each entity's index into `currencies`, which always includes USD."""
    recovery: Floats
    """Each entity's own recovery rate, or NaN."""
    wanted: Timeline
    """Periods that do not overlap: each begins on its day and ends on its column `last`."""
    prices: Timeline
    splits: Timeline
    reports: Timeline
    """Dated by the day they became known. A column `currency`, if there is one, indexes `currencies`."""
    fx_rates: Timeline
    rates: Timeline
    quotes: Timeline
    """Ordered within a day by `is_bond` (0 or 1), then by `tenor_years`. They reach back QUOTE_HISTORY_DAYS."""
    exchange: Timeline = field(default_factory=lambda: _no_rows("rate"))
    """The rates per USD at which firms' accounts are converted."""
    peers: Timeline | None = None
    """For a model that learns from other entities: the whole project's quotes, owned by quoted entity."""
    as_peer: Ints = field(default_factory=lambda: np.zeros(0, int))
    """Each entity's owner in `peers`, or -1."""
    ratings: Timeline = field(default_factory=lambda: _no_rows("agency", "notch"))
    """Agencies are numbered. A withdrawal has no notch."""
    defaults: Timeline = field(default_factory=lambda: _no_rows("ended_on"))
    is_financial: Floats | None = None
    """What each entity's sector says: 1, 0, or NaN for nothing."""
    statistics: Timeline = field(default_factory=lambda: _no_rows("period_end", *STATISTICS_COLUMNS))
    """Countries', dated by the day they became known."""
    last_day: int = LAST_POSSIBLE_DAY
    """Where the project's data end. No month end is due after it."""
    peer_totals: Timeline | None = None
    """The daily sums over all quoted entities. With them, `peers` need hold only the quotes of this batch."""

    def is_wanted(self, rows: Timeline, days_before: int = 0) -> Bools:
        """Which rows fall in a wanted period, or at most `days_before` ahead of one."""
        wanted = np.zeros(len(rows) + 1, np.int32)
        periods = self.wanted
        last_day = periods["last"].astype(np.int64)
        np.add.at(wanted, np.searchsorted(rows.key, periods.key - days_before), 1)
        np.add.at(wanted, np.searchsorted(rows.key, periods.key + (last_day - periods.day), side="right"), -1)
        return np.cumsum(wanted[:-1], dtype=np.int32) > 0

    @cached_property
    def share_splits(self) -> Timeline:
        return share_splits(self.splits)

    @cached_property
    def share_counts(self) -> Timeline:
        is_firm = "shares_outstanding" in self.reports.columns
        return share_counts(self.reports, self.share_splits) if is_firm else _no_rows("period_end", "before_any_split")

    @cached_property
    def _wanted_prices(self) -> Timeline:
        # A country's day takes the volatility of its bond's latest price, which may precede the period.
        days_before = MAX_BOND_AGE_DAYS if self.assumptions.kind == SOVEREIGN else 0
        return self.prices.take(self.is_wanted(self.prices, days_before))

    @cached_property
    def price_moves(self) -> PriceGrowth:
        return PriceGrowth(priced(self.prices))

    @cached_property
    def known_prices(self) -> KnownPrices:
        return KnownPrices(self.price_moves, self.share_counts, self._wanted_prices, self.assumptions.lookback_rows)

    def price_flags(self, owner: Ints, day: Ints) -> Notes:
        spec = self.assumptions.volatility
        return self.known_prices.flags(owner, day, spec.lookback_rows or spec.window)

    @cached_property
    def price_volatility(self) -> VolatilitySeries:
        days, known = self._wanted_prices.take(self._wanted_prices.having("close")), self.known_prices
        series, due = known.series, np.zeros(len(known.series), bool)
        # A day on which nothing was traded takes the volatility of the last on which something was.
        rows = series.latest(known.series_of(days.owner, days.day), days.day)
        due[rows] = True
        found = rolling.estimate(series["daily"], series.day, series.owner, due, self.assumptions.volatility)
        which = (np.cumsum(due) - 1)[rows]
        fitted_on = np.searchsorted(which, found.fits.row)
        is_own = series.day[rows[fitted_on]] == days.day[fitted_on]
        columns = {name: each.take(np.flatnonzero(is_own)) for name, each in found.fits.columns.items()}
        status, gaps = found.status.take(which), Notes(len(days))
        status.extend(self.price_flags(days.owner, days.day))
        gaps.add(known.still_for(days.owner, days.day) >= SUSPENDED_ROWS, SUSPENDED)
        gaps.extend(found.gaps.take(which), where=~gaps.present)
        volatility = np.where(gaps.present, np.nan, found.volatility[which])
        estimates = Volatilities(volatility, found.method.take(which), status, gaps, Fits(fitted_on[is_own], columns))
        return VolatilitySeries(Timeline(days.owner, days.day, {}), estimates)

    @cached_property
    def fx_volatility(self) -> VolatilitySeries:
        rates = self.fx_rates.take(self.fx_rates.having("rate"))
        returns, due = per_trading_day(np.log(growth(rates["rate"], rates.owner)), rates.day), self.is_wanted(rates)
        estimates = rolling.estimate(returns, rates.day, rates.owner, due, self.assumptions.volatility)
        return VolatilitySeries(Timeline(rates.owner[due], rates.day[due], {}), estimates)

    def recovery_of(self, owner: Ints) -> Floats:
        return pick(np.where(np.isnan(self.recovery), self.assumptions.recovery, self.recovery), owner)

"""Entity-days with their inputs as known on each: what a model is given."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, wraps
from typing import Any, ClassVar, Self, TypeVar

import numpy as np

from ..numerics.arrays import Floats, Ints
from .history import History, VolatilitySeries
from .market.zero_curves import ZeroCurves
from .notes import Notes
from .reports import KnownReport, interpolated, known_report
from .timeline import Timeline, pick

_Found = TypeVar("_Found")


@dataclass(frozen=True)
class Input:
    """One number for each day. Where it is NaN, `gaps` says why."""

    values: Floats
    gaps: Notes
    status: Notes

    @classmethod
    def made_of(cls, values: Floats, *parts: "Input | KnownReport | ZeroCurves") -> "Input":
        """A number that inherits the gaps and remarks of those it was computed from."""
        made = cls(values, Notes(len(values)), Notes(len(values)))
        for part in parts:
            made.gaps.extend(part.gaps)
            made.status.extend(part.status)
        return made


@dataclass(frozen=True)
class Given:
    """Inputs that a scenario gives in place of those that history would. None leaves one to history."""

    curves: ZeroCurves | None = None
    report: Callable[..., KnownReport] | None = None
    unit_flags: Notes | None = None
    equity: Input | None = None
    equity_vol: Input | None = None
    fx_vol: Input | None = None
    bond_vol: Input | None = None
    price_shock: Floats | float = 0.0
    """The log change in equity, which the history of prices does not show."""
    fx_shock: Floats | float = 0.0
    """The log of what the exchange rate is multiplied by."""
    debt_growth: Floats | float = 1.0
    """What the government's debt, and the interest on it, is multiplied by."""


def unless_given(work: Callable[[Any], _Found]) -> "cached_property[_Found]":
    """A cached property of days that gives way to the field of its name in `Given`."""

    @wraps(work)
    def given_or_found(days: "Days") -> _Found:
        given = getattr(days.given, work.__name__)
        return work(days) if given is None else given

    return cached_property(given_or_found)


class Days(ABC):
    """The days on which a family of models is due. Each input is worked out once, when first asked for."""

    kinds: ClassVar[tuple[str, ...]]
    tables: ClassVar[tuple[str, ...]]
    """The input tables on which the results depend."""
    report_table: ClassVar[str]
    has_month_ends: ClassVar[bool] = False
    """Whether days can be due with no row of any input on them, up to `History.last_day`."""

    def __init__(self, history: History, rows: Timeline | None = None, given: Given | None = None) -> None:
        """`rows` takes the place of the days that are due."""
        self.history, self.given = history, given or Given()
        self.assumptions = history.assumptions
        self.horizon = history.assumptions.horizon_years
        self.rows = self._due() if rows is None else rows
        self.owner, self.day = self.rows.owner, self.rows.day
        self._shared: dict[object, Any] = {}

    def __len__(self) -> int:
        return len(self.day)

    def shared(self, work: Callable[[Self], _Found]) -> _Found:
        """`work(self)`, done once for all the models that are given these very days. None may change the result."""
        if work not in self._shared:
            self._shared[work] = work(self)
        return self._shared[work]

    @abstractmethod
    def _due(self) -> Timeline: ...

    @property
    def pricing_currency(self) -> Ints:
        return self.history.currency[self.owner]

    @unless_given
    def curves(self) -> ZeroCurves:
        history = self.history
        fallback = self.assumptions.fallback_rate
        return ZeroCurves(history.rates, history.currencies, self.pricing_currency, self.day, fallback)

    @cached_property
    def rate(self) -> Input:
        """The risk-free rate at the horizon for which models are solved."""
        return Input.made_of(self.curves.rate(self.horizon), self.curves)

    @cached_property
    def recovery(self) -> Floats:
        return self.history.recovery_of(self.owner)

    @unless_given
    def unit_flags(self) -> Notes:
        """Remarks on inputs that seem to be in the wrong unit."""
        return Notes(len(self))

    def report(self, *choices: tuple[str, ...]) -> KnownReport:
        """The latest report that has all the columns of one of the choices."""
        return (self.given.report or self._reported)(*choices)

    def _reported(self, *choices: tuple[str, ...]) -> KnownReport:
        max_age = self.assumptions.max_report_age_days
        report = known_report(self.history.reports, choices, self.owner, self.day, max_age, self.report_table)
        return (
            interpolated(report, self.history.reports, choices, self.owner, self.day)
            if self.assumptions.interpolate_reports
            else report
        )

    def _debt_barrier(self, short_term: Floats, long_term: Floats, interest: Floats) -> Floats:
        return short_term + self.assumptions.long_term_debt_weight * long_term + np.nan_to_num(interest)

    def _volatility(self, series: VolatilitySeries, max_age: int = 0) -> Input:
        """NaN, with no note, on days for which the series has no row."""
        rows = series.days.latest(self.owner, self.day, max_age)
        estimates = series.estimates
        found = Input.made_of(pick(estimates.volatility, rows))
        if len(series.days):
            found.gaps.extend(estimates.gaps.take(rows), where=rows >= 0)
            found.status.extend(estimates.status.take(rows), where=rows >= 0)
        return found

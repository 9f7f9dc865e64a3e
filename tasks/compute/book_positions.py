"""From a book's positions to each one's amount, life and PD, and to its borrower's correlation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ...data_contracts.flags import SUSPECT
from ...data_contracts.frames import as_floats
from ...data_contracts.ratings import LETTERS, NOTCHES
from ...data_contracts.settings import Settings
from ...data_contracts.tables.inputs import CORPORATE, MINOR_DIGITS, SOVEREIGN
from ...engine import basel
from ...engine.known.market import correlations
from ...engine.known.notes import LOOK_AHEAD, Flag, Notes
from ...engine.models.real_world.curve import RevertingCurve
from ...engine.models.real_world.model import coefficients_for
from ...engine.numerics.arrays import Bools, Floats
from ...engine.ratings import pd_of_notch
from ...warehouse.connection import Connection
from ...warehouse.currencies import OLDEST_RATE_DAYS, whole_unit
from ...warehouse.read.book_inputs import OLDEST_PD_DAYS, weekly_returns
from ...warehouse.read.history import as_day
from ..plan.steps import assumptions_for

_DAYS_A_YEAR = 365.25
_DOUBTS = {code for signs in SUSPECT.values() for code in signs}

MATURED = Flag("matured", "matured since the book's date, and taken as repaid")
OVERDUE = Flag("overdue", "past its maturity on the book's date, and given a year")
NO_RATE = Flag(
    "no_exchange_rate", f"no exchange rate in the last {OLDEST_RATE_DAYS} days: add its currency to fx_rates"
)
UNLISTED = Flag("no_pd", "no PD: it is not in entities, so check its name or give it a pd or a rating")
NO_PD = Flag("no_pd", f"no PD from real_world in the last {OLDEST_PD_DAYS} days: give it a pd or a rating")
STALE = Flag("stale", "the PD is no longer current")
DOUBTED = Flag("doubtful_inputs", "the PD rests on doubtful inputs: see the scorecard")
IN_DEFAULT = Flag("in_default", "in default")
RIVAL_PDS = Flag("rival_pds", "the borrower's positions state different PDs, and the highest counts")
LOOKS_AHEAD = Flag("look_ahead", f"{LOOK_AHEAD}: the PD comes from a research setting")
NOT_SHOCKED = Flag("not_shocked", "the scenario does not reach this PD")
WIPED_OUT = Flag("no_pd_in_scenario", "the scenario leaves the model without a PD, so it counts as a loss")


class Stressed(NamedTuple):
    pd: float | None
    """None if the shock leaves none."""
    grade: str | None


@dataclass(frozen=True)
class Stress:
    """What a scenario does to a book."""

    pds: Mapping[str, Stressed] = field(default_factory=dict)
    dollar: float = 1.0
    """The factor on the price of a dollar in every other currency."""


class Positions:
    """Arrays have one element for each position. NaN is not known."""

    def __init__(
        self, rows: pa.Table, day: date, settings: Settings, per_dollar: Mapping[str, float], stress: Stress | None
    ) -> None:
        self.rows, self._settings, self.status = rows, settings, Notes(len(rows))
        self.names, self.first_of_name, self.name = np.unique(
            np.array(rows["entity_id"].to_pylist(), object), return_index=True, return_inverse=True
        )
        self.kind = np.array(rows["kind"].to_pylist(), object)
        self.is_open, self.life = self._lives(as_day(day))
        recovery = np.nan_to_num(self._floats("recovery"), nan=settings.recovery)
        self.lgd = np.where(np.isnan(self._floats("lgd")), 1 - recovery, self._floats("lgd"))
        self.currency, self.exposure = self._converted(per_dollar, stress.dollar if stress else 1.0)
        self.pd, self.pd_source, self.grade = self._pds(stress)

    @property
    def lifetime_pd(self) -> Floats:
        curves = (
            RevertingCurve(self.pd, coefficients_for(assumptions_for(self._settings, kind)).reversion)
            for kind in (SOVEREIGN, CORPORATE)
        )
        with np.errstate(invalid="ignore"):
            return np.where(self.kind == SOVEREIGN, *(curve.each_by(self.life) for curve in curves))

    def _floats(self, column: str) -> Floats:
        return as_floats(self.rows[column])

    def _lives(self, day: int) -> tuple[Bools, Floats]:
        maturity = self._floats("maturity")
        is_overdue = maturity <= self._floats("date")
        has_matured = (maturity <= day) & ~is_overdue & ~(self._floats("defaulted_on") <= maturity)
        self.status.add(has_matured, MATURED)
        self.status.add(is_overdue, OVERDUE)
        life = np.nan_to_num(np.maximum(maturity - day, 0) / _DAYS_A_YEAR, nan=self._settings.portfolio.maturity_years)
        return ~has_matured, np.where(is_overdue, 1.0, life)

    def _converted(self, per_dollar: Mapping[str, float], dollar: float) -> tuple[str, Floats]:
        stated = self.rows["currency"].to_pylist()
        wholes = {each and whole_unit(each) for each in stated}
        book = whole_unit(self._settings.portfolio.currency or (wholes.pop() if len(wholes) == 1 else None) or "USD")
        rates = {name: rate * dollar for name, rate in per_dollar.items()} | {"USD": 1.0}

        def worth(currency: str) -> float:
            whole = whole_unit(currency)
            rate = 1.0 if whole == book else rates.get(book, np.nan) / rates.get(whole, np.nan)
            return rate / 10 ** MINOR_DIGITS.get(currency, 0)

        by_currency, amount = {each: worth(each or book) for each in set(stated)}, self._floats("exposure")
        exposure = np.where(self.is_open & (amount > 0), amount * [by_currency[each] for each in stated], 0.0)
        self.status.add(np.isnan(exposure), NO_RATE)
        return book, exposure

    def _highest_of_name(self, values: Floats) -> Floats:
        highest = np.full(len(self.names), np.nan)
        np.fmax.at(highest, self.name, np.where(self.exposure == 0, np.nan, values))
        return highest[self.name]

    def _pds(self, stress: Stress | None) -> tuple[Floats, np.ndarray, list[str | None]]:
        """One PD for each name, since its positions default together."""
        rated = np.array([NOTCHES.get(each, np.nan) for each in self.rows["rating"].to_pylist()], float)
        stated = np.where(np.isnan(self._floats("pd")), pd_of_notch(rated), self._floats("pd"))
        own, model, notch = self._highest_of_name(stated), self._floats("model_pd"), self._floats("model_notch")
        defaulted = ~np.isnan(self._floats("defaulted_on"))
        source = np.select(
            [defaulted, own == self._highest_of_name(self._floats("pd")), ~np.isnan(own), ~np.isnan(model)],
            ["default", "own_pd", "own_rating", "real_world"],
            "none",
        )
        is_modelled, counts = source == "real_world", self.exposure != 0
        notch = np.where(np.isnan(model), np.nan, notch)
        if stress:
            model, notch = self._stressed(stress, model, notch, is_modelled)
        pd = np.select([defaulted, is_modelled], [1.0, model], own)
        worst_rated = self._highest_of_name(rated)
        notch = np.select([pd == 1, np.isnan(worst_rated)], [len(LETTERS), notch], worst_rated)
        is_doubted = np.array([not _DOUBTS.isdisjoint(each or ()) for each in self.rows["pd_flags"].to_pylist()])
        is_unlisted = self.rows["kind"].is_null().to_numpy()
        for where, flag in (
            (np.isnan(pd) & is_unlisted, UNLISTED),
            (np.isnan(pd) & ~is_unlisted, NO_PD),
            (pd == 1, IN_DEFAULT),
            ((stated < own) & ~defaulted, RIVAL_PDS),
            (is_modelled & (self._floats("is_stale") == 1), STALE),
            (is_modelled & is_doubted, DOUBTED),
            (is_modelled & (self._floats("look_ahead") == 1), LOOKS_AHEAD),
            (~np.isnan(own) & (pd < 1) & bool(stress), NOT_SHOCKED),
        ):
            self.status.add(where & counts, flag)
        return pd, source, [None if np.isnan(each) else LETTERS[int(each) - 1] for each in notch]

    def _stressed(self, stress: Stress, pd: Floats, notch: Floats, is_modelled: Bools) -> tuple[Floats, Floats]:
        found = [stress.pds.get(name) for name in self.names[self.name]]
        is_reached = np.array([each is not None for each in found]) & is_modelled
        shocked = np.array([each and each.pd for each in found], float)
        grades = np.array([NOTCHES.get((each and each.grade) or "", np.nan) for each in found])
        self.status.add(is_modelled & ~is_reached & self.is_open, NOT_SHOCKED)
        self.status.add(is_reached & np.isnan(shocked) & self.is_open, WIPED_OUT)
        return np.where(is_reached, np.nan_to_num(shocked, nan=1), pd), np.where(is_reached, grades, notch)


def correlations_on(
    connection: Connection, names: Sequence[str], is_firm: Bools, pd_1y: Floats, day: date, method: str | float
) -> tuple[Floats, np.ndarray]:
    """Each name's share of the common factor, and where it comes from. A country's bond says little about it."""
    if not isinstance(method, str):
        return np.full(len(names), float(method)), np.full(len(names), "setting")
    shares = np.full(len(names), np.nan)
    if method == "returns" and is_firm.sum() > 1:
        firms = [name for name, wanted in zip(names, is_firm, strict=True) if wanted]
        shares[is_firm] = correlations.factor_shares(weekly_returns(connection, firms, day, correlations.WEEKS))
    return np.where(np.isnan(shares), basel.correlation(pd_1y), shares), np.where(np.isnan(shares), "basel", "returns")

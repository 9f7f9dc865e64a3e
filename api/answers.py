"""What can be asked of a warehouse, on disk or in memory.

Each method imports what it needs, so that opening a project costs no more than DuckDB does.
"""

from __future__ import annotations

import datetime
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from ..data_contracts.errors import UsageError
from ..warehouse.connection import Warehouse
from ..warehouse.in_memory import MemoryWarehouse
from ..warehouse.queries import users_frame
from ..warehouse.read.whole_tables import TABLE_NAMES, whole_table

if TYPE_CHECKING:
    from pandas import DataFrame

    from .books import BookRisk
    from .explanation import Explanation
    from .pricing import BasketSwap, ModelSwap, StandardSwap

Day = datetime.date | str


class Answers:
    """Every table and view is an attribute of its name, and gives a frame. docs/tables.md has their columns."""

    scorecard: DataFrame
    latest: DataFrame
    default_probabilities: DataFrame
    credit_spreads: DataFrame
    cds_prices: DataFrame
    grades: DataFrame
    solutions: DataFrame
    volatilities: DataFrame
    gaps: DataFrame
    quarantine: DataFrame

    def __init__(self, warehouse: Warehouse) -> None:
        self._warehouse = warehouse

    def __getattr__(self, name: str) -> DataFrame:
        if name not in TABLE_NAMES:
            raise AttributeError(f"There is no table or view called {name}.", name=name, obj=self)
        with self._warehouse.reading() as connection:
            return whole_table(connection, name)

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *TABLE_NAMES})

    def sql(self, query: str, parameters: Sequence[object] | Mapping[str, object] | None = None) -> DataFrame:
        """Ask in DuckDB's SQL. It only reads.

        Parameters
        ----------
        query
            Any table, view or macro may be named.
        parameters
            Values for each ``?``, or by name for each ``$name``.

        Examples
        --------
        >>> project.sql("select entity_id, kind from entities where entity_id = ?", ["ORQ"])
          entity_id       kind
        0       ORQ  sovereign
        """
        with self._warehouse.reading() as connection:
            return users_frame(connection, query, parameters, sealed=not isinstance(self._warehouse, MemoryWarehouse))

    def explain(self, entity_id: str, date: Day | None = None) -> Explanation:
        """Trace one day's results from their inputs, step by step.

        Parameters
        ----------
        entity_id
            The firm or country.
        date
            The last day computed up to this one is taken. Default: the newest.

        Examples
        --------
        >>> list(project.explain("ORQ", "2018-12-31").sections)[:2]
        ['Scorecard', 'Inputs as known on that day']
        """
        from .explanation import explanation_of
        from .lookup import date_of, id_of

        with self._warehouse.reading() as connection:
            return explanation_of(connection, id_of(entity_id), date_of(date))

    def scenario(
        self,
        entity_id: str | None = None,
        *,
        date: Day | None = None,
        models: Sequence[str] = (),
        horizon_years: float = 5,
        target_spread_bp: float | None = None,
        solve_for: Literal["reserves", "debt"] | None = None,
        file: Path | str | None = None,
        **shocks: str | list[str],
    ) -> DataFrame:
        """Shock the inputs and compare with the baseline. Nothing is stored.

        Parameters
        ----------
        entity_id, date, models
            Default: every entity, on its newest day, under the project's models.
        horizon_years
            Of the PD, the spread and the CDS. A multiple of 0.25.
        target_spread_bp, solve_for
            Find the reserves or the debt at which the spread is this many basis points.
        file
            Named scenarios in TOML, in place of shocks.
        shocks
            Those of docs/scenarios.md, each with its unit: ``equity="-20%"``, ``rates="+100bp"``.

        Returns
        -------
        A row for each scenario, entity and model. PDs are decimals, and a row without figures says why in `notes`.

        Examples
        --------
        >>> crash = project.scenario("KST", equity="-40%", models=["real_world"], horizon_years=1)
        >>> (crash.scenario_pd > crash.baseline_pd).item()
        True
        """
        import pandas as pd

        from .lookup import date_of, id_of
        from .scenario_requests import WhatIf, scenarios_from, target_of
        from .scenarios import PAIRS, compare

        names, target = [models] if isinstance(models, str) else models, target_of(target_spread_bp, solve_for)
        entity = None if entity_id is None else id_of(entity_id)
        what_if = WhatIf(scenarios_from(shocks, file), entity, date_of(date), names, horizon_years, target)
        with self._warehouse.reading() as connection:
            rows = compare(connection, what_if)
        return pd.DataFrame(rows.records()).astype({"date": "datetime64[us]", **dict.fromkeys(PAIRS, float)})

    def cds(
        self,
        *entity_ids: str,
        date: Day | None = None,
        tenor_years: float = 5,
        coupon_bp: float | None = None,
        notional: float = 10_000_000,
        side: Literal["buy", "sell"] = "buy",
        recovery: float | None = None,
        model: str | None = None,
        standard: bool = False,
        maturity: Day | None = None,
        quoted_spread_bp: float | None = None,
        upfront: float | None = None,
        nth: int | None = None,
        correlation: float | None = None,
    ) -> ModelSwap | StandardSwap | BasketSwap:
        """Price a credit default swap: on a model's curve, as a standard dated contract, or on a basket.

        Parameters
        ----------
        entity_ids
            One name, or several for a basket.
        date, coupon_bp, recovery
            Default: the newest day, and the project's or the entity's own. The recovery is a decimal.
        tenor_years, notional, side
            A multiple of 0.25; an amount in the contract's currency; whether you buy or sell protection.
        model
            Whose curve to price on. Default: merton or sovereign_cca; for the other contracts, quotes or calibrated.
        standard, maturity, quoted_spread_bp, upfront
            Any of these asks for the ISDA contract. The upfront is a decimal of the notional: 0.05 is five points.
        nth, correlation
            For a basket: which default pays, and the share of variance in common, as a decimal.

        Examples
        --------
        >>> swap = project.cds("KST", date="2018-12-31", quoted_spread_bp=100, coupon_bp=100)
        >>> swap.maturity, round(abs(swap.upfront), 6)
        (datetime.date(2023, 12, 20), 0.0)
        """
        from .lookup import date_of, id_of
        from .pricing import SwapTerms, pricer_for

        terms = SwapTerms(date_of(date), tenor_years, coupon_bp, notional, side, recovery, model)
        names = [id_of(each) for each in entity_ids]
        price = pricer_for(names, terms, standard, date_of(maturity), quoted_spread_bp, upfront, nth, correlation)
        with self._warehouse.reading() as connection:
            return price(connection)

    def portfolio(self, name: str | None = None, date: Day | None = None, **shocks: str | list[str]) -> BookRisk:
        """A book's losses, and who contributes. It warns if a name is left out.

        Parameters
        ----------
        name
            A portfolio in positions. It may be left out if there is only one.
        date
            Default: the newest day.
        shocks
            As for `scenario`. With any, the figures are those under them.

        Examples
        --------
        >>> book, stressed = project.portfolio(), project.portfolio(equity="-40%")
        >>> stressed.totals["expected_loss"] > book.totals["expected_loss"]
        True
        """
        from .books import BookRisk, find_books, under_scenarios
        from .lookup import date_of
        from .scenario_requests import scenarios_from

        (scenario,) = scenarios_from(shocks)
        with self._warehouse.reading() as connection:
            book, *others = books = find_books(connection, name, date_of(date))
            if others:
                names = ", ".join(each["portfolio_risk"]["portfolio"][0].as_py() for each in books)
                raise UsageError(f"There are several books. Name one of: {names}.")
            shown = under_scenarios(connection, book, [scenario])[scenario.name] if shocks else book
            return BookRisk.of(connection, shown)

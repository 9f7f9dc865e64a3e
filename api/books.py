"""A project's books on a day, as they stand and under a scenario."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import pandas as pd

from ..data_contracts.errors import InputError
from ..data_contracts.settings.scenario_file import Scenario
from ..data_contracts.tables.books import PORTFOLIO_LOSSES, PORTFOLIO_POSITIONS, PORTFOLIO_RISK
from ..data_contracts.tables.results import REAL_WORLD
from ..tasks.compute.book_positions import Stress, Stressed
from ..tasks.compute.books import book_on, books_on, last_settings
from ..warehouse.connection import Connection
from ..warehouse.read.book_inputs import position_dates
from ..warehouse.read.book_lines import BookLines, lines_of
from ..warehouse.write.books import Book
from .scenario_requests import WhatIf
from .scenarios import compare


@dataclass(frozen=True, repr=False)
class BookRisk:
    """One book on one day. Amounts are in `totals["currency"]`, and PDs are decimals."""

    totals: pd.Series
    """Its row of portfolio_risk: the expected loss, value at risk, shortfall and risk-weighted assets."""
    names: pd.DataFrame
    """The borrowers, with the largest contributor to the 99.9% shortfall first."""
    positions: pd.DataFrame
    left_out: pd.DataFrame
    """The names that are not in the figures, and why."""
    losses: pd.DataFrame
    """The loss distribution, as quantiles."""

    @classmethod
    def of(cls, connection: Connection, book: Book) -> "BookRisk":
        lines = lines_of(connection, book)
        for caution in cautions(lines):
            warnings.warn(caution, stacklevel=3)
        left_out = pd.DataFrame(lines.left_out).reindex(columns=["entity_id", "exposure", "status"])
        positions, losses = (book[table.name].to_pandas() for table in (PORTFOLIO_POSITIONS, PORTFOLIO_LOSSES))
        return cls(pd.Series(lines.totals), pd.DataFrame(lines.names), positions, left_out, losses)

    def __repr__(self) -> str:
        return self.totals.to_string()


def cautions(book: BookLines) -> Iterator[str]:
    name = book.totals["portfolio"]
    if book.totals["status"] != "ok":
        yield f"in the book {name}, {book.totals['status']}."
    if book.rows_set_aside:
        yield (
            f"{book.rows_set_aside:,} rows of the file of {name} were set aside, so it may lack positions. "
            'See them: underkeel sql "from quarantine"'
        )


def find_books(connection: Connection, name: str | None, day: date | None) -> list[Book]:
    """At least one."""
    if found := books_on(connection, name, day):
        return found
    if first := [dates[0] for portfolio, dates in position_dates(connection).items() if name in (None, portfolio)]:
        raise InputError(f"There are no positions on {day}: the first are dated {min(first)}.")
    raise InputError(
        "This project has no portfolio. Put one in data/positions.csv, with the columns portfolio, position_id, date, "
        "entity_id and exposure, and run."
    )


def under_scenarios(connection: Connection, book: Book, scenarios: Sequence[Scenario]) -> dict[str, Book]:
    """By the scenario's name. It moves real_world's PDs and the exchange rates. Correlations from returns stay."""
    (totals,), positions = book[PORTFOLIO_RISK.name].to_pylist(), book[PORTFOLIO_POSITIONS.name].to_pylist()
    names = sorted({each["entity_id"] for each in positions if each["pd_source"] == REAL_WORLD})
    question = WhatIf(scenarios, day=totals["date"], models=[REAL_WORLD], horizon=1, among=names)
    records, shocked = compare(connection, question).records() if names else [], {}
    for scenario in scenarios:
        pds = {
            each["entity_id"]: Stressed(each["scenario_pd"], each["scenario_grade"])
            for each in records
            if each["scenario"] == scenario.name and each["baseline_pd"] is not None
        }
        stress = Stress(pds, 1 + sum(each.size for each in scenario.changes if each.shock == "fx"))
        shocked[scenario.name] = book_on(
            connection, last_settings(connection), totals["portfolio"], totals["date"], stress
        )
    return shocked

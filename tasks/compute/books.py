"""A book's losses on a day, from its positions and the stored PDs, and keeping them up to date in a run."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np
import pyarrow as pa

from ...data_contracts.contract import Table, Type
from ...data_contracts.errors import InputError
from ...data_contracts.frames import ARROW_TYPES, lists_from_codes
from ...data_contracts.settings import Settings
from ...data_contracts.settings.settings_file import suggestion
from ...data_contracts.tables.books import LEVELS, PORTFOLIO_LOSSES, PORTFOLIO_POSITIONS, PORTFOLIO_RISK
from ...data_contracts.tables.inputs import CORPORATE
from ...data_contracts.wording import some_of
from ...engine import basel
from ...engine.known.notes import Flag, Notes
from ...engine.portfolio import LossDistribution
from ...warehouse import runs
from ...warehouse.connection import Connection
from ...warehouse.currencies import per_dollar_on
from ...warehouse.read.book_inputs import position_dates, positions_on
from ...warehouse.read.history import as_date
from ...warehouse.write import books
from ...warehouse.write.books import Book
from ...warehouse.write.newest_day import newest_day
from ..plan.steps import books_fingerprint
from ..run import Run
from .book_positions import Positions, Stress, correlations_on

_CHART_LEVELS = (1 - 10 ** (-np.arange(1, 81) / 20)).round(8)
_BOOKS_A_COMMIT = 6
_SAID_OF_THE_BOOK = {
    "no_pd": "left out for want of a PD",
    "no_exchange_rate": "left out for want of an exchange rate",
    "stale": "the PD is no longer current",
    "doubtful_inputs": "the PD rests on doubtful inputs",
    "look_ahead": "the PD uses what was not yet known",
    "not_shocked": "not reached by the scenario",
    "no_pd_in_scenario": "counted as lost, since the scenario leaves no PD",
}


def book_on(
    connection: Connection, settings: Settings, portfolio: str, day: date, stress: Stress | None = None
) -> Book:
    """Empty if the portfolio has no positions yet."""
    if not len(rows := positions_on(connection, portfolio, day)):
        return {}
    held = Positions(rows, day, settings, per_dollar_on(connection, day), stress)
    loss, first, lifetime_pd = held.exposure * held.lgd, held.first_of_name, held.lifetime_pd
    is_held = np.bincount(held.name, held.exposure != 0) > 0
    is_firm = (held.kind[first] == CORPORATE) & is_held
    correlation, sources = correlations_on(
        connection, held.names.tolist(), is_firm, held.pd[first], day, settings.portfolio.correlation
    )
    figures = {
        "expected_loss": loss * held.pd,
        "lifetime_expected_loss": loss * lifetime_pd,
        "risk_weighted_assets": held.exposure * basel.risk_weight(held.pd, held.lgd, held.life),
    }
    figures = {name: np.where(held.exposure == 0, 0, values) for name, values in figures.items()}
    is_known = ~np.isnan(figures["expected_loss"])
    name_loss = np.bincount(held.name, np.where(is_known, loss, 0))
    distribution = LossDistribution(np.nan_to_num(held.pd[first]), name_loss, np.nan_to_num(correlation))
    totals = {name: np.nansum(values) for name, values in figures.items()}
    for suffix, level in LEVELS.items():
        risk = distribution.risk(level)
        totals |= {
            f"value_at_risk_{suffix}": risk.value_at_risk,
            f"expected_shortfall_{suffix}": risk.expected_shortfall,
        }
        in_the_tail = risk.contributions / np.where(name_loss > 0, name_loss, 1)
        figures[f"contribution_{suffix}"] = np.where(is_known, loss * in_the_tail[held.name], np.nan)
    has_figures = is_known.all() or (is_known & (held.exposure > 0)).any()

    key = {"portfolio": portfolio, "date": day}
    summary = {
        "positions_date": rows["date"][0].as_py(),
        "currency": held.currency,
        "positions": int(held.is_open.sum()),
        "names": len(np.unique(held.name[held.is_open])),
        "exposure": np.nansum(held.exposure),
        "exposure_without_pd": np.nansum(held.exposure[np.isnan(held.pd)]),
        "exposure_in_default": np.nansum(held.exposure[held.pd == 1]),
        "status": _status_of_book(held),
        "fingerprint": books_fingerprint(settings),
    }
    each = {name: rows[name].to_pylist() for name in ("position_id", "entity_id", "sector", "country")} | {
        "exposure": held.exposure,
        "lgd": held.lgd,
        "life_years": held.life,
        "pd_1y": held.pd,
        "lifetime_pd": lifetime_pd,
        "pd_source": held.pd_source,
        "correlation": correlation[held.name],
        "correlation_source": sources[held.name],
        "grade": held.grade,
        "status": held.status,
    }
    chart = {"level": _CHART_LEVELS, "loss": distribution.quantiles(_CHART_LEVELS)}
    return {
        PORTFOLIO_RISK.name: _as_rows(PORTFOLIO_RISK, 1, key | summary | (totals if has_figures else {})),
        PORTFOLIO_POSITIONS.name: _as_rows(PORTFOLIO_POSITIONS, len(rows), key | each | figures),
        PORTFOLIO_LOSSES.name: _as_rows(PORTFOLIO_LOSSES, len(_CHART_LEVELS), key | chart)[
            : None if has_figures else 0
        ],
    }


def _status_of_book(held: Positions) -> Notes:
    status = Notes(1)
    for code, words in _SAID_OF_THE_BOOK.items():
        if names := held.names[np.unique(held.name[held.status.flagged(code)])].tolist():
            status.add(np.ones(1, bool), Flag(code, f"{some_of(names)}: {words}"))
    return status


def _as_rows(table: Table, size: int, columns: Mapping[str, Any]) -> pa.Table:
    """A single value serves every row. NaN, or a column that is not given, is empty."""
    arrays = {}
    if isinstance(status := columns.get("status"), Notes):
        arrays = {"status": pa.array(status.texts()), "flags": lists_from_codes(*status.encoded_flags())}
    for column in (each for each in table.columns if each.name not in arrays):
        cells, kind = columns.get(column.name), pa.string() if column.type is Type.TEXT else ARROW_TYPES[column.type]
        cells = cells if isinstance(cells, list | np.ndarray) else [cells] * size
        arrays[column.name] = pa.array(cells, kind, from_pandas=True)
    return pa.table(arrays).select(table.names)


def books_on(connection: Connection, name: str | None = None, day: date | None = None) -> list[Book]:
    """One book or all, as stored, or else worked out now. Without a day: on each one's newest."""
    dates, stored, newest = position_dates(connection), books.newest_book_days(connection), newest_day(connection)
    if name is not None and name not in dates:
        advice = suggestion(name, dates) if dates else "Put its positions in data/positions.csv, and run."
        raise InputError(f"There is no portfolio {name}. {advice}")
    found = []
    for portfolio in dates if name is None else [name]:
        dated = [each for each in dates[portfolio] if each <= date.today()] or dates[portfolio][:1]
        on = day or max(filter(None, (stored.get(portfolio), newest, dated[-1])))
        book = books.stored_book(connection, portfolio, on)
        found.append(book or book_on(connection, last_settings(connection), portfolio, on))
    return [book for book in found if book]


def last_settings(connection: Connection) -> Settings:
    return Settings.model_validate_json(runs.last_settings(connection))


def update_books(run: Run) -> None:
    """Due are the month ends that have been computed, the run's last day, and the stored days that may have changed."""
    with run.timing("books"):
        with run.warehouse.reading() as connection:
            dates, stored = position_dates(connection), books.stored_days(connection, books_fingerprint(run.settings))
            days = _days_due(connection, run)
        due = {(portfolio, day) for portfolio, dated in dates.items() for day in days if day >= dated[0]}
        if run.summary.command == "catch-up":  # Today's book may come before today's prices.
            due |= {
                (portfolio, max(past))
                for portfolio, dated in dates.items()
                if (past := [day for day in dated if max(days, default=date.min) < day <= date.today()])
            }
        wanted = sorted((due - stored.keys()) | {key for key, is_stale in stored.items() if is_stale})
        for start in range(0, len(wanted), _BOOKS_A_COMMIT):
            with run.warehouse.reading() as connection:
                made = {key: book_on(connection, run.settings, *key) for key in wanted[start:][:_BOOKS_A_COMMIT]}
            with run.warehouse.writing() as connection:
                for (portfolio, day), book in made.items():
                    written, replaced = books.publish_book(connection, portfolio, day, book, run.run_id)
                    run.summary.written += written
                    run.summary.restated += replaced
        with run.warehouse.reading() as connection:
            run.summary.warnings += [
                f"In the book {name} on {day}, {status}." for name, day, status in books.incomplete(connection)
            ]


def _days_due(connection: Connection, run: Run) -> set[date]:
    if not (run.data_period and run.summary.last_date):
        return {run.summary.last_date} if run.summary.last_date else set()
    end = as_date(run.data_period[1])
    return {*books.month_ends(connection, end), min(run.summary.last_date, end)}

"""From the warehouse's rows to the engine's arrays, for one batch."""

from datetime import date

import numpy as np
import pyarrow as pa

from ...data_contracts.frames import as_codes, as_floats, compute
from ...data_contracts.ratings import NOTCHES
from ...data_contracts.settings import Settings
from ...data_contracts.tables.inputs import (
    BALANCE_SHEETS,
    CORPORATE,
    COUNTRY_STATISTICS,
    DEFAULT_EVENTS,
    FX_RATES,
    MARKET_SPREADS,
    MINOR_DIGITS,
    PRICES,
    RATES,
    RATINGS,
    SOVEREIGN_BALANCE_SHEETS,
)
from ...engine.calibration.observations import REACH_DAYS
from ...engine.known.banks import is_financial_sector
from ...engine.known.history import QUOTE_HISTORY_DAYS, History
from ...engine.known.reports import with_carried_debts
from ...engine.known.timeline import Timeline
from ...engine.numerics.arrays import Ints
from ...sources.filings.sec_reports import DOUBT
from ...warehouse.connection import Connection
from ...warehouse.currencies import whole_unit
from ...warehouse.read.history import as_day, between, prices_of, rows_of, splits_of
from ..plan.planning import Batch
from ..plan.steps import assumptions_for

BatchInputs = dict[str, pa.Table]
"""All that computing a batch needs, so that it can be sent to another machine."""


def read_inputs(connection: Connection, batch: Batch, settings: Settings, peers: pa.Table | None = None) -> BatchInputs:
    entities = [each.entity for each in batch.work]
    ids, is_firm = [entity.entity_id for entity in entities], batch.kind == CORPORATE
    # Countries are few, and their moments reach back ten reports, so all their history is read.
    lookback = assumptions_for(settings, batch.kind).lookback_rows if is_firm else None
    first, last = batch.span
    last_price = as_day(date.max) if settings.research.two_sided_smoothing else last
    is_priced, is_quoted = (
        any(table.name in step.tables for step in batch.steps) for table in (PRICES, MARKET_SPREADS)
    )
    reports = rows_of(
        connection, BALANCE_SHEETS if is_firm else SOVEREIGN_BALANCE_SHEETS, ids, texts=["currency", "source_tags"]
    )
    currencies = _currencies(batch, reports)
    needs_exchange = bool(_named_currencies(reports)) or any(step.reads_size for step in batch.steps)
    return ({} if peers is None else {"peers": _peers_for(peers, first, last)}) | {
        "prices": prices_of(connection, ids if is_priced else [], first, last_price, lookback),
        "splits": splits_of(connection, ids),
        "reports": reports,
        "fx_rates": rows_of(connection, FX_RATES, [] if is_firm else [entity.currency for entity in entities]),
        "exchange": rows_of(connection, FX_RATES, currencies if needs_exchange else [], "rate is not null"),
        "rates": rows_of(connection, RATES, currencies),
        "ratings": rows_of(connection, RATINGS, ids, texts=["rating"]),
        "defaults": rows_of(connection, DEFAULT_EVENTS, ids),
        "statistics": rows_of(connection, COUNTRY_STATISTICS, [] if is_firm else ids),
        "quotes": rows_of(
            connection, MARKET_SPREADS, ids if is_quoted else [], between(first - QUOTE_HISTORY_DAYS, last)
        ),
    }


def to_history(batch: Batch, inputs: BatchInputs, settings: Settings) -> History:
    assumptions, currencies = assumptions_for(settings, batch.kind), _currencies(batch, inputs["reports"])
    entities = [each.entity for each in batch.work]
    owner, first, last = np.array(
        [(index, *period) for index, each in enumerate(batch.work) for period in each.periods]
    ).T
    listing = np.array([currencies.index(whole_unit(entity.currency)) for entity in entities])
    prices = _timeline(inputs["prices"])
    if (digits := np.array([MINOR_DIGITS.get(entity.currency, 0) for entity in entities])).any():
        prices["close"][:] /= (10**digits)[prices.owner]
    reports = _reports(_with_currency_codes(inputs["reports"], currencies, listing), assumptions.report_lag_days)
    if batch.kind == CORPORATE:
        reports = with_carried_debts(reports, assumptions.max_report_age_days)
    peers, peer_numbers = peers_timeline(inputs["peers"]) if "peers" in inputs else (None, {})
    return History(
        assumptions=assumptions,
        currencies=currencies,
        currency=listing,
        recovery=np.array([entity.recovery for entity in entities], float),
        wanted=Timeline(owner, first, {"last": last.astype(float)}),
        prices=prices,
        splits=_timeline(inputs["splits"]),
        reports=reports,
        fx_rates=_timeline(inputs["fx_rates"]),
        rates=_timeline(inputs["rates"].drop_null(), ties=("tenor_years",)),
        quotes=_quotes(inputs["quotes"].drop_null()),
        exchange=_timeline(inputs["exchange"]),
        peers=peers,
        as_peer=np.array([peer_numbers.get(entity.entity_id, -1) for entity in entities]),
        ratings=_ratings(inputs["ratings"]),
        defaults=_timeline(inputs["defaults"]),
        is_financial=np.array([is_financial_sector(entity.sector) for entity in entities]),
        statistics=_reports(inputs["statistics"], assumptions.report_lag_days),
        last_day=batch.last_day,
        peer_totals=_timeline(inputs["peer_totals"]) if "peer_totals" in inputs else None,
    )


def _peers_for(peers: pa.Table, first: int, last: int) -> pa.Table:
    day = as_floats(peers["date"])
    return peers.filter((day >= first - REACH_DAYS) & (day <= last))


def peers_timeline(peers: pa.Table) -> tuple[Timeline, dict[str, int]]:
    """With each quoted entity's number in it."""
    owner, names = as_codes(peers["entity_id"])
    timeline = _timeline(peers.drop_columns("entity_id").append_column("owner", pa.array(owner)))
    return timeline, {name: number for number, name in enumerate(names)}


def _currencies(batch: Batch, reports: pa.Table) -> tuple[str, ...]:
    named = {"USD", *(each.entity.currency for each in batch.work), *_named_currencies(reports)}
    return tuple(sorted({whole_unit(currency) for currency in named}))


def _named_currencies(reports: pa.Table) -> list[str]:
    return reports["currency"].unique().drop_null().to_pylist() if "currency" in reports.column_names else []


def _with_currency_codes(reports: pa.Table, currencies: tuple[str, ...], listing: Ints) -> pa.Table:
    """`currency` as an index, empty where it is the listing's. With no other, the column goes, and so does the work."""
    if "currency" not in reports.column_names:
        return reports
    names, plain = _named_currencies(reports), reports.drop_columns("currency")
    position = as_floats(compute.index_in(reports["currency"], pa.array(names, pa.string())))
    codes = np.array([*(currencies.index(whole_unit(name)) for name in names), np.nan])
    codes = codes[np.nan_to_num(position, nan=-1).astype(int)]
    codes[codes == listing[reports["owner"].to_numpy()]] = np.nan
    return plain if np.isnan(codes).all() else plain.append_column("currency", pa.array(codes))


def _timeline(rows: pa.Table, ties: tuple[str, ...] = ()) -> Timeline:
    columns = {name: np.array(as_floats(rows[name])) for name in rows.column_names if name not in ("owner", "date")}
    owner, day = (np.array(rows[name].cast(pa.int32()).to_numpy()) for name in ("owner", "date"))
    return Timeline.sorted(owner, day, columns, ties)


def _quotes(rows: pa.Table) -> Timeline:
    is_bond = compute.equal(rows["instrument"], "bond")
    return _timeline(rows.drop_columns("instrument").append_column("is_bond", is_bond), ("is_bond", "tenor_years"))


def _ratings(rows: pa.Table) -> Timeline:
    rows = rows.drop_null()
    codes, ratings = as_codes(rows["rating"])
    notches = np.array([NOTCHES.get(rating, np.nan) for rating in ratings], float)[codes]
    numbered = rows.select(["owner", "date"]).append_column("agency", pa.array(as_codes(rows["agency"])[0]))
    return _timeline(numbered.append_column("notch", pa.array(notches)))


def _reports(rows: pa.Table, lag_days: int) -> Timeline:
    if "source_tags" in rows.column_names:
        is_doubted = compute.match_substring(rows["source_tags"], DOUBT)
        rows = rows.drop_columns("source_tags").append_column("is_doubted", is_doubted)
    stated = as_floats(rows["available_on"])
    known_on = np.where(np.isnan(stated), as_floats(rows["period_end"]) + lag_days, stated).astype(np.int32)
    # Of two versions known on one day, the one that states its date comes last, and so wins.
    dated = rows.append_column("date", pa.array(known_on)).append_column("stated", pa.array(~np.isnan(stated)))
    return _timeline(dated, ties=("period_end", "stated"))

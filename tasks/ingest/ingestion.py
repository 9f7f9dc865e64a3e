"""Bringing what has arrived in data/ into the warehouse, all of it or none."""

import logging
from collections.abc import Collection, Mapping
from typing import Any

from ...data_contracts.contract import Table
from ...data_contracts.project import Project
from ...data_contracts.settings import Settings
from ...data_contracts.settings.settings_file import load_settings
from ...data_contracts.summary import InputCounts
from ...data_contracts.tables.inputs import (
    BALANCE_SHEETS,
    CORPORATE,
    COUNTRY_STATISTICS,
    ENTITIES,
    FX_RATES,
    POSITIONS,
    PRICES,
    RATES,
    SOVEREIGN,
    SOVEREIGN_BALANCE_SHEETS,
)
from ...data_contracts.wording import some_of
from ...warehouse.connection import Warehouse
from ...warehouse.queries import fetch
from ...warehouse.write import books, inputs, removal
from ..plan.steps import chosen_models
from ..run import Run
from .arrivals import Arrivals, read_arrivals, read_frames
from .screening import StoredRows

log = logging.getLogger("underkeel")

_NEEDED = {CORPORATE: (PRICES, BALANCE_SHEETS), SOVEREIGN: (FX_RATES, SOVEREIGN_BALANCE_SHEETS)}


def check_project(project: Project) -> Arrivals:
    """Read and screen every file, changed or not, and write nothing."""
    settings, entities = load_settings(project), set()
    chosen_models(settings)
    warehouse = Warehouse(project, settings.run.wait_seconds)
    if warehouse.exists:
        with warehouse.reading() as connection:
            entities = inputs.entity_ids(connection)
    arrivals = read_arrivals(project, settings, {}, entities)
    # Stored and fetched rows are not in the files, so only a project with neither can be seen to lack a table.
    if not entities and not settings.sources.asks_for_anything:
        arrivals.warnings += _empty_tables(arrivals, settings)
    return arrivals


def _empty_tables(arrivals: Arrivals, settings: Settings) -> list[str]:
    filled = {each.table: each.layers for each in arrivals.tables if any(map(len, each.layers))}
    kinds = {
        kind for rows in filled.get(ENTITIES, ()) if "kind" in rows.column_names for kind in rows["kind"].to_pylist()
    }
    needed = _NEEDED | ({SOVEREIGN: ()} if COUNTRY_STATISTICS in filled else {})
    curves = (RATES,) if settings.fallback_rate is None else ()
    return [
        f"No rows yet in {', '.join(empty)}, which the {kind} models need."
        for kind, tables in needed.items()
        if kind in kinds and (empty := [table.name for table in (*tables, *curves) if table not in filled])
    ]


def listed_entities(run: Run) -> dict[str, dict[str, Any]]:
    """The entities of the warehouse, and those that wait in data/."""
    known, listed = {}, {}
    if run.warehouse.exists:
        with run.warehouse.reading() as connection:
            known = inputs.known_files(connection)
            listed = {row["entity_id"]: row for row in fetch(connection, "from entities").records()}
    for screened in read_arrivals(run.project, run.settings, known, listed, only=(ENTITIES,)).tables:
        for row in (row for rows in screened.layers for row in rows.to_pylist()):
            listed[row["entity_id"]] = listed.get(row["entity_id"], {}) | row
    return listed


def ingest_arrivals(run: Run, only: Collection[Table] = ()) -> None:
    def stored_rows(table: Table, files: list[str]) -> StoredRows:
        with run.warehouse.reading() as connection:
            return StoredRows(*inputs.rows_from_other_files(connection, table, files))

    known, entities, forgotten = {}, set(), set()
    if run.warehouse.exists:
        with run.warehouse.reading() as connection:
            known, entities = inputs.known_files(connection), inputs.entity_ids(connection)
            forgotten = inputs.forgotten_entities(connection)
    if not only:
        log.info("Reading and validating data/")
    with run.timing("read and validate"):
        arrivals = read_arrivals(
            run.project, run.settings, known, entities, only, forgotten, stored_rows if known else None
        )
    _take_in(run, arrivals)


def ingest_frames(run: Run, frames: Mapping[str, object]) -> None:
    with run.timing("read and validate"):
        arrivals = read_frames(frames, run.settings)
    arrivals.warnings += _empty_tables(arrivals, run.settings)
    _take_in(run, arrivals)


def _take_in(run: Run, arrivals: Arrivals) -> None:
    run.record_start()
    if arrivals.files:
        run.summary.inputs.update(_store(run, arrivals))
    run.summary.complaints += [complaint for table in arrivals.tables for complaint in table.complaints()]
    run.summary.warnings += arrivals.warnings


def _store(run: Run, arrivals: Arrivals) -> dict[str, InputCounts]:
    by_table = {}
    with run.timing("store inputs"), run.warehouse.writing() as connection:
        listed = inputs.entity_ids(connection)
        for screened in arrivals.tables:
            counts = InputCounts(files=len(screened.files), quarantined=len(screened.bad_rows))
            misread = arrivals.misread.get(screened.table.name)
            inputs.merge_layers(connection, screened.table, screened.layers, run.run_id, counts, misread)
            inputs.replace_quarantine(connection, screened.files, screened.quarantine(), run.run_id)
            by_table[screened.table.name] = counts
            if screened.table is POSITIONS and screened.layers:
                run.summary.warnings += [
                    f"{some_of(names)} of {portfolio} on {day}: no longer read from the file, but still in the book, "
                    "since nothing stored is deleted. To close a position, give it an exposure of 0, or date "
                    "the book anew."
                    for portfolio, day, names in books.positions_left_behind(connection, screened.layers)[-3:]
                ]
        now_listed = inputs.entity_ids(connection)
        for entity_id in listed - now_listed:  # Its name had been misread.
            removal.remove_results(connection, entity_id)
        if now_listed - listed:
            inputs.reread_waiting_files(connection)
        inputs.remember_files(connection, arrivals.files, run.run_id)
    return by_table

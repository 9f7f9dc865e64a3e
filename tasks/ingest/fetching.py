"""Filling data/ from the live sources, before it is ingested like any other files."""

from dataclasses import replace
from datetime import date

from ...data_contracts.errors import InputError
from ...data_contracts.frames import as_codes
from ...data_contracts.project import Project
from ...data_contracts.settings import Settings
from ...data_contracts.tables.inputs import ENTITIES, FX_RATES
from ...sources.files import input_files
from ...sources.live.fetch import entities_file, fetch_all, fetched_entities
from ...sources.live.services.imf import is_monthly_file
from ...sources.tables import read_table
from ...warehouse import rate_origins
from ...warehouse.write import inputs
from ..run import Run
from .arrivals import read_options
from .sec_barrier import sec_barrier


def fetch_live_sources(run: Run) -> None:
    if not run.settings.sources.asks_for_anything:
        return
    listed = own_entity_currencies(run.project, run.settings)
    if run.warehouse.exists:
        with run.warehouse.reading() as connection:
            stored = set(inputs.entity_ids(connection))
        # The user's file may be gone by now, but what it listed is still theirs.
        listed = dict.fromkeys(stored - set(fetched_entities(run.project))) | listed
    sources = run.settings.sources
    if sources.tickers and sources.balance_sheets == "sec":
        barrier, why = sec_barrier(run.project, run.settings)
        sources = sources.model_copy(update={"sec_barrier": barrier})
        run.summary.warnings += [f"Note: {why}."] if why else []
    warnings = fetch_all(run.project, sources, listed, date.today(), _give_way_to_other_rates(run))
    if warnings and not listed and not fetched_entities(run.project):
        raise InputError("\n".join(["No firm or country could be fetched, so there is nothing to run.", *warnings]))
    run.summary.warnings += warnings


def _give_way_to_other_rates(run: Run) -> set[str]:
    """The currencies with rates that are not the IMF's. Monthly ones fetched earlier must not stay among those."""
    known, stored = {}, []
    if run.warehouse.exists:
        with run.warehouse.reading() as connection:
            known, stored = inputs.known_files(connection), rate_origins.currencies_by_file(connection)
    others = {currency for file, currency in stored if not is_monthly_file(file)}
    files = input_files(run.project, FX_RATES)
    for file in files:
        if not is_monthly_file(file.name) and (file.name not in known or known[file.name].stamp != file.stamp()):
            options = replace(read_options(run.settings), subject=file.path.stem if file.in_folder else None)
            rows = read_table(file, FX_RATES, options).rows
            others |= set(as_codes(rows["currency"])[1] if "currency" in rows.column_names else ())
    if outdone := {file: currency for file, currency in stored if is_monthly_file(file) and currency in others}:
        run.record_start()
        with run.warehouse.writing() as connection:
            rate_origins.remove_rates_of(connection, list(outdone), run.run_id)
        run.summary.warnings.append(
            f"Your exchange rates of {', '.join(sorted(outdone.values()))} replace all the IMF's monthly ones."
        )
    for file in files:
        if is_monthly_file(file.name) and file.path.stem[-3:] in others:
            file.path.unlink()
    return others


def own_entity_currencies(project: Project, settings: Settings) -> dict[str, str | None]:
    """The entities in the user's own files, with their currencies."""
    listed = {}
    for file in input_files(project, ENTITIES):
        if file.path != entities_file(project):
            for row in read_table(file, ENTITIES, read_options(settings)).rows.to_pylist():
                if name := row.get("entity_id"):
                    listed[name] = row.get("currency") or listed.get(name)
    return listed

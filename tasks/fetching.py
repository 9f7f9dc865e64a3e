"""Filling data/ from the live sources, before it is ingested like any other files."""

from datetime import date

from ..data_contracts.errors import InputError
from ..data_contracts.inputs import ENTITIES
from ..data_contracts.project import Project
from ..data_contracts.settings import Settings
from ..sources.files import input_files
from ..sources.live.fetch import entities_file, fetch_all, fetched_entities
from ..sources.tables import read_table
from ..warehouse import inputs
from .arrivals import read_options
from .run import Run


def fetch_live_sources(run: Run) -> None:
    if not run.settings.sources.asks_for_anything:
        return
    listed = own_entity_currencies(run.project, run.settings)
    if run.warehouse.exists:
        with run.warehouse.reading() as connection:
            stored = set(inputs.entity_ids(connection))
        # The user's file may be gone by now, but what it listed is still theirs.
        listed = dict.fromkeys(stored - set(fetched_entities(run.project))) | listed
    warnings = fetch_all(run.project, run.settings.sources, listed, date.today())
    if warnings and not listed and not fetched_entities(run.project):
        raise InputError("\n".join(["No firm or country could be fetched, so there is nothing to run.", *warnings]))
    run.summary.warnings += warnings


def own_entity_currencies(project: Project, settings: Settings) -> dict[str, str | None]:
    """The entities in the user's own files, with their currencies."""
    listed = {}
    for file in input_files(project, ENTITIES):
        if file.path != entities_file(project):
            for row in read_table(file, ENTITIES, read_options(settings)).rows.to_pylist():
                if name := row.get("entity_id"):
                    listed[name] = row.get("currency") or listed.get(name)
    return listed

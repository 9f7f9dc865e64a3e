"""Removing an entity, or some input rows, on purpose."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path

from ...data_contracts.contract import Table
from ...data_contracts.errors import InputError
from ...data_contracts.settings.settings_file import suggestion
from ...warehouse.connection import Connection
from ...warehouse.write import inputs, removal
from ..run import running


def forget_entity(project: Path, entity_id: str) -> int:
    with _forgetting(project) as (connection, run_id):
        if entity_id not in (known := inputs.entity_ids(connection)):
            raise InputError(f"There is no entity {entity_id}. {suggestion(entity_id, sorted(known))}")
        return removal.remove_entity(connection, entity_id, run_id)


def forget_rows(project: Path, table: Table, subject: str, first: date, last: date) -> int:
    with _forgetting(project) as (connection, run_id):
        if count := removal.remove_rows(connection, table, subject, first, last, run_id):
            return count
        raise InputError(f"No row of {table.name} matches, so nothing was removed. Check {subject} and the dates.")


@contextmanager
def _forgetting(project: Path) -> Iterator[tuple[Connection, int]]:
    with running(project, "forget") as run:
        if not run.warehouse.exists:
            raise InputError(f"There is no warehouse in {run.project.folder}, so there is nothing to forget.")
        with run.warehouse.writing() as connection:
            yield connection, run.run_id

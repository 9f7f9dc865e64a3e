"""What the user's own files already give, so that a stand-in from a service never gets mixed into it."""

from contextlib import suppress
from dataclasses import replace

from ...data_contracts.contract import Table
from ...data_contracts.errors import InputError
from ...data_contracts.frames import as_codes
from ...data_contracts.project import Project
from ...data_contracts.settings.settings_file import load_settings
from ..files import input_files
from ..reader.options import ReadOptions
from ..tables import read_table

_FETCHED = ("sec-", "yahoo-", "ecb-", "bis-", "fred-", "treasury-")


def own_subjects(project: Project, table: Table) -> set[str]:
    """The entities, or for rates the currencies, with rows in a file that was not fetched."""
    files = [
        file for file in input_files(project, table) if not (file.in_folder and file.path.name.startswith(_FETCHED))
    ]
    options = ReadOptions(**load_settings(project).reading.model_dump()) if files else ReadOptions()
    found, subject = set[str](), table.key[0]
    for file in files:
        with suppress(InputError):  # Ingestion says what is wrong with it.
            rows = read_table(file, table, replace(options, subject=file.path.stem if file.in_folder else None)).rows
            found.update(as_codes(rows[subject])[1] if subject in rows.column_names else ())
    return found

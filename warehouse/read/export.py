"""Writing tables out as files."""

from collections.abc import Iterator, Sequence
from enum import StrEnum
from pathlib import Path

from ...data_contracts.drafts import written_aside
from ...data_contracts.errors import UnderkeelError
from ..connection import Connection
from ..schema import literal
from .whole_tables import TABLE_NAMES

FORMULA = r"^(\s*[=+\-@]|[\t\r])"
"""A spreadsheet would run a CSV cell that starts like this. An apostrophe in front keeps it text."""


class ExportFormat(StrEnum):
    PARQUET = "parquet"
    CSV = "csv"


def export_tables(
    connection: Connection, names: Sequence[str], folder: Path, output: ExportFormat
) -> Iterator[tuple[Path, int]]:
    """Each file appears whole, and is given with its number of rows."""
    if unknown := [name for name in names if name not in TABLE_NAMES]:
        raise UnderkeelError(f"There is no table {unknown[0]}. Choose from: {', '.join(TABLE_NAMES)}.")
    for name in names:
        cells = [
            f"""if(regexp_matches("{column}", '{FORMULA}'), '''' || "{column}", "{column}") as "{column}" """
            if kind == "VARCHAR" and output is ExportFormat.CSV
            else f'"{column}"'
            for column, kind, *_ in connection.execute(f"describe {name}").fetchall()
        ]
        path = folder / f"{name}.{output}"
        with written_aside(path) as draft:
            ((rows,),) = connection.execute(
                f"copy (select {', '.join(cells)} from {name}) to {literal(str(draft.resolve()))} (format {output})"
            ).fetchall()
        yield path, rows

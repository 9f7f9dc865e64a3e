"""Which files the stored exchange rates came from."""

from ..data_contracts.inputs import FX_RATES
from .connection import Connection
from .inputs import keep_replaced, log_changes


def currencies_by_file(connection: Connection) -> list[tuple[str, str]]:
    return connection.execute("select distinct file, currency from fx_rates").fetchall()


def remove_rates_of(connection: Connection, files: list[str], run_id: int) -> None:
    """They are kept in replaced_inputs."""
    connection.execute(
        "create or replace temp table unwanted as "
        "select rowid as row_id, * from fx_rates where file in (select unnest(?))",
        [files],
    )
    log_changes(connection, FX_RATES, "unwanted", run_id)
    keep_replaced(connection, FX_RATES, "unwanted", "corrected", run_id)

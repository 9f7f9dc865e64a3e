"""Which files the stored exchange rates came from."""

from ..data_contracts.summary import InputCounts
from ..data_contracts.tables.inputs import FX_RATES
from .connection import Connection
from .write.deliveries import next_delivery, withdraw_files
from .write.derivation import bring_up_to_date


def currencies_by_file(connection: Connection) -> list[tuple[str, str]]:
    return connection.execute("select distinct file, currency from fx_rates").fetchall()


def remove_rates_of(connection: Connection, files: list[str], run_id: int) -> None:
    """They are kept in replaced_inputs."""
    since = next_delivery(connection, FX_RATES)
    withdraw_files(connection, FX_RATES, files, run_id)
    bring_up_to_date(connection, FX_RATES, since, run_id, InputCounts())

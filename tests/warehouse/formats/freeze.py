"""Writes N.sql, a tiny warehouse of the current format N, for later releases to be tested against.

Run it once, in the commit that raises the format: python -m tests.warehouse.formats.freeze
"""

import tempfile
from datetime import date
from pathlib import Path

import duckdb

from tests.support.market import simulated_market
from underkeel.cli.prefect_session import prefect_session
from underkeel.warehouse.schema import literal
from underkeel.warehouse.schema.migrations import FORMAT_VERSION


def tiny_market():
    market = simulated_market().known_on("2018-03-30")
    market["prices"].loc[0, "close"] = 0
    market["rates"] = market["rates"].query("date >= '2018-03-26'")
    names = ("entities", "prices", "balance_sheets")
    market.tables = {name: market[name].query("entity_id == 'ACME'") for name in names} | {"rates": market["rates"]}
    return market


def statements(connection):
    for name, definition in connection.execute("select table_name, sql from duckdb_tables() order by 1").fetchall():
        yield definition
        for row in connection.execute(f"select columns(*)::varchar from {name}").fetchall():
            yield f"insert into {name} values ({', '.join('null' if cell is None else literal(cell) for cell in row)});"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, prefect_session() as flows:
        project = tiny_market().write(Path(folder), "horizons = [1]")
        flows.backfill(project, date(2018, 3, 27), date(2018, 3, 29))
        with duckdb.connect(project / "underkeel.duckdb") as connection:
            Path(__file__).with_name(f"{FORMAT_VERSION}.sql").write_text("\n".join(statements(connection)) + "\n")

"""Ingestion by itself, which needs no Prefect server."""

import duckdb

from underkeel.data_contracts.tables.inputs import INPUT_TABLES
from underkeel.tasks.ingest.ingestion import ingest_arrivals
from underkeel.tasks.run import running
from underkeel.warehouse.write.derivation import derive


def write(project, name, text):
    path = project / "data" / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return project


def ingest(project):
    """Also holds each table that it touched to its derivation from nothing."""
    with running(project, "ingest") as run:
        ingest_arrivals(run)
    with duckdb.connect(project / "underkeel.duckdb", read_only=True) as connection:
        for name in run.summary.inputs:
            stored, derived = (
                connection.execute(f"select * exclude (run_id) from {table} order by all").fetchall()
                for table in (name, derive(connection, INPUT_TABLES[name]))
            )
            assert stored == derived, name
    return run.summary


def rows_of(project, sql):
    with duckdb.connect(project / "underkeel.duckdb", read_only=True) as connection:
        return connection.execute(sql).fetchall()

"""Looking into a project's warehouse as any DuckDB client would."""

import shutil

import duckdb
import pandas as pd
import pyarrow as pa

from tests.support.data import real_data
from underkeel.data_contracts.frames import empty
from underkeel.data_contracts.tables.books import BOOK_TABLES
from underkeel.data_contracts.tables.results import RESULT_TABLES
from underkeel.data_contracts.tables.stores import PACKED_TABLES
from underkeel.warehouse.write.packing import emptied, pack


def query(project, sql):
    with duckdb.connect(project / "underkeel.duckdb", read_only=True) as connection:
        return connection.execute(sql).df()


def scalar(project, sql):
    return query(project, sql).iloc[0, 0]


def results(project, where="true", with_runs=False):
    """Every result table, in a fixed order."""
    columns = "*" if with_runs else "* exclude (run_id)"
    with duckdb.connect(project / "underkeel.duckdb", read_only=True) as connection:
        return {
            name: connection.execute(f"select {columns} from {name} where {where} order by all").df()
            for name in RESULT_TABLES
        }


def books(project, where="true"):
    """The books' tables and the guarantors' liabilities, in a fixed order."""
    tables = {name: f"select * exclude (run_id) from {name}" for name in BOOK_TABLES}
    tables["contingent_liabilities"] = "from contingent_liabilities"
    return {name: query(project, f"{rows} where {where} order by all") for name, rows in tables.items()}


def assert_same_books(actual, expected):
    for name in expected:
        assert len(expected[name]) > 0, name
        pd.testing.assert_frame_equal(actual[name], expected[name], check_exact=True, obj=name)


def latest(project):
    return query(project, "from latest order by entity_id")


def assert_same_results(actual, expected):
    """To the last bit."""
    assert len(expected["default_probabilities"]) > 0
    for name in expected:
        pd.testing.assert_frame_equal(actual[name], expected[name], check_exact=True, obj=name)


def copy_of_real_project(name, folder):
    for path in (real_data(name) / "data").iterdir():
        (folder / "data").mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, folder / "data" / path.name)
    return folder


def add_rows(connection, name, frame, run_id=1):
    """To an input or a result table. The columns that the frame lacks are empty."""
    if name not in PACKED_TABLES:
        connection.register("frame", frame)
        connection.execute(f"insert into {name} by name from frame")
        return
    blank = empty(PACKED_TABLES[name])
    given = pa.Table.from_pandas(frame, preserve_index=False)
    plain = pa.schema(
        (each.name, pa.string() if pa.types.is_dictionary(each.type) else each.type)
        for each in blank.schema
        if each.name in frame
    )
    rows = pa.concat_tables(
        [blank.drop_columns(plain.names), given.select(plain.names).cast(plain)], promote_options="default"
    )
    for at, field in enumerate(rows.schema):
        if pa.types.is_string(field.type):
            rows = rows.set_column(at, field.name, rows[field.name].dictionary_encode())
    for store, packed in pack(connection, {name: rows}).items():
        connection.register("packed", packed)
        connection.execute(f"insert into {store.name} by name {emptied(store, 'packed', run_id)}")

from tests.support.warehouses import query
from underkeel.data_contracts.project import Project
from underkeel.warehouse.connection import Warehouse


def test_every_column_of_every_table_and_view_has_a_comment(tmp_path):
    Warehouse(Project.at(tmp_path)).bring_up_to_date()
    columns = query(tmp_path, "select table_name, column_name, comment from duckdb_columns() where not internal")
    assert {"latest", "solutions", "prices", "runs"} <= set(columns.table_name)
    assert columns[columns.comment.isna()].empty

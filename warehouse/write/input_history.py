"""The record of how the input tables changed: for people, and for the next plan."""

from ...data_contracts.contract import Table
from ...data_contracts.tables.inputs import PRICES
from ..connection import Connection


def row_as_json(table: Table, alias: str) -> str:
    """SQL for the row's filled cells as a JSON object."""
    cells = ", ".join(f"'{name}', {alias}.{name}" for name in table.names)
    return f"json_merge_patch('{{}}', json_object({cells}))::varchar"


def keep_replaced(
    connection: Connection, table: Table, relation: str, cause: str, run_id: int, new_row: str = "null"
) -> None:
    """Move the stored rows whose row_id is in `relation` (known as `n`) to replaced_inputs."""
    connection.execute(f"""
        insert into replaced_inputs by name
        select '{table.name}' as table_name, o.{table.subject} as subject,
               {f"o.{table.date}" if table.date else "null"} as date, '{cause}' as cause,
               {row_as_json(table, "o")} as old_row, {new_row} as new_row, o.file, o.line, {run_id} as run_id
        from {table.name} o join {relation} n on o.rowid = n.row_id
    """)
    connection.execute(f"delete from {table.name} where rowid in (select row_id from {relation})")


def log_changes(connection: Connection, table: Table, relation: str, run_id: int) -> None:
    """Note which periods of which subjects the rows of `relation` touch, for the next plan to find."""
    first, last = f"min({table.date})", f"max({table.date})"
    if table.date is None:
        first, last = "date '0001-01-01'", "date '9999-12-31'"
    elif "available_on" in table:
        first = "min(coalesce(available_on, period_end))"
    elif table is PRICES:  # A share count that a vendor has restated is read by the splits after it too.
        restated = "entity_id in (select entity_id from balance_sheets where shares_as_of is not null)"
        first = f"min(case when split_ratio <> 1 and {restated} then date '0001-01-01' else date end)"
    connection.execute(f"""
        insert into input_changes
        select '{table.name}', {table.subject}, {first}, {last}, {run_id} from {relation} group by {table.subject}
    """)

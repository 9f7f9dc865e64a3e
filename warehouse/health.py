"""Signs that a project's data needs attention."""

from .connection import Connection


def warnings(connection: Connection) -> list[str]:
    found = []
    for kind, table, column in (("corporate", "prices", "entity_id"), ("sovereign", "fx_rates", "currency")):
        rows = connection.execute(f"""
            select entity_id from entities anti join {table} using ({column}) where kind = '{kind}' order by 1
        """).fetchall()
        if rows:
            found.append(f"No result is due for {some_of([name for (name,) in rows])}: no rows in {table}.")
    return found


def some_of(names: list[str], shown: int = 5) -> str:
    return ", ".join(names[:shown]) + (f" and {len(names) - shown:,} more" if len(names) > shown else "")

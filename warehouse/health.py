"""Signs that a project's data needs attention."""

from datetime import date
from itertools import groupby

from .connection import Connection


def warnings(connection: Connection, stale_after_days: int, today: date | None) -> list[str]:
    """Without `today`, series are only compared with each other."""
    return [*_without_data(connection), *(_stopped(connection, stale_after_days, today) if stale_after_days else ())]


def _stopped(connection: Connection, days: int, today: date | None) -> list[str]:
    """A firm that has defaulted is expected to stop trading."""
    series = connection.execute("""
        select 'prices', entity_id, max(date) from prices
        group by entity_id having entity_id not in (select entity_id from default_events)
        union all select 'fx_rates', currency, max(date) from fx_rates
        where currency in (select currency from entities where kind = 'sovereign') group by currency
        union all select 'rates', currency, max(date) from rates
        where currency = 'USD' or currency in (select currency from entities) group by currency
        order by 1, 3 desc, 2
    """).fetchall()
    if not series:
        return []
    newest, found = max(last for _, _, last in series), []
    if today and (today - newest).days > days:
        found.append(f"No data has arrived for {(today - newest).days:,} days: the newest is of {newest}.")
    for table, rows in groupby(series, key=lambda row: row[0]):
        if late := [f"{name} (last on {last})" for _, name, last in rows if (newest - last).days > days]:
            found.append(f"Data has stopped arriving in {table} for {some_of(late, 3)}.")
    return found


def _without_data(connection: Connection) -> list[str]:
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

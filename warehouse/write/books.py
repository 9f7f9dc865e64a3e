"""Keeping the books' results: which days are stored, which have gone stale, and replacing them."""

from collections import Counter
from collections.abc import Mapping
from datetime import date

import pyarrow as pa

from ...data_contracts.tables.books import BOOK_TABLES
from ...data_contracts.tables.inputs import INPUT_TABLES
from ..connection import Connection
from ..read.book_inputs import OLDEST_PD_DAYS
from .deliveries import has_any

Book = Mapping[str, pa.Table]
"""One portfolio on one day: its rows, by table."""


def has_books(connection: Connection) -> bool:
    return has_any(connection, "(select 1 from positions union all select 1 from portfolio_risk)")


def month_ends(connection: Connection, until: date) -> list[date]:
    """Those within the periods that have been computed."""
    rows = connection.execute(
        """
        select distinct last_day(month) as day from (
            select *, unnest(generate_series(date_trunc('month', first_date), last_date, interval 1 month)) as month
            from (select distinct first_date, least(last_date, ?) as last_date from coverage)
        ) where day <= last_date
        """,
        [until],
    )
    return [day for (day,) in rows.fetchall()]


def stored_days(connection: Connection, fingerprint: str) -> dict[tuple[str, date], bool]:
    """Each stored portfolio and day, and whether anything that it rests on may have changed."""
    of_entities = [name for name, table in INPUT_TABLES.items() if table.subject == "entity_id"]
    rows = connection.execute(
        f"""
        with held as (select distinct portfolio, entity_id from positions),
        changes as (
            select subject as portfolio, first_date, null::date as last_date from input_changes
            where table_name = 'positions'
            union all select portfolio, min(first_date), null from input_changes join held on subject = entity_id
            where table_name in {tuple(of_entities)} group by portfolio
            union all select null, min(first_date), null from input_changes where table_name in ('fx_rates', 'rates')
            -- A backfill can add a PD where there was none, with no change to the inputs.
            union all select portfolio, min(date), max(date) + {OLDEST_PD_DAYS}
            from pd_terms join held using (entity_id)
            where run_id > {_last_complete_run(connection)} group by portfolio
        )
        select portfolio, date, fingerprint <> ? or exists (
            from changes c where coalesce(c.portfolio = r.portfolio, true)
                and r.date >= c.first_date and coalesce(r.date <= c.last_date, true)
        ) from portfolio_risk r
        """,
        [fingerprint],
    )
    return {(portfolio, day): is_stale for portfolio, day, is_stale in rows.fetchall()}


def _last_complete_run(connection: Connection) -> int:
    query = "select coalesce(max(run_id), 0) from runs where outcome = 'succeeded' and first_date is not null"
    return connection.execute(query).fetchall()[0][0]


def publish_book(
    connection: Connection, portfolio: str, day: date, book: Book, run_id: int
) -> tuple[Counter[str], Counter[str]]:
    """Returns the rows written and withdrawn. A table that comes out the same keeps its rows. An empty book removes."""
    written, replaced, ours = Counter[str](), Counter[str](), "portfolio = $1 and date = $2"
    for name, table in BOOK_TABLES.items():
        if name in book:
            connection.register("fresh", book[name])
            columns = ", ".join(each for each in table.names if each != "fingerprint")
            old, new = f"select {columns} from {name} where {ours}", f"select {columns} from fresh"
            if not connection.execute(
                f"({old} except {new}) union all ({new} except {old})", [portfolio, day]
            ).fetchone():
                continue
        replaced[name] = connection.execute(f"delete from {name} where {ours}", [portfolio, day]).fetchall()[0][0]
        if name in book:
            connection.execute(f"insert into {name} by name select *, {run_id} as run_id from fresh")
            written[name] = len(book[name])
    if book:
        connection.execute(
            f"update portfolio_risk set fingerprint = $3 where {ours} and fingerprint <> $3",
            [portfolio, day, book["portfolio_risk"]["fingerprint"][0].as_py()],
        )
    return +written, +replaced


def stored_book(connection: Connection, portfolio: str, day: date) -> Book | None:
    query = "select * exclude (run_id) from {} where portfolio = ? and date = ? order by all"
    book = {name: connection.sql(query.format(name), params=[portfolio, day]).to_arrow_table() for name in BOOK_TABLES}
    return book if len(book["portfolio_risk"]) else None


def newest_book_days(connection: Connection, until: date = date.max) -> dict[str, date]:
    query = "select portfolio, max(date) from portfolio_risk where date <= ? group by 1 order by 1"
    return dict(connection.execute(query, [until]).fetchall())


def stored_books(connection: Connection, name: str | None, until: date | None) -> list[Book]:
    days = newest_book_days(connection, until or date.max).items()
    return [book for each in days if name in (None, each[0]) and (book := stored_book(connection, *each))]


def rows_set_aside(connection: Connection, portfolio: str, positions_date: date) -> int:
    """Those in quarantine from the files of these positions. They may belong to this book."""
    files = "select file from positions where portfolio = ? and date = ?"
    query = f"select count(*) from quarantine where table_name = 'positions' and file in ({files})"
    return connection.execute(query, [portfolio, positions_date]).fetchall()[0][0]


def positions_left_behind(connection: Connection, layers: list[pa.Table]) -> list[tuple[str, date, list[str]]]:
    """Those with an amount that a file no longer holds, although it still has their portfolio and date."""
    connection.register(
        "held", pa.concat_tables([rows.select(["portfolio", "position_id", "date", "file"]) for rows in layers])
    )
    return connection.execute("""
        select portfolio, date, list(position_id order by position_id) from positions
        semi join held using (portfolio, date, file) anti join held using (portfolio, position_id, date)
        where exposure > 0 group by all order by all
    """).fetchall()


def incomplete(connection: Connection) -> list[tuple[str, date, str]]:
    """The books whose newest figures leave something out, with their status."""
    return connection.execute("""
        select portfolio, date, status from portfolio_risk
        qualify date = max(date) over (partition by portfolio) and list_has_any(flags, ['no_pd', 'no_exchange_rate'])
        order by portfolio
    """).fetchall()

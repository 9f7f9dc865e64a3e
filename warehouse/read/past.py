"""Reading the warehouse as it would have stood on an earlier day."""

from datetime import date

from ...data_contracts.errors import UnderkeelError
from ...data_contracts.tables.books import BOOK_TABLES
from ...data_contracts.tables.inputs import INPUT_TABLES
from ...data_contracts.tables.records import ALERTS
from ...data_contracts.tables.results import RESULT_TABLES
from ..connection import Connection
from ..schema import literal
from ..schema.latest import latest_from
from ..schema.migrations import stored_format
from ..schema.old_formats import stored_rows
from ..schema.scorecard import scorecard_from
from ..write.newest import newest_on

_LONGEST_PAUSE_DAYS = 35
"""Some entities have results at month ends only."""


def rewind(connection: Connection, day: date, report_lag_days: int) -> None:
    """Until this connection closes, its dated tables, `latest` and `scorecard` hold nothing that came after `day`.

    Temporary views take the tables' names, so no query can forget its bound. Other views are not rewound.
    """
    _require_results(connection, day)
    version = stored_format(connection)
    asked = f"date {literal(day.isoformat())}"
    for table in (*INPUT_TABLES.values(), *RESULT_TABLES.values(), *BOOK_TABLES.values(), ALERTS):
        if table.date:
            is_report = "available_on" in table
            known_on = f"coalesce(available_on, period_end + {report_lag_days})" if is_report else table.date
            stored = stored_rows(connection, table.name, version)
            known = f"from ({stored}) where {known_on} <= {asked}"
            connection.execute(f"create or replace temp view {table.name} as {known}")
    connection.execute(f"""
        create temp table newest_then as from {newest_on(asked)};
        create or replace temp view newest_results as from newest_then;
        create or replace temp view latest as {latest_from("newest_results")};
        create or replace temp view scorecard as {scorecard_from("newest_results", asked)}
    """)


def _require_results(connection: Connection, day: date) -> None:
    ((first, before, after, last),) = connection.execute(
        """
        select min(date), max(date) filter (date <= $day), min(date) filter (date >= $day), max(date)
        from (select distinct date from default_probabilities)
        """,
        {"day": day},
    ).fetchall()
    if first is None:
        raise UnderkeelError(f"There are no results yet, for {day} or any other day. Compute some with: underkeel run")
    if before is None or after is None:
        cause = f"they run from {first} to {last}"
    elif (day - before).days > _LONGEST_PAUSE_DAYS:
        cause = f"there are none between {before} and {after}"
    else:
        return
    raise UnderkeelError(
        f"{day} is outside the results: {cause}. Choose a day with results or, if the data covers this one, "
        f"compute it with: underkeel backfill --from {day} --to {day}"
    )

"""The record of runs."""

import json
from collections.abc import Mapping
from datetime import UTC, date, datetime
from importlib.metadata import version

from .connection import Connection


def open_run(connection: Connection, command: str, settings_json: str, started_at: datetime) -> int:
    """The caller holds the project, so any run still marked as running has died."""
    connection.execute("update runs set outcome = 'interrupted' where outcome = 'running'")
    ((run_id,),) = connection.execute("select coalesce(max(run_id), 0) + 1 from runs").fetchall()
    connection.execute(
        "insert into runs (run_id, command, settings, version, started_at, outcome) values (?, ?, ?, ?, ?, 'running')",
        [run_id, command, settings_json, version("underkeel"), started_at],
    )
    return run_id


def record_period(connection: Connection, run_id: int, first: date | None, last: date | None) -> None:
    connection.execute("update runs set first_date = ?, last_date = ? where run_id = ?", [first, last, run_id])


def close_run(
    connection: Connection, run_id: int, outcome: str, counts: Mapping[str, object], message: str | None = None
) -> None:
    connection.execute(
        "update runs set outcome = ?, counts = ?, message = ?, finished_at = ? where run_id = ?",
        [outcome, json.dumps(counts), message, now(), run_id],
    )


def first_backfilled_day(connection: Connection) -> date | None:
    """Where the user chose to let history begin. None if they began with a catch-up, which asks for all of it."""
    ((began_with, first),) = connection.execute("""
        select arg_min(command, run_id), min(first_date) from runs
        where command in ('backfill', 'catch-up') and first_date is not null
    """).fetchall()
    return first if began_with == "backfill" else None


def last_settings(connection: Connection) -> str:
    """As JSON."""
    return connection.execute("select coalesce(arg_max(settings, run_id), '{}') from runs").fetchall()[0][0]


def started_at(connection: Connection, run_id: int) -> datetime | None:
    row = connection.execute("select started_at from runs where run_id = ?", [run_id]).fetchone()
    return row[0] if row else None


def now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)

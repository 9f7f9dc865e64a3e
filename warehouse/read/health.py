"""Signs that a project's data needs attention."""

import shlex
from collections import defaultdict
from datetime import date
from itertools import groupby

from ...data_contracts.flags import SUSPECT
from ...data_contracts.wording import some_of
from ..connection import Connection
from ..currencies import CONVERSIONS, whole_unit_sql
from ..write.newest_day import Stray, strays

_MOST_CAUSES = 3
_MONTHLY_DELAY_DAYS = 120
"""Monthly rates are published some months late."""


def warnings(connection: Connection, stale_after_days: int, today: date | None, since_run: int = 0) -> list[str]:
    """Without `today`, series are only compared with each other. Results of runs before `since_run` are not read."""
    misdated = strays(connection)
    stopped = _stopped(connection, stale_after_days, today, misdated) if stale_after_days else []
    return [*_misdated(misdated), *_without_data(connection), *stopped, *_suspect(connection, since_run)]


def _misdated(rows: list[Stray]) -> list[str]:
    found = []
    for row in rows[:_MOST_CAUSES]:
        when = "in the future" if row.day > date.today() else f"{(row.day - row.others_end).days:,} days after the rest"
        found.append(
            f"{row.file}, line {row.line:,}: {row.subject} is dated {row.day}, {when}, so the data is taken to end on "
            f"{row.others_end}. If the date is wrong, correct it in the file and remove the stored row: "
            f"underkeel forget {shlex.quote(row.subject)} --table {row.table} --date {row.day}"
        )
    if others := rows[_MOST_CAUSES:]:
        files = some_of(sorted({row.file for row in others}), 3)
        found.append(f"{len(others):,} more like them, dated up to {others[-1].day}, came from {files}.")
    return found


def _suspect(connection: Connection, since_run: int) -> list[str]:
    """One warning for each thing to check."""
    codes = [code for signs in SUSPECT.values() for code in signs]
    flagged = " union ".join(
        f"select distinct entity_id, flags from {table} where run_id >= {since_run} and list_has_any(flags, {codes})"
        for table in ("solutions", "altman_scores", "pd_terms")
    )
    entities, found = defaultdict(set), []
    for entity_id, flags in connection.execute(flagged).fetchall():
        for code in flags or ():
            entities[code].add(entity_id)
    for what, signs in SUSPECT.items():
        codes = sorted(signs.keys() & entities.keys(), key=lambda code: (-len(entities[code]), signs[code]))
        parts = [f"{some_of(sorted(entities[code]))}: {signs[code]}" for code in codes[:_MOST_CAUSES]]
        if others := {name for code in codes[_MOST_CAUSES:] for name in entities[code]}:
            parts.append(f"{some_of(sorted(others), 3)}: other signs")
        if parts:
            found.append(f"Check the {what} of {'; '.join(parts)}. The days have {' or '.join(codes)} in their flags.")
    return found


def _stopped(connection: Connection, days: int, today: date | None, misdated: list[Stray]) -> list[str]:
    """A firm that has defaulted is expected to stop trading."""

    def believed(table: str) -> str:
        first_stray = next((row.day for row in misdated if row.table == table), None)
        return f"(from {table} where date < '{first_stray}')" if first_stray else table

    series = connection.execute(f"""
        select 'prices', entity_id, max(date), 0 from {believed("prices")}
        group by entity_id having entity_id not in (select entity_id from default_events)
        union all select 'fx_rates', currency, max(date),
            if(count(*) > 1 and max(date, 2)[1] - max(date, 2)[2] >= 28, {_MONTHLY_DELAY_DAYS}, 0)
        from {believed("fx_rates")}
        where currency in (select currency from entities where kind = 'sovereign')
            or currency in (select currency from ({CONVERSIONS})) group by currency
        union all select 'rates', currency, max(date), 0 from {believed("rates")}
        where currency = 'USD' or currency in (select {whole_unit_sql("currency")} from entities) group by currency
        order by 1, 3 desc, 2
    """).fetchall()
    if not series:
        return []
    newest, found = max(last for _, _, last, _ in series), []
    if today and all((today - last).days > days + delay for _, _, last, delay in series):
        found.append(f"No data has arrived for {(today - newest).days:,} days: the newest is of {newest}.")
    for table, rows in groupby(series, key=lambda row: row[0]):
        if late := [f"{name} (last on {last})" for _, name, last, delay in rows if (newest - last).days > days + delay]:
            found.append(f"Data has stopped arriving in {table} for {some_of(late, 3)}.")
    return found


def _without_data(connection: Connection) -> list[str]:
    found = []
    for kind, table, column in (("corporate", "prices", "entity_id"), ("sovereign", "fx_rates", "currency")):
        rows = connection.execute(f"""
            select entity_id from entities anti join {table} using ({column})
            anti join country_statistics using (entity_id) where kind = '{kind}' order by 1
        """).fetchall()
        if rows:
            tables = table if kind == "corporate" else f"{table} or country_statistics"
            found.append(f"No result is due for {some_of([name for (name,) in rows])}: no rows in {tables}.")
    return found

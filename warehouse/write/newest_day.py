"""The project's newest day, which a mistyped date must not move.

Market rows are strays if they are dated after tomorrow, or if they stand apart: on a few last days, after a pause in
all the data, for at most half of the names that were active, and out of step with their own series.
"""

from datetime import date
from typing import NamedTuple

from duckdb import DuckDBPyConnection as Connection

_PAUSE_DAYS = 7
_MOST_STRAY_DAYS = 5
_ACTIVE_DAYS = 35
_LONE_PAUSE_DAYS = 180
"""The only active name has no others to be compared with, so nothing but a long pause speaks against it."""
_TOMORROW = "current_date + 1"  # Some markets are a day ahead.


def _rows(table: str, subject: str, where: str = "true") -> str:
    return f"select '{table}' as source, {subject} as subject, date, file, line from {table} where {where}"


_OF_COUNTRIES = "currency in (select currency from entities where kind = 'sovereign')"
_QUOTED = f"{_rows('prices', 'entity_id')} union all {_rows('market_spreads', 'entity_id')}"
MARKET = f"({_QUOTED} union all {_rows('fx_rates', 'currency', _OF_COUNTRIES)})"
"""The rows on whose days results are due."""
_ALL_SERIES = f"({_QUOTED} union all {_rows('fx_rates', 'currency')} union all {_rows('rates', 'currency')})"


def _day_before_strays(rows: str) -> str:
    """SQL for the last day that is believed. It is null if there are no strays, or nothing else."""
    return f"""(
        with calendar as materialized (select distinct date from {rows}),
        pauses as materialized (
            select paused, date - paused as length from (
                select date, lag(date) over (order by date) as paused from calendar where date <= {_TOMORROW}
                order by date desc limit {_MOST_STRAY_DAYS}
            ) where date - paused > {_PAUSE_DAYS}
        ), near as materialized (
            -- Most projects have no such pause, and then their rows are not read again.
            select paused, length, source, subject, min(date) filter (date > paused) as resumed,
                   bool_or(date <= paused) as was_active
            from {rows} join pauses on date >= paused - {_ACTIVE_DAYS} where date <= {_TOMORROW}
            group by paused, length, source, subject
        ), by_few as materialized (
            select paused from (
                select paused, length, count(distinct subject) filter (resumed is not null) as went_on,
                       count(distinct subject) filter (was_active) as active
                from near group by paused, length
            ) where 2 * went_on <= active or (went_on = 1 and length > {_LONE_PAUSE_DAYS})
        ), in_step as (
            select paused from (
                select paused, resumed, list_reverse_sort(list(distinct date)) as days
                from (from near join by_few using (paused) where resumed is not null)
                join {rows} using (source, subject)
                where date <= paused group by paused, resumed, source, subject
            ) where resumed - days[1] <= 1.5 * greatest(days[1] - days[2], days[2] - days[3], days[3] - days[4])
        )
        select least(
            (select min(paused) from by_few anti join in_step using (paused)),
            (select case when max(date) > {_TOMORROW} then max(date) filter (date <= {_TOMORROW}) end from calendar)
        )
    )"""


DATA_PERIOD = f"""
    with believed as materialized (select {_day_before_strays(MARKET)} as last_date),
    market as materialized (
        select min(date) as first_date, coalesce((from believed), max(date)) as last_date from {MARKET}
    ), statistics as (
        select min(known), case when (select last_date from market) is not null then max(period_end)
                                else least(max(known) + 366, current_date) end
        from (select period_end, coalesce(available_on, period_end) as known from country_statistics)
        where known <= current_date having count(*) > 0
    )
    select min(first_date) as first_date, greatest(min(first_date), max(last_date)) as last_date,
           (from believed) is not null as has_strays
    from (from market union all from statistics)
"""
"""Beside market data, statistics reach as far as their periods. Alone, they serve for a year from their publication."""

BELIEVED_END = f"select last_date from ({DATA_PERIOD}) where has_strays"
NEWEST_DAY = (
    "(select least(max(date), (select max(last_date) from believed_end)) from newest_results having count(*) > 0)"
)
"""That of the newest result, unless a stray was computed."""


def record_believed_end(connection: Connection) -> tuple[date, date] | None:
    """So that the scorecard need not search all prices for strays. Returns the data's first and last day."""
    ((first, last, has_strays),) = connection.execute(DATA_PERIOD).fetchall()
    connection.execute("delete from believed_end")
    if has_strays:
        connection.execute("insert into believed_end values (?)", [last])
    return first and (first, last)


def newest_day(connection: Connection) -> date | None:
    return connection.execute(f"select {NEWEST_DAY}").fetchall()[0][0]


class Stray(NamedTuple):
    table: str
    subject: str
    day: date
    file: str
    line: int
    others_end: date


def strays(connection: Connection) -> list[Stray]:
    """Earliest first. Curves and firms' exchange rates can be strays, but they vouch for no price."""
    found: dict[tuple[str, str, date], Stray] = {}
    for rows in (MARKET, _ALL_SERIES):
        ((last,),) = connection.execute(f"select {_day_before_strays(rows)}").fetchall()
        if last:
            query = f"select distinct on (source, subject, date) *, $1 from {rows} where date > $1 order by file, line"
            found = {row[:3]: Stray(*row) for row in connection.execute(query, [last]).fetchall()} | found
    return sorted(found.values(), key=lambda each: (each.day, each.table, each.subject))

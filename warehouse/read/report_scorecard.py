"""The queries behind the report's headline: the scorecard, and how its PDs and grades came to be."""

from datetime import date
from typing import Any

import pyarrow as pa

from ...data_contracts.ratings import DEFAULT_NOTCH
from ..connection import Connection
from ..queries import Rows, fetch
from .report_data import SPARK_DAYS, sampled_days, sparks


def real_world_has_run(connection: Connection) -> bool:
    """Even if it could make no PD, since the scorecard then says why."""
    query = "select 1 from pd_terms union all select 1 from gaps where model = 'real_world' limit 1"
    return connection.execute(query).fetchone() is not None


def lines(connection: Connection) -> list[dict[str, Any]]:
    """Those of `scorecard`, in its order, with the PD and grade of a month before and the PD over a year."""
    connection.execute("create or replace temp table scored as from scorecard")
    return fetch(
        connection,
        f"""
        with recent as (
            select entity_id, t.date, s.date - t.date as age, t.pd_1y as pd, g.notch, g.look_ahead
            from pd_terms t join grades g using (entity_id, date) join scored s using (entity_id)
            where t.date > s.date - {SPARK_DAYS} and t.date > (select min(date) from scored) - {SPARK_DAYS}
        ), month_ago as (
            -- 30 days or just over, as in `explain`; but one month end can be as little as 26 days from the last.
            select distinct on (entity_id) entity_id, date as month_before, pd as pd_before, notch as notch_before
            from recent where age between 26 and 44 order by entity_id, age < 30, abs(age - 30)
        )
        select s.*, e.sector, month_ago.* exclude (entity_id), spark,
               entity_id in (select entity_id from recent where look_ahead) as look_ahead
        from scored s join entities e using (entity_id)
        left join month_ago using (entity_id) left join ({sparks("recent")}) using (entity_id)
        order by s.rowid
        """,
    ).records()


def histories(connection: Connection, entity_ids: list[str], day: date, points: int) -> Rows:
    """entity_id, chart, name, and two lists: days since 1970, and values.

    The PD is thinned to about `points` days. Grades and ratings have every change; an empty notch is a withdrawal.
    """
    connection.register("told", pa.table({"entity_id": pa.array(entity_ids, pa.string())}))
    return fetch(
        connection,
        f"""
        with pds as (select entity_id, date, pd_1y from pd_terms semi join told using (entity_id)),
        rated as (
            select entity_id, date, agency, notch_of(rating) as notch from ratings semi join told using (entity_id)
            where rating is not null and date <= $1
        ), lapses as (
            select d.entity_id, d.ended_on + 1 as date, r.agency
            from default_events d join rated r on r.entity_id = d.entity_id and r.date <= d.ended_on
            where d.ended_on < $1 group by all having arg_max_null(r.notch, r.date) = {DEFAULT_NOTCH}
        )
        select entity_id, chart, name, list(date - date '1970-01-01' order by date), list(value order by date)
        from (
            select entity_id, date, 'pd' as chart, 'real_world' as name, pd_1y as value
            from pds semi join ({sampled_days("pds", points)}) using (entity_id, date)
            union all (
                select entity_id, date, 'grade', 'Grade', notch from grades semi join told using (entity_id)
                window own as (partition by entity_id order by date)
                qualify lag(notch) over own is distinct from notch or lead(date) over own is null
            )
            union all select entity_id, date, 'agency', agency, notch from rated
            union all select entity_id, date, 'agency', agency, null
                from lapses anti join rated using (entity_id, date, agency)
        )
        group by all order by all
        """,
        [day],
    )

"""What was known of a book and its borrowers on a day."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ...data_contracts.tables.inputs import POSITIONS
from ..connection import Connection
from ..currencies import whole_unit_sql
from ..schema.scorecard import COUNTRY_STALE_AFTER_DAYS, STALE_AFTER_DAYS

OLDEST_PD_DAYS = 92


def position_dates(connection: Connection) -> dict[str, list[date]]:
    """By portfolio, in order."""
    query = "select portfolio, list(distinct date order by date) from positions group by 1 order by 1"
    return dict(connection.execute(query).fetchall())


def positions_on(connection: Connection, portfolio: str, day: date) -> pa.Table:
    """The positions in force, in order, each with its borrower's standing. `model_pd` is real_world's newest."""
    return connection.sql(
        f"""
        with book as materialized (
            select {", ".join(POSITIONS.names)} from positions where portfolio = $1 and date <= $2
            qualify date = max(date) over ()
        ), pds as (
            select entity_id, max(date) as pd_date, arg_max(pd_1y, date) as model_pd, arg_max(flags, date) as pd_flags
            from pd_terms semi join book using (entity_id)
            where date between date '{day}' - {OLDEST_PD_DAYS} and date '{day}' group by entity_id
        ), graded as (
            from grades where date between date '{day}' - {OLDEST_PD_DAYS} and date '{day}'
        ), in_default as (
            select entity_id, min(date) as defaulted_on from default_events
            where date <= $2 and coalesce(ended_on >= $2, true) group by entity_id
        )
        select b.* exclude (sector, country), e.kind, e.recovery, d.defaulted_on, p.pd_date, p.pd_flags,
               -- A result from within a default says nothing about the days after its end.
               nullif(p.model_pd, 1) as model_pd, g.notch as model_notch, g.look_ahead,
               $2 - p.pd_date > if(e.kind = 'sovereign', {COUNTRY_STALE_AFTER_DAYS}, {STALE_AFTER_DAYS}) as is_stale,
               coalesce(b.sector, e.sector, if(e.kind = 'sovereign', 'government', null)) as sector,
               coalesce(
                   b.country, e.domicile,
                   if(e.kind = 'sovereign', e.entity_id, 'listed in ' || {whole_unit_sql("e.currency")})
               ) as country
        from book b
        left join entities e on e.entity_id = b.entity_id
        left join pds p on p.entity_id = b.entity_id
        left join graded g on g.entity_id = b.entity_id and g.date = p.pd_date
        left join in_default d on d.entity_id = b.entity_id
        order by b.position_id
        """,
        params=[portfolio, day],
    ).to_arrow_table()


def weekly_returns(connection: Connection, entity_ids: Sequence[str], day: date, weeks: int) -> NDArray[np.float64]:
    """(entities, weeks) of log returns, counting back from the day, with stated splits. NaN for a week without."""
    connection.register(
        "firms", pa.table({"entity_id": pa.array(entity_ids, pa.string()), "at": range(len(entity_ids))})
    )
    found = connection.sql(f"""
        select "at", (date '{day}' - date) // 7 as week, arg_max(close, date) as close,
               coalesce(product(split_ratio), 1) as split
        from prices join firms using (entity_id)
        where date between date '{day}' - {7 * weeks + 6} and date '{day}' group by all
    """).to_arrow_table()
    close, split = np.full((2, len(entity_ids), weeks + 1), np.nan)
    cells = found["at"].to_numpy(), found["week"].to_numpy()
    close[cells], split[cells] = found["close"].to_numpy(), found["split"].to_numpy()
    return np.log(close[:, :-1] * split[:, :-1] / close[:, 1:])


def guarantees_on(connection: Connection, day: date) -> dict[str, dict[str, float]]:
    """By guarantor: each firm's guaranteed share."""
    found: dict[str, dict[str, float]] = {}
    for guarantor_id, entity_id, share in connection.execute(
        """
        select guarantor_id, entity_id, arg_max(share, date) as latest from guarantees where date <= ?
        group by all having latest > 0 order by all
        """,
        [day],
    ).fetchall():
        found.setdefault(guarantor_id, {})[entity_id] = share
    return found


def guarantor_ids(connection: Connection) -> set[str]:
    return {name for (name,) in connection.execute("select distinct guarantor_id from guarantees").fetchall()}

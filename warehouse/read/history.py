"""The input rows that a batch of entities needs. Days are counted from 1970-01-01."""

from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np
import pyarrow as pa

from ...data_contracts.contract import Table, Type
from ...data_contracts.tables.inputs import PRICES
from ..connection import Connection
from ..write.deliveries import has_any

_CONTEXT_ROWS = 70
"""A window's first returns are judged against those before them."""
_DAYS_A_ROW = 1.6
_ORDINARY_MOVE = 0.13


def as_date(day: int) -> date:
    return date(1970, 1, 1) + timedelta(days=int(day))


def as_day(when: date) -> int:
    return (when - date(1970, 1, 1)).days


def between(first: int, last: int) -> str:
    """A condition for `rows_of`."""
    return f"date between '{as_date(max(first, as_day(date.min)))}' and '{as_date(last)}'"


def rows_of(
    connection: Connection, table: Table, subjects: Sequence[str], where: str = "true", texts: Sequence[str] = ()
) -> pa.Table:
    """The table's rows for these entities or currencies, unsorted, with `owner` as the index into them.

    Of the columns of text, only keys and `texts` are read.
    """
    connection.register(
        "subjects",
        pa.table({"subject": pa.array(subjects, pa.string()), "owner": np.arange(len(subjects), dtype=np.int32)}),
    )
    columns = [
        column.name
        for column in table.columns
        if column.name != table.subject and (column.type is not Type.TEXT or column.name in (*table.key, *texts))
    ]
    return connection.sql(f"""
        select owner, {", ".join(columns)} from {table.name} join subjects on {table.subject} = subject where {where}
    """).to_arrow_table()


def prices_of(
    connection: Connection, entity_ids: Sequence[str], first: int, last: int, lookback_rows: int | None
) -> pa.Table:
    """Prices up to `last`, reaching at least `lookback_rows` back from `first`; all of them if that is None."""
    until = f"date <= '{as_date(last)}'"
    if lookback_rows is None:
        return rows_of(connection, PRICES, entity_ids, until)
    lookback_rows += _CONTEXT_ROWS
    cutoff = as_date(max(first - int(lookback_rows * _DAYS_A_ROW), as_day(date.min)))
    recent = rows_of(connection, PRICES, entity_ids, f"date >= '{cutoff}' and {until}")
    owner, day = recent["owner"].to_numpy(), recent["date"].cast(pa.int32()).to_numpy()
    order = np.argsort((owner.astype(np.int64) << 32) + day, kind="stable")
    owner, before = owner[order], day[order] < first
    # The engine may leave out a price that stands still or jumps, so only the others are sure to fill its windows.
    move = abs(np.diff(np.log(recent["close"].to_numpy()[order]), prepend=np.nan))
    is_sure = before & (move > 0) & (move < _ORDINARY_MOVE)
    short = np.bincount(owner[is_sure], minlength=len(entity_ids)) <= lookback_rows
    needy = np.flatnonzero(short & (np.bincount(owner[~before], minlength=len(entity_ids)) > 0))
    if not len(needy) or not has_any(connection, PRICES.name, f"date < '{cutoff}'"):
        return recent
    older = rows_of(connection, PRICES, entity_ids, f"date < '{cutoff}' and owner in ({', '.join(map(str, needy))})")
    return pa.concat_tables([older, recent])


def splits_of(connection: Connection, entity_ids: Sequence[str]) -> pa.Table:
    """Every split, however old: a share count may be older than the prices that a batch loads."""
    return rows_of(connection, PRICES, entity_ids, "split_ratio <> 1")

"""Joining a window of prices that a vendor has rebased, for a split or a dividend, to the rows stored before it."""

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from ...data_contracts.tables.deliveries import CLOSES, OPENS
from ..connection import Connection

_Floats = NDArray[np.float64]

_NOISE = 1e-5
"""Vendors' adjusted closes differ by less than this from one download to the next."""
_ROUNDING = 5e-3
_LARGEST_DIVIDEND = 0.1


def file_by_file(connection: Connection, layers: list[pa.Table]) -> list[pa.Table]:
    """The same rows, in layers that keep each entity's part of a file whole, as if the files had come in turn."""
    regrouped: list[pa.Table] = []
    starts = [i for i, layer in enumerate(layers) if not i or layer.column_names != layers[i - 1].column_names]
    for start, stop in zip(starts, [*starts[1:], len(layers)], strict=False):
        if stop - start == 1:
            regrouped.append(layers[start])
            continue
        rows = pa.concat_tables(layers[start:stop])
        keys = rows.select(["entity_id", "file"]).append_column("position", pa.array(np.arange(len(rows))))
        connection.register("layered", keys)
        turn = connection.execute(f"""
            select turn from layered join (
                select entity_id, file, sum(repeats) over (partition by entity_id order by file)::integer as turn
                from (
                    select entity_id, file, (max(position) >= {len(layers[start])})::integer as repeats
                    from layered group by all
                )
            ) using (entity_id, file) order by position
        """).fetchnumpy()["turn"]
        regrouped += [rows.filter(turn == each) for each in np.unique(turn)]
    return regrouped


def link_rebased(connection: Connection, stored: str = "prices") -> None:
    """Amend the temporary table `changed`, so that the stored rows around each rebased window move to its base."""
    rows = connection.execute(f"""
        with moved as (
            select n.entity_id, min(n.date) as first_moved, count(*) as moves
            from changed n join {stored} o on o.rowid = n.row_id
            where abs(n.close / o.close - 1) > {_NOISE} or abs(n.adj_close / o.adj_close - 1) > {_NOISE}
            group by all
        ), windows as (
            select entity_id from moved join incoming using (entity_id)
            group by entity_id, first_moved, moves having moves > 1 or max(date) > first_moved
        ), suspects as (
            select entity_id from {stored} join (
                select entity_id, min(date) as first_date from incoming semi join windows using (entity_id) group by all
            ) using (entity_id) where date < first_date
        )
        select entity_id, date, o.row_id, o.close as old_close, o.adj_close as old_adj, o.file as old_file,
               if(n.file is null, o.close, n.close) as close, if(n.file is null, o.adj_close, n.adj_close) as adj_close,
               if(n.file is null, o.split_ratio, n.split_ratio) as split_ratio,
               if(n.file is null, o.market_cap, n.market_cap) as market_cap,
               coalesce(i.file::varchar, o.file) as file, coalesce(i.line, o.line) as line,
               i.file is not null as arrived, coalesce(i.edge, 0) as edge
        from (select rowid as row_id, * from {stored} semi join suspects using (entity_id)) o
        full join (from incoming semi join suspects using (entity_id)) i using (entity_id, date)
        left join changed n using (entity_id, date)
        where n.file is not null or o.row_id is not null order by entity_id, date
    """).df()
    priced = rows.dropna(subset="close")
    linked = [each for _, series in priced.groupby("entity_id") if (each := _linked(series)) is not None]
    if not linked:
        return
    connection.register("linked", pd.concat(linked))
    connection.execute("delete from changed c using linked l where c.entity_id = l.entity_id and c.date = l.date")
    connection.execute(f"""
        insert into changed by name
        select l.* exclude (old_close, old_adj, arrived, edge), (select max(run_id) from incoming) as run_id
        from linked l left join {stored} o on o.rowid = l.row_id
        where (l.close, l.adj_close, l.split_ratio, l.market_cap)
            is distinct from (o.close, o.adj_close, o.split_ratio, o.market_cap)
    """)


def _linked(series: pd.DataFrame) -> pd.DataFrame | None:
    """The rows of one entity that linking alters; None if what arrived is a correction."""
    close, adjusted, old_close, old_adjusted, split = (
        series[name].to_numpy(np.float64, copy=True)
        for name in ("close", "adj_close", "old_close", "old_adj", "split_ratio")
    )
    arrived, files = series["arrived"].to_numpy(bool), series["file"].to_numpy()
    overlap = np.flatnonzero(arrived & ~np.isnan(old_close))
    if not len(overlap) or not (start := int(np.argmax(arrived))):
        return None
    edge = series["edge"].to_numpy(np.int64)
    if not edge[start] & OPENS:
        return None  # The file also holds earlier rows, which it has left as they were.
    first, last = int(overlap[0]), int(overlap[-1])
    if first + 1 == len(series) or not arrived[first + 1] or files[first + 1] != files[first]:
        return None  # One row by itself is a correction.
    head = overlap[:2]
    by_close, by_adjusted = (close / old_close)[head], (adjusted / old_adjusted)[head]
    restated = _is_one_factor(by_close)
    if not restated and (abs(by_close - 1) > _ROUNDING).any():
        return None
    split = np.nan_to_num(split, nan=1.0)
    later_splits = np.append(np.cumprod(split[::-1])[::-1], 1.0)[1:]
    is_shown = restated and abs(by_close[0] * later_splits[first] - 1) < _ROUNDING
    if restated and not is_shown and len(overlap) == 1 and not _is_like_a_split(by_close[0]):
        # One close cannot tell a small rebase from a correction. Only an adj_close that moves apart from it can.
        if not abs(np.log(by_adjusted[0])) > 2 * abs(np.log(by_close[0])):
            return None
        restated = False
    if restated and not is_shown and _mends(old_close[start - 1], old_close[first] * split[first], by_close[0]):
        return None

    if is_shown:
        traded = np.where(abs(close * later_splits / old_close - 1) < _ROUNDING, old_close, close * later_splits)
        close = np.where(arrived, traded, close)
    if _is_one_factor(by_adjusted):
        factor = by_adjusted[0]
        # adj_close over close changes only by dividends and splits, so it shows which rows share a base.
        base = old_adjusted / old_close * later_splits
        if not _mends(base[start - 1], base[first], factor):
            adjusted[:start] *= factor
            after = int(np.flatnonzero(arrived)[-1]) + 1
            is_followed = after < len(series) and edge[after - 1] & CLOSES and files[after] != files[first]
            if is_followed and not _mends(base[after], base[last], factor):
                adjusted[after:] *= adjusted[last] / old_adjusted[last] if last == after - 1 else factor
    elif restated and not is_shown and np.isnan(old_adjusted[first]):
        # Two adjusted closes carry the true return over the seam, where the engine then flags the jump of close.
        adjusted[start] = close[start] if np.isnan(adjusted[start]) else adjusted[start]
        adjusted[start - 1] = close[start - 1] * by_close[0] * adjusted[start] / close[start] / split[start]

    altered = _differs(close, series["close"].to_numpy()) | _differs(adjusted, series["adj_close"].to_numpy())
    origin = {name: np.where(arrived, series[name], series[name].iloc[first]) for name in ("file", "line")}
    return series.assign(close=close, adj_close=adjusted, **origin).loc[altered] if altered.any() else None


def _is_one_factor(ratios: _Floats) -> bool:
    moves = np.log(ratios)
    return bool(abs(moves[0]) > _NOISE and np.ptp(moves) <= min(_ROUNDING, abs(moves[0]) / 2))


def _is_like_a_split(factor: float) -> bool:
    ratio = max(factor, 1 / factor)
    return any(abs(ratio / each - 1) < _ROUNDING for each in (5 / 4, 4 / 3, 3 / 2, 5 / 2, max(round(ratio), 2)))


def _mends(neighbour: float, edge: float, factor: float) -> bool:
    """Whether the stored rows had a break here, which multiplying the window by `factor` is meant to close."""
    step = np.log(edge / neighbour)
    return bool(abs(step) > _LARGEST_DIVIDEND and abs(step + np.log(factor)) < abs(step) / 2)


def _differs(new: _Floats, old: _Floats) -> NDArray[np.bool_]:
    return (new != old) & ~np.isnan(new)

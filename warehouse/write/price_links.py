"""Joining a window of prices that a vendor has rebased, for a split or a dividend, to the rows stored before it."""

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from ...data_contracts.tables.deliveries import CLOSES, OPENS
from ...engine.known.market.rebasing import NOISE, Window, relink
from ..connection import Connection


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
            where abs(n.close / o.close - 1) > {NOISE} or abs(n.adj_close / o.adj_close - 1) > {NOISE}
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
    arrived, edge = series["arrived"].to_numpy(bool), series["edge"].to_numpy(np.int64)
    close, adjusted, old_close, old_adjusted, split = (
        series[name].to_numpy(np.float64) for name in ("close", "adj_close", "old_close", "old_adj", "split_ratio")
    )
    files, opens, closes = series["file"].to_numpy(), edge & OPENS > 0, edge & CLOSES > 0
    window = Window(close, adjusted, old_close, old_adjusted, split, arrived, files, opens, closes)
    if not (found := relink(window)):
        return None
    close, adjusted, first = found
    altered = _differs(close, series["close"].to_numpy()) | _differs(adjusted, series["adj_close"].to_numpy())
    origin = {name: np.where(arrived, series[name], series[name].iloc[first]) for name in ("file", "line")}
    return series.assign(close=close, adj_close=adjusted, **origin).loc[altered] if altered.any() else None


def _differs(new: NDArray[np.float64], old: NDArray[np.float64]) -> NDArray[np.bool_]:
    return (new != old) & ~np.isnan(new)

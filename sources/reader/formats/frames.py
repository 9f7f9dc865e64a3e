"""Data frames, as the cells that a Parquet file of them would hold."""

from contextlib import suppress
from typing import Any

import pandas as pd
import pyarrow as pa

from ....data_contracts.contract import Table, Type
from ..grid import as_text
from ..options import Unreadable

_EMPTY_AS = {Type.TEXT: pa.string(), Type.DATE: pa.date32(), Type.NUMBER: pa.float64()}


def frame_cells(frame: Any, table: Table) -> pa.Table:
    """From pandas, or from any frame that offers Arrow's stream interface. The frame is left as it is."""
    if isinstance(frame, pd.Series):
        frame = frame.to_frame()
    if isinstance(frame, pd.DataFrame):
        named = [*_index_columns(frame), *((_heading(name), cells) for name, cells in frame.items())]
        cells = pa.table([_to_arrow(each) for _, each in named], names=[name for name, _ in named])
    elif hasattr(frame, "__arrow_c_stream__"):
        cells = pa.table(frame)
        cells = pa.table([_plain(each) for each in cells.columns], names=cells.column_names)
    else:
        raise Unreadable(f"it is a {type(frame).__name__}, not a data frame. Read it with pandas first")
    columns = [
        _typed(each, table[name].type) if name in table else each
        for name, each in zip(cells.column_names, cells.columns, strict=True)
    ]
    return pa.table(columns, names=cells.column_names)


def _index_columns(frame: pd.DataFrame) -> list[tuple[str, pd.Series]]:
    """Row numbers say nothing, nor does a level that repeats a column. Dates and tickers do."""
    levels = [frame.index.get_level_values(at) for at in range(frame.index.nlevels)]
    return [
        ("" if level.name is None else str(level.name), level.to_series())
        for level in levels
        if len(level) and (level.name not in frame.columns if level.name else level.inferred_type != "integer")
    ]


def _heading(name: object) -> str:
    return " ".join(map(str, name)).strip() if isinstance(name, tuple) else as_text(name)


def _to_arrow(cells: pd.Series) -> pa.Array | pa.ChunkedArray:
    if isinstance(cells.dtype, pd.PeriodDtype):
        cells = cells.dt.end_time.dt.normalize()
    elif isinstance(cells.dtype, pd.CategoricalDtype):
        cells = cells.astype(object)
    if isinstance(cells.dtype, pd.DatetimeTZDtype):
        cells = cells.dt.tz_localize(None)  # The day is that of the market's own clock.
    if cells.dtype != object or pd.api.types.infer_dtype(cells) in ("string", "date", "floating", "empty"):
        with suppress(pa.ArrowException, OverflowError):
            return pa.array(cells, from_pandas=True)
    return pa.array(
        [None if empty else as_text(each) for each, empty in zip(cells, cells.isna(), strict=True)], pa.string()
    )


def _plain(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    """Polars hands its text over as views, also inside categories, and few of Arrow's functions take those."""
    if pa.types.is_dictionary(cells.type) and pa.types.is_string_view(cells.type.value_type):
        cells = cells.cast(pa.dictionary(cells.type.index_type, pa.large_string()))
        return cells.cast(pa.large_string())
    return cells.cast(pa.large_string()) if pa.types.is_string_view(cells.type) else cells


def _typed(cells: pa.ChunkedArray, kind: Type) -> pa.ChunkedArray | pa.Array:
    """Mends what `read_csv` leaves: empty columns as numbers, and dates as text. It only spares the long way."""
    if cells.null_count == len(cells) and kind in _EMPTY_AS:
        return pa.nulls(len(cells), _EMPTY_AS[kind])
    if kind is Type.DATE and (pa.types.is_string(cells.type) or pa.types.is_large_string(cells.type)):
        with suppress(pa.ArrowInvalid):
            return cells.cast(pa.date32())
    return cells

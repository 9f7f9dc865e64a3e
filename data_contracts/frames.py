"""Contract-shaped Arrow tables, and their columns as NumPy arrays."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute
from numpy.typing import NDArray

from .contract import Table, Type

compute: Any = pyarrow.compute  # Its functions are generated on import, out of a type checker's sight.

ARROW_TYPES = {
    Type.TEXT: pa.dictionary(pa.int32(), pa.string()),
    Type.DATE: pa.date32(),
    Type.NUMBER: pa.float64(),
    Type.INTEGER: pa.int64(),
    Type.BOOLEAN: pa.bool_(),
    Type.TIMESTAMP: pa.timestamp("us"),
    Type.LIST: pa.list_(pa.string()),
}


def empty(table: Table) -> pa.Table:
    return pa.schema([(column.name, ARROW_TYPES[column.type]) for column in table.columns]).empty_table()


def as_floats(column: pa.ChunkedArray) -> NDArray[np.float64]:
    """Numbers, or dates as days since 1970, with NaN for an empty cell."""
    if pa.types.is_date32(column.type):
        column = column.cast(pa.int32())
    return column.cast(pa.float64()).to_numpy()


def from_floats(values: NDArray[np.float64]) -> pa.Array:
    """The inverse, for a contiguous array, which is not copied."""
    is_filled = values == values
    filled = None if is_filled.all() else pa.py_buffer(np.packbits(is_filled, bitorder="little"))
    return pa.Array.from_buffers(pa.float64(), len(values), [filled, pa.py_buffer(values)])


def as_codes(column: pa.ChunkedArray) -> tuple[NDArray[np.int32], list[str]]:
    """Each cell's index into the column's distinct texts, with -1 for an empty cell."""
    encoded = column.dictionary_encode().combine_chunks()
    return encoded.indices.fill_null(-1).to_numpy(), encoded.dictionary.to_pylist()


def from_codes(codes: NDArray[Any], labels: Sequence[str]) -> pa.Array:
    return pa.DictionaryArray.from_arrays(codes.astype(np.int32, copy=False), pa.array(labels, pa.string()), safe=False)


def lists_from_codes(codes: NDArray[Any], lists: Sequence[list[str]]) -> pa.Array:
    """An empty list becomes an empty cell. Parquet could not hold these as a dictionary."""
    if not codes.any() and not lists[0]:
        return pa.nulls(len(codes), ARROW_TYPES[Type.LIST])
    return pa.array([each or None for each in lists], ARROW_TYPES[Type.LIST]).take(codes)


def repeated(label: str, size: int) -> pa.Array:
    return from_codes(np.zeros(size, np.int32), [label])


def key_groups(rows: pa.Table, key: Sequence[str]) -> tuple[NDArray[np.intp], NDArray[np.bool_]] | None:
    """The order that brings equal keys together, and which rows in that order start a new key.

    Rows with one key keep their order. None if every key is distinct.
    """
    combined, capacity = np.zeros(len(rows), np.int64), 1
    for name in key:
        codes = _small_integers(rows[name])
        width = int(codes.max(initial=0)) + 1
        if capacity * width >= 2**63:
            combined, capacity = np.unique(combined, return_inverse=True)[1], len(rows)
        combined *= width
        combined += codes
        capacity *= width
    if (combined[1:] > combined[:-1]).all():
        return None
    ordered = np.sort(combined)
    starts = np.concatenate([[True], ordered[1:] != ordered[:-1]])
    return None if starts.all() else (np.argsort(combined, kind="stable"), starts)


def _small_integers(column: pa.ChunkedArray) -> NDArray[Any]:
    if pa.types.is_date32(column.type):
        days = column.cast(pa.int32())
        before_all = (compute.min(days).as_py() or 0) - 1
        return days.fill_null(before_all).to_numpy() - before_all
    return as_codes(column)[0] + 1

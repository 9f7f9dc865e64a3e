"""Loading a Parquet file, once it is known to fit: a few kilobytes can hold a billion rows."""

import os
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet

from ....data_contracts.frames import compute
from .. import limits

_DECODED = "or more bytes once decoded"
_WIDTHS = {"BOOLEAN": 1, "INT32": 4, "FLOAT": 4, "BYTE_ARRAY": 4}


def parquet_cells(path: Path) -> pa.Table:
    """Without nested columns, which no table has."""
    with pa.OSFile(os.fsencode(path)) as source:
        file = pyarrow.parquet.ParquetFile(source)
        groups = [file.metadata.row_group(index) for index in range(file.num_row_groups)]
        rows = max(file.metadata.num_rows, sum(group.num_rows for group in groups))
        limits.refuse_above(limits.PARQUET_ROWS, rows, "rows")
        limits.refuse_above(limits.COLUMNS, file.metadata.num_columns, "columns")
        names = [field.name for field in file.schema_arrow if not pa.types.is_nested(field.type)]
        wanted = set(names)
        flat = {index: column for index in range(len(file.schema)) if (column := file.schema[index]).path in wanted}
        size = rows * sum(max(_WIDTHS.get(each.physical_type, 8), each.length or 0) for each in flat.values())
        packed = sum(group.column(index).total_uncompressed_size for group in groups for index in flat)
        limits.refuse_above(limits.DECODED_BYTES, max(size, packed), _DECODED)
        # The metadata do not tell how long the texts are, so they are counted without being spelt out all at once.
        for index, column in flat.items():
            if column.physical_type == "BYTE_ARRAY":
                is_delta = any("DELTA" in each for group in groups for each in group.column(index).encodings)
                coded = None if is_delta else [column.path]
                texts = pyarrow.parquet.ParquetFile(source, metadata=file.metadata, read_dictionary=coded)
                for batch in texts.iter_batches(1024 if is_delta else 2**20, columns=[column.path]):
                    size += _text_bytes(batch.column(0))
                    limits.refuse_above(limits.DECODED_BYTES, size, _DECODED)
        return file.read(names)


def _text_bytes(texts: pa.Array) -> int:
    if not isinstance(texts, pa.DictionaryArray):
        return texts.nbytes
    return compute.sum(compute.binary_length(texts.dictionary).take(texts.indices)).as_py() or 0

"""From a batch's rows of the result tables to rows of the stores. Arrays are handed on, not copied."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from ...data_contracts.contract import FLAGS, Table
from ...data_contracts.frames import ARROW_TYPES, as_codes, as_floats, compute
from ...data_contracts.tables.stores import (
    LABELS,
    LOSS_SHARE,
    NEVER_STORED,
    PACKED_TABLES,
    SLOTS,
    STORES,
    Store,
    figures_of,
    horizon_of,
    is_by_slot,
    words_of,
)
from ..connection import Connection
from ..schema.store_views import TOLERANCE, formula_for

_WORDS = LABELS.names[1:]
_HORIZONS = [f"horizon_{slot}" for slot in SLOTS]


class _Piece(NamedTuple):
    """A table's rows for one model and horizon."""

    table: Table
    horizon: float | None
    rows: pa.Table


def pack(connection: Connection, rows: Mapping[str, pa.Table]) -> dict[Store, pa.Table]:
    """Stores any new labels. The rows have every cell: `emptied` is the query for what is kept of them."""
    labels, pages = _Labels(connection), defaultdict(list)
    for model, pieces in _by_model(rows).items():
        for group in [pieces] if _share_rows(pieces) else [[piece] for piece in pieces]:
            for page in _pages(group):
                store = _store_for(page)
                assert store
                pages[store].append(_side_by_side(store, model, page, labels))
    labels.save()
    return {store: pa.concat_tables(tables) for store, tables in pages.items()}


def emptied(store: Store, relation: str, run_id: int) -> str:
    cells = {name: name for name in store.table.names} | {"run_id": str(run_id)}
    for part in store.parts:
        for name in (each for each in figures_of(part) if each not in NEVER_STORED):
            for slot in [f"_{each}" for each in SLOTS] if is_by_slot(part, name) else [""]:
                if formula := formula_for(name, slot):
                    cell = name + slot
                    is_given = f"abs(({formula}) - {cell}) <= {TOLERANCE} * abs({cell})"
                    cells[cell] = f"case when {is_given} then null else {cell} end"
    return f"select {', '.join(f'{value} as {name}' for name, value in cells.items())} from {relation}"


def _by_model(rows: Mapping[str, pa.Table]) -> dict[str, list[_Piece]]:
    chunks = defaultdict(list)
    for name in (name for name in PACKED_TABLES if name in rows):
        table = PACKED_TABLES[name]
        for chunk in rows[name].to_batches():
            for model, of_model in _split(chunk, None if table.step else "model"):
                for horizon, part in _split(of_model, horizon_of(table)):
                    chunks[model or table.step, name, horizon].append(part)
    pieces = defaultdict(list)
    for (model, name, horizon), parts in chunks.items():
        pieces[model].append(_Piece(PACKED_TABLES[name], horizon, pa.Table.from_batches(parts)))
    return pieces


def _split(rows: pa.RecordBatch, column: str | None) -> Iterator[tuple[Any, pa.RecordBatch]]:
    if not column or not len(rows):
        yield from [(None, rows)] * bool(len(rows))
        return
    cells = rows[column]
    plain = (cells.indices if pa.types.is_dictionary(cells.type) else cells).to_numpy()
    if (plain == plain[0]).all():
        yield cells[0].as_py(), rows
    else:
        yield from ((value, rows.filter(compute.equal(cells, value))) for value in cells.unique().to_pylist())


def _share_rows(pieces: Sequence[_Piece]) -> bool:
    """Whether all speak of the same days and horizons, in the same order and words, as a model's tables do."""
    seen, horizons = {}, defaultdict(set)
    for table, horizon, rows in pieces:
        horizons[table.name].add(horizon)
        for name in table.names:
            is_shared = name not in (horizon_of(table), FLAGS.name, "model", *figures_of(table)) or name == "coupon_bp"
            if is_shared and not rows[name].equals(seen.setdefault(name, rows[name])):
                return False
    return len({frozenset(each) for each in horizons.values() if None not in each}) < 2 and bool(_store_for(pieces))


def _store_for(pieces: Sequence[_Piece]) -> Store | None:
    return next((store for store in STORES if all(piece.table in store.parts for piece in pieces)), None)


def _horizons(pieces: Sequence[_Piece]) -> list[float]:
    return sorted({piece.horizon for piece in pieces if piece.horizon is not None})


def _pages(pieces: Sequence[_Piece]) -> Iterator[list[_Piece]]:
    """What fits in one row. The first page also has the tables without horizons."""
    horizons = _horizons(pieces)
    for start in range(0, len(horizons) or 1, len(SLOTS)):
        taken = [*horizons[start : start + len(SLOTS)], *([] if start else [None])]
        yield [piece for piece in pieces if piece.horizon in taken]


def _side_by_side(store: Store, model: str, page: Sequence[_Piece], labels: "_Labels") -> pa.Table:
    horizons, cells, words = _horizons(page), {}, {}
    for table, horizon, rows in page:
        slot = "" if horizon is None else f"_{horizons.index(horizon) + 1}"
        cells |= {name + slot * is_by_slot(table, name): rows[name] for name in figures_of(table)}
        cells |= {f"horizon{slot}": rows[horizon_of(table)]} if slot else {}
        words |= {name: rows[name] for name in words_of(table) if name != "model"}
    rows, last = page[0].rows, len(horizons)
    parts = sorted({piece.table.name for piece in page})
    shared = {"model": model, "parts": parts, **dict(zip(_HORIZONS, horizons, strict=False))}
    cells |= {"entity_id": rows["entity_id"], "date": rows["date"], "label": labels.of(shared, words, len(rows))}
    if f"pd_{last}" in cells and f"expected_loss_{last}" in cells:
        cells[LOSS_SHARE.name] = _fixed_share(cells[f"expected_loss_{last}"], cells[f"pd_{last}"])
    types = {each.name: ARROW_TYPES[each.type] for each in store.table.columns if each.name != "run_id"}
    types |= dict.fromkeys(_HORIZONS, pa.float64())
    return pa.table(
        {name: cells[name].cast(kind) if name in cells else pa.nulls(len(rows), kind) for name, kind in types.items()}
    )


def _fixed_share(expected_loss: pa.ChunkedArray, pd: pa.ChunkedArray) -> pa.Array:
    """A recovery that someone chose has a few digits. One that a model implies would take space and save none."""
    with np.errstate(all="ignore"):
        share = as_floats(expected_loss) / as_floats(pd)
        return pa.array(share.round(6), mask=~(abs(share.round(6) - share) <= 1e-15))


class _Labels:
    def __init__(self, connection: Connection) -> None:
        self._connection, self._new = connection, []
        stored = connection.execute(f"select {', '.join(LABELS.names)} from {LABELS.name}").fetchall()
        self._known = {repr(words): label for label, *words in stored}
        self._last = max(self._known.values(), default=0)

    def of(self, shared: Mapping[str, Any], words: Mapping[str, pa.ChunkedArray], size: int) -> pa.Array:
        """Each row's label. Flags follow from the status."""
        combined = np.zeros(size, np.int64)
        for codes, texts in (as_codes(column) for name, column in words.items() if name != FLAGS.name):
            combined = combined * (len(texts) + 1) + codes + 1
        starts = np.flatnonzero(np.diff(combined, prepend=-1))
        _, firsts, kind = np.unique(combined[starts], return_index=True, return_inverse=True)
        examples = [{name: column[int(row)].as_py() for name, column in words.items()} for row in starts[firsts]]
        labels = np.array([self._label({**shared, **example}) for example in examples])
        return pa.array(np.repeat(labels[kind], np.diff(starts, append=size)))

    def _label(self, words: Mapping[str, Any]) -> int:
        key = repr([words.get(name) for name in _WORDS])
        if key not in self._known:
            self._known[key] = self._last = self._last + 1
            self._new.append({"label": self._last, **words})
        return self._known[key]

    def save(self) -> None:
        if self._new:
            schema = pa.schema([(each.name, ARROW_TYPES[each.type]) for each in LABELS.columns])
            self._connection.register("new_labels", pa.Table.from_pylist(self._new, schema))
            self._connection.execute(f"insert into {LABELS.name} by name from new_labels")

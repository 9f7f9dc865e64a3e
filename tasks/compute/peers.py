"""The quotes of a whole project beside their entities' factors, which a model that learns from peers needs."""

import os
from itertools import pairwise
from typing import IO

import numpy as np
import pyarrow as pa

from ...data_contracts.frames import as_codes
from ...data_contracts.settings import Settings
from ...data_contracts.tables.inputs import MARKET_SPREADS, PRICES
from ...engine.calibration.model import coefficients_for, peer_totals
from ...engine.calibration.observations import COLUMNS, REACH_DAYS, observations
from ...engine.calibration.peers import added
from ...warehouse.connection import Connection
from ...warehouse.ledger import Period, quoted_entities
from ..plan.planning import Batch, Work
from ..plan.steps import Step, assumptions_for
from .loading import BatchInputs, peers_timeline, read_inputs, to_history

_ENTITIES_AT_A_TIME = 200
_STEP = Step("peers", (PRICES.name, MARKET_SPREADS.name), "", looks_ahead=False, reads_peers=True, reads_size=True)
_SCHEMA = pa.schema([("entity_id", pa.string()), ("date", pa.date32()), *((name, pa.float64()) for name in COLUMNS)])


class Peers:
    """The daily totals over the quoted entities of a kind. Their observations wait in a file, to spare memory."""

    def __init__(self, kind: str, settings: Settings, scratch: IO[bytes]) -> None:
        self._coefficients, self._scratch = coefficients_for(assumptions_for(settings, kind)), scratch
        self._totals = peer_totals(peers_timeline(joined([]))[0], self._coefficients)
        self._places: dict[str, tuple[int, int]] = {}

    def add(self, observed: pa.Table) -> None:
        """What `observe` gives for some further entities."""
        seen, _ = peers_timeline(observed)
        self._totals = added(self._totals, peer_totals(seen, self._coefficients))
        owner = as_codes(observed["entity_id"])[0]
        for start, stop in pairwise(np.flatnonzero(np.diff(owner, prepend=-1, append=-1))):
            (rows,) = observed[start:stop].combine_chunks().to_batches()
            place = self._scratch.seek(0, os.SEEK_END)
            self._places[rows["entity_id"][0].as_py()] = place, self._scratch.write(rows.serialize().to_pybytes())

    def inputs_of(self, batch: Batch) -> BatchInputs:
        """The totals, and the observations that the batch's entities must take out of them."""
        totals, quoted = self._totals, self._places.keys() & {each.entity.entity_id for each in batch.work}
        days = pa.array(totals.day.astype(np.int32), pa.date32())
        return {
            "peers": pa.Table.from_batches([self._read(name) for name in sorted(quoted)], _SCHEMA),
            "peer_totals": pa.table({"owner": totals.owner, "date": days, **totals.columns}),
        }

    def _read(self, entity_id: str) -> pa.RecordBatch:
        place, size = self._places[entity_id]
        self._scratch.seek(place)
        return pa.ipc.read_record_batch(self._scratch.read(size), _SCHEMA)


def spans_of(batches: list[Batch]) -> dict[str, Period]:
    """By kind of entity, the days of the batches whose models learn from peers."""
    spans = {}
    for batch in (each for each in batches if each.reads_peers):
        days = *spans.get(batch.kind, ()), *batch.span
        spans[batch.kind] = min(days), max(days)
    return spans


def peer_batches(connection: Connection, kind: str, span: Period) -> list[Batch]:
    """The quoted entities of a kind, over all days that can affect those of `span`."""
    period = (span[0] - REACH_DAYS, span[1])
    work = [Work(entity, (period,), (), ()) for entity in quoted_entities(connection, kind, period)]
    starts = range(0, len(work), _ENTITIES_AT_A_TIME)
    return [Batch(kind, (_STEP,), tuple(work[start : start + _ENTITIES_AT_A_TIME])) for start in starts]


def observe(batch: Batch, inputs: BatchInputs, settings: Settings) -> pa.Table:
    with np.errstate(all="ignore"):
        seen = observations(to_history(batch, inputs, settings))
    names = pa.array([each.entity.entity_id for each in batch.work]).take(seen.owner)
    return pa.table(
        {"entity_id": names, "date": pa.array(seen.day.astype(np.int32), pa.date32()), **seen.columns}, _SCHEMA
    )


def joined(parts: list[pa.Table]) -> pa.Table:
    """Sorted by entity and date, as the batches are."""
    return pa.concat_tables([_SCHEMA.empty_table(), *parts])


def read_peers(connection: Connection, kind: str, span: Period, settings: Settings) -> pa.Table:
    """All at once, for callers that may keep the connection open."""
    batches = peer_batches(connection, kind, span)
    return joined([observe(batch, read_inputs(connection, batch, settings), settings) for batch in batches])

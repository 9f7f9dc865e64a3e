"""The quotes of a whole project beside their entities' factors, which a model that learns from peers needs."""

import numpy as np
import pyarrow as pa

from ..data_contracts.inputs import MARKET_SPREADS, PRICES
from ..data_contracts.settings import Settings
from ..engine.calibration.observations import COLUMNS, REACH_DAYS, observations
from ..warehouse.connection import Connection
from ..warehouse.ledger import Period, quoted_entities
from .loading import BatchInputs, read_inputs, to_history
from .planning import Batch, Work
from .steps import Step

_ENTITIES_AT_A_TIME = 200
_STEP = Step("peers", (PRICES.name, MARKET_SPREADS.name), "", looks_ahead=False, reads_peers=True, reads_size=True)
_SCHEMA = pa.schema([("entity_id", pa.string()), ("date", pa.date32()), *((name, pa.float64()) for name in COLUMNS)])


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

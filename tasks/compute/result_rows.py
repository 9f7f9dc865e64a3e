"""From the engine's arrays to rows of the result tables."""

from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa

from ...data_contracts.contract import FLAGS, Table, Type
from ...data_contracts.frames import ARROW_TYPES, from_codes, from_floats, lists_from_codes, repeated
from ...data_contracts.settings import Settings
from ...data_contracts.tables.results import CDS_PRICES, CREDIT_SPREADS, DEFAULT_PROBABILITIES, SOLUTIONS
from ...engine.known.days import Days
from ...engine.known.notes import Notes
from ...engine.known.quote_days import BASIS_POINTS
from ...engine.known.timeline import Timeline
from ...engine.models.model import Estimate, Measure, Model
from ...engine.numerics.arrays import Bools, Floats, Ints

Cells = Floats | Ints | Bools | Notes | str | float
"""A column: one value for each day, one for each day and horizon, or one for all."""


def model_columns(model: Model, days: Days, estimate: Estimate, settings: Settings) -> dict[str, dict[str, Cells]]:
    """The columns of each result table that the model fills, for every day, gaps included."""
    horizons = np.array(settings.horizons, float)
    by_horizon = np.broadcast_to(horizons, (len(days), len(horizons)))
    tables: dict[str, dict[str, Cells]] = {name: dict(columns) for name, columns in estimate.tables.items()}
    if estimate.solution:
        tables[SOLUTIONS.name] = {**estimate.solution, "status": estimate.status, "measure": model.measure.value}
    if estimate.curve is None:
        return tables
    hazard = estimate.curve.hazard(horizons)
    tables[DEFAULT_PROBABILITIES.name] = {
        "horizon_years": by_horizon,
        "pd": estimate.curve.default_probability(horizons),
        "measure": model.measure.value,
        "hazard_rate": np.where(np.isinf(hazard), np.nan, hazard),
        "status": estimate.status,
    }
    if model.measure is Measure.RISK_NEUTRAL:
        expected_loss, spread = estimate.curve.loss(horizons, days.recovery)
        tables[CREDIT_SPREADS.name] = {
            "horizon_years": by_horizon,
            "spread_bp": spread * BASIS_POINTS,
            "expected_loss": expected_loss,
        }
        prices = estimate.curve.cds(horizons, days.curves.discounts(horizons.max()), days.recovery)
        tables[CDS_PRICES.name] = {
            "tenor_years": by_horizon,
            "par_spread_bp": prices.par_spread * BASIS_POINTS,
            "upfront": prices.upfront(settings.cds_coupon_bp / BASIS_POINTS),
            "risky_annuity": prices.risky_annuity,
            "coupon_bp": settings.cds_coupon_bp,
        }
    return tables


def to_rows(
    table: Table, entity_ids: Sequence[str], days: Timeline, keep: Bools, columns: Mapping[str, Cells]
) -> pa.Table:
    """The kept days, once for each horizon if the columns have horizons. NaN becomes an empty cell.

    Each horizon is a chunk of the table, and the chunks share the arrays that do not depend on it.
    """
    by_horizon = {name: each for name, each in columns.items() if isinstance(each, np.ndarray) and each.ndim == 2}
    kept, size = slice(None) if keep.all() else keep, int(keep.sum())

    def cells(name: str, values: Cells | None) -> pa.Array:
        kind = table[name].type
        if name == FLAGS.name and isinstance(status := columns.get("status"), Notes):
            codes, flags = status.encoded_flags()
            return lists_from_codes(codes[kept], flags)
        if values is None:
            return pa.nulls(size, ARROW_TYPES[kind])
        if isinstance(values, Notes):
            codes, labels = values.encoded()
            return from_codes(codes[kept], labels)
        if isinstance(values, str):
            return repeated(values, size)
        if kind is Type.BOOLEAN:
            return pa.array(np.asarray(values)[kept])
        numbers = np.ascontiguousarray(values[kept]) if isinstance(values, np.ndarray) else np.full(size, float(values))
        array = from_floats(np.asarray(numbers, np.float64)) if numbers.dtype == np.float64 else pa.array(numbers)
        return (array.cast(pa.int32()) if kind is Type.DATE else array).cast(ARROW_TYPES[kind])

    shared = {
        "entity_id": from_codes(days.owner[kept], entity_ids),
        "date": pa.array(days.day[kept].astype(np.int32, copy=False), pa.date32()),
    }
    shared |= {name: cells(name, columns.get(name)) for name in table.names if name not in (*shared, *by_horizon)}
    return pa.concat_tables(
        pa.table(
            {name: shared[name] if name in shared else cells(name, by_horizon[name][:, index]) for name in table.names}
        )
        for index in range(max((each.shape[1] for each in by_horizon.values()), default=1))
    )

"""Computing one batch: volatilities, then each model, with every result held to its contract."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np
import pyarrow as pa

from ...data_contracts.errors import UnderkeelError
from ...data_contracts.settings import Settings
from ...data_contracts.stopwatch import timed
from ...data_contracts.tables.results import GAPS, RESULT_TABLES, VOLATILITIES, VOLATILITY_FITS, VOLATILITY_STEP
from ...data_contracts.validation import find_breaches
from ...engine.known.days import Days
from ...engine.known.history import History
from ...engine.known.notes import Notes
from ...engine.known.timeline import Timeline
from ...engine.models.model import Model
from ...engine.models.registry import MODELS
from ...engine.numerics.arrays import Bools
from ...warehouse.write.results import BatchResults
from ..plan.planning import Batch
from ..plan.steps import steps_for
from .loading import BatchInputs, to_history
from .result_rows import Cells, model_columns, to_rows


def compute_batch(batch: Batch, inputs: BatchInputs, settings: Settings, run_id: int) -> BatchResults:
    """Touches no file and no database."""
    if not set(batch.steps) <= set(steps_for(settings, batch.kind)):
        raise UnderkeelError("A Dask worker has another version of Underkeel. Install the same one everywhere.")
    seconds, entity_ids = {}, [each.entity.entity_id for each in batch.work]
    with timed(seconds, "arrange"):
        history = to_history(batch, inputs, settings)
    days_of = cache(lambda family: family(history))
    parts = defaultdict(list)
    with np.errstate(all="ignore"):  # A day that is a gap is carried along as NaN.
        for step in batch.steps:
            if step.name == VOLATILITY_STEP:
                tables = _volatility_rows(history, entity_ids)
            else:
                model = next(each for each in MODELS[step.name].variants if batch.kind in each.days.kinds)
                tables = _model_rows(model, days_of(model.days), entity_ids, settings)
            with timed(seconds, step.name):
                for name, rows in tables:
                    parts[name].append(rows)
    redone = [(each.entity.entity_id, *period) for each in batch.work for period in each.redone]
    coverage = [
        (each.entity.entity_id, *period, step.name, step.fingerprint)
        for each in batch.work
        for step in batch.steps
        for period in each.covered
    ]
    return BatchResults(
        run_id=run_id,
        steps=tuple(step.name for step in batch.steps),
        rows={name: pa.concat_tables(tables) for name, tables in parts.items()},
        redone=_period_table(redone),
        coverage=_period_table(coverage, "step", "fingerprint"),
        stage_seconds=seconds,
    )


def _volatility_rows(history: History, entity_ids: Sequence[str]) -> Iterator[tuple[str, pa.Table]]:
    for name, series in (("price", history.price_volatility), ("fx", history.fx_volatility)):
        found = series.estimates
        columns = {"series": name, "method": found.method, "volatility": found.volatility, "status": found.status}
        columns["look_ahead"] = found.status.flagged("look_ahead")
        wanted = history.is_wanted(series.days)
        for table, days, keep, cells in (
            (VOLATILITIES, series.days, wanted & ~found.gaps.present, columns),
            (
                VOLATILITY_FITS,
                series.days.take(found.fits.row),
                wanted[found.fits.row],
                {"series": name, **found.fits.columns},
            ),
        ):
            # The models that need a volatility which is left out here report the gap.
            yield from _within_contract({table.name: cells}, entity_ids, days, keep, Notes(len(days))).items()


def _model_rows(
    model: Model, days: Days, entity_ids: Sequence[str], settings: Settings
) -> Iterator[tuple[str, pa.Table]]:
    if not len(days):
        return
    estimate = model.estimate(days, **settings.options_of(model.name))
    common = {"model": model.name, "look_ahead": estimate.status.flagged("look_ahead")}
    tables = {name: common | columns for name, columns in model_columns(model, days, estimate, settings).items()}
    gaps = estimate.gaps
    yield from _within_contract(tables, entity_ids, days.rows, ~gaps.present, gaps).items()
    yield GAPS.name, to_rows(GAPS, entity_ids, days.rows, gaps.present, {"model": model.name, "reason": gaps})


def _within_contract(
    tables: dict[str, dict[str, Cells]], entity_ids: Sequence[str], days: Timeline, keep: Bools, gaps: Notes
) -> dict[str, pa.Table]:
    """The rows of the kept days. A day that breaks a contract in one table is withheld from all, as a gap."""

    def rows_of(keep: Bools) -> dict[str, pa.Table]:
        return {name: to_rows(RESULT_TABLES[name], entity_ids, days, keep, columns) for name, columns in tables.items()}

    rows, kept_days = rows_of(keep), np.flatnonzero(keep)
    sound = keep.copy()
    for name, table in rows.items():
        for breach in find_breaches(RESULT_TABLES[name], table):
            broken = np.zeros(len(days), bool)
            broken[kept_days[breach.rows % len(kept_days)]] = True
            gaps.add(broken & sound, f"withheld, as {name}.{breach.column} broke its contract: check the day's inputs")
            sound &= ~broken
    return rows if np.array_equal(sound, keep) else rows_of(sound)


def _period_table(rows: Sequence[tuple[object, ...]], *texts: str) -> pa.Table:
    fields = [("entity_id", pa.string()), ("first_date", pa.date32()), ("last_date", pa.date32())]
    fields += [(name, pa.string()) for name in texts]
    return pa.table({name: pa.array([row[index] for row in rows], kind) for index, (name, kind) in enumerate(fields)})

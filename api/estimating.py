"""Frames in, frames out: a whole run in memory, with no file and no Prefect."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pandas import DataFrame

from ..data_contracts.errors import InputError, UsageError
from ..data_contracts.project import Project
from ..data_contracts.settings import Settings
from ..data_contracts.settings.settings_file import settings_from
from ..data_contracts.summary import RunSummary
from ..data_contracts.tables.inputs import INPUT_TABLES
from ..tasks import stages
from ..tasks.compute.books import update_books
from ..tasks.ingest.ingestion import ingest_frames
from ..tasks.plan.steps import chosen_models
from ..tasks.run import Run
from ..warehouse.in_memory import MemoryWarehouse
from ..warehouse.read.overview import commonest_gaps
from .answers import Answers, Day
from .lookup import date_of


class Results(Answers):
    """What `estimate` found. A table becomes a frame when it is first asked for."""

    def __init__(self, run: Run) -> None:
        super().__init__(run.warehouse)
        self.summary: RunSummary = run.summary

    def __getattr__(self, name: str) -> DataFrame:
        setattr(self, name, frame := super().__getattr__(name))
        return frame

    def __repr__(self) -> str:
        summary = self.summary
        counts = ", ".join(f"{name} {count:,}" for name, count in summary.written.items() if count)
        return f"Results from {summary.first_date} to {summary.last_date}: {counts or 'none'}"


def estimate(
    *,
    entities: DataFrame,
    prices: DataFrame | None = None,
    balance_sheets: DataFrame | None = None,
    sovereign_balance_sheets: DataFrame | None = None,
    country_statistics: DataFrame | None = None,
    fx_rates: DataFrame | None = None,
    rates: DataFrame | None = None,
    market_spreads: DataFrame | None = None,
    ratings: DataFrame | None = None,
    default_events: DataFrame | None = None,
    positions: DataFrame | None = None,
    guarantees: DataFrame | None = None,
    start: Day | None = None,
    end: Day | None = None,
    settings: Mapping[str, Any] | Settings | None = None,
) -> Results:
    """Compute PDs, grades, spreads and CDS prices from frames, through the same contracts and models as a run.

    Parameters
    ----------
    entities
        Each argument up to `guarantees` is a frame with the columns of its table in docs/tables.md, in any row order.
    prices, balance_sheets, sovereign_balance_sheets, country_statistics, fx_rates, rates
        What firms and countries need. Amounts are in whole units, and rates are continuous decimals a year.
    market_spreads, ratings, default_events, positions, guarantees
        What may be added. Spreads are in basis points.
    start, end
        The first and last day of the results. Default: those of the data. Earlier prices still feed the volatility.
    settings
        What underkeel.toml would say, as a dict, or an opened project's `settings`. Nothing is fetched.

    Returns
    -------
    Each table and view as a frame under its name, and the same methods as an opened project.
    A row that breaks its contract goes to `quarantine`, with a warning. A table that is unusable raises InputError.

    Examples
    --------
    >>> results = underkeel.estimate(
    ...     entities=project.entities, prices=project.prices, balance_sheets=project.balance_sheets,
    ...     start="2018-12-31", settings={"models": ["merton"], "horizons": [1], "fallback_rate": 0.02},
    ... )
    >>> results.default_probabilities.horizon_years.unique().tolist()
    [1.0]
    """
    frames = {name: frame for name, frame in locals().items() if name in INPUT_TABLES}
    first, last = date_of(start), date_of(end)
    if first and last and first > last:
        raise UsageError(f"The period starts on {first}, after its end on {last}. Swap them.")
    if not isinstance(settings, Mapping | Settings | None):
        raise InputError("settings must be a dict. For those of a project, give underkeel.open(folder).settings.")
    try:
        chosen = settings if isinstance(settings, Settings) else settings_from(settings or {})
        chosen_models(chosen)
        nowhere = Project(Path())
        run = Run(nowhere, chosen, "estimate", MemoryWarehouse(nowhere))
        ingest_frames(run, frames)
    except InputError as error:
        raise InputError(_for_frames(str(error))) from None
    stages.compute_in_turn(run, stages.plan(run, first, last))
    if run.has_books:
        update_books(run)
    stages.wrap_up(run)
    run.record_end("succeeded")
    for caution in _cautions(run):
        warnings.warn(_for_frames(caution), stacklevel=2)
    return Results(run)


def _cautions(run: Run) -> list[str]:
    summary = run.summary
    cautions = [f"{complaint} See the results' quarantine." for complaint in summary.complaints] + summary.warnings
    if not summary.written["default_probabilities"] + summary.written["altman_scores"]:
        with run.warehouse.reading() as connection:
            gaps = commonest_gaps(connection).records()
        why = f"the commonest reason in gaps is: {gaps[0]['reason']}" if gaps else "no entity has data in the period"
        cautions.append(f"No result could be made; {why}.")
    return cautions


def _for_frames(message: str) -> str:
    """Messages are worded for a project's folder."""
    return message.replace("underkeel.toml", "settings").replace(" Nothing was written.", "")

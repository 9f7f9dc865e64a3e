"""Prefect flows: `ingest`, `daily`, `backfill` and `evaluate`."""

from .. import tasks as _  # noqa: F401  It sets Prefect's environment, so it comes before Prefect.
from .evaluation import evaluate
from .main import backfill, daily, ingest

__all__ = ["backfill", "daily", "evaluate", "ingest"]

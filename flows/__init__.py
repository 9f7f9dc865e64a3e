"""Prefect flows: `ingest`, `daily` and `backfill`."""

from .. import tasks as _  # noqa: F401  It sets Prefect's environment, so it comes before Prefect.
from .main import backfill, daily, ingest

__all__ = ["backfill", "daily", "ingest"]

"""Computed batches that wait on disk because the warehouse was held."""

import json
import shutil
import uuid
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

import pyarrow as pa

from ...data_contracts.project import Project
from ..schema.migrations import FORMAT_VERSION
from .results import BatchResults

_MANIFEST = "batch.json"


def stage(project: Project, results: BatchResults, run_started_at: datetime) -> None:
    folder = project.state / "staged" / uuid.uuid4().hex
    folder.mkdir(parents=True)
    for name, rows in {**results.rows, "redone": results.redone, "coverage": results.coverage}.items():
        # Arrow's own stream keeps each chunk with its dictionaries, by which the rows are packed.
        with (folder / f"{name}.arrows").open("wb") as file, pa.ipc.new_stream(file, rows.schema) as stream:
            stream.write_table(rows)
    manifest = {
        "format": FORMAT_VERSION,
        "run_id": results.run_id,
        "run_started_at": run_started_at.isoformat(),
        "steps": results.steps,
        "tables": list(results.rows),
    }
    (folder / _MANIFEST).write_text(json.dumps(manifest))  # Written last: it vouches for the rest.


def staged(project: Project) -> Iterator[tuple[Path, BatchResults, datetime]]:
    """Each whole batch, with its folder and the start of its run. Others are removed, and will be computed again."""
    for folder in sorted((project.state / "staged").glob("*")):
        try:
            manifest = json.loads((folder / _MANIFEST).read_text())
            if manifest["format"] != FORMAT_VERSION:
                raise ValueError("staged by another release")
            names = (*manifest["tables"], "redone", "coverage")
            rows = {name: pa.ipc.open_stream((folder / f"{name}.arrows").read_bytes()).read_all() for name in names}
        except (OSError, ValueError):
            shutil.rmtree(folder, ignore_errors=True)
            continue
        redone, coverage = rows.pop("redone"), rows.pop("coverage")
        results = BatchResults(manifest["run_id"], tuple(manifest["steps"]), rows, redone, coverage)
        yield folder, results, datetime.fromisoformat(manifest["run_started_at"])

"""What the scripts that fit shipped coefficients share: a data set as the engine sees it, folds, and the output."""

import json
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

from underkeel.data_contracts.project import Project
from underkeel.data_contracts.settings import Settings
from underkeel.data_contracts.settings.settings_file import load_settings
from underkeel.engine.known.days import Days
from underkeel.engine.numerics.arrays import Bools, Floats, Ints
from underkeel.tasks.compute.loading import read_inputs, to_history
from underkeel.tasks.compute.what_if import find_model
from underkeel.tasks.ingest.ingestion import ingest_arrivals
from underkeel.tasks.plan.planning import Batch, Work
from underkeel.tasks.plan.steps import Step
from underkeel.tasks.run import running
from underkeel.warehouse.connection import Connection, Warehouse
from underkeel.warehouse.ledger import read_ledger
from underkeel.warehouse.read.history import as_day

FOLDS = 10


@contextmanager
def ingested(source: Path) -> Iterator[tuple[Connection, Settings]]:
    """A copy of a project, so that the original stays as it is."""
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(source, folder, dirs_exist_ok=True, copy_function=shutil.copyfile)
        for path in (Path(folder), *Path(folder).rglob("*")):
            path.chmod(0o700)
        with running(folder, "ingest") as run:
            ingest_arrivals(run)
        with Warehouse(Project.at(folder)).reading() as connection:
            yield connection, load_settings(Project.at(folder))


def days_of(source: Path, kind: str, first: date, last: date) -> tuple[Days, np.ndarray]:
    """The days on which real_world is due, and each one's entity_id."""
    with ingested(source) as (connection, settings):
        entities = [entity for entity in read_ledger(connection).entities if entity.kind == kind]
        model, period = find_model("real_world", kind), (as_day(first), as_day(last))
        batch = Batch(kind, (Step.of(model),), tuple(Work(entity, (period,), (), ()) for entity in entities))
        days = model.days(to_history(batch, read_inputs(connection, batch, settings), settings))
    return days, np.array([entity.entity_id for entity in entities])[days.owner]


def folds(entity: Ints) -> Iterator[Bools]:
    """The rows of a tenth of the entities at a time."""
    fold = np.random.default_rng(0).permutation(entity.max() + 1)[entity] % FOLDS
    return (fold == each for each in range(FOLDS))


def default_scores(pd: Floats, defaulted: Bools) -> dict[str, float]:
    pairs = defaulted.sum() * (~defaulted).sum()
    return {
        "observations": len(pd),
        "AUC": stats.mannwhitneyu(pd[defaulted], pd[~defaulted]).statistic / pairs,
        "predicted defaults": pd.sum(),
        "actual defaults": defaulted.sum(),
        "Brier score, better than the base rate's by": 1 - np.mean((pd - defaulted) ** 2) / defaulted.var(),
    }


def grade_scores(notch: Ints, agencies: Floats) -> dict[str, float]:
    """Of those that an agency rates, and not in default."""
    error = (notch - agencies)[agencies < 22]
    return {
        "rated": len(error),
        "mean error": abs(error).mean(),
        "within two": np.mean(abs(error) <= 2),
        "bias": error.mean(),
    }


def write_shipped(folder: str, by_kind: dict[str, Any]) -> None:
    (name,) = {type(each).__name__ for each in by_kind.values()}

    def rounded(values: dict[str, Any]) -> Any:
        return json.loads(json.dumps(values), parse_float=lambda text: float(f"{float(text):.4g}"))

    target = Path(__file__).parents[1] / "engine" / folder / "shipped.py"
    entries = "".join(f"{kind!r}: {name}.of({rounded(asdict(each))!r}),\n" for kind, each in by_kind.items())
    target.write_text(
        f'"""Written by benchmarks/{target.parent.name}.py. docs/accuracy.md says on which data, and credits it."""\n\n'
        f"from .coefficients import {name}\n\nSHIPPED = {{\n{entries}}}\n"
    )
    subprocess.run([sys.executable, "-m", "ruff", "format", "--quiet", target], check=True)
    print(f"Wrote {target}. Raise the model's version in the registry.")

"""The page that each run leaves in Prefect's UI."""

import logging
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from prefect.artifacts import create_markdown_artifact

from ...data_contracts.summary import RunSummary
from ..run import Run, running

log = logging.getLogger("underkeel")


@contextmanager
def flow_run(project: Path, command: str) -> Iterator[Run]:
    """A run inside a flow. Whether it succeeds or fails, it leaves an artifact."""
    try:
        with running(project, command) as run:
            yield run
    except Exception as error:
        _create(f"# The {command} run failed\n\n{_text(error)}")
        raise
    _create(_page(run.summary))


def _create(markdown: str) -> None:
    try:
        create_markdown_artifact(markdown, key="underkeel-run", description="What the run read, wrote and found")
    except Exception as error:  # The results are committed, and a page about them is not worth failing for.
        log.warning("Prefect's server did not take the run's artifact (%s).", type(error).__name__)


def _page(summary: RunSummary) -> str:
    heading, *lines = summary.lines()
    contracts = [
        (name, each.files, each.added, each.replaced, each.quarantined) for name, each in summary.inputs.items()
    ]
    top = summary.scorecard
    moves = [(*row[:3], f"{row[3]:.3%}", f"{row[4]:.3%}") for row in summary.largest_moves]
    return "\n\n".join(
        [
            f"# {heading}",
            *(["## Scorecard", _table(list(top[0]), [list(line.values()) for line in top])] if top else []),
            "\n".join(f"- {_text(line)}" for line in (*lines, *(f"Warning: {each}" for each in summary.warnings))),
            "## Contracts",
            _table(["Table", "Files passed", "Rows added", "Corrected", "Quarantined"], contracts),
            "## Largest moves in PD",
            _table(["Entity", "Model", "Date", "One-year PD before", "One-year PD"], moves),
        ]
    )


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    body = [" | ".join(map(_text, row)) for row in rows]
    return (
        "\n".join(f"| {line} |" for line in (" | ".join(header), " | ".join("---" for _ in header), *body))
        if body
        else "None."
    )


def _text(value: object) -> str:
    """Users' names stay text, rather than Markdown or HTML."""
    return re.sub(r"([\\`*\[\]<>|&~]|\b_|_\b)", r"\\\1", " ".join(str("" if value is None else value).split()))

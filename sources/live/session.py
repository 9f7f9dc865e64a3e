"""What every connector works with, and the way a daily series is brought up to date."""

import io
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date, timedelta

import pandas as pd

from ...data_contracts.contract import Table
from ...data_contracts.project import Project
from ...data_contracts.settings.source_settings import Sources
from .store import Replies, data_file, read_rows, write_rows
from .web import SourceError, Web

_OVERLAP = timedelta(days=10)  # Services correct their last few days.


class BrokenLinkError(SourceError):
    """New rows do not continue the stored ones, so the whole history is needed."""


@dataclass
class Session:
    project: Project
    settings: Sources
    web: Web
    today: date
    notes: list[str] = field(default_factory=list)

    @property
    def start(self) -> date:
        return self.settings.start or date(self.today.year - 5, 1, 1)

    def may_reuse(self, replies: Replies) -> bool:
        return self.settings.offline or replies.is_younger_than(self.settings.refresh_hours)

    def update(
        self,
        table: Table,
        source: str,
        name: str,
        download: Callable[[date], list[bytes]],
        parse: Callable[[bytes], pd.DataFrame],
        link: Callable[[pd.DataFrame, pd.DataFrame], pd.DataFrame] | None = None,
    ) -> None:
        """Add what is new to the series' file. `link` fits new rows onto the stored ones."""
        path, replies = data_file(self.project, table.name, source, name), Replies.of(self.project, source, name)
        stored = read_rows(path)

        def joined(bodies: list[bytes]) -> pd.DataFrame:
            rows = stored
            for new in map(parse, bodies):
                if len(new) and len(rows):
                    new = pd.concat([rows, link(rows, new) if link else new])
                if len(new):
                    rows = new.drop_duplicates(list(table.key), keep="last").sort_values(list(table.key))
            if rows.empty:
                raise SourceError(f"the service has no data since {self.start}")
            return rows

        if self.settings.offline:
            rows = joined(replies.bodies())
        else:
            since, asked = self.start, replies.labels()
            if len(stored) and asked and min(asked) <= since.isoformat():
                since = date.fromisoformat(max(stored["date"])) - _OVERLAP
            try:
                rows = joined(bodies := download(since))
            except BrokenLinkError:
                since = min(self.start, date.fromisoformat(min(stored["date"])))
                rows = joined(bodies := download(since))
            for body in bodies:
                replies.keep(since.isoformat(), body)
        write_rows(path, rows)


def csv_cells(body: bytes, *needed: str) -> pd.DataFrame:
    """A CSV reply as text. Raises ValueError for a web page sent in its place, or a last line that stops short."""
    lines = body.strip().splitlines()
    cells = pd.read_csv(io.BytesIO(body), dtype=str, keep_default_na=False)
    if not set(needed) <= set(cells.columns) or lines[-1].count(b",") < len(cells.columns) - 1:
        raise ValueError("not the expected table")
    return cells


def numbers(cells: "pd.Series | pd.DataFrame") -> pd.Series:
    """Services mark a day with no value in several ways: empty, a dot, N/A."""
    return pd.Series(pd.to_numeric(cells, errors="coerce"), dtype=float)

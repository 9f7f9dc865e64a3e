"""What fetching leaves in a project: clean files under data/, and the raw replies that they came from."""

import gzip
import time
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

import pandas as pd

from ...data_contracts.drafts import written_aside
from ...data_contracts.project import Project
from .web import SourceError

_TEXT = ("entity_id", "kind", "currency", "name", "date")


def data_file(project: Project, table: str, source: str, name: str) -> Path:
    return project.data / table / f"{_stem(source, name)}.csv"


def read_rows(path: Path) -> pd.DataFrame:
    """A file that `write_rows` wrote. Dates stay ISO text, which sorts as they do."""
    if not path.exists():
        return pd.DataFrame()
    try:
        # Read as text first: the CSV parser's own numbers can be off in the last digit, which would be a change.
        cells = pd.read_csv(path, dtype=str, keep_default_na=False, na_values=[""])
        return cells.astype({name: float for name in cells.columns if name not in _TEXT})
    except ValueError:
        raise SourceError(f"{path.name} is damaged. Delete it, and it is fetched again") from None


def write_rows(path: Path, rows: pd.DataFrame) -> None:
    """An unchanged file is left alone, so that ingestion need not read it again."""
    content = rows.to_csv(index=False, lineterminator="\n", date_format="%Y-%m-%d", float_format="%.15g").encode()
    if not path.exists() or path.read_bytes() != content:
        _replace(path, content)


@dataclass(frozen=True)
class Replies:
    """The raw replies for one series, oldest first. Each has a label, such as the first day that was asked for."""

    folder: Path

    @classmethod
    def of(cls, project: Project, source: str, name: str) -> "Replies":
        return cls(project.state / "replies" / _stem(source, name))

    def labels(self) -> list[str]:
        return [path.stem.partition("_")[2] for path in self._paths()]

    def bodies(self) -> list[bytes]:
        if not (paths := self._paths()):
            raise SourceError("no reply was kept from an earlier run. Run once without offline = true")
        return [gzip.decompress(path.read_bytes()) for path in paths]

    def dated(self) -> list[tuple[str, bytes]]:
        """Each with its label."""
        return list(zip(self.labels(), self.bodies(), strict=True)) if self._paths() else []

    def is_younger_than(self, hours: float) -> bool:
        paths = self._paths()
        return bool(paths) and 0 <= time.time() - paths[-1].stat().st_mtime < hours * 3600

    def confirm(self) -> None:
        """The service still says the same."""
        self._paths()[-1].touch()

    def keep(self, label: str, body: bytes, replaces_all: bool = False) -> None:
        paths, packed = self._paths(), gzip.compress(body, compresslevel=6, mtime=0)
        if paths and self.labels()[-1] == label and paths[-1].read_bytes() == packed:
            self.confirm()
            return
        number = int(paths[-1].name.partition("_")[0]) + 1 if paths else 1
        _replace(self.folder / f"{number:06}_{label}.gz", packed)
        for path in paths if replaces_all else ():
            path.unlink()

    def _paths(self) -> list[Path]:
        return sorted(self.folder.glob("[0-9]*_*.gz"))


def _stem(source: str, name: str) -> str:
    return f"{source}-{quote(name, safe='')}"


def _replace(path: Path, content: bytes) -> None:
    with written_aside(path) as draft:
        draft.write_bytes(content)

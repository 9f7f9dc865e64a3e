"""Finding a project's input files, and telling whether one has changed."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

from ..data_contracts.contract import Table
from ..data_contracts.project import Project
from ..data_contracts.tables.inputs import INPUT_TABLES
from .reader.options import valid_text

SUFFIXES = (".csv", ".tsv", ".txt", ".parquet", ".xlsx", ".xlsm", ".xls", ".ods", ".json")


@dataclass(frozen=True)
class InputFile:
    path: Path
    name: str
    """The path relative to the project, as messages and the warehouse give it."""
    in_folder: bool
    """Files in data/TABLE/ may bring only some of the table's columns."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", shown_name(self.name))

    def stamp(self) -> str:
        """Differs whenever the content may. The inode's time of change catches edits that restore the mtime."""
        status = self.path.stat()
        return f"{status.st_size}:{status.st_mtime_ns}:{status.st_ctime_ns}"

    def digest(self) -> str:
        with self.path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()


def shown_name(name: str) -> str:
    """Valid text. No file that is read from data/ ends like the remark, so none can take such a name."""
    return name if (text := valid_text(name)) == name else f"{text} (name not in UTF-8)"


def input_files(project: Project, table: Table) -> list[InputFile]:
    """data/TABLE.*, then everything under data/TABLE/, by name: the order in which later files win."""
    found = []
    for entry in _visible(project.data):
        if entry.is_dir() and entry.name.lower() == table.name:
            found += [(path, True) for path in _files_under(entry)]
        elif entry.stem.lower() == table.name:
            found.append((entry, False))
    files = [
        InputFile(path, path.relative_to(project.folder).as_posix(), in_folder)
        for path, in_folder in found
        if path.suffix.lower() in SUFFIXES
    ]
    return sorted(files, key=lambda file: (file.in_folder, file.name))


def stray_files(project: Project) -> list[str]:
    """Files under data/ that belong to no table, so that a misnamed one is not passed over in silence."""
    used = {file.path for table in INPUT_TABLES.values() for file in input_files(project, table)}
    return [
        shown_name(path.relative_to(project.folder).as_posix())
        for path in _files_under(project.data)
        if path not in used and path.suffix.lower() != ".md"
    ]


def _visible(folder: Path) -> list[Path]:
    """Leaves out hidden files and the lock files of open workbooks."""
    entries = sorted(folder.iterdir()) if folder.is_dir() else []
    return [entry for entry in entries if not entry.name.startswith((".", "~$"))]


def _files_under(folder: Path) -> list[Path]:
    return [path for entry in _visible(folder) for path in (_files_under(entry) if entry.is_dir() else [entry])]

"""Where a project keeps its files."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Project:
    folder: Path

    @classmethod
    def at(cls, folder: Path | str) -> "Project":
        return cls(Path(folder).expanduser().resolve())

    @property
    def settings_file(self) -> Path:
        return self.folder / "underkeel.toml"

    @property
    def coefficients_file(self) -> Path:
        return self.folder / "coefficients.json"

    @property
    def data(self) -> Path:
        return self.folder / "data"

    @property
    def warehouse(self) -> Path:
        return self.folder / "underkeel.duckdb"

    @property
    def state(self) -> Path:
        """Locks and other working files."""
        return self.folder / ".underkeel"

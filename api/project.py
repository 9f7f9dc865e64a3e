"""A project's folder, opened from Python."""

from pathlib import Path
from typing import TYPE_CHECKING

from ..data_contracts.project import Project
from ..warehouse.connection import Warehouse
from .answers import Answers

if TYPE_CHECKING:
    from ..data_contracts.settings import Settings


class OpenProject(Answers):
    """It holds no lock between calls, and each call reads the warehouse as it then stands."""

    @property
    def folder(self) -> Path:
        return self._warehouse.project.folder

    @property
    def settings(self) -> "Settings":
        """Those of its files, with any coefficients from `underkeel fit`. `estimate` takes them."""
        from ..data_contracts.settings.settings_file import load_settings

        return load_settings(self._warehouse.project)

    def __repr__(self) -> str:
        return f"underkeel.open({str(self.folder)!r})"


def opened(folder: Path | str) -> OpenProject:
    """Without a look at the folder, so that a command finds fault with its arguments first."""
    return OpenProject(Warehouse(Project.at(folder)))


def open(folder: Path | str = ".", wait_seconds: float = Warehouse.wait_seconds) -> OpenProject:
    """Open a project that has been run, to read its tables and to ask it questions.

    Parameters
    ----------
    folder
        The one that holds underkeel.duckdb.
    wait_seconds
        How long a call waits while another program holds the file.

    Examples
    --------
    >>> project = underkeel.open("underkeel-demo")
    >>> len(project.scorecard)
    12
    """
    warehouse = Warehouse(Project.at(folder), wait_seconds)
    warehouse.require()
    return OpenProject(warehouse)

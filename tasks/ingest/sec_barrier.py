"""Which liabilities of SEC facts make the barrier, in a project whose settings do not say."""

from pathlib import Path

from ...data_contracts.project import Project
from ...data_contracts.settings import Settings
from ...warehouse.connection import Warehouse
from ...warehouse.sec_rows import has_sec_borrowings, shows_sec_borrowings


def sec_barrier(project: Project, settings: Settings) -> tuple[str, str | None]:
    """With what to tell the user, if it is not the setting. A new default must not move the barriers of old rows."""
    if "sec_barrier" in settings.sources.model_fields_set or not _holds_borrowings(project, settings):
        return settings.sources.sec_barrier, None
    return "borrowings", (
        "the project holds SEC reports whose barrier is borrowings, and keeps to that. The default is now all current "
        "and non-current liabilities, on which the shipped models were fitted. Choose with sec_barrier = "
        '"current_and_noncurrent" or "borrowings" under [sources] in underkeel.toml'
    )


def _holds_borrowings(project: Project, settings: Settings) -> bool:
    warehouse = Warehouse(project, settings.run.wait_seconds)
    if warehouse.exists:
        with warehouse.reading() as connection:
            if has_sec_borrowings(connection):
                return True
    # The warehouse may be about to be rebuilt from what was fetched and imported.
    folder = project.data / "balance_sheets"
    return any(
        shows_sec_borrowings(_first_row(path)) for name in ("sec", "import") for path in folder.glob(f"{name}-*.csv")
    )


def _first_row(path: Path) -> str:
    with path.open(encoding="utf-8", errors="replace") as stream:
        return stream.readline() and stream.readline()

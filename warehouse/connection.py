"""Opening the warehouse: briefly, in turn, and never in a format that we do not know."""

import re
import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import duckdb
from duckdb import DuckDBPyConnection as Connection

from ..data_contracts.drafts import written_aside
from ..data_contracts.errors import StorageError, WarehouseError
from ..data_contracts.project import Project
from .locks import HeldByAnother, next_in_line, wait_for
from .schema.migrations import FORMAT_VERSION, migrate, stored_format
from .schema.old_formats import show_as_current

_CONFIG: dict[str, Any] = {
    "storage_compatibility_version": "v1.0.0",  # The default is unreadable to older clients and BI drivers.
    "autoinstall_known_extensions": False,
}
_one_thread_at_a_time = threading.RLock()  # A process cannot have one file open both read-only and to write.


@dataclass(frozen=True)
class Warehouse:
    project: Project
    wait_seconds: float = 600

    @property
    def exists(self) -> bool:
        return self.project.warehouse.exists()

    def require(self) -> None:
        if not self.exists:
            raise WarehouseError(
                f"There is no warehouse in {self.project.folder} yet. Make one with `underkeel run`, "
                "or name another project with --project."
            )

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """A read-only connection, which shows any format in today's shape. While it is open, nothing can be written."""
        self.require()
        with self._open(read_only=True) as connection:
            if (version := stored_format(connection)) < FORMAT_VERSION:
                show_as_current(connection, version)
            yield connection

    reading_current_format = reading

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """One transaction: it commits if the block ends well, and otherwise leaves no trace."""
        with self._open(read_only=False) as connection:
            connection.begin()
            yield connection
            connection.commit()

    def bring_up_to_date(self, create: bool = True) -> None:
        """Migrate the warehouse, or create it."""
        if self.exists:
            with self._open(read_only=True) as connection:
                if stored_format(connection) == FORMAT_VERSION:
                    return
            with self.writing() as connection:
                migrate(connection)
        elif create:
            self._create()

    def copy_to(self, target: Path) -> None:
        """Replace `target` in one step. A client that has the old copy open keeps reading that."""
        if _log_of(self.project.warehouse).exists():
            with self._open(read_only=False) as connection:
                connection.execute("checkpoint")
        with written_aside(target, read_only=True) as draft:
            shutil.copyfile(self.project.warehouse, draft)  # The caller holds the project, so nothing is writing.

    def hold_little(self, connection: Connection) -> None:
        """For a scan of all history, of which DuckDB would otherwise keep every block for as long as memory lasts."""
        ((threads,),) = connection.execute("select current_setting('threads')").fetchall()
        connection.execute(f"set memory_limit = '{max(threads, 4) * 250}MB'")

    def _create(self) -> None:
        """Built aside and moved into place: a file cut off in its first bytes would never open again."""
        with written_aside(self.project.warehouse, self.project.state / "new.duckdb") as draft:
            for leftover in (_log_of(draft), _log_of(self.project.warehouse)):
                leftover.unlink(missing_ok=True)
            with explained(), duckdb.connect(draft, config=_CONFIG) as connection:
                connection.begin()
                migrate(connection)
                connection.commit()
                connection.execute("checkpoint")

    @contextmanager
    def _open(self, read_only: bool) -> Iterator[Connection]:
        with _one_thread_at_a_time, explained():
            with next_in_line(self.project):
                connection = wait_for(lambda: self._connect(read_only), self.wait_seconds)
            with connection:
                connection.execute("set enable_progress_bar = false")
                # Trying it on every text takes time, and ours repeat too much for it to win.
                connection.execute("set disabled_compression_methods = 'fsst'")
                yield connection

    def _connect(self, read_only: bool) -> Connection:
        try:
            return duckdb.connect(self.project.warehouse, read_only=read_only, config=_CONFIG)
        except duckdb.ConnectionException:
            raise HeldByAnother("underkeel.duckdb is open in another connection of this program") from None
        except duckdb.IOException as error:
            if not re.search(r"Could not set lock|already open in|used by another process", str(error)):
                raise
            holder = re.search(r"(?:held|open) in\s+(.*?\(PID \d+\))", str(error))
            raise HeldByAnother(f"underkeel.duckdb is open in {holder[1] if holder else 'another process'}") from None


def _log_of(database: Path) -> Path:
    return database.with_name(database.name + ".wal")


@contextmanager
def explained() -> Iterator[None]:
    try:
        yield
    except (
        duckdb.IOException,
        duckdb.TransactionException,
        duckdb.FatalException,
        duckdb.OutOfMemoryException,
    ) as error:
        raise StorageError(
            f"The warehouse could not be used: {str(error).splitlines()[0]}. What was committed is kept. "
            "Check the disk's free space and the file's permissions, then run the same command again."
        ) from error
    except (duckdb.InterruptException, RuntimeError) as error:
        if isinstance(error, RuntimeError) and str(error) != "Query interrupted":
            raise
        raise KeyboardInterrupt from None  # DuckDB turns Ctrl-C into an error of its own.

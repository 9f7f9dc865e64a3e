"""A warehouse that is never on disk, for results that are wanted as frames."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import duckdb

from .connection import Connection, Warehouse, explained
from .schema.migrations import migrate


def _new_database() -> Connection:
    database = duckdb.connect(config={"temp_directory": "", "autoinstall_known_extensions": False})
    database.begin()
    migrate(database, with_comments=False)
    return database.commit()


@dataclass(frozen=True)
class MemoryWarehouse(Warehouse):
    """It lasts as long as anything refers to it. Its project is not touched."""

    _database: Connection = field(default_factory=_new_database)

    @property
    def exists(self) -> bool:
        return True

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        with self._open(read_only=True) as connection:
            connection.begin()  # Never committed, so that a user's SQL changes nothing.
            yield connection

    def hold_little(self, connection: Connection) -> None:
        """There is no file to leave the blocks in."""

    @contextmanager
    def _open(self, read_only: bool) -> Iterator[Connection]:
        with explained(), self._database.cursor() as connection:
            connection.execute("set enable_progress_bar = false; reset threads")
            yield connection

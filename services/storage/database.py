"""One SQLite file, shared safely by the threads and worker processes of a server."""

import os
import sqlite3
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from copula_core.errors import InputError
from services.storage.schema import MIGRATIONS

_LOCK_WAIT_SECONDS = 30.0

# Closing a connection that came through a fork can damage the file, so these are kept and never used.
_inherited_connections: list[sqlite3.Connection] = []


class Database:
    """The database at `path`, created or upgraded on opening.

    Raises
    ------
    InputError
        If the file cannot be opened, or a newer release wrote it.
    """

    def __init__(self, path: Path | str) -> None:
        self.path = Path(path)
        self._local = threading.local()
        try:
            # SQLite gives its log files the permissions of this one.
            create_private_file(self.path)
            with closing(self._connect()) as connection:
                _switch_to_write_ahead_log(connection)
                self._migrate(connection)
        except (OSError, sqlite3.Error) as error:
            raise InputError(
                f"The database {self.path} cannot be opened ({error}). Check the permissions and free space "
                "of its folder, restore a backup, or set COPULA_WORKBENCH_DATA_DIR to another folder."
            ) from error

    def query(self, sql: str, parameters: Sequence[Any] = ()) -> list[sqlite3.Row]:
        """All rows of a statement that only reads. It never waits for a writer."""
        return self._connection().execute(sql, parameters).fetchall()

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        """Hold the write lock, then commit, or roll back on an exception. An inner one joins the outer."""
        connection = self._connection()
        if connection.in_transaction:
            yield connection
        else:
            with _write_lock(connection):
                yield connection

    def close(self) -> None:
        """Close the calling thread's connection. The next use opens another."""
        if (connection := self._open_connection()) is not None:
            connection.close()
            self._local.connection = None

    def _open_connection(self) -> sqlite3.Connection | None:
        connection: sqlite3.Connection | None = getattr(self._local, "connection", None)
        if connection is not None and self._local.process != os.getpid():
            _inherited_connections.append(connection)
            connection = self._local.connection = None
        return connection

    def _connection(self) -> sqlite3.Connection:
        connection = self._open_connection()
        if connection is None:
            connection = self._local.connection = self._connect()
            self._local.process = os.getpid()
        return connection

    def _connect(self) -> sqlite3.Connection:
        connection = sqlite3.connect(self.path, timeout=_LOCK_WAIT_SECONDS, isolation_level=None)
        connection.row_factory = sqlite3.Row
        # Shrinks the log again after a large upload has passed through it.
        connection.execute("PRAGMA journal_size_limit = 16000000")
        # Deleted loss data are overwritten, not merely marked as free.
        connection.execute("PRAGMA secure_delete = ON")
        return connection

    def _migrate(self, connection: sqlite3.Connection) -> None:
        with _write_lock(connection):
            (version,) = connection.execute("PRAGMA user_version").fetchone()
            if version > len(MIGRATIONS):
                raise InputError(
                    f"The database {self.path} was written by a newer release of Copula Workbench (it has "
                    f"version {version}; this release reads up to {len(MIGRATIONS)}). Upgrade Copula "
                    "Workbench, or set COPULA_WORKBENCH_DATA_DIR to another folder."
                )
            for number, statements in enumerate(MIGRATIONS[version:], start=version + 1):
                for statement in statements:
                    connection.execute(statement)
                connection.execute(f"PRAGMA user_version = {number}")


def create_private_file(path: Path) -> None:
    """Create an empty file and its folder for their owner alone, unless they exist."""
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with suppress(FileExistsError):
        os.close(os.open(path, os.O_CREAT | os.O_EXCL | os.O_WRONLY, 0o600))


@contextmanager
def _write_lock(connection: sqlite3.Connection) -> Iterator[None]:
    connection.execute("BEGIN IMMEDIATE")
    try:
        yield
        connection.commit()
    except BaseException:
        connection.rollback()
        raise


def _switch_to_write_ahead_log(connection: sqlite3.Connection) -> None:
    # When two workers switch at once, SQLite refuses one of them without waiting for the lock.
    deadline = time.monotonic() + _LOCK_WAIT_SECONDS
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            if not error.sqlite_errorname.startswith("SQLITE_BUSY") or time.monotonic() > deadline:
                raise
            time.sleep(0.01)

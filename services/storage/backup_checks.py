"""Whether a file is a whole backup that this release can read."""

import hashlib
import sqlite3
from contextlib import closing
from itertools import chain
from pathlib import Path

from copula_core.errors import InputError
from services.storage.schema import MIGRATIONS

# SQLite checks its own structure, but not the values. A backup carries their hash in this table.
_SEAL = "backup_seal"


def check_structure(connection: sqlite3.Connection) -> None:
    """Raise `sqlite3.DatabaseError` if the file's pages or indexes are damaged."""
    if connection.execute("PRAGMA integrity_check(1)").fetchall() != [("ok",)]:
        raise sqlite3.DatabaseError("the database fails SQLite's integrity check")


def seal(connection: sqlite3.Connection) -> None:
    """Record the hash of all values."""
    connection.execute(f"DROP TABLE IF EXISTS {_SEAL}")
    connection.execute(f"CREATE TABLE {_SEAL} AS SELECT ? AS digest", (_digest(connection),))


def check_backup(connection: sqlite3.Connection, name: Path) -> None:
    """Raise InputError unless this copy of the file `name` can be restored, and remove its seal.

    A database that was copied by other means has no seal, and only its structure is checked.
    """
    try:
        (version,) = connection.execute("PRAGMA user_version").fetchone()
        check_structure(connection)
        columns = _columns(connection)
        if columns.pop(_SEAL, None):
            if connection.execute(f"SELECT digest FROM {_SEAL}").fetchall() != [(_digest(connection),)]:
                raise sqlite3.DatabaseError("its contents have changed since it was written")
            connection.execute(f"DROP TABLE {_SEAL}")
    except (sqlite3.DatabaseError, UnicodeDecodeError) as error:
        raise InputError(f"{name} is damaged, or is no backup ({error}). Nothing was changed.") from error
    if version > len(MIGRATIONS) and "workspaces" in columns:
        raise InputError(
            f"{name} was written by a newer release of Copula Workbench (it has version {version}; this "
            f"release reads up to {len(MIGRATIONS)}). Upgrade Copula Workbench, then restore again."
        )
    if version < 1 or not _expected_columns(version).items() <= columns.items():
        raise InputError(f"{name} is no backup of Copula Workbench. Nothing was changed.")


def _columns(connection: sqlite3.Connection) -> dict[str, tuple[str, ...]]:
    tables = connection.execute(
        "SELECT name FROM sqlite_master WHERE type = 'table' ORDER BY name"
    ).fetchall()
    return {
        table: tuple(
            name for (name,) in connection.execute("SELECT name FROM pragma_table_info(?)", (table,))
        )
        for (table,) in tables
    }


def _expected_columns(version: int) -> dict[str, tuple[str, ...]]:
    with closing(sqlite3.connect(":memory:")) as connection:
        for statement in chain.from_iterable(MIGRATIONS[:version]):
            connection.execute(statement)
        return _columns(connection)


def _digest(connection: sqlite3.Connection) -> str:
    digest = hashlib.sha256()
    tables = [table.replace('"', '""') for table in _columns(connection) if table != _SEAL]
    # A damaged workspace, which need not be UTF-8, must not prevent the backup of all others.
    connection.text_factory = bytes
    for table in tables:
        for value in chain.from_iterable(connection.execute(f'SELECT * FROM "{table}" ORDER BY rowid')):
            content = value if isinstance(value, bytes) else repr(value).encode()
            digest.update(len(content).to_bytes(8))
            digest.update(content)
    connection.text_factory = str
    return digest.hexdigest()

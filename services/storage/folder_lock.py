"""Keeps a restore and a running server out of each other's way.

The lock is SQLite's own, on an empty file. It works on every system, and ends with the process that holds it.
"""

import sqlite3
from pathlib import Path

from copula_core.errors import InputError
from services.storage.database import create_private_file

LOCK_NAME = "workbench.lock"

_WAIT_FOR_RESTORE_SECONDS = 10.0


def lock_for_serving(folder: Path) -> sqlite3.Connection:
    """Share the data folder with other servers, until the returned connection is closed."""
    busy = f"A backup is being restored to {folder}. Start the server when that has finished."
    return _lock(folder, "BEGIN", _WAIT_FOR_RESTORE_SECONDS, busy)


def lock_for_restoring(folder: Path) -> sqlite3.Connection:
    """Have the data folder alone, until the returned connection is closed."""
    busy = f"A server or another restore is using {folder}. Stop it, then restore again."
    return _lock(folder, "BEGIN EXCLUSIVE", 0.0, busy)


def is_busy(error: Exception) -> bool:
    """Whether the error says that another connection holds a lock."""
    return str(getattr(error, "sqlite_errorname", "")).startswith("SQLITE_BUSY")


def _lock(folder: Path, begin: str, wait: float, busy: str) -> sqlite3.Connection:
    connection = None
    try:
        create_private_file(folder / LOCK_NAME)
        connection = sqlite3.connect(folder / LOCK_NAME, wait, isolation_level=None, check_same_thread=False)
        connection.execute(begin)
        connection.execute("SELECT 1 FROM sqlite_master").fetchall()
    except (OSError, sqlite3.Error) as error:
        if connection is not None:
            connection.close()
        raise InputError(
            busy
            if is_busy(error)
            else f"The data folder {folder} cannot be used ({error}). Check its permissions and free space, "
            "or set COPULA_WORKBENCH_DATA_DIR to another folder."
        ) from error
    return connection

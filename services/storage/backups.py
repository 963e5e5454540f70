"""Copies the database while a server writes to it, and puts such a copy back.

The database holds all that an installation stores. Both ways, the new file is built and checked in a private
folder beside its destination, and gets its name only when it is whole.
"""

import os
import shutil
import sqlite3
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from copula_core.errors import InputError
from services.storage.backup_checks import check_backup, check_structure, seal
from services.storage.database import Database, create_private_file
from services.storage.folder_lock import LOCK_NAME, is_busy, lock_for_restoring

_LOGS = ("-wal", "-shm", "-journal")


def back_up(database: Path, target: Path, replace: bool = False) -> None:
    """Write the database, as it stands at one moment, to `target`. Raises InputError if that fails."""
    with _explaining(f"No backup was written to {target}"):
        if not database.is_file():
            raise InputError(
                f"There is no database at {database}. Set COPULA_WORKBENCH_DATA_DIR to the server's data folder."
            )
        _check_target(database, target, replace)
        with _draft_beside(target) as draft:
            with closing(_open_existing(database, wait=30.0)) as source:
                source.execute("VACUUM INTO ?", (str(draft),))
            with closing(_open_existing(draft)) as copy:
                check_structure(copy)
                seal(copy)
            _flush(draft)
            if not replace:
                try:
                    # Unlike a rename, a link fails if the name has been taken meanwhile.
                    os.link(draft, target)
                    return
                except OSError:
                    _check_target(database, target, replace)
            os.replace(draft, target)


def restore(backup: Path, database: Path, replace: bool = False) -> Path | None:
    """Make `backup` the database, and return where the one that it replaces is kept.

    Raises
    ------
    InputError
        If the backup is damaged or from a newer release, a server is running, or a database is in the way.
    """
    with _explaining(f"{backup} was not restored"):
        if not backup.is_file():
            raise InputError(f"There is no file {backup}.")
        with closing(lock_for_restoring(database.parent)), _draft_beside(database) as draft:
            if database.exists() and not replace:
                raise InputError(
                    f"There is a database at {database} already. Add --replace to set it aside for the backup."
                )
            _prepare(backup, draft)
            _hand_to_owner_of(database.parent, draft, database.with_name(LOCK_NAME))
            kept = _set_aside(database)
            os.replace(draft, database)
            return kept


def _check_target(database: Path, target: Path, replace: bool) -> None:
    own = [database, database.with_name(LOCK_NAME), *_logs_of(database)]
    if target.resolve() in [path.resolve() for path in own] or (
        target.exists() and target.samefile(database)
    ):
        raise InputError(f"{target} is one of the server's own files. Give the backup another name.")
    if target.is_dir():
        raise InputError(f"{target} is a folder. Name the file to write.")
    if not target.parent.is_dir():
        raise InputError(f"There is no folder {target.parent}.")
    if os.path.lexists(target) and not replace:
        raise InputError(f"{target} exists already. Choose another name, or add --replace.")
    if any(log.exists() for log in _logs_of(target)):
        raise InputError(f"SQLite's log files for {target} exist, so it may be in use. Choose another name.")


def _prepare(backup: Path, draft: Path) -> None:
    shutil.copyfile(backup, draft)
    # A plain copy of a stopped server's folder may have its last changes in the log.
    for log in ("-wal", "-journal"):
        if Path(f"{backup}{log}").is_file():
            shutil.copyfile(f"{backup}{log}", f"{draft}{log}")
    with closing(_open_existing(draft)) as copy:
        check_backup(copy, backup)
    with closing(Database(draft)) as upgraded, upgraded.transaction() as connection:
        # Pages ask again for what was under way, and a session may have been signed out since.
        connection.execute("DELETE FROM jobs WHERE status != 'done'")
        connection.execute("DELETE FROM requests WHERE status = 'waiting'")
        connection.execute("DELETE FROM sessions")
        # Otherwise the first sweep would delete every anonymous visitor of an old backup.
        connection.execute(
            """INSERT OR REPLACE INTO visits
               SELECT owner, ? FROM (SELECT owner FROM workspaces UNION SELECT owner FROM studies)""",
            (time.time(),),
        )
    if Path(f"{draft}-wal").exists():
        raise OSError("the copy could not be completed; the disk may be full")
    _flush(draft)


def _set_aside(database: Path) -> Path | None:
    """Keep the database and its logs in a new folder. Left in place, an old log would corrupt the new file."""
    if database.exists():
        _absorb_log(database)
    if not (files := [path for path in (database, *_logs_of(database)) if path.exists()]):
        return None
    folder = Path(tempfile.mkdtemp(prefix=time.strftime("replaced-%Y-%m-%d-"), dir=database.parent))
    for path in files:
        try:
            os.link(path, folder / path.name)
        except OSError:
            shutil.copy2(path, folder / path.name)
    for log in _logs_of(database):
        log.unlink(missing_ok=True)
    return folder


def _absorb_log(database: Path) -> None:
    try:
        with closing(_open_existing(database)) as connection:
            connection.execute("PRAGMA locking_mode = EXCLUSIVE")
            connection.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error as error:
        # Any other error means damage, which is a good reason to restore.
        if is_busy(error):
            raise InputError(
                f"A server or another program has {database} open. Stop it, then restore again."
            ) from error


def _hand_to_owner_of(folder: Path, *paths: Path) -> None:
    # A private file of root's would shut out the server's user.
    if sys.platform != "win32" and os.geteuid() == 0:
        owner = folder.stat()
        for path in paths:
            os.chown(path, owner.st_uid, owner.st_gid, follow_symlinks=False)


def _logs_of(database: Path) -> list[Path]:
    return [Path(f"{database}{log}") for log in _LOGS]


def _open_existing(path: Path, wait: float = 0.0) -> sqlite3.Connection:
    if not path.is_file():
        raise FileNotFoundError(f"{path} is not a file")
    return sqlite3.connect(path, wait, isolation_level=None)


def _flush(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())


@contextmanager
def _draft_beside(destination: Path) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix=".unfinished-", dir=destination.parent) as folder:
        draft = Path(folder, "draft.sqlite3").absolute()
        create_private_file(draft)
        yield draft
    # Makes the new name survive a power cut, on systems that can open a folder.
    with suppress(OSError):
        descriptor = os.open(destination.parent, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextmanager
def _explaining(outcome: str) -> Iterator[None]:
    try:
        yield
    except (OSError, sqlite3.Error) as error:
        raise InputError(f"{outcome}: {getattr(error, 'strerror', None) or error}.") from error

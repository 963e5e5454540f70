"""How long an owner's data stay: until they are deleted, or an anonymous owner stops visiting."""

import json
import logging
import os
import sqlite3
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from copula_core.errors import InputError
from services.jobs.queue import DATA_DELETED
from services.joins import Join
from services.storage.blobs import Blobs
from services.storage.cache import ResultCache
from services.storage.database import Database
from services.storage.encoding import Json
from services.storage.snapshots import blobs_of

logger = logging.getLogger(__name__)

_DAY = 86400.0
_VISIT_SECONDS = 60.0
_SWEEP_SECONDS = 3600.0

_OWNED_TABLES = ("workspaces", "studies", "blobs", "requests", "result_owners", "visits")
_IDLE_OWNERS = """
    SELECT owner FROM (
        SELECT owner, seen_at AS moment FROM visits
        UNION ALL SELECT owner, saved_at FROM workspaces
        UNION ALL SELECT owner, saved_at FROM studies
        UNION ALL SELECT owner, written_at FROM blobs
        UNION ALL SELECT owner, noted_at FROM result_owners
    ) WHERE owner NOT GLOB 'user:*' GROUP BY owner HAVING MAX(moment) < ?"""


class OwnedCache:
    """The result cache for one owner. It records who owns each result, so that it can be deleted.

    It stores nothing once `is_deleted`. By default that is when all the jobs that run for the owner now are gone.
    """

    def __init__(
        self, database: Database, cache: ResultCache, owner: str, is_deleted: Callable[[], bool] | None = None
    ) -> None:
        self._database, self._cache, self._owner = database, cache, owner
        self._is_deleted = is_deleted or self._watch_jobs()

    def _watch_jobs(self) -> Callable[[], bool]:
        def claims() -> set[str]:
            sql = "SELECT claim FROM jobs WHERE owner = ? AND status = 'running'"
            return {claim for (claim,) in self._database.query(sql, (self._owner,))}

        at_start = claims()
        return lambda: at_start.isdisjoint(claims())

    def get(self, key: str) -> Json | None:
        return self._cache.get(key)

    def put(self, key: str, value: Json) -> bool:
        with self._database.transaction() as connection:
            if self._is_deleted():
                raise InputError(DATA_DELETED)
            connection.execute(
                "INSERT OR REPLACE INTO result_owners VALUES (?, ?, ?)", (self._owner, key, time.time())
            )
            return self._cache.put(key, value)


class Retention:
    """Deletes on request, and deletes all of an anonymous owner after `idle_days` without a visit."""

    def __init__(self, database: Database, blobs: Blobs, idle_days: int) -> None:
        self._database = database
        self._blobs = blobs
        self._idle_seconds = idle_days * _DAY
        self._lock = threading.Lock()
        self._sweeping_in_process: int | None = None

    def note_visit(self, owner: str) -> None:
        """Put off the owner's expiry. Most calls write nothing."""
        recent = "SELECT 1 FROM visits WHERE owner = ? AND seen_at > ?"
        if not self._database.query(recent, (owner, time.time() - _VISIT_SECONDS)):
            # A full disk must not hide work that can still be read.
            with suppress(sqlite3.OperationalError), self._database.transaction() as connection:
                connection.execute("INSERT OR REPLACE INTO visits VALUES (?, ?)", (owner, time.time()))

    def erase(self, owner: str) -> None:
        """Delete everything of this owner, from the write-ahead log too."""
        self._delete(owner)
        self._empty_log()

    def free_blobs(self, owner: str) -> None:
        """Delete the blobs that nothing names. A damaged workspace may name any, so then all stay."""
        with self._database.transaction():
            named: set[str] = set()
            sql = "SELECT CAST(document AS BLOB) FROM workspaces WHERE owner = ?"
            for (text,) in self._database.query(sql, (owner,)):
                try:
                    document = json.loads(text)
                    named |= (
                        blobs_of(document["snapshots"]) | Join.from_dict(document.get("join", {})).blobs()
                    )
                except (ValueError, LookupError, TypeError, AttributeError):
                    return
            self._blobs.keep_only(owner, named)

    def sweep(self) -> None:
        """Delete idle anonymous owners, and whatever nothing refers to any more."""
        with self._database.transaction() as connection:
            idle = self._database.query(_IDLE_OWNERS, (time.time() - self._idle_seconds,))
            for (owner,) in idle:
                self._delete(owner)
            connection.execute(
                """DELETE FROM result_owners WHERE key NOT IN (
                       SELECT key FROM results UNION SELECT key FROM jobs UNION SELECT key FROM requests
                   )"""
            )
        for (owner,) in self._database.query("SELECT DISTINCT owner FROM blobs"):
            self.free_blobs(owner)
        if idle:
            self._empty_log()

    def keep_sweeping(self) -> None:
        """Sweep now and every hour. Threads do not survive a fork, so each process starts its own."""
        with self._lock:
            if self._sweeping_in_process != os.getpid():
                self._sweeping_in_process = os.getpid()
                threading.Thread(target=self._sweep_for_ever, name="retention", daemon=True).start()

    def _sweep_for_ever(self) -> None:
        while True:
            try:
                self.sweep()
            except sqlite3.Error:
                logger.exception("Could not delete expired workspaces")
            self._database.close()
            time.sleep(_SWEEP_SECONDS)

    def _delete(self, owner: str) -> None:
        owned = "key IN (SELECT key FROM result_owners WHERE owner = :owner)"
        statements = [
            f"DELETE FROM results WHERE {owned}",
            f"""DELETE FROM jobs WHERE (owner = :owner OR {owned}) AND key NOT IN (
                    SELECT key FROM requests WHERE status = 'waiting' AND owner != :owner
                )""",
            # Those who wait for the same result get it from their own data.
            """UPDATE jobs SET status = 'queued', owner = NULL, claim = NULL, progress = 0
               WHERE owner = :owner""",
            *(f"DELETE FROM {table} WHERE owner = :owner" for table in _OWNED_TABLES),
        ]
        with self._database.transaction() as connection:
            for statement in statements:
                connection.execute(statement, {"owner": owner})

    def _empty_log(self) -> None:
        self._database.query("PRAGMA wal_checkpoint(TRUNCATE)")

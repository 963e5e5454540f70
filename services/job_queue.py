"""The state of jobs in the database, and every change to it. Threads are the business of `services.jobs`.

A *job* is one computation, named by its key. A *request* is one owner's interest in it. A job lives as long
as a request waits for it.
"""

import json
import secrets
import sqlite3
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from services.cache import ResultCache
from services.database import Database
from services.encoding import Json, pack, to_text, unpack

MAX_DEATHS = 3
"""A job fails once this many workers have died while running it."""

_UNCACHED_RESULT_SECONDS = 3600.0
_ENDED_REQUEST_SECONDS = 30 * 86400.0

_CANCELLED = "The calculation was cancelled."
_KEPT_DYING = (
    f"The server stopped {MAX_DEATHS} times during this calculation. It may need too much memory: "
    "try a smaller one."
)

_AWAITED = "EXISTS (SELECT 1 FROM requests WHERE requests.key = jobs.key AND requests.status = 'waiting')"


@dataclass(frozen=True)
class JobState:
    """What an owner sees of a job.

    Attributes
    ----------
    progress
        The finished share, from 0 to 1.
    place
        The place in line while queued, where 1 is next; otherwise 0.
    message
        For the user, once failed or cancelled.
    result
        The job's value, once done.
    """

    status: Literal["queued", "running", "done", "failed", "cancelled"]
    progress: float = 0.0
    place: int = 0
    message: str = ""
    result: Json = None

    @property
    def pending(self) -> bool:
        """Whether asking again may give another state."""
        return self.status in ("queued", "running")


@dataclass(frozen=True)
class Claim:
    """The right to run a job. It lapses when its worker falls silent."""

    token: str
    key: str
    owner: str
    task: str
    payload: dict[str, Json]


class JobQueue:
    """One queue for all worker processes, of which at most `slots` jobs run at once."""

    def __init__(self, database: Database, cache: ResultCache, slots: int, silence_seconds: float) -> None:
        self._database = database
        self._cache = cache
        self._slots = slots
        self._silence_seconds = silence_seconds

    # What owners do.

    def request(self, owner: str, key: str, task: str, payload: dict[str, Json]) -> JobState:
        """The owner's state of the job, which is queued if need be. A mere poll writes nothing."""
        if state := self._requested_state(owner, key):
            return state
        if state := self._finished_state(key):
            # A full disk must not hide a result that can still be read.
            with suppress(sqlite3.OperationalError):
                self._supersede(owner, key, task, spare_revived=True)
            return state
        text = to_text(payload)
        with self._database.transaction() as connection:
            # Look again under the lock: the job may have been queued, or have finished, meanwhile.
            if state := self._requested_state(owner, key) or self._finished_state(key):
                return state
            revived = bool(
                self._database.query("SELECT 1 FROM requests WHERE owner = ? AND key = ?", (owner, key))
            )
            self._supersede(owner, key, task, spare_revived=revived)
            connection.execute(
                """INSERT OR REPLACE INTO requests (owner, key, task, status, revived, asked_at, payload)
                   VALUES (?, ?, ?, 'waiting', ?, ?, ?)""",
                (owner, key, task, revived, time.time(), text),
            )
            connection.execute("DELETE FROM jobs WHERE key = ? AND status = 'done'", (key,))
            connection.execute(
                "INSERT OR IGNORE INTO jobs (key, status, updated_at) VALUES (?, 'queued', ?)",
                (key, time.time()),
            )
            self._tidy(connection)
            state = self._requested_state(owner, key)
        assert state is not None
        return state

    def cancel(self, owner: str, key: str) -> None:
        """End this owner's request, if there is one."""
        with self._database.transaction() as connection:
            connection.execute(
                """UPDATE requests SET status = 'cancelled', message = ?, payload = NULL
                   WHERE owner = ? AND key = ? AND status IN ('waiting', 'superseded')""",
                (_CANCELLED, owner, key),
            )
            self._tidy(connection)

    def retry(self, owner: str, key: str) -> None:
        """Forget this owner's failed or cancelled request."""
        with self._database.transaction() as connection:
            connection.execute(
                "DELETE FROM requests WHERE owner = ? AND key = ? AND status IN ('failed', 'cancelled')",
                (owner, key),
            )

    # What workers do.

    def claim(self) -> Claim | None:
        """Take the first job in line, if there is one and a slot is free."""
        if self._next_in_line() is None:
            return None
        with self._database.transaction() as connection:
            if (row := self._next_in_line()) is None:
                return None
            token = secrets.token_hex(16)
            connection.execute(
                "UPDATE jobs SET status = 'running', owner = ?, claim = ?, updated_at = ? WHERE key = ?",
                (row["owner"], token, time.time(), row["key"]),
            )
        return Claim(token, row["key"], row["owner"], row["task"], json.loads(row["payload"]))

    def is_wanted(self, claim: Claim) -> bool:
        """Whether the claim still holds and somebody waits for its job."""
        sql = f"SELECT 1 FROM jobs WHERE key = ? AND claim = ? AND {_AWAITED}"
        return bool(self._database.query(sql, (claim.key, claim.token)))

    def record_progress(self, claim: Claim, share: float) -> None:
        """Publish the finished share of a running job."""
        with self._database.transaction() as connection:
            connection.execute("UPDATE jobs SET progress = ? WHERE claim = ?", (share, claim.token))

    def beat(self, tokens: Iterable[str]) -> None:
        """Show that the worker who holds these claims is alive."""
        with self._database.transaction() as connection:
            connection.executemany(
                "UPDATE jobs SET updated_at = ? WHERE claim = ?", [(time.time(), token) for token in tokens]
            )

    def finish(self, claim: Claim, result: Json) -> None:
        """Hand the result to all who wait: through the cache, or in the job's row if the cache declines."""
        uncached = None if self._cache.put(claim.key, result) else pack(result)
        with self._database.transaction() as connection:
            connection.execute("DELETE FROM jobs WHERE key = ?", (claim.key,))
            connection.execute("DELETE FROM requests WHERE key = ? AND status = 'waiting'", (claim.key,))
            if uncached is not None:
                connection.execute(
                    "INSERT INTO jobs (key, status, updated_at, result) VALUES (?, 'done', ?, ?)",
                    (claim.key, time.time(), uncached),
                )

    def fail(self, claim: Claim, message: str) -> None:
        """End the job with a message for all who wait."""
        with self._database.transaction() as connection:
            if self._database.query("SELECT 1 FROM jobs WHERE claim = ?", (claim.token,)):
                self._fail(connection, claim.key, message)

    def release(self, claim: Claim) -> None:
        """Give up a job: it returns to its place in line if somebody waits for it."""
        with self._database.transaction() as connection:
            connection.execute(
                "UPDATE jobs SET status = 'queued', claim = NULL, progress = 0 WHERE claim = ?",
                (claim.token,),
            )
            self._tidy(connection)

    def recover(self) -> None:
        """Queue again the jobs of workers that fell silent, or fail those that keep killing them."""
        if not self._orphans():
            return
        with self._database.transaction() as connection:
            for key, deaths in self._orphans():
                if deaths + 1 >= MAX_DEATHS:
                    self._fail(connection, key, _KEPT_DYING)
                else:
                    connection.execute(
                        """UPDATE jobs SET status = 'queued', claim = NULL, progress = 0, deaths = deaths + 1
                           WHERE key = ?""",
                        (key,),
                    )
            self._tidy(connection)

    def _requested_state(self, owner: str, key: str) -> JobState | None:
        rows = self._database.query(
            """SELECT requests.status AS request, message, jobs.status AS job, progress,
                      (SELECT COUNT(*) FROM jobs AS ahead
                       WHERE ahead.status = 'queued' AND ahead.id <= jobs.id) AS place
               FROM requests LEFT JOIN jobs USING (key) WHERE requests.owner = ? AND key = ?""",
            (owner, key),
        )
        if not rows:
            return None
        row = rows[0]
        match row["request"], row["job"]:
            case (("failed" | "cancelled"), _):
                return JobState(row["request"], message=row["message"])
            case "waiting", "queued":
                return JobState("queued", place=row["place"])
            case "waiting", "running":
                return JobState("running", progress=row["progress"])
        return None

    def _finished_state(self, key: str) -> JobState | None:
        if (result := self._cache.get(key)) is not None:
            return JobState("done", progress=1.0, result=result)
        for row in self._database.query("SELECT result FROM jobs WHERE key = ? AND status = 'done'", (key,)):
            with suppress(ValueError):
                return JobState("done", progress=1.0, result=unpack(row["result"]))
        return None

    def _supersede(self, owner: str, key: str, task: str, spare_revived: bool) -> None:
        # A superseded request that comes back is still on show in another tab. Only a key that is new
        # supersedes it again, or two tabs would stop each other's job for ever.
        older = "owner = ? AND task = ? AND key != ? AND status = 'waiting' AND NOT (revived AND ?)"
        parameters = (owner, task, key, spare_revived)
        if not self._database.query(f"SELECT 1 FROM requests WHERE {older}", parameters):
            return
        with self._database.transaction() as connection:
            connection.execute(
                f"UPDATE requests SET status = 'superseded', payload = NULL WHERE {older}", parameters
            )
            self._tidy(connection)

    def _next_in_line(self) -> sqlite3.Row | None:
        # The job runs with the payload and data of an owner who still waits for it.
        rows = self._database.query(
            """SELECT key, requests.owner, task, payload FROM jobs JOIN requests USING (key)
               WHERE jobs.status = 'queued' AND requests.status = 'waiting'
                   AND (SELECT COUNT(*) FROM jobs WHERE status = 'running') < ?
               ORDER BY jobs.id, asked_at LIMIT 1""",
            (self._slots,),
        )
        return rows[0] if rows else None

    def _orphans(self) -> list[sqlite3.Row]:
        return self._database.query(
            "SELECT key, deaths FROM jobs WHERE status = 'running' AND updated_at < ?",
            (time.time() - self._silence_seconds,),
        )

    @staticmethod
    def _fail(connection: sqlite3.Connection, key: str, message: str) -> None:
        connection.execute("DELETE FROM jobs WHERE key = ?", (key,))
        connection.execute(
            """UPDATE requests SET status = 'failed', message = ?, payload = NULL
               WHERE key = ? AND status = 'waiting'""",
            (message, key),
        )

    @staticmethod
    def _tidy(connection: sqlite3.Connection) -> None:
        now = time.time()
        connection.execute(f"DELETE FROM jobs WHERE status = 'queued' AND NOT {_AWAITED}")
        connection.execute(
            "DELETE FROM jobs WHERE status = 'done' AND updated_at < ?", (now - _UNCACHED_RESULT_SECONDS,)
        )
        connection.execute(
            "DELETE FROM requests WHERE status != 'waiting' AND asked_at < ?", (now - _ENDED_REQUEST_SECONDS,)
        )

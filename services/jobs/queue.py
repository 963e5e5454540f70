"""The state of jobs in the database, and every change to it. Threads are the business of `services.jobs.runner`.

A *job* is one computation, named by its key. A *request* is one owner's interest in it. A job lives as long
as a request waits for it.
"""

import json
import secrets
import sqlite3
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal, NamedTuple

from services.jobs.ordering import SHORT_JOB_SECONDS, YIELDING_SECONDS, JobOrder, Standing
from services.storage.cache import ResultCache, pack_with_key, unpack_with_key
from services.storage.database import Database
from services.storage.encoding import Json, to_text

MAX_DEATHS = 3
"""A job fails once this many workers have died while running it."""

ABANDONED_SECONDS = 180.0
"""A request lapses this long after its last poll. A tab in the background may poll only once a minute."""

_POLL_RECORD_SECONDS = 10.0
_UNCACHED_RESULT_SECONDS = 3600.0
_ENDED_REQUEST_SECONDS = 30 * 86400.0

DATA_DELETED = "The data of this calculation have been deleted."
_CANCELLED = "The calculation was cancelled."
_LINE_FULL = "The server is busy: its line of calculations is full. Try again in a minute."
_OWN_LINE_FULL = "You have too many calculations under way. Let one finish, then try again."
_WORKERS_DIED = (
    f"The server stopped {MAX_DEATHS} times during this calculation. It may need too much memory: "
    "try a smaller one."
)

_ABANDONED = f"status = 'waiting' AND polled_at < ? - {ABANDONED_SECONDS}"
_AWAITED = "EXISTS (SELECT 1 FROM requests WHERE requests.key = jobs.key AND requests.status = 'waiting')"


class QueueLimits(NamedTuple):
    """How many jobs may be queued in all, and for how many one owner may wait."""

    queued: int = 200
    per_owner: int = 12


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
    """A worker's exclusive right to run a job. It expires when the worker's heartbeat stops."""

    token: str
    key: str
    owner: str
    task: str
    payload: dict[str, Json]


class JobQueue:
    """One queue for all worker processes, with `slots` for jobs to compute in. A paused job counts as running."""

    def __init__(
        self,
        database: Database,
        cache: ResultCache,
        slots: int,
        silence_seconds: float,
        limits: QueueLimits | None = None,
    ) -> None:
        self._order = JobOrder(database, slots)
        self._limits = limits or QueueLimits()
        self._database = database
        self._cache = cache
        self._silence_seconds = silence_seconds

    # What owners do.

    def request(
        self,
        owner: str,
        key: str,
        task: str,
        payload: dict[str, Json],
        is_low_priority: Callable[[], bool] = bool,
        is_deleted: Callable[[], bool] = bool,
    ) -> JobState:
        """The owner's state of the job, which is queued if need be. Most polls write nothing.

        `is_deleted` says, under the write lock, whether the owner has deleted the data behind `payload`.
        """
        if state := self._requested_state(owner, key):
            return state
        if state := self._finished_state(key):
            # A full disk must not hide a result that can still be read.
            with suppress(sqlite3.OperationalError):
                self._supersede(owner, key, task, spare_revived=True)
            return state
        text = to_text(payload)
        yields_until = time.time() + YIELDING_SECONDS if is_low_priority() else 0.0
        with self._database.transaction() as connection:
            # Look again under the lock: the job may have been queued, or have finished, meanwhile.
            if state := self._requested_state(owner, key) or self._finished_state(key):
                return state
            if is_deleted():
                return JobState("failed", message=DATA_DELETED)
            revived = bool(
                self._database.query("SELECT 1 FROM requests WHERE owner = ? AND key = ?", (owner, key))
            )
            self._supersede(owner, key, task, spare_revived=revived)
            self._delete_expired(connection)
            if refusal := self._refusal(owner, key):
                return JobState("failed", message=refusal)
            connection.execute(
                """INSERT OR REPLACE INTO requests
                       (owner, key, task, status, revived, asked_at, polled_at, turn, yields_until, payload)
                   VALUES (?1, ?2, ?3, 'waiting', ?4, ?5, ?5, ?6, ?7, ?8)""",
                (owner, key, task, revived, time.time(), self._order.next_turn(owner), yields_until, text),
            )
            connection.execute("DELETE FROM jobs WHERE key = ? AND status = 'done'", (key,))
            connection.execute(
                "INSERT OR IGNORE INTO jobs (key, status, updated_at) VALUES (?, 'queued', ?)",
                (key, time.time()),
            )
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
            self._delete_expired(connection)

    def retry(self, owner: str, key: str) -> None:
        """Forget this owner's failed or cancelled request."""
        with self._database.transaction() as connection:
            connection.execute(
                "DELETE FROM requests WHERE owner = ? AND key = ? AND status IN ('failed', 'cancelled')",
                (owner, key),
            )

    # What workers do.

    def claim(self) -> Claim | None:
        """Take the first job in line for which there is room, if there is one."""
        if self._order.job_to_start() is None:
            return None
        with self._database.transaction() as connection:
            self._delete_expired(connection)
            if (first := self._order.job_to_start()) is None:
                return None
            # The job runs with the payload and data of an owner who still waits for it.
            row = connection.execute(
                "SELECT key, owner, task, payload FROM requests WHERE owner = ? AND key = ?",
                (first["owner"], first["key"]),
            ).fetchone()
            token = secrets.token_hex(16)
            # A job that was interrupted is known to be long.
            connection.execute(
                f"""UPDATE jobs SET status = 'running', owner = ?1, claim = ?2, updated_at = ?3,
                        started_at = ?3 - interrupted * {SHORT_JOB_SECONDS}, interrupted = 0 WHERE key = ?4""",
                (row["owner"], token, time.time(), row["key"]),
            )
        return Claim(token, row["key"], row["owner"], row["task"], json.loads(row["payload"]))

    def is_wanted(self, claim: Claim) -> bool:
        """Whether the claim still holds and somebody waits for its job."""
        sql = f"SELECT 1 FROM jobs WHERE key = ? AND claim = ? AND NOT interrupted AND {_AWAITED}"
        return bool(self._database.query(sql, (claim.key, claim.token)))

    def standing(self, claim: Claim) -> Standing:
        """Whether the job should compute now, or pause for others."""
        return self._order.standing(claim.key)

    def record_progress(self, claim: Claim, share: float) -> None:
        """Publish the finished share of a running job."""
        with self._database.transaction() as connection:
            connection.execute("UPDATE jobs SET progress = ? WHERE claim = ?", (share, claim.token))

    def send_heartbeat(self, tokens: Iterable[str]) -> None:
        """Show that the worker who holds these claims is alive."""
        with self._database.transaction() as connection:
            connection.executemany(
                "UPDATE jobs SET updated_at = ? WHERE claim = ?", [(time.time(), token) for token in tokens]
            )

    def finish(self, claim: Claim, result: Json) -> None:
        """Hand the result to all who wait: through the cache, or in the job's row if the cache declines.

        The result of a lapsed claim is dropped, since its owner may have deleted their data.
        """
        with self._database.transaction() as connection:
            if not self._count("jobs WHERE claim = ?", claim.token):
                return
            uncached = None if self._cache.put(claim.key, result) else pack_with_key(claim.key, result)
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
            self._delete_expired(connection)

    def recover(self) -> None:
        """Requeue the jobs of workers without a heartbeat, or fail those that have killed several workers.

        Requests that nobody polls any more expire here too.
        """
        abandoned = self._database.query(f"SELECT 1 FROM requests WHERE {_ABANDONED}", (time.time(),))
        if not abandoned and not self._orphans():
            return
        with self._database.transaction() as connection:
            for key, deaths in self._orphans():
                if deaths + 1 >= MAX_DEATHS:
                    self._fail(connection, key, _WORKERS_DIED)
                else:
                    connection.execute(
                        """UPDATE jobs SET status = 'queued', claim = NULL, progress = 0, deaths = deaths + 1
                           WHERE key = ?""",
                        (key,),
                    )
            self._delete_expired(connection)

    def make_room(self) -> None:
        """If long jobs exceed their places while others wait, send one back to the line."""
        if self._order.job_to_interrupt() is None:
            return
        with self._database.transaction() as connection:
            if key := self._order.job_to_interrupt():
                connection.execute("UPDATE jobs SET interrupted = 1 WHERE key = ?", (key,))

    def _count(self, rows: str, *parameters: str) -> int:
        return int(self._database.query(f"SELECT COUNT(*) FROM {rows}", parameters)[0][0])

    def _refusal(self, owner: str, key: str) -> str | None:
        if self._count("requests WHERE owner = ? AND status = 'waiting'", owner) >= self._limits.per_owner:
            return _OWN_LINE_FULL
        is_new = not self._count("jobs WHERE key = ? AND status != 'done'", key)
        if is_new and self._count("jobs WHERE status = 'queued'") >= self._limits.queued:
            return _LINE_FULL
        return None

    def _requested_state(self, owner: str, key: str) -> JobState | None:
        rows = self._database.query(
            """SELECT requests.status AS request, message, polled_at, jobs.status AS job, progress
               FROM requests LEFT JOIN jobs USING (key) WHERE requests.owner = ? AND key = ?""",
            (owner, key),
        )
        if not rows:
            return None
        row = rows[0]
        if row["request"] == "waiting" and row["polled_at"] < time.time() - _POLL_RECORD_SECONDS:
            with self._database.transaction() as connection:
                connection.execute(
                    "UPDATE requests SET polled_at = ? WHERE owner = ? AND key = ?", (time.time(), owner, key)
                )
        match row["request"], row["job"]:
            case (("failed" | "cancelled"), _):
                return JobState(row["request"], message=row["message"])
            case "waiting", "queued":
                keys = [job["key"] for job in self._order.queued()]
                # It may have started since the query above.
                return JobState("queued", place=keys.index(key) + 1) if key in keys else JobState("running")
            case "waiting", "running":
                return JobState("running", progress=row["progress"])
        return None

    def _finished_state(self, key: str) -> JobState | None:
        if (result := self._cache.get(key)) is not None:
            return JobState("done", progress=1.0, result=result)
        for row in self._database.query("SELECT result FROM jobs WHERE key = ? AND status = 'done'", (key,)):
            with suppress(ValueError):
                return JobState("done", progress=1.0, result=unpack_with_key(key, row["result"]))
        return None

    def _supersede(self, owner: str, key: str, task: str, spare_revived: bool) -> None:
        # A superseded request that is made again ("revived") comes from a second tab. Only a new key may
        # supersede it again; otherwise two tabs would cancel each other's job for ever.
        older = "owner = ? AND task = ? AND key != ? AND status = 'waiting' AND NOT (revived AND ?)"
        parameters = (owner, task, key, spare_revived)
        if not self._database.query(f"SELECT 1 FROM requests WHERE {older}", parameters):
            return
        with self._database.transaction() as connection:
            connection.execute(
                f"UPDATE requests SET status = 'superseded', payload = NULL WHERE {older}", parameters
            )
            self._delete_expired(connection)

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
    def _delete_expired(connection: sqlite3.Connection) -> None:
        now = time.time()
        connection.execute(f"DELETE FROM requests WHERE {_ABANDONED}", (now,))
        connection.execute(f"DELETE FROM jobs WHERE status = 'queued' AND NOT {_AWAITED}")
        connection.execute(
            "DELETE FROM jobs WHERE status = 'done' AND updated_at < ?", (now - _UNCACHED_RESULT_SECONDS,)
        )
        connection.execute(
            "DELETE FROM requests WHERE status != 'waiting' AND asked_at < ?", (now - _ENDED_REQUEST_SECONDS,)
        )

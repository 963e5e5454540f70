"""Fair scheduling: which job starts next, which of the started ones compute, and which must give up its place.

Owners are served round robin. A request's *turn* is the current round, or the round after its owner's last
request. A low-priority job, which a page started by itself, waits behind all others until its `yields_until`.

A job is *fresh* for its first seconds and *long* after that. Long jobs take no slot from fresh ones: they pause,
and keep their work in memory. To bound that memory, there are only so many *places* for started jobs.
"""

import sqlite3
import time
from collections import defaultdict
from typing import NamedTuple

from services.storage.database import Database

YIELDING_SECONDS = 60.0
"""How long a low-priority job gives way. After that it takes its turn, so a busy server still gets to it."""

SHORT_JOB_SECONDS = 3.0
"""A job is fresh for this long after its start."""

ROTATION_SECONDS = 2.0
"""Where long jobs outnumber the slots, they change over this often."""

LONG_PLACES_PER_SLOT = 2

_WAITING = "FROM jobs JOIN requests USING (key) WHERE requests.status = 'waiting'"


class Standing(NamedTuple):
    """Whether a started job should compute now, and how many jobs are long."""

    computes: bool
    long_jobs: int


class JobOrder:
    """The order of the jobs in `database`, of which `slots` compute at once."""

    def __init__(self, database: Database, slots: int) -> None:
        self._database = database
        self._slots = slots
        self._long_places = LONG_PLACES_PER_SLOT * slots

    def next_turn(self, owner: str) -> int:
        """The turn of a request that this owner makes now."""
        ((serving, latest, own),) = self._database.query(
            f"""SELECT MIN(CASE WHEN jobs.status = 'queued' AND NOT interrupted AND yields_until <= ?1 THEN turn END),
                       MAX(turn),
                       MAX(CASE WHEN requests.owner = ?2 AND yields_until <= ?1 THEN turn END) {_WAITING}""",
            (time.time(), owner),
        )
        current = (latest or 0) if serving is None else serving
        return int(current if own is None else max(current, own + 1))

    def queued(self) -> list[sqlite3.Row]:
        """The queued jobs in order, each with its earliest request. Interrupted ones stand last."""
        return sorted(_one_per_job(self._requests("queued")), key=lambda job: job["interrupted"])

    def job_to_start(self) -> sqlite3.Row | None:
        """The first queued job for which there is room. An interrupted one needs a place among the long."""
        if not (queued := self.queued()):
            return None
        ((started,),) = self._database.query("SELECT COUNT(*) FROM jobs WHERE status = 'running'")
        free = self._long_places + self._slots - started
        running = _one_per_job(self._running())
        fresh = [job for job in running if not job["is_long"]]

        def has_room(job: sqlite3.Row) -> bool:
            if job["interrupted"]:
                return free > 0 and len(running) - len(fresh) < self._long_places
            if job["yields"]:
                # The last place stays free for a job that somebody asks for.
                return free > 1 and len(fresh) < self._slots
            return free > 0 and sum(not other["yields"] for other in fresh) < self._slots

        return next(filter(has_room, queued), None)

    def standing(self, key: str) -> Standing:
        """Where a started job stands. Every worker comes to the same answer, so a pause needs no write."""
        running = _one_per_job(self._running())
        long = [job for job in running if job["is_long"]]
        fresh = [job for job in running if not job["is_long"]]
        if asked := [job for job in fresh if not job["yields"]]:
            # Even beside a free slot, the others would take half of the cores and of the interpreter lock.
            computing = asked
        else:
            computing = [*fresh, *_in_rotation(long)][: self._slots]
        return Standing(any(job["key"] == key for job in computing), len(long))

    def job_to_interrupt(self) -> str | None:
        """The key of a long job that must start again later, because long jobs exceed their places.

        It is the newest: of low priority, or else an owner's second, or else of all. So the oldest job that
        each owner asked for keeps a place once it has one, and finishes.
        """
        long = [request for request in self._running() if request["is_long"]]
        jobs = _one_per_job(long)
        if len(jobs) <= self._long_places or not self._requests("queued"):
            return None
        newest_first = sorted(
            long, key=lambda request: (request["yields"], _age_order(request)), reverse=True
        )
        firsts = set({request["owner"]: request["key"] for request in newest_first}.values())
        return str(
            max(jobs, key=lambda job: (job["yields"], job["key"] not in firsts, _age_order(job)))["key"]
        )

    def _running(self) -> list[sqlite3.Row]:
        return [request for request in self._requests("running") if not request["interrupted"]]

    def _requests(self, job_status: str) -> list[sqlite3.Row]:
        return self._database.query(
            f"""SELECT jobs.id, key, requests.owner, started_at, interrupted, yields_until > ?1 AS yields,
                       started_at <= ?1 - {SHORT_JOB_SECONDS} AS is_long
                {_WAITING} AND jobs.status = ?2 ORDER BY yields, turn, asked_at, jobs.id""",
            (time.time(), job_status),
        )


def _age_order(job: sqlite3.Row) -> tuple[float, int]:
    return job["started_at"], job["id"]


def _one_per_job(requests: list[sqlite3.Row]) -> list[sqlite3.Row]:
    foremost: dict[str, sqlite3.Row] = {}
    for request in requests:
        foremost.setdefault(request["key"], request)
    return list(foremost.values())


def _in_rotation(jobs: list[sqlite3.Row]) -> list[sqlite3.Row]:
    """One job of each owner, then their second ones, and so on. The clock says who comes first."""
    by_owner = defaultdict(list)
    for job in jobs:
        by_owner[job["owner"]].append(job)
    step = int(time.time() / ROTATION_SECONDS)
    rank = {
        job["key"]: (job["yields"], (index - step // len(by_owner)) % len(own), (seat - step) % len(by_owner))
        for seat, own in enumerate(by_owner.values())
        for index, job in enumerate(own)
    }
    return sorted(jobs, key=lambda job: rank[job["key"]])

"""Runs long work on background threads, once per key over all worker processes."""

import os
import sqlite3
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import TypeAlias

from copula_core.types import Progress
from services.faults import report_error
from services.jobs.pacing import Pacer, Stopped
from services.jobs.queue import Claim, JobQueue, JobState, QueueLimits
from services.storage.cache import ResultCache
from services.storage.database import Database
from services.storage.encoding import Json

__all__ = ["Execute", "JobRunner", "JobState", "QueueLimits"]

Execute: TypeAlias = Callable[[str, str, dict[str, Json], Progress], Json]
"""Computes a result from the owner, the task's name and its payload, and reports its progress."""

_IDLE_SECONDS = 0.5
_WAIT_STEP_SECONDS = 0.01
_BEATS_PER_SILENCE = 10


class JobRunner:
    """Computes results with `execute` and keeps them in `cache`.

    Parameters
    ----------
    threads
        How many jobs compute at once, over all runners on this database. Paused ones have threads besides.
    silence_seconds
        A worker without a heartbeat for this long counts as dead, and its job is run again.
    is_low_priority
        Says, from the owner, the task's name and its payload, whether a job should give way to others.
    """

    def __init__(
        self,
        database: Database,
        cache: ResultCache,
        execute: Execute,
        threads: int,
        silence_seconds: float = 15.0,
        limits: QueueLimits | None = None,
        is_low_priority: Callable[[str, str, dict[str, Json]], bool] = lambda *job: False,
    ) -> None:
        self._database = database
        self._queue = JobQueue(database, cache, threads, silence_seconds, limits)
        self._is_low_priority = is_low_priority
        self._claim_problem = ""
        self._execute = execute
        self._beat_seconds = silence_seconds / _BEATS_PER_SILENCE
        self._lock = threading.Lock()
        self._started_in_process: int | None = None
        self._threads: list[threading.Thread] = []
        self._job_threads: dict[str, threading.Thread] = {}
        self._work_arrived = threading.Event()
        self._closing = threading.Event()

    def request(
        self,
        owner: str,
        key: str,
        task: str,
        payload: dict[str, Json],
        wait: float = 0.0,
        is_deleted: Callable[[], bool] = bool,
    ) -> JobState:
        """Ask for a result. Call it again with the same arguments to poll.

        Parameters
        ----------
        key
            Names the result: whoever gives the same key gets the same result, computed once.
        task, payload
            What `execute` receives. Another key for the same task supersedes this owner's older job.
        wait
            Seconds to wait for the job to end before answering that it is queued or running.
        is_deleted
            Says whether the owner has deleted their data since `payload` was read. Then nothing is queued.
        """
        deadline = time.monotonic() + wait
        is_low_priority = partial(self._is_low_priority, owner, task, payload)
        try:
            while (
                state := self._queue.request(owner, key, task, payload, is_low_priority, is_deleted)
            ).pending:
                self._start_threads()
                self._queue.recover()
                if state.status == "queued":
                    self._work_arrived.set()
                    if problem := self._claim_problem:
                        return JobState("failed", message=problem)
                if time.monotonic() >= deadline:
                    break
                time.sleep(_WAIT_STEP_SECONDS)
        except sqlite3.Error as error:
            return JobState("failed", message=report_error(f"Queueing the task {task}", error))
        return state

    def cancel(self, owner: str, key: str) -> None:
        """Stop waiting for a job. It stops too, at its next progress report, unless another owner waits."""
        self._queue.cancel(owner, key)

    def retry(self, owner: str, key: str) -> None:
        """Forget that the job failed or was cancelled, so that the owner's next `request` runs it."""
        self._queue.retry(owner, key)

    def close(self) -> None:
        """End this runner's threads. Its jobs stop at their next progress report and rejoin the queue."""
        self._closing.set()
        self._work_arrived.set()
        for thread in self._threads:
            thread.join()
        with self._lock:
            job_threads = list(self._job_threads.values())
        for thread in job_threads:
            thread.join()

    def _start_threads(self) -> None:
        # Threads do not survive a fork, so they start with the first job that a process sees.
        with self._lock:
            if self._started_in_process == os.getpid():
                return
            self._started_in_process = os.getpid()
            self._job_threads = {}
            self._threads = [
                threading.Thread(target=self._repeat, args=(step,), name="jobs", daemon=True)
                for step in (self._heartbeat, self._dispatch)
            ]
            for thread in self._threads:
                thread.start()

    def _repeat(self, step: Callable[[], None]) -> None:
        while not self._closing.is_set():
            try:
                step()
            except Exception as error:
                # A job that this leaves behind has no heartbeat, and is recovered like a dead worker's.
                report_error("Updating the job queue", error)
                self._closing.wait(self._beat_seconds)
        self._database.close()

    def _heartbeat(self) -> None:
        with self._lock:
            tokens = list(self._job_threads)
        if tokens:
            self._queue.send_heartbeat(tokens)
        self._queue.recover()
        self._closing.wait(self._beat_seconds)

    def _dispatch(self) -> None:
        try:
            self._queue.make_room()
            claim = self._queue.claim()
        except sqlite3.Error as error:
            # The line cannot move, and the database cannot tell those who wait.
            self._claim_problem = report_error("Starting a job", error)
            self._closing.wait(self._beat_seconds)
            return
        self._claim_problem = ""
        if claim is None:
            self._work_arrived.wait(_IDLE_SECONDS)
            if not self._closing.is_set():
                self._work_arrived.clear()
            return
        thread = threading.Thread(target=self._work, args=(claim,), name="jobs", daemon=True)
        with self._lock:
            thread.start()
            self._job_threads[claim.token] = thread

    def _work(self, claim: Claim) -> None:
        try:
            self._run(claim)
        except Exception as error:
            # Without a heartbeat, the job is recovered like a dead worker's.
            report_error("Updating the job queue", error)
        finally:
            self._database.close()
            with self._lock:
                del self._job_threads[claim.token]
            self._work_arrived.set()

    def _run(self, claim: Claim) -> None:
        progress = Pacer(self._queue, claim, self._closing)
        try:
            self._queue.finish(claim, self._execute(claim.owner, claim.task, claim.payload, progress))
        except Stopped:
            self._queue.release(claim)
        except BaseException as error:
            self._queue.fail(claim, report_error(f"The task {claim.task}", error))

"""What happens when a job reports its progress: it goes on, pauses or stops."""

import threading
import time

from copula_core.checkpoints import paused
from services.jobs.queue import Claim, JobQueue

TURN_SECONDS = 2.0
"""How long a paused job computes once it has earned a turn, whatever else is running."""

_CHECK_SECONDS = 0.05
_PROGRESS_SECONDS = 0.2


class Stopped(BaseException):
    """Unwinds a job that nobody waits for. It is no `Exception`, so a task's own handlers let it pass."""


class Pacer:
    """The `Progress` of one started job, for any of its threads. A call returns when the job may go on.

    A paused job earns computing time, so a stream of quick jobs cannot starve it: among n long jobs, each
    computes for at least 1/(n + 2) of the time.
    """

    def __init__(self, queue: JobQueue, claim: Claim, closing: threading.Event) -> None:
        self._queue = queue
        self._claim = claim
        self._closing = closing
        self._lock = threading.Lock()
        self._next_check = self._next_write = 0.0
        self._settled_at = time.monotonic()
        self._earned = 0.0
        self._has_turn = self._is_paused = False

    def __call__(self, share: float) -> None:
        with self._lock:
            if time.monotonic() < self._next_check:
                return
            if self._must_pause():
                self._pause()
            if time.monotonic() >= self._next_write:
                self._next_write = time.monotonic() + _PROGRESS_SECONDS
                self._queue.record_progress(self._claim, min(1.0, max(0.0, float(share))))
            self._next_check = time.monotonic() + _CHECK_SECONDS

    def _pause(self) -> None:
        with paused():
            while True:
                self._closing.wait(_CHECK_SECONDS)
                if not self._must_pause():
                    return

    def _must_pause(self) -> bool:
        if self._closing.is_set() or not self._queue.is_wanted(self._claim):
            raise Stopped
        standing = self._queue.standing(self._claim)
        now = time.monotonic()
        elapsed, self._settled_at = now - self._settled_at, now
        if self._is_paused:
            self._earned += elapsed / (standing.long_jobs + 1)
        else:
            self._earned = max(0.0, self._earned - elapsed)
        self._has_turn = self._earned >= TURN_SECONDS or (self._has_turn and self._earned > 0)
        self._is_paused = not (standing.computes or self._has_turn)
        return self._is_paused

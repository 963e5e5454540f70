"""The services of one server process, wired together."""

import atexit
from collections.abc import Callable
from contextlib import nullcontext
from functools import cache, partial
from typing import Any

from threadpoolctl import threadpool_limits

from copula_core.checkpoints import watched
from copula_core.cluster import ClusterExecutor
from copula_core.formatting import number_format
from copula_core.study import Context
from services.host_limits import check_host_limits
from services.jobs.runner import JobRunner, QueueLimits
from services.jobs.tasks import TASKS, is_low_priority
from services.joins import JOIN, Join
from services.settings import Settings
from services.storage.blobs import Blobs
from services.storage.cache import ResultCache
from services.storage.database import Database
from services.storage.folder_lock import lock_for_serving
from services.storage.retention import OwnedCache, Retention
from services.storage.saved_studies import SavedStudies
from services.storage.snapshots import Snapshots
from services.storage.workspaces import Workspaces


class Runtime:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.database = Database(settings.database_path)
        self.blobs = Blobs(self.database)
        self.snapshots = Snapshots(self.blobs)
        self.workspaces = Workspaces(self.database)
        self.saved_studies = SavedStudies(self.database, self.snapshots, settings.max_saved_studies)
        self.retention = Retention(self.database, self.blobs, settings.idle_days)
        self.cache = ResultCache(self.database, settings.cache_bytes)
        self.jobs = JobRunner(
            self.database,
            self.cache,
            self._execute,
            settings.job_threads,
            limits=QueueLimits(settings.max_queued_jobs, settings.max_jobs_per_user),
            is_low_priority=lambda owner, task, payload: is_low_priority(task),
        )

    def _execute(
        self, owner: str, task: str, payload: dict[str, Any], progress: Callable[[float], None]
    ) -> Any:
        return watched(partial(self._compute, owner, task, payload), progress)

    def _compute(
        self, owner: str, task: str, payload: dict[str, Any], progress: Callable[[float], None]
    ) -> Any:
        cache = OwnedCache(self.database, self.cache, owner)
        # This stops the job if its owner's data were deleted before the cache began to watch for that.
        progress(0.0)
        study = self.snapshots.restore(owner, payload)
        if task in TASKS:
            check_host_limits(study, TASKS[task].fields, self.settings)
        # A connection per job, so that a cluster that was restarted serves the next one.
        with (
            ClusterExecutor(self.settings.scheduler)
            if self.settings.scheduler
            else nullcontext() as executor,
            number_format(payload.get("number_format", "en")),
        ):
            context = Context(cache, executor, progress)
            if task == JOIN.name:
                join = Join.from_dict(payload["join"])
                return JOIN.run(join.columns(self.blobs, owner), join.setup, study, context)
            return TASKS[task].run(study, context)


@cache
def runtime() -> Runtime:
    # Jobs and blocks of scenarios fill the cores already; BLAS threads would only compete with them.
    threadpool_limits(1)
    settings = Settings.from_environment()
    atexit.register(lock_for_serving(settings.data_dir).close)
    return Runtime(settings)

"""What a host can configure, and how it is read from the environment."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from platformdirs import user_data_path

from copula_core.cluster import check_scheduler
from copula_core.errors import InputError
from copula_core.limits import MAX_COST, MAX_FILE_BYTES, MAX_REPLICATES, MAX_SCENARIOS

PREFIX = "COPULA_WORKBENCH_"

# The lowest and highest value of each whole-number setting.
_RANGES = {
    "job_threads": (1, 256),
    "max_queued_jobs": (1, 10_000),
    "max_jobs_per_user": (1, 1000),
    # No lower than a study's defaults, so that the examples run.
    "max_scenarios": (10**6, MAX_SCENARIOS),
    "max_replicates": (1000, MAX_REPLICATES),
    "max_cost": (30, MAX_COST),
    "max_upload_bytes": (1, MAX_FILE_BYTES),
    "cache_bytes": (0, 10**13),
    "idle_days": (1, 400),
    "max_saved_studies": (1, 1000),
}


def _default_data_dir() -> Path:
    return user_data_path("copula-workbench", appauthor=False)


def _whole_number_error(name: str, value: object) -> InputError:
    lowest, highest = _RANGES[name]
    return InputError(
        f"{PREFIX}{name.upper()} must be a whole number from {lowest} to {highest}, not {value!r}."
    )


@dataclass(frozen=True)
class Settings:
    """The configuration of one installation. Each field has a variable: its name in capitals after `PREFIX`.

    Attributes
    ----------
    data_dir
        The folder of the database.
    job_threads
        How many jobs run at once, over all worker processes.
    max_queued_jobs, max_jobs_per_user
        How many jobs may wait in all, and how many one visitor may have waiting or running.
    max_scenarios, max_replicates
        The most that a job may use.
    max_cost
        The most processor seconds at which a job may be estimated.
    max_upload_bytes
        The size of the largest file that a visitor may upload.
    cache_bytes
        The compressed size at which the result cache starts to evict.
    idle_days
        After how many days without a visit an anonymous visitor's data are deleted.
    max_saved_studies
        How many studies each owner may save.
    scheduler
        The address of a Dask scheduler that computes scenarios and replicates; empty for none.
    """

    data_dir: Path = field(default_factory=_default_data_dir)
    job_threads: int = 2
    max_queued_jobs: int = 200
    max_jobs_per_user: int = 12
    max_scenarios: int = MAX_SCENARIOS
    max_replicates: int = MAX_REPLICATES
    max_upload_bytes: int = MAX_FILE_BYTES
    cache_bytes: int = 500_000_000
    idle_days: int = 30
    max_saved_studies: int = 50
    scheduler: str = ""
    max_cost: int = MAX_COST

    def __post_init__(self) -> None:
        for name, (lowest, highest) in _RANGES.items():
            value = getattr(self, name)
            if not isinstance(value, int) or not lowest <= value <= highest:
                raise _whole_number_error(name, value)
        if self.scheduler:
            check_scheduler(self.scheduler)
        if os.path.exists(self.data_dir) and not os.path.isdir(self.data_dir):
            raise InputError(f"{PREFIX}DATA_DIR must name a folder, but {self.data_dir} is a file.")

    @property
    def database_path(self) -> Path:
        """The file that holds workspaces, uploads, results and jobs."""
        return self.data_dir / "workbench.sqlite3"

    @classmethod
    def from_environment(cls, environment: Mapping[str, str] = os.environ) -> "Settings":
        """Read the ``COPULA_WORKBENCH_*`` variables. One that is unset or empty keeps its default."""
        values: dict[str, Any] = {"scheduler": environment.get(f"{PREFIX}SCHEDULER", "").strip()}
        if folder := environment.get(f"{PREFIX}DATA_DIR", "").strip():
            values["data_dir"] = Path(os.path.expanduser(folder)).absolute()
        for name in _RANGES:
            if text := environment.get(PREFIX + name.upper(), "").strip():
                try:
                    values[name] = int(text)
                except ValueError:
                    raise _whole_number_error(name, text) from None
        return cls(**values)

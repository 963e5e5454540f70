"""What running a study may use: a cache, an executor and a progress callback."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

from copula_core.checkpoints import checkpoint
from copula_core.formatting import current_number_format
from copula_core.serialising import digest
from copula_core.types import Progress, ignore_progress, progress_step
from copula_core.version import engine_version


class Cache(Protocol):
    """Stores JSON values by key, and may forget them."""

    def get(self, key: str) -> Any: ...

    def put(self, key: str, value: Any) -> Any: ...


class MemoryCache:
    def __init__(self) -> None:
        self._values: dict[str, Any] = {}

    def get(self, key: str) -> Any:
        return self._values.get(key)

    def put(self, key: str, value: Any) -> None:
        self._values[key] = value


def cache_key(kind: str, inputs: Any) -> str:
    """`inputs` is everything, as JSON, that a result of this kind depends on."""
    # Results hold notes, whose numbers are written in the current format.
    return digest([engine_version(), kind, inputs, current_number_format()])


@dataclass(frozen=True)
class Context:
    """The cache, executor and progress report of a run. Calls that share a context share their results."""

    cache: Cache = field(default_factory=MemoryCache)
    executor: Executor | None = None
    progress: Progress = ignore_progress

    def step(self, step: int, steps: int) -> "Context":
        """The context of one of several steps, counted from 0."""
        return replace(self, progress=progress_step(self.progress, step, steps))

    def between(self, start: float, end: float) -> "Context":
        """The context of the work that takes the progress from `start` to `end`."""
        return replace(self, progress=lambda share: self.progress(start + share * (end - start)))

    def remember(self, kind: str, inputs: Any, compute: Callable[[], Any]) -> Any:
        """The JSON value that `compute` returns, computed only if the cache lacks it."""
        checkpoint()
        key = cache_key(kind, inputs)
        value = self.cache.get(key)
        if value is None:
            checkpoint()
            value = compute()
            self.cache.put(key, value)
        self.progress(1.0)
        return value

"""Keeps long work in touch with its `Progress`, without handing that to every loop.

A long function is marked `interruptible`. Whatever it computes passes a `checkpoint` now and then, which
repeats the last report if that is a while ago. Code that fills a shared cache must therefore store only
finished values.
"""

import inspect
import threading
from collections.abc import Callable, Hashable, Iterable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import replace
from functools import partial, wraps
from time import monotonic
from typing import Any, ParamSpec, TypeVar
from weakref import WeakValueDictionary

from copula_core.types import Progress, ignore_progress

Arguments = ParamSpec("Arguments")
Item = TypeVar("Item")
Result = TypeVar("Result")

_REPEAT_SECONDS = 0.25
_WAIT_SECONDS = 0.1

_current: ContextVar["Watch | Workers | None"] = ContextVar("checkpoint", default=None)
_reporting: ContextVar["Watch | None"] = ContextVar("reporting", default=None)
_locks: WeakValueDictionary[Hashable, threading.Lock] = WeakValueDictionary()
_finding_lock = threading.Lock()


class _Interrupted(BaseException):
    """Unwinds the work. It is no `Exception`, so that no handler takes it for a fit that failed."""


def checkpoint() -> None:
    """A place where long work may be stopped."""
    if (current := _current.get()) is not None:
        current.check()


def paced(items: Iterable[Item]) -> Iterator[Item]:
    """`items`, with a checkpoint before each."""
    for item in items:
        checkpoint()
        yield item


def with_checkpoint(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """`function` after a checkpoint, for a library that calls it in a loop of its own."""

    def call(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        checkpoint()
        return function(*args, **kwargs)

    return call


@contextmanager
def holding(lock: threading.Lock) -> Iterator[None]:
    """Like `with lock`, for a lock that other work may hold for long."""
    while not lock.acquire(timeout=_WAIT_SECONDS):
        checkpoint()
    try:
        yield
    finally:
        lock.release()


def lock_for(key: Hashable) -> threading.Lock:
    """One lock for all who build the same thing, so that paused work holds up nobody who builds another."""
    with _finding_lock:
        return _locks.setdefault(key, threading.Lock())


@contextmanager
def paused() -> Iterator[None]:
    """For a `Progress` that waits: within the block, the work's other threads wait at their next checkpoint."""
    if (watch := _reporting.get()) is None:
        yield
        return
    watch.may_go_on.clear()
    try:
        yield
    finally:
        watch.may_go_on.set()


class Watch:
    """The `Progress` that watched work reports to. It remembers the share, and what the caller's raised."""

    def __init__(self, progress: Progress) -> None:
        self._progress, self._share, self._due = progress, 0.0, monotonic() + _REPEAT_SECONDS
        self.error: BaseException | None = None
        self.may_go_on = threading.Event()
        self.may_go_on.set()

    @property
    def is_stopped(self) -> bool:
        return self.error is not None

    def __call__(self, share: float) -> None:
        if _current.get() is not self:  # A result has kept its context.
            self._progress(share)
            return
        if self.is_stopped:
            raise _Interrupted
        self._share = share
        # The callback may use this library itself.
        token, reporting = _current.set(None), _reporting.set(self)
        try:
            self._progress(share)
        except BaseException as error:
            self.error = error
            raise _Interrupted from error
        finally:
            _current.reset(token)
            _reporting.reset(reporting)
        self._due = monotonic() + _REPEAT_SECONDS

    def check(self) -> None:
        if monotonic() >= self._due:
            self(self._share)


def watched(work: Callable[[Progress], Result], progress: Progress) -> Result:
    """`work(progress)`, during which checkpoints report too. What `progress` raises comes out unchanged."""
    if progress is ignore_progress or _current.get() is not None:
        return work(progress)
    watch = Watch(progress)
    token = _current.set(watch)
    try:
        return work(watch)
    except _Interrupted:
        if watch.error is None:
            raise
    finally:
        _current.reset(token)
    raise watch.error


def interruptible(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Runs a function `watched`, by its argument `progress` or by that of its `context`."""
    names = list(inspect.signature(function).parameters)
    name = "progress" if "progress" in names else "context"
    position = names.index(name)
    run: Callable[..., Result] = function

    @wraps(function)
    def call(*args: Any, **kwargs: Any) -> Result:
        given = args[position] if position < len(args) else kwargs.get(name)
        if given is None:
            return function(*args, **kwargs)

        def work(progress: Progress) -> Result:
            argument = progress if name == "progress" else replace(given, progress=progress)
            if position < len(args):
                return run(*args[:position], argument, *args[position + 1 :], **kwargs)
            return run(*args, **kwargs | {name: argument})

        return watched(work, given if name == "progress" else given.progress)

    call.is_interruptible = True  # type: ignore[attr-defined]
    return call


class Workers:
    """Hands tasks to an executor. Those that run in this process stop at a checkpoint once the block is left.

    Only the thread that waits for their results reports progress.
    """

    def __init__(self, executor: Executor) -> None:
        self._executor, self._caller, self._is_left = executor, _current.get(), False
        self._thread = threading.get_ident()
        self._unread: set[Future] = set()
        self.may_go_on: threading.Event | None = self._caller.may_go_on if self._caller else None

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, *_: object) -> None:
        self._is_left = True
        for future in self._unread:
            future.cancel()

    @property
    def is_stopped(self) -> bool:
        return self._is_left or (self._caller is not None and self._caller.is_stopped)

    def check(self) -> None:
        if self.may_go_on and not self.may_go_on.is_set():
            self.may_go_on.wait()
        if self.is_stopped:
            raise _Interrupted

    def submit(self, work: Callable[..., Result], *arguments: Any) -> Future[Result]:
        future = self._executor.submit(_Task(self, partial(work, *arguments)))
        self._unread.add(future)
        return future

    def result(self, future: Future[Result]) -> Result:
        while not future.done():
            checkpoint()
            with suppress(TimeoutError):
                future.exception(_WAIT_SECONDS)
        self._unread.discard(future)
        return future.result()

    def map(self, work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        futures = [self.submit(work, item) for item in items]
        return [self.result(future) for future in futures]

    def run(self, work: Callable[[], Result]) -> Result:
        if threading.get_ident() == self._thread:  # An executor may have no threads of its own.
            return work()
        token = _current.set(self)
        try:
            checkpoint()
            return work()
        finally:
            _current.reset(token)


class _Task:
    """Work for `Workers`. Another process receives the work alone."""

    def __init__(self, workers: Workers, work: Callable[[], Any]) -> None:
        self._workers, self._work = workers, work

    def __call__(self) -> Any:
        return self._workers.run(self._work)

    def __reduce__(self) -> tuple[Any, ...]:
        return partial, (self._work,)

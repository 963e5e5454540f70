"""Measuring a piece of work without the memory of the work before it."""

import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

Timed = Callable[[], Any]
"""What a workload returns: a function that summarises its result once the clock has stopped."""


class Run(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float
    answer: Any


def peak_megabytes() -> float:
    # On Linux, getrusage would also count the peak of the process that started this one.
    if sys.platform == "linux":
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def _with_peak(work: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    return work(*arguments), peak_megabytes()


def in_own_process(work: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """The result of `work`, and the peak memory of a fresh process that did it, in MB."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(_with_peak, work, *arguments).result()


def measured(work: Callable[..., Timed], arguments: dict[str, Any]) -> Run:
    """One run of `work`. An argument `u` names a NumPy file, which is read before the clock starts."""
    if "u" in arguments:
        arguments = arguments | {"u": np.load(arguments["u"])}
    start, cpu_start = time.perf_counter(), time.process_time()
    answer = work(**arguments)
    return Run(time.perf_counter() - start, time.process_time() - cpu_start, peak_megabytes(), answer())

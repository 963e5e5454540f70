"""W13: how soon the command answers when there is nothing to compute."""

import math
import subprocess
import sys
import time
from collections.abc import Iterator
from functools import partial

import copula_core as cc
from benchmarks.contest import AtMost, Result, fastest
from benchmarks.measuring import Run
from benchmarks.workloads.bench import Bench


def _python(*arguments: str) -> Run:
    start = time.perf_counter()
    printed = subprocess.run(
        [sys.executable, *arguments], stdout=subprocess.PIPE, text=True, check=True
    ).stdout
    return Run(time.perf_counter() - start, math.nan, math.nan, printed)


def startup(bench: Bench) -> Iterator[Result]:
    expected = {"--version": cc.__version__, "--help": "usage: copula-workbench"}
    yardstick, *runs = bench.take_turns(
        partial(_python, "-c", "import scipy.stats, pandas"),
        *(partial(_python, "-m", "copula_workbench", flag) for flag in expected),
    )
    for (flag, text), own in zip(expected.items(), runs, strict=True):
        verdict = text in own[0].answer, f"prints “{text}”"
        peer = "importing scipy.stats and pandas"
        yield Result(f"W13 {flag}", AtMost(0.2), peer, fastest(yardstick), fastest(own), *verdict)

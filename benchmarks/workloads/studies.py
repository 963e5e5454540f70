"""From a file to its answer: the whole job, and the share of the estimation interval in it, W12."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from benchmarks import agreement, ours
from benchmarks.contest import AtMost, Result, Within, fastest, run_ours
from benchmarks.estimation import LOGNORMAL, Case
from benchmarks.measuring import Run
from benchmarks.workloads.bench import Bench
from benchmarks.workloads.look_alikes import File, fire_claims, six_lines
from benchmarks.workloads.models import COPULAS
from benchmarks.workloads.sums import sum_under


def _files(bench: Bench) -> list[File]:
    if bench.file:
        return [
            File(
                bench.file.name + f" at one {bench.horizon}" * bool(bench.horizon), bench.file, bench.horizon
            )
        ]
    return [six_lines(bench.folder, bench.size(1823, 100)), fire_claims(bench.folder, bench.size(2167, 591))]


def _small_file(bench: Bench, rows: int, risks: int) -> File:
    case = Case("heavy", [LOGNORMAL] * risks, {"family": "t", "rho": 0.3, "df": 6})
    table = pd.DataFrame(case.rows(rows, 0)).add_prefix("Risk ")
    table.to_csv(path := bench.folder / f"{rows}x{risks}.csv", index=False)
    return File(f"{rows} × {risks} losses", path)


def whole_job(bench: Bench) -> Iterator[Result]:
    """W1's peer is only a measure of the machine's speed."""
    files = _files(bench)
    theirs, *runs = bench.take_turns(
        partial(bench.peer, peer := "rscopulas_var", sum_under(COPULAS["Gauss"], bench)),
        *(partial(run_ours, ours.whole_job, {"path": file.path, "horizon": file.horizon}) for file in files),
    )
    for file, own in zip(files, runs, strict=True):
        verdict = agreement.sound_answer([run.answer for run in own], file.true_var)
        yield Result(f"Whole job, {file.label}", Within(5), peer, fastest(theirs), fastest(own), *verdict)


def estimation_interval(bench: Bench) -> Iterator[Result]:
    shapes = [] if bench.file or bench.quick else [(200, 2), (20, 19)]
    for file in [*_files(bench), *(_small_file(bench, *shape) for shape in shapes)]:
        given = {"path": file.path, "horizon": file.horizon}
        (runs,) = bench.take_turns(partial(run_ours, ours.comparison_then_interval, given))
        times = (_fastest_part(runs, part) for part in ("comparison seconds", "interval seconds"))
        verdict = agreement.sound_answer([run.answer for run in runs], file.true_var)
        yield Result(f"W12 Interval, {file.label}", AtMost(1.5), "our comparison", *times, *verdict)


def _fastest_part(runs: list[Run], part: str) -> Run:
    return fastest([run._replace(seconds=run.answer[part]) for run in runs])

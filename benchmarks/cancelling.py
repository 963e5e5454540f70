"""The longest stretch of each heavy computation in which a cancel would go unnoticed.

Run it with `python -m benchmarks.cancelling`, optionally with words that the cases' names must hold.
A gap is the CPU time of one thread between two checkpoints, so other load on the machine does not count.
"""

import argparse
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from functools import cache, partial
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd

import copula_core as cc
from copula_core import checkpoints, limits
from copula_core.copulas.registry import COPULA_FAMILIES
from copula_core.margins.registry import MARGIN_FAMILIES
from copula_core.risk.simulation.cost import check_scenarios_cost
from copula_core.study import Context, Study
from copula_core.study.context import MemoryCache
from copula_core.study.edits import study_from_table
from copula_core.study.joining.setup import JoinSetup
from copula_core.types import Progress, Spec
from services.jobs.tasks import TASKS
from services.joins import JOIN

Work = Callable[[Progress], Any]
Case = tuple[str, Callable[[], Work]]

ALLOWED_SECONDS = 2.0
LOGNORMAL = {"family": "lognormal", "mu": 0, "sigma": 1}


class Enough(Exception):
    """Ends a probe."""


class Gaps:
    """The longest time that any thread has computed between two marks, and where that was."""

    def __init__(self) -> None:
        self.longest, self.place = 0.0, ""
        self._last = threading.local()

    def mark(self) -> None:
        now, frame = time.thread_time(), sys._getframe(1)
        while frame.f_back and frame.f_code.co_filename in (__file__, checkpoints.__file__):
            frame = frame.f_back
        here = f"{frame.f_globals['__name__']}:{frame.f_lineno}".removeprefix("copula_core.")
        before, there = getattr(self._last, "mark", (now, ""))
        if now - before > self.longest:
            self.longest, self.place = now - before, f"{there} to {here}"
        self._last.mark = now, here

    def around(self, method: Callable[..., Any]) -> Callable[..., Any]:
        def marked(*arguments: Any) -> Any:
            self.mark()
            try:
                return method(*arguments)
            finally:
                self.mark()

        return marked


def probe(work: Work, seconds: float) -> tuple[Gaps, str]:
    """Runs `work` for at most this many CPU seconds, and says how it ended."""
    gaps, end = Gaps(), time.process_time() + seconds

    def progress(share: float) -> None:
        gaps.mark()
        if time.process_time() > end:
            raise Enough

    with ExitStack() as stack:
        for owner, name in (
            (checkpoints.Watch, "check"),
            *((checkpoints.Workers, n) for n in ("check", "run")),
        ):
            stack.enter_context(patch.object(owner, name, gaps.around(getattr(owner, name))))
        gaps.mark()
        try:
            checkpoints.watched(work, progress)
            outcome = "finished"
        except Enough:
            outcome = "cancelled"
        except cc.InputError:
            outcome = "refused"
        gaps.mark()
    return gaps, outcome


def ranks(rows: int, dim: int) -> list[list[int]]:
    return (np.random.default_rng(1).random((rows, dim)).argsort(axis=0) + 1).tolist()


def vine(dim: int) -> Spec:
    pair = {"family": "bb7", "theta": 1.2, "delta": 0.3}
    edges = [
        {"pair": [i, i + tree], "given": list(range(i + 1, i + tree)), "copula": pair}
        for tree in range(1, dim)
        for i in range(dim - tree)
    ]
    return {"family": "vine", "edges": edges}


def nested(base: str) -> Spec:
    node: Spec = {"theta": 8.0, "children": list(range(limits.MAX_TREE_DEPTH, limits.MAX_RISKS))}
    for risk in range(limits.MAX_TREE_DEPTH - 2):
        node = {"theta": node["theta"] - 0.1, "children": [node, risk]}
    node["children"] += [limits.MAX_TREE_DEPTH - 2, limits.MAX_TREE_DEPTH - 1]
    return {"family": "nested", "base": base, "tree": node}


def deep(dim: int) -> Spec:
    spec: Spec = {"family": "gumbel", "theta": 2, "dim": dim}
    for _ in range(limits.MAX_DEPTH // 2 - 1):
        spec = {"family": "khoudraji", "base": spec, "alphas": [0.7] * dim}
        spec = {"family": "max_power", "base": spec, "k": 100_000}
    return spec


def from_ranks(family: str, rows: int, dim: int, **keys: Any) -> Spec:
    return {"family": family, "ranks": ranks(rows, dim), **keys}


def example(family: str, dim: int) -> Spec:
    return COPULA_FAMILIES[family].example_specs(dim)[-1]


def heavy_copulas() -> Iterator[tuple[str, Callable[[], Spec]]]:
    for family, kind in COPULA_FAMILIES.items():
        most = limits.MAX_VINE_RISKS if family == "vine" else limits.MAX_RISKS
        # A table has a cell for each combination of the risks.
        is_table = kind.data_driven or family in ("bspline", "negative_binomial", "poisson")
        for dim in filter(kind.supports_dim, (2, 3 if is_table else most)):
            yield f"{family}, {dim} risks", partial(example, family, dim)
    for dim in (2, 8, limits.MAX_RISKS):
        base = {"family": "t", "rho": 0.5, "df": 3, "dim": dim}
        yield f"max_power of t, {dim} risks", partial(dict, family="max_power", base=base, k=100_000)
        yield f"deep construction, {dim} risks", partial(deep, dim)
    yield "full vine of BB7", partial(vine, limits.MAX_VINE_RISKS)
    for base_name in ("clayton", "gumbel", "frank", "joe"):
        yield f"deepest {base_name} tree", partial(nested, base_name)
    dfs = np.linspace(0.5, 30, limits.MAX_RISKS).tolist()
    yield "grouped_t, a df for each risk", partial(dict, family="grouped_t", rho=0.3, df=dfs, dim=len(dfs))
    driven: dict[str, Spec] = {"empirical": {}, "weighted_rook": {}, "poisson": {"gamma": 1000}}
    driven |= {"checkerboard": {"m": 999}, "bernstein": {"m": 999}, "negative_binomial": {"beta": 1000}}
    for family, keys in driven.items():
        for rows, dim in (limits.MAX_ROWS, 2), (2000, limits.MAX_RISKS):
            yield f"{family}, {rows:,} × {dim} ranks", partial(from_ranks, family, rows, dim, **keys)
    for family in ("checkerboard", "bernstein"):
        yield f"{family}, largest table", partial(dict, family=family, table=np.eye(limits.MAX_GRID_SIDE) + 1)


def heavy_margins() -> Iterator[tuple[str, Spec]]:
    for family, kind in MARGIN_FAMILIES.items():
        if kind.parameters and family not in ("zero_inflated", "spliced", "compound"):
            yield family, {"family": family} | {p.name: p.default for p in kind.parameters}
    yield "poisson, huge", {"family": "poisson", "rate": 1e9}
    yield "binomial, huge", {"family": "binomial", "n": 10**9, "p": 0.3}
    yield "negative_binomial, wide", {"family": "negative_binomial", "r": 0.01, "p": 1e-7}
    values = {"family": "empirical", "values": np.random.default_rng(1).lognormal(size=limits.MAX_ROWS)}
    yield "empirical", values
    levels = np.linspace(0.01, 0.99, 50)
    yield "quantiles", {"family": "quantiles", "probabilities": levels, "values": 1 / (1 - levels)}
    tail = {"family": "gpd", "xi": 0.9, "scale": 3}
    spliced = {"family": "spliced", "body": values, "threshold": 5, "tail": tail}
    yield "spliced", spliced
    policies = [{"truncation": k / 100, "limit": 20 + k} for k in range(1000)]
    recorded = {"family": "recorded", "base": LOGNORMAL, "policies": policies}
    yield "recorded", recorded
    for severity in (LOGNORMAL, values, spliced, recorded, {"family": "poisson", "rate": 1e4}):
        for rate in (3, 1e6):
            count = {"family": "poisson", "rate": rate}
            total = {"family": "compound", "count": count, "severity": severity, "level_cv": 0.5 * (rate > 3)}
            yield f"compound of {rate:g} {severity['family']} claims", total
    total = {"family": "compound", "count": {"family": "poisson", "rate": 20}, "severity": spliced}
    layers = [{"attachment": 10 * k, "limit": 5} for k in range(1, 6)]
    yield "layered", {"family": "layered", "base": total, "side": "net", "layers": layers}
    yield "zero_inflated", {"family": "zero_inflated", "p_zero": 0.5, "base": total}


def scenarios_within_limit(copula: cc.Copula) -> int:
    for scenarios in (200_000, 20_000):
        with suppress(cc.InputError):
            check_scenarios_cost(copula, scenarios)
            return scenarios
    return 200


def summing(margin: Spec, copula: Callable[[], Spec]) -> Work:
    spec = copula()

    def work(progress: Progress) -> None:
        built = cc.make_copula(spec)
        cc.aggregate(
            [margin] * built.dim,
            built,
            levels=[0.9],
            scenarios=scenarios_within_limit(built),
            progress=progress,
        )

    return work


@cache
def losses(rows: int, dim: int, tied: bool) -> pd.DataFrame:
    rng = np.random.default_rng(1)
    values = np.exp(rng.normal(size=(rows, dim)) + 0.7 * rng.normal(size=(rows, 1)))
    return pd.DataFrame(np.floor(values) / 2 if tied else values, columns=[f"Line {k}" for k in range(dim)])


@cache
def study_and_cache(rows: int, dim: int, tied: bool) -> tuple[Study, MemoryCache]:
    """The tasks share a cache, so each goes on from where the earlier ones were cancelled."""
    return study_from_table(losses(rows, dim, tied)), MemoryCache()


def task_on(name: str, rows: int, dim: int, tied: bool) -> Work:
    study, results = study_and_cache(rows, dim, tied)
    if name == JOIN.name:
        run = partial(JOIN.run, losses(rows, dim, tied), JoinSetup(), study)
    else:
        run = partial(TASKS[name].run, study)
    return lambda progress: run(Context(results, progress=progress))


def cases() -> Iterator[Case]:
    for name, copula in heavy_copulas():
        yield f"copula {name}", partial(summing, LOGNORMAL, copula)
    for name, margin in heavy_margins():
        for dim in (2, 3):
            yield f"margin {name}, {dim} risks", partial(summing, margin, partial(example, "gumbel", dim))
    for rows, dim, tied in (10**6, 3, False), (10**6, 3, True), (10**5, 100, False), (10**5, 100, True):
        for name in (*TASKS, JOIN.name):
            label = f"task {name}, {rows:,} × {dim}, {'tied' if tied else 'distinct'}"
            yield label, partial(task_on, name, rows, dim, tied)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="only the cases whose names hold all of these")
    parser.add_argument("--seconds", type=float, default=5.0, help="the CPU time after which to cancel")
    options = parser.parse_args()
    worst = 0.0
    for name, prepare in cases():
        if all(word in name for word in options.words):
            gaps, outcome = probe(prepare(), options.seconds)
            worst = max(worst, gaps.longest)
            print(f"{name:58}{outcome:10}{gaps.longest:6.2f} s  {gaps.place}", flush=True)
    print(f"The longest gap is {worst:.2f} s, of {ALLOWED_SECONDS:g} s allowed.")
    sys.exit(worst > ALLOWED_SECONDS)


if __name__ == "__main__":
    main()

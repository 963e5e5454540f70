"""The VaR of a sum beside the peers: W1, W1e, W7 and W9, and the memory of many scenarios."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

from benchmarks import agreement, ours
from benchmarks.contest import Result, run_ours
from benchmarks.workloads.bench import FIRST_CALL, Bench, result
from benchmarks.workloads.models import COPULAS, LEVEL, MARGINS, another_model, vine_of_t_pairs
from copula_core.types import Spec


def sum_under(copula: Spec, bench: Bench) -> dict[str, Any]:
    """W1's arguments."""
    return {"margins": MARGINS, "copula": copula, "level": LEVEL, "scenarios": bench.size(10**6, 20_000)}


def var_of_a_sum(bench: Bench, names: set[str]) -> Iterator[Result]:
    """W1 and W1e, which share the peer's runs."""
    for label, copula in COPULAS.items():
        full, sizes = sum_under(copula, bench), []
        if "W1" in names:
            sizes.append((f"W1 {label}", 30, full))
        if "W1e" in names:
            scenarios = _scenarios_like_the_peer(full, bench)
            sizes.append((f"W1e {label}, {scenarios:,} scenarios", 60, full | {"scenarios": scenarios}))
        entries = [
            entry
            for name, target, given in sizes
            for entry in [(name, target, given, another_model(given)), (FIRST_CALL, None, given, None)]
        ]
        samplers = ["rscopulas_var"] + ["openturns_var"] * (copula.get("df") == 4)
        runs = bench.take_turns(
            *(partial(run_ours, ours.var, given, before) for *_, given, before in entries),
            *(partial(bench.peer, name, full) for name in samplers),
        )
        peers = dict(zip(samplers, runs[len(entries) :], strict=True))
        peer = min(peers, key=lambda name: min(run.seconds for run in peers[name]))
        for (name, target, *_), own in zip(entries, runs, strict=False):
            yield result(name, target, peer, peers[peer], own, agreement.same_var)


def _scenarios_like_the_peer(full: dict[str, Any], bench: Bench) -> int:
    """How many scenarios give our VaR the standard error of the peer's, judged by its spread over seeds."""
    error = run_ours(ours.plain_error, full).answer
    scenarios = bench.size(2**18, 20_000)
    # The gain from Sobol points depends on their number, so a rough round finds where to measure it.
    for seeds in (bench.size(30, 3), bench.size(200, 3)):
        spread = run_ours(ours.spread_of_var, full | {"scenarios": scenarios, "seeds": seeds})
        scenarios = max(math.ceil(scenarios * (spread.answer / error) ** 2 / 1000) * 1000, 20_000)
    return scenarios


def exact_var(bench: Bench) -> Iterator[Result]:
    for label in ("Gauss", "t, df 4.7", "Gumbel", "Clayton"):
        given = {"margins": [MARGINS[2], MARGINS[7]], "copula": COPULAS[label] | {"dim": 2}, "level": LEVEL}
        peer = ("rscopulas_var", given | {"scenarios": bench.size(10**6, 20_000)})
        yield bench.race(f"W7 Exact VaR, {label}", 11, (ours.exact_var, given), peer, agreement.same_var)


def vine(bench: Bench) -> Iterator[Result]:
    given = sum_under(vine_of_t_pairs(bench.size(10, 4)), bench)
    given |= {"margins": MARGINS[: bench.size(10, 4)], "scenarios": bench.size(10**5, 20_000)}
    work, peer = (ours.var, given, another_model(given)), ("pyvinecopulib_var", given)
    yield from bench.race_warm_and_cold("W9 Vine", 8, work, peer, agreement.same_var)


def many_scenarios(scenarios: int) -> str:
    given = {"margins": MARGINS, "copula": COPULAS["Gauss"], "level": LEVEL, "scenarios": scenarios}
    run = run_ours(ours.var, given)
    return (
        f"{scenarios:,} scenarios of 10 risks: {run.seconds:.1f} s, peak memory {run.megabytes:.0f} MB "
        f"(limit 1 GB), VaR {run.answer['var']:.2f}"
    )

"""W1 to W8: their inputs, peers and targets."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import copula_core as cc
from benchmarks import agreement, ours
from benchmarks.contest import Peer, Result, fastest, run_ours
from benchmarks.measuring import Run, Timed
from copula_core.types import Spec

LEVEL = 0.995
MARGINS: list[Spec] = [
    *({"family": "lognormal", "mu": 0, "sigma": sigma} for sigma in (0.5, 0.75, 1, 1.25)),
    *({"family": "gamma", "shape": shape, "scale": 1} for shape in (0.8, 2, 5)),
    *({"family": "pareto", "alpha": alpha, "scale": 1} for alpha in (2, 2.5, 3)),
]
COPULAS: dict[str, Spec] = {
    "Gauss": {"family": "gaussian", "rho": 0.5, "dim": 10},
    "t, df 4": {"family": "t", "rho": 0.5, "df": 4, "dim": 10},
    "t, df 4.7": {"family": "t", "rho": 0.5, "df": 4.7, "dim": 10},
    "Gumbel": {"family": "gumbel", "theta": 2, "dim": 10},
    "Clayton": {"family": "clayton", "theta": 2, "dim": 10},
}


@dataclass(frozen=True)
class Bench:
    """What a workload runs with. `quick` shrinks it to a check that everything works."""

    peer: Peer
    folder: Path
    quick: bool
    repeats: int

    def size(self, full: int, quick: int) -> int:
        return quick if self.quick else full

    def observations(self, rows: int, dim: int) -> str:
        """A file of pseudo-observations from a Gumbel copula, which both sides read."""
        sample = cc.make_copula({"family": "gumbel", "theta": 2, "dim": dim}).sample(rows, rng=1)
        np.save(path := self.folder / f"{rows}x{dim}.npy", cc.pseudo_observations(sample))
        return str(path)

    def race(
        self,
        label: str,
        target: float,
        work: tuple[Callable[..., Timed], dict[str, Any]],
        peer_work: tuple[str, dict[str, Any]],
        compare: Callable[[Any, Any], agreement.Verdict],
        peer_repeats: float = math.inf,
    ) -> Result:
        own, theirs = [], []
        for turn in range(self.repeats):
            own.append(run_ours(*work))
            if turn < peer_repeats:
                theirs.append(self.peer(*peer_work))
        return _result(label, target, peer_work[0], theirs, own, compare)


def _result(
    label: str, target: float | None, peer: str, theirs: list[Run], own: list[Run], compare: Any
) -> Result:
    return Result(
        label, target, peer, fastest(theirs), fastest(own), *compare(own[0].answer, theirs[0].answer)
    )


def var_of_a_sum(bench: Bench, names: set[str]) -> Iterator[Result]:
    """W1 and W1e, which share the peer's runs."""
    for label, copula in COPULAS.items():
        model = {"margins": MARGINS, "copula": copula, "level": LEVEL}
        full = model | {"scenarios": bench.size(10**6, 20_000)}
        samplers = ["rscopulas_var"] + ["openturns_var"] * (copula.get("df") == 4)
        trials = {name: bench.peer(name, full) for name in samplers}
        peer = min(trials, key=lambda name: trials[name].seconds)
        theirs, sizes = [trials[peer]], []
        if "W1" in names:
            sizes.append((f"W1 {label}", 20, full))
        if "W1e" in names:
            scenarios = _scenarios_like_the_peer(model, full["scenarios"], bench)
            sizes.append((f"W1e {label}, {scenarios:,} scenarios", 60, model | {"scenarios": scenarios}))
        entries = [
            entry
            for name, target, given in sizes
            for entry in [
                (name, target, given, _another_model(given)),
                ("… as a first call", None, given, None),
            ]
        ]
        own: list[list[Run]] = [[] for _ in entries]
        for turn in range(bench.repeats):
            if turn:
                theirs.append(bench.peer(peer, full))
            for runs, (_, _, given, before) in zip(own, entries, strict=True):
                runs.append(run_ours(ours.var, given, before))
        for runs, (name, target, *_) in zip(own, entries, strict=True):
            yield _result(name, target, peer, theirs, runs, agreement.same_var)


def _another_model(given: dict[str, Any]) -> dict[str, Any]:
    """Every margin and the copula get other parameters, so none of their tables can be used again."""

    def other(spec: Spec) -> Spec:
        return {key: value if key in ("family", "dim") else value * 1.1 for key, value in spec.items()}

    return given | {"margins": list(map(other, given["margins"])), "copula": other(given["copula"])}


def _scenarios_like_the_peer(model: dict[str, Any], peer_scenarios: int, bench: Bench) -> int:
    """How many scenarios give our VaR the standard error of the peer's, judged by its spread over seeds."""
    error = run_ours(ours.plain_error, model | {"scenarios": peer_scenarios}).answer
    scenarios = bench.size(2**18, 20_000)
    # The gain from Sobol points depends on their number, so the second round measures it near the answer.
    for _ in range(2):
        spread = run_ours(ours.spread_of_var, model | {"scenarios": scenarios, "seeds": bench.size(300, 3)})
        scenarios = max(math.ceil(scenarios * (spread.answer / error) ** 2 / 1000) * 1000, 20_000)
    return scenarios


def bernstein_sample(bench: Bench) -> Iterator[Result]:
    given = {"u": bench.observations(1000, 114), "scenarios": bench.size(10**5, 2000)}
    work, peer = (ours.bernstein, given), ("rcopula_bernstein", given)
    yield bench.race("W2 Bernstein sample", 2, work, peer, agreement.same_moments)


def ranking(bench: Bench) -> Iterator[Result]:
    given = {"u": bench.observations(bench.size(5000, 500), 2)}
    work, peer = (ours.ranking, given), ("pyvinecopulib_ranking", given)
    yield bench.race("W3 Ranking", 1.5, work, peer, agreement.same_choice)


def kendall_matrix(bench: Bench) -> Iterator[Result]:
    given = {"u": bench.observations(bench.size(40_000, 300), 30)}
    work, peer = (ours.kendall, given), ("rcopula_kendall", given)
    yield bench.race("W4 Kendall matrix", 1.5, work, peer, agreement.same_matrix)


def bootstrap_test(bench: Bench) -> Iterator[Result]:
    replicates = bench.size(1000, 100)
    given = {"u": bench.observations(bench.size(1000, 50), 2), "replicates": replicates}
    compare = partial(agreement.same_test, replicates=replicates)
    yield bench.race("W5 Bootstrap test", 100, (ours.test, given), ("rcopula_test", given), compare, 1)


def rearrangement(bench: Bench) -> Iterator[Result]:
    risks = bench.size(56, 5)
    for label, alphas in (("equal", np.full(risks, 2.0)), ("unequal", np.linspace(2, 3, risks))):
        given = {"margins": [{"family": "pareto", "alpha": a, "scale": 1} for a in alphas], "level": 0.99}
        work, peer = (ours.worst_var, given), ("textbook_rearrangement", given | {"points": 2**14})
        yield bench.race(f"W6 Worst VaR, {label} risks", 2.5, work, peer, agreement.same_bracket)


def exact_var(bench: Bench) -> Iterator[Result]:
    for label in ("Gauss", "t, df 4.7", "Gumbel", "Clayton"):
        given = {"margins": [MARGINS[2], MARGINS[7]], "copula": COPULAS[label] | {"dim": 2}, "level": LEVEL}
        peer = ("rscopulas_var", given | {"scenarios": bench.size(10**6, 20_000)})
        yield bench.race(f"W7 Exact VaR, {label}", 10, (ours.exact_var, given), peer, agreement.same_var)


def compound_margin(bench: Bench) -> Iterator[Result]:
    given = {"rate": 100, "sigma": 2, "level": 0.999}
    # From grids of 2¹⁸ and 2²⁰ points; Shevchenko (2010) has a VaR of 5853.1.
    compare = partial(agreement.same_as_known, known={"var": 5853.06, "es": 9470.71})
    theirs, warm, first = [], [], []
    for _ in range(bench.repeats):
        theirs.append(bench.peer(peer := "aggregate_compound", given))
        warm.append(run_ours(ours.compound, given, before=given | {"rate": 110, "sigma": 2.2}))
        first.append(run_ours(ours.compound, given))
    yield _result("W8 Compound VaR and ES", 10, peer, theirs, warm, compare)
    yield _result("… as a first call", None, peer, theirs, first, compare)


def many_scenarios(scenarios: int) -> str:
    given = {"margins": MARGINS, "copula": COPULAS["Gauss"], "level": LEVEL, "scenarios": scenarios}
    run = run_ours(ours.var, given)
    return (
        f"{scenarios:,} scenarios of 10 risks: {run.seconds:.1f} s, peak memory {run.megabytes:.0f} MB "
        f"(limit 1 GB), VaR {run.answer['var']:.2f}"
    )


AGAINST_PEERS: dict[str, Callable[[Bench], Iterator[Result]]] = {
    "W2": bernstein_sample,
    "W3": ranking,
    "W4": kendall_matrix,
    "W5": bootstrap_test,
    "W6": rearrangement,
    "W7": exact_var,
    "W8": compound_margin,
}

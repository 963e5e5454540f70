"""Single methods beside their peers: W2 to W6, and W8."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks import agreement, ours
from benchmarks.contest import Result
from benchmarks.workloads.bench import Bench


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
    yield bench.race("W4 Kendall matrix", 4.7, work, peer, agreement.same_matrix)


def bootstrap_test(bench: Bench) -> Iterator[Result]:
    replicates = bench.size(1000, 100)
    given = {"u": bench.observations(bench.size(1000, 50), 2), "replicates": replicates}
    compare = partial(agreement.same_test, replicates=replicates)
    yield bench.race("W5 Bootstrap test", 100, (ours.test, given), ("rcopula_test", given), compare)


def rearrangement(bench: Bench) -> Iterator[Result]:
    risks = bench.size(56, 5)
    for label, alphas in (("equal", np.full(risks, 2.0)), ("unequal", np.linspace(2, 3, risks))):
        given = {"margins": [{"family": "pareto", "alpha": a, "scale": 1} for a in alphas], "level": 0.99}
        work, peer = (ours.worst_var, given), ("textbook_rearrangement", given | {"points": 2**14})
        yield bench.race(f"W6 Worst VaR, {label} risks", 2.5, work, peer, agreement.same_bracket)


def compound_margin(bench: Bench) -> Iterator[Result]:
    given = {"rate": 100, "sigma": 2, "level": 0.999}
    # From grids of 2¹⁸ and 2²⁰ points; Shevchenko (2010) has a VaR of 5853.1.
    compare = partial(agreement.same_as_known, known={"var": 5853.06, "es": 9470.71})
    work, peer = (ours.compound, given, given | {"rate": 110, "sigma": 2.2}), ("aggregate_compound", given)
    yield from bench.race_warm_and_cold("W8 Compound VaR and ES", 10, work, peer, compare)

"""Other copulas and margins beside our own time for W1 under Gauss: W10, W11 and W1m."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from benchmarks import agreement, ours
from benchmarks.contest import AtMost, Result, fastest, run_ours
from benchmarks.workloads.bench import Bench
from benchmarks.workloads.models import BUILT_MARGINS, COPULAS, FRAILTY_COPULAS, NESTED_COPULAS, another_model
from benchmarks.workloads.sums import sum_under


def frailty_and_t(bench: Bench) -> Iterator[Result]:
    copulas = {label: spec for label, spec in COPULAS.items() if spec["family"] == "t"} | FRAILTY_COPULAS
    changes = {f"W10 {label}": {"copula": spec} for label, spec in copulas.items()}
    return _beside_gauss(bench, AtMost(2), changes, needs_sobol=True)


def nested_and_data_driven(bench: Bench) -> Iterator[Result]:
    ranks = np.load(bench.observations(bench.size(1000, 100), 10)).tolist()
    copulas = NESTED_COPULAS | {
        "Bernstein": {"family": "bernstein", "ranks": ranks, "m": 30},
        "negative binomial": {"family": "negative_binomial", "ranks": ranks, "beta": 10},
    }
    return _beside_gauss(
        bench, AtMost(4), {f"W11 {label}": {"copula": spec} for label, spec in copulas.items()}
    )


def built_margins(bench: Bench) -> Iterator[Result]:
    changes = {f"W1m {label} margins": {"margins": margins} for label, margins in BUILT_MARGINS.items()}
    yield from _beside_gauss(bench, AtMost(1.5), changes)
    # A study computes a compound law once, for all its models.
    again = {"… compound, after another copula": {"margins": BUILT_MARGINS["compound"]}}
    yield from _beside_gauss(bench, AtMost(1.5), again, _under_another_copula)


def _under_another_copula(given: dict[str, Any]) -> dict[str, Any]:
    return given | {"copula": COPULAS["Clayton"]}


def _beside_gauss(
    bench: Bench,
    target: AtMost,
    changes: dict[str, dict[str, Any]],
    before: Callable[[dict[str, Any]], dict[str, Any]] = another_model,
    needs_sobol: bool = False,
) -> Iterator[Result]:
    """Gauss gives another figure, so each answer is checked by a plain simulation of its own model."""
    gauss = sum_under(COPULAS["Gauss"], bench)
    models = [gauss | change for change in changes.values()]
    yardstick, *runs = bench.take_turns(
        *(partial(run_ours, ours.var, given, before(given)) for given in [gauss, *models])
    )
    for label, given, own in zip(changes, models, runs, strict=True):
        plain = run_ours(ours.plain_var, given | {"scenarios": bench.size(200_000, 20_000)})
        agrees, phrase = agreement.same_var(own[0].answer, plain.answer)
        sobol = own[0].answer["sobol"]
        phrase += f"; {'Sobol' if sobol else 'random'} points"
        times = fastest(yardstick), fastest(own)
        yield Result(label, target, "our Gauss", *times, agrees, phrase, sobol or not needs_sobol)

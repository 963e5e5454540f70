"""Time and peak memory of the data-driven copulas at their stated sizes, each to stay within 1 GB.

Run it with `python -m benchmarks.many_risks`.
"""

import time

import copula_core as cc
from benchmarks.measuring import in_own_process

FAMILIES = ("checkerboard", "bernstein", "negative_binomial", "poisson")


def sum_of_114_risks(family: str) -> float:
    study = cc.example_study("regions")
    assert study.data is not None
    margins = [cc.fit_margin(column, "lognormal").margin for column in study.data.values.T]
    copula = cc.fit_copula(cc.pseudo_observations(study.data.values), family).copula
    start = time.perf_counter()
    cc.aggregate(margins, copula, scenarios=10**6)
    return time.perf_counter() - start


def fit_to_40000_rows(family: str) -> float:
    u = cc.pseudo_observations(
        cc.make_copula({"family": "gumbel", "theta": 1.5, "dim": 30}).sample(40_000, rng=1)
    )
    start = time.perf_counter()
    cc.fit_copula(u, family)
    return time.perf_counter() - start


def main() -> None:
    for label, work in (
        ("114 risks × 10⁶ scenarios", sum_of_114_risks),
        ("fit to 40,000 × 30", fit_to_40000_rows),
    ):
        for family in FAMILIES:
            seconds, megabytes = in_own_process(work, family)
            print(f"{label:28}{family:20}{seconds:7.1f} s{megabytes:7.0f} MB", flush=True)


if __name__ == "__main__":
    main()

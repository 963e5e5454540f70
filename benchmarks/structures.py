"""How often groups are found in 25 rows of 40 risks, and how often `structure="auto"` picks the true structure.

Run with `python -m benchmarks.structures`.
"""

import math
from itertools import product

import numpy as np
from scipy import optimize, stats

import copula_core as cc
from copula_core.inference import CopulaFit
from copula_core.inference.estimators.elliptical.structured.factors import factor_matrix
from copula_core.types import Array

SAMPLES, ROWS = 100, 25
SIZES = ([10, 10, 10, 10], [4, 8, 12, 16])
WITHIN_AND_BETWEEN = ((0.7, 0.1), (0.7, 0.3), (0.6, 0.2), (0.5, 0.1), (0.5, 0.3))
FAMILIES = {"gaussian": math.inf, "t": 4}


def blocks(groups: Array, within: float, between: float) -> Array:
    return np.where(np.eye(len(groups)), 1, np.where(np.equal.outer(groups, groups), within, between))


def fitted(corr: Array, rows: int, family: str, structure: str, seed: int) -> CopulaFit:
    losses = stats.multivariate_t(shape=corr, df=FAMILIES[family], seed=seed).rvs(rows)
    return cc.fit_copula(cc.pseudo_observations(losses), family, structure=structure)


def recovery(sizes: list[int], within: float, between: float, family: str, seed: int) -> list[float]:
    """Whether the number is right, the share of risks in their own group, and the bias of the correlations."""
    truth = np.random.default_rng([seed, 1]).permutation(np.repeat(range(len(sizes)), sizes))
    corr = blocks(truth, within, between)
    fit = fitted(corr, ROWS, family, "groups", seed)
    assert fit.structure is not None
    table = stats.contingency.crosstab(truth, fit.structure.groups).count
    placed = table[optimize.linear_sum_assignment(table, maximize=True)].sum() / len(truth)
    bias = (np.array(fit.copula.to_spec()["corr"]) - corr)[np.triu_indices(len(corr), 1)].mean()
    return [fit.structure.size == len(sizes), placed, placed == 1, bias]


def main() -> None:
    print("| Sizes | Within, between | Copula | Right number | Risks placed right | All 40 right | Bias |")
    print("|---" * 7 + "|")
    cases = [*product(SIZES, WITHIN_AND_BETWEEN), ([40], (0.4, 0.4))]
    for (sizes, values), family in product(cases, FAMILIES):
        *rates, bias = np.mean([recovery(sizes, *values, family, seed) for seed in range(SAMPLES)], axis=0)
        cells = " | ".join(f"{rate:.0%}" for rate in rates)
        print(f"| {sizes} | {values} | {family} | {cells} | {bias:+.3f} |", flush=True)

    rng = np.random.default_rng(0)
    truths = {
        "one correlation": (blocks(np.zeros(20), 0.4, 0), 25),
        "4 groups": (blocks(np.arange(40) % 4, 0.7, 0.1), 25),
        "2 factors": (factor_matrix(rng.uniform([0.3, -0.6], [0.75, 0.6], (20, 2))), 140),
        "full matrix": (np.corrcoef(rng.normal(size=(10, 15))), 1000),
    }
    print("\n| Truth | Risks | Rows | Chosen |\n" + "|---" * 4 + "|")
    for name, (corr, rows) in truths.items():
        hits = [fitted(corr, rows, "gaussian", "auto", seed).name.endswith(name) for seed in range(SAMPLES)]
        print(f"| {name} | {len(corr)} | {rows} | {np.mean(hits):.0%} |", flush=True)


if __name__ == "__main__":
    main()

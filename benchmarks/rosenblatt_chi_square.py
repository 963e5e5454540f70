"""Level and power of chi-square after a Rosenblatt transform: python -m benchmarks.rosenblatt_chi_square."""

import argparse

import numpy as np
from scipy.stats import chi2

import copula_core as cc

LEVEL, REPLICATES, TAU = 0.05, 99, 0.5
# The family of the data, the family tested, the risks, the rows, and the share of each risk's values that are 0.
CASES = [
    ("gumbel", "gumbel", 2, 300, 0.0),
    ("clayton", "clayton", 2, 30, 0.0),
    ("clayton", "clayton", 5, 100, 0.0),
    ("clayton", "clayton", 2, 300, 0.3),
    ("gumbel", "clayton", 2, 300, 0.0),
    ("gumbel", "frank", 2, 300, 0.0),
    ("gumbel", "clayton", 5, 100, 0.0),
]


def row(truth: str, tested: str, dim: int, rows: int, zeros: float, repeats: int) -> str:
    spec = cc.calibrate_copula(truth, tau=TAU).to_spec() | {"dim": dim}
    copula, rng = cc.make_copula(spec), np.random.default_rng(1)
    results = [
        cc.gof_test(
            cc.pseudo_observations(np.maximum(copula.sample(rows, rng), zeros)),
            tested,
            "rosenblatt_chi_square",
            REPLICATES,
            seed,
        )
        for seed in range(repeats)
    ]
    rejected = np.mean([result.p_value <= LEVEL for result in results])
    by_table = [
        chi2.sf(result.statistic, result.residuals.size - 2) <= LEVEL
        for result in results
        if result.residuals is not None
    ]
    naive = f"{np.mean(by_table):.1%}" if by_table else ""
    return f"| {truth} | {tested} | {dim} | {rows} | {zeros:.0%} | {repeats} | {rejected:.1%} | {naive} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--repeats", type=int, default=400, help="for the level; power and ties take a quarter"
    )
    repeats = parser.parse_args().repeats
    if repeats < 4:
        parser.error("--repeats must be at least 4")
    print("| Data | Tested | Risks | Rows | Zeros | Samples | Rejected at 5% | By the χ² table |")
    for truth, tested, dim, rows, zeros in CASES:
        samples = repeats if truth == tested and not zeros else repeats // 4
        print(row(truth, tested, dim, rows, zeros, samples), flush=True)


if __name__ == "__main__":
    main()

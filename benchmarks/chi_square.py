"""The level and the power of the chi-square test: python -m benchmarks.chi_square [--repeats N]."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np

import copula_core as cc

ROWS, BINS, LEVEL = 2500, 10, 0.05
NULLS: list[dict[str, Any]] = [
    {"family": "frank", "theta": 3.45},
    {"family": "clayton", "theta": 2},
    {"family": "amh", "theta": 0.5},
    {"family": "gumbel", "theta": 4},
    {"family": "junker_may", "theta": 2.5, "delta": 3.34},
]
RHOS = (-0.2, 0.2, 0.3, 0.4)
FRANK_SHARES = (0.0, 0.25, 0.5, 0.75, 1.0)


def _test(sample: np.ndarray, family: str) -> Any:
    return cc.gof_test(cc.pseudo_observations(sample), family, "chi_square", bins=BINS)


def level_row(spec: dict[str, Any], repeats: int) -> str:
    copula, rng = cc.make_copula(spec), np.random.default_rng(1)
    results = [_test(copula.sample(ROWS, rng), spec["family"]) for _ in range(repeats)]
    statistic = np.mean([result.statistic for result in results])
    estimates = np.mean([list(result.copula.values.values()) for result in results], axis=0)
    rejected = np.mean([result.p_value < LEVEL for result in results])
    listed = ", ".join(f"{value:.2f}" for value in estimates)
    return f"| {copula.describe()} | {statistic:.1f} | {listed} | {rejected:.1%} |"


def power_row(rho: float, repeats: int) -> str:
    """How often AMH is rejected when a share of the rows comes from a Frank copula of the same rho."""
    amh, frank = (cc.calibrate_copula(family, rho=rho) for family in ("amh", "frank"))
    rng = np.random.default_rng(2)

    def rejects(share: float) -> bool:
        from_frank = int(rng.binomial(ROWS, share))
        sample = np.vstack([frank.sample(from_frank, rng), amh.sample(ROWS - from_frank, rng)])
        return _test(sample, "amh").p_value < LEVEL

    rates = [np.mean([rejects(share) for _ in range(repeats)]) for share in FRANK_SHARES]
    return f"| {rho} | {amh.values['theta']:.3f} | {' | '.join(f'{rate:.0%}' for rate in rates)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=2000, help="for the level; the power takes a tenth")
    repeats = parser.parse_args().repeats
    if repeats < 10:
        parser.error("--repeats must be at least 10")
    with ProcessPoolExecutor() as pool:
        levels = [pool.submit(level_row, spec, repeats) for spec in NULLS]
        powers = [pool.submit(power_row, rho, repeats // 10) for rho in RHOS]
        print("| Data | Mean statistic | Mean estimate | Rejected at 5% |")
        for row in levels:
            print(row.result(), flush=True)
        print(f"\n| Spearman's rho | AMH θ | {' | '.join(f'{share:.0%} Frank' for share in FRANK_SHARES)} |")
        for row in powers:
            print(row.result(), flush=True)


if __name__ == "__main__":
    main()

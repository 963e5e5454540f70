"""Simulated files with the size and character of real insurance data, and their true VaR."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import copula_core as cc
from benchmarks.workloads.models import LEVEL, d_vine
from copula_core.types import Array, Spec

_LINES: list[Spec] = [
    {
        "family": "spliced",
        "body": {"family": "lognormal", "mu": mu, "sigma": sigma},
        "threshold": float(np.exp(mu + 1.2 * sigma)),
        "tail": {"family": "gpd", "xi": xi, "scale": float(sigma * np.exp(mu + 1.2 * sigma))},
        "p_tail": 0.12,
    }
    for mu, sigma, xi in [
        (9.3, 0.9, 0.3),
        (10, 1.3, 0.6),
        (8.8, 1.1, 0.7),
        (8.5, 1.2, 0.4),
        (9.4, 0.8, 0.2),
        (8, 1.4, 0.5),
    ]
]
_WEAK_VINE = d_vine(
    [
        [
            {"family": "gumbel", "theta": 1.2},
            {"family": "clayton", "theta": 0.4},
            {"family": "t", "rho": 0.2, "df": 6},
            {"family": "frank", "theta": 1.8},
            {"family": "joe", "theta": 1.25},
        ],
        [
            {"family": "frank", "theta": 0.9},
            {"family": "gaussian", "rho": 0.1},
            {"family": "clayton", "theta": 0.2},
            {"family": "gumbel", "theta": 1.08},
        ],
    ]
)
_COVERS: list[Spec] = [
    {"family": "zero_inflated", "p_zero": p_zero, "base": {"family": "frechet", "mu": mu, "sigma": sigma}}
    for p_zero, mu, sigma in [(0.08, 0.1, 0.5), (0.22, -1, 0.7), (0.72, -1.6, 0.75)]
]
_WITHIN_A_CLAIM = {"family": "gumbel", "theta": 1.3, "dim": 3}
_CLAIMS_A_YEAR = 197


class File(NamedTuple):
    label: str
    path: Path
    horizon: str | None = None
    true_var: float | None = None


def _rows(margins: list[Spec], copula: Spec, count: int) -> Array:
    """By inversion, so that a new sampler leaves the file as it is."""
    u = cc.make_copula(copula).inverse_rosenblatt(np.random.default_rng(1).random((count, len(margins))))
    return np.column_stack(
        [cc.make_margin(spec).ppf(column) for spec, column in zip(margins, u.T, strict=True)]
    )


def six_lines(folder: Path, rows: int) -> File:
    """Daily losses with heavy tails and weak, uneven dependence, for which a vine leads."""
    names = ["Damage", "Fire", "Storm", "Other", "Theft", "Liability"]
    dates = pd.date_range("1992-01-01", periods=rows, name="Date")
    pd.DataFrame(_rows(_LINES, _WEAK_VINE, rows).round(), dates, names).to_csv(path := folder / "lines.csv")
    truth = cc.aggregate(_LINES, _WEAK_VINE, [LEVEL], 100 * rows + 20_000).table["var"][0]
    return File(f"{rows:,} × 6 losses", path, None, truth)


def fire_claims(folder: Path, claims: int) -> File:
    """Dated claims on three covers, most of which leave some cover untouched."""
    rng = np.random.default_rng(2)
    drawn = _rows(_COVERS, _WITHIN_A_CLAIM, 2 * claims)
    days = np.sort(rng.integers(round(365.25 * claims / _CLAIMS_A_YEAR), size=claims))
    dates = pd.Index(np.datetime64("1980-01-01") + days, name="Date")
    table = pd.DataFrame(
        drawn[drawn.any(axis=1)][:claims].round(6), dates, ["Building", "Contents", "Profits"]
    )
    table.to_csv(path := folder / "claims.csv")
    u = cc.make_copula(_WITHIN_A_CLAIM).sample(2000 * claims, rng)
    totals = sum(cc.make_margin(spec).ppf(column) for spec, column in zip(_COVERS, u.T, strict=True))
    counts = rng.poisson(_CLAIMS_A_YEAR, 20_000)
    years = np.add.reduceat(rng.choice(totals[totals > 0], counts.sum()), np.cumsum(counts) - counts)
    return File(f"{claims:,} claims at one year", path, "year", float(np.quantile(years, LEVEL)))

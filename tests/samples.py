"""Data that several tests share."""

import pandas as pd

import copula_core as cc

SOLVENCY_STUDY = {
    "format": 1,
    "risks": [
        {"name": "Premium", "margin": {"family": "lognormal", "mu": 2, "sigma": 1.5}},
        {"name": "Catastrophe", "margin": {"family": "pareto", "alpha": 2, "scale": 20}},
    ],
    "models": [{"name": "Gauss", "copula": {"family": "gaussian", "rho": 0.25}}],
    "correlation": [[1, 0.25], [0.25, 1]],
    "levels": [0.995],
    "scenarios": 1000000,
    "seed": 1,
}


def losses(names=("Fire", "Storm", "Theft"), rows=300, seed=1):
    """Lognormal losses under a Gumbel copula with theta 2."""
    u = cc.make_copula({"family": "gumbel", "theta": 2, "dim": len(names)}).sample(rows, rng=seed)
    return pd.DataFrame(
        cc.make_margin({"family": "lognormal", "mu": 6, "sigma": 0.8}).ppf(u), columns=list(names)
    )


def losses_csv(**options):
    return losses(**options).to_csv(index=False).encode()


def data_study(**options):
    return cc.study_from_table(cc.read_table(losses_csv(**options)), "losses.csv").replace(scenarios=20_000)

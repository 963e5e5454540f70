"""The Pearson correlations that models imply, against closed forms."""

import numpy as np
import pytest

import copula_core as cc
from copula_core.risk.implied import implied_correlations

PARETO = {"family": "pareto", "alpha": 1.8, "scale": 1}


def lognormal(sigma):
    return {"family": "lognormal", "mu": 0, "sigma": sigma}


def study_of(margins, copula):
    risks = [{"name": f"R{place}", "margin": margin} for place, margin in enumerate(margins)]
    return cc.Study(risks=risks, models=[{"name": "M", "copula": copula}], levels=[0.9], scenarios=2000)


def of_lognormals(sigmas, corr):
    spreads = np.sqrt(np.expm1(sigmas**2))
    matrix = np.expm1(corr * np.outer(sigmas, sigmas)) / np.outer(spreads, spreads)
    return matrix[np.triu_indices(len(sigmas), 1)]


@pytest.mark.parametrize("dim", [2, 3, 8])
def test_heavy_lognormals_under_a_gauss_matrix(dim):
    sigmas, loadings = np.linspace(0.5, 2, dim), np.linspace(0.95, -0.5, dim)
    corr = np.outer(loadings, loadings) + np.diag(1 - loadings**2)
    study = study_of(map(lognormal, sigmas), {"family": "gaussian", "corr": corr.tolist()})
    row, expected = cc.model_correlations(study).table.iloc[0], of_lognormals(sigmas, corr)
    found = [row["pearson"], row["lowest"], row["highest"]]
    assert found == pytest.approx([expected.mean(), expected.min(), expected.max()], abs=1e-4)


def test_a_vine_is_simulated_and_its_error_covers_the_truth():
    edges = [
        {"pair": [0, 1], "given": [], "copula": {"family": "gaussian", "rho": 0.8}},
        {"pair": [1, 2], "given": [], "copula": {"family": "gaussian", "rho": 0.7}},
        {"pair": [0, 2], "given": [1], "copula": {"family": "independence"}},
    ]
    vine = cc.make_copula({"family": "vine", "dim": 3, "edges": edges})
    found = implied_correlations([cc.make_margin(lognormal(1.2))] * 3, vine, [0, 1, 2], 1)
    expected = of_lognormals(np.full(3, 1.2), np.array([[1, 0.8, 0.56], [0.8, 1, 0.7], [0.56, 0.7, 1]]))
    average, error = found.weighted_sum(np.full(3, 1 / 3))
    assert found.batches is not None
    assert abs(average - expected.mean()) < error < 0.05
    assert found.values == pytest.approx(expected, abs=0.02)


def test_a_risk_without_a_variance_is_named():
    result = cc.model_correlations(study_of([lognormal(1), PARETO], {"family": "gaussian", "rho": 0.5}))
    assert set(result.cells().values()) == {"undefined"}
    assert "“R1” has an infinite variance" in result.meaning


def test_the_other_pairs_keep_their_correlation():
    margins = [lognormal(1), PARETO, {"family": "constant", "value": 3}, lognormal(1)]
    result = cc.model_correlations(study_of(margins, {"family": "gaussian", "rho": 0.5, "dim": 4}))
    assert (result.risks, result.cells()["M"]) == (("R0", "R3"), "0.38")
    assert "“R1” has an infinite variance; “R2” is constant" in result.notes[0]

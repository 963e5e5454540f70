import numpy as np
import pytest
from scipy import stats

from copula_core import aggregate, allocate

MEANS, SDS = np.array([10.0, -2.0, 1e6]), np.array([1.0, 2.0, 3.0])
CORR = np.array([[1, 0.5, -0.6], [0.5, 1, 0.1], [-0.6, 0.1, 1]])


def normal_case(dim, level):
    margins = [{"family": "normal", "mu": m, "sigma": s} for m, s in zip(MEANS[:dim], SDS[:dim], strict=True)]
    covariance = (CORR * np.outer(SDS, SDS))[:dim, :dim]
    loadings, z = covariance.sum(axis=1) / np.sqrt(covariance.sum()), stats.norm.ppf(level)
    truth = {
        "var": MEANS[:dim] + loadings * z,
        "es": MEANS[:dim] + loadings * stats.norm.pdf(z) / (1 - level),
    }
    return margins, {"family": "gaussian", "corr": CORR[:dim, :dim].tolist()}, truth


def assert_close(table, measure, truth):
    """Within the width of the interval, which is about four standard errors."""
    assert (abs(table[measure] - truth) <= table[f"{measure}_high"] - table[f"{measure}_low"] + 1e-9).all()


@pytest.mark.parametrize("dim", [2, 3])
def test_normal_parts_match_the_closed_form_and_add_up(dim):
    margins, copula, truth = normal_case(dim, 0.99)
    table = allocate(margins, copula, 0.99, 300_000).table
    total = aggregate(margins, copula, 0.99, 300_000).table
    for measure in ("var", "es"):
        assert_close(table, measure, truth[measure])
        assert (table[f"{measure}_high"] - table[f"{measure}_low"] < 0.25).all()
        assert table[measure].sum() == pytest.approx(total[measure][0], rel=1e-13)


def test_intervals_cover_the_truth_19_times_in_20():
    margins, copula, truth = normal_case(3, 0.95)
    tables = [allocate(margins, copula, 0.95, 5000, seed).table for seed in range(150)]
    for measure, value in truth.items():
        hits = [(table[f"{measure}_low"] <= value) & (value <= table[f"{measure}_high"]) for table in tables]
        assert 0.92 < np.mean(hits) < 0.98


def test_an_atom_at_the_var_is_weighted_fractionally():
    # Given their sum, independent Poisson counts share it in proportion to their means.
    rates = np.array([0.5, 1.0, 2.5])
    margins = [{"family": "poisson", "rate": rate} for rate in rates] + [{"family": "constant", "value": 7}]
    table = allocate(margins, {"family": "independence", "dim": 4}, 0.97, 200_000).table
    var, counts = stats.poisson.ppf(0.97, 4), np.arange(60)
    es = var + np.maximum(counts - var, 0) @ stats.poisson.pmf(counts, 4) / 0.03
    assert_close(table, "var", [*(rates / 4 * var), 7])
    assert_close(table, "es", [*(rates / 4 * es), 7])


def test_heavy_tailed_es_parts_are_not_understated():
    margins = [{"family": "pareto", "alpha": 1.2, "scale": 1}] * 3
    result = allocate(margins, {"family": "independence", "dim": 3}, 0.99, 100_000)
    assert result.table["es"].to_numpy() == pytest.approx(result.totals["es"][0] / 3, rel=0.03)


def test_an_infinite_mean_gives_an_infinite_part():
    margins = [{"family": "pareto", "alpha": 0.8, "scale": 1}] + [
        {"family": "normal", "mu": 5, "sigma": 1}
    ] * 2
    result = allocate(margins, {"family": "independence", "dim": 3}, 0.99, 50_000, names=["A", "B", "C"])
    assert result.table["es"][0] == np.inf
    assert result.table["es"][1:].to_numpy() == pytest.approx(5, abs=0.2)
    assert "ES part of A is infinite" in result.notes[0]

"""The Gaussian and t copulas, and correlation matrices."""

import itertools

import numpy as np
import pytest
from scipy import integrate, stats

from copula_core.copulas import check_correlation, make_copula, nearest_correlation
from copula_core.errors import InputError

CORR = [[1, 0.6, -0.3], [0.6, 1, 0.2], [-0.3, 0.2, 1]]
SINGULAR = [[1, 1, 0.5], [1, 1, 0.5], [0.5, 0.5, 1]]
FAMILIES = [{"family": "gaussian"}, {"family": "t", "df": 0.5}, {"family": "t", "df": 4.7}]


@pytest.mark.parametrize("family", FAMILIES, ids=str)
@pytest.mark.parametrize("rho", [-0.999, -0.79, 0, 0.5, 0.81, 0.999])
def test_bivariate_cdf_is_the_integral_of_the_conditional(family, rho):
    copula = make_copula(family | {"rho": rho})
    for u, v in [(1e-10, 2e-10), (1e-6, 0.5), (0.3, 0.3001), (0.3, 0.7001), (0.02, 0.99)]:
        found = integrate.tanhsinh(
            lambda x, v=v: copula.conditional_cdf(x, v), 0, u, rtol=1e-12, atol=1e-40, minlevel=5
        )
        assert copula.cdf([[u, v]])[0] == pytest.approx(found.integral, rel=1e-7, abs=1e-30)


@pytest.mark.parametrize("family", FAMILIES, ids=str)
@pytest.mark.parametrize("corr", [CORR, SINGULAR])
def test_orthant_probability(family, corr):
    copula = make_copula(family | {"corr": corr})
    exact = 1 / 8 + sum(np.arcsin(corr[i][j]) for i, j in itertools.combinations(range(3), 2)) / (4 * np.pi)
    first, second = copula.cdf(np.full((2, 3), 0.5))
    assert first == second == pytest.approx(exact, abs=1e-4)


def test_t_in_three_dimensions_matches_scipy():
    u = np.array([[0.2, 0.7, 0.9]])
    x, joint = stats.t.ppf(u, 4.7), stats.multivariate_t(shape=CORR, df=4.7, seed=1)
    copula = make_copula({"family": "t", "corr": CORR, "df": 4.7})
    assert copula.logpdf(u)[0] == pytest.approx(joint.logpdf(x) - stats.t.logpdf(x, 4.7).sum())
    assert copula.cdf(u)[0] == pytest.approx(joint.cdf(x, maxpts=20_000), abs=1e-4)


@pytest.mark.parametrize(("rho", "df"), [(-0.4, 2.5), (0.7, 4.7)])
def test_spearman_rho_of_t_is_the_integral_of_the_cdf(rho, df):
    copula = make_copula({"family": "t", "rho": rho, "df": df})
    nodes, weights = np.polynomial.legendre.leggauss(100)
    grid = np.array(list(itertools.product((nodes + 1) / 2, repeat=2)))
    integral = np.outer(weights, weights).ravel() @ copula.cdf(grid) / 4
    assert copula.spearman_rho() == pytest.approx(12 * integral - 3, abs=1e-8)


def test_t_approaches_gauss():
    u = [[0.01, 0.3], [0.9, 0.99]]
    t, gauss = (
        make_copula({"family": "t", "rho": 0.5, "df": 1e10}),
        make_copula({"family": "gaussian", "rho": 0.5}),
    )
    assert t.logpdf(u) == pytest.approx(gauss.logpdf(u), abs=1e-8)
    assert t.cdf(u) == pytest.approx(gauss.cdf(u), abs=1e-9)


@pytest.mark.parametrize("family", FAMILIES, ids=str)
def test_a_singular_matrix_samples_but_has_no_density(family):
    copula = make_copula(family | {"corr": SINGULAR})
    for u in (
        copula.sample(4000, rng=1),
        copula.inverse_rosenblatt(np.random.default_rng(1).random((4000, 3))),
    ):
        assert u[:, 0] == pytest.approx(u[:, 1], abs=1e-9)
        assert stats.kendalltau(u[:, 0], u[:, 2]).statistic == pytest.approx(1 / 3, abs=0.05)
        assert stats.kstest(u[:, 2], "uniform").pvalue > 1e-4
    assert not copula.has_density
    assert "singular" in copula.notes[0]


def test_measures_of_a_large_matrix():
    corr = np.corrcoef(np.random.default_rng(1).standard_normal((40, 6)))
    gauss, t = (
        make_copula({"family": "gaussian", "corr": corr}),
        make_copula({"family": "t", "corr": corr, "df": 3}),
    )
    assert gauss.kendall_tau() == pytest.approx(2 / np.pi * np.arcsin(gauss.corr), abs=1e-10)
    assert gauss.spearman_rho() == pytest.approx(6 / np.pi * np.arcsin(corr / 2), abs=1e-10)
    assert t.tail_dependence()[1] == pytest.approx(
        2 * stats.t.cdf(-np.sqrt(4 * (1 - t.corr) / (1 + t.corr)), 4), abs=1e-9
    )


def test_nearest_correlation_matches_highams_example():
    matrix = [[1, 1, 0], [1, 1, 1], [0, 1, 1]]
    repaired, distance = nearest_correlation(matrix)
    assert repaired[0] == pytest.approx([1, 0.7607, 0.1573], abs=5e-5)
    assert distance == pytest.approx(0.5278, abs=5e-5)
    assert np.array_equal(check_correlation(repaired), repaired)
    with pytest.raises(InputError, match=r"eigenvalue -0\.414.*distance 0\.528"):
        check_correlation(matrix)


def test_a_valid_matrix_needs_no_repair():
    repaired, distance = nearest_correlation(CORR)
    assert (repaired.tolist(), distance) == (CORR, 0)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ([[1, 0.5]], "square"),
        ([[1, 0.5], [0.5]], "square table"),
        ([[1, "x"], ["x", 1]], "numbers"),
        ([[1, None], [0, 1]], "finite number in row 1, column 2"),
        ([[1, 0.5], [0.4, 1]], "symmetric"),
        ([[1, 0.5], [0.5, 0.9]], "diagonal, but row 2"),
        ([[1, 1.5], [1.5, 1]], "between −1 and 1"),
        (CORR, "2 × 2, not 3 × 3"),
    ],
)
def test_bad_matrices(matrix, message):
    with pytest.raises(InputError, match=message):
        check_correlation(matrix, dim=2)

"""The rank-driven copulas, against published values and against their definition summed term by term."""

import itertools

import numpy as np
import pytest
from scipy import optimize, special, stats

from copula_core.copulas import make_copula
from copula_core.errors import InputError
from copula_core.risk.exact import exact_cdf, exact_var
from copula_core.risk.pearson import pearson_correlation

# Cottin and Pfeifer (2014).
X = "468 9951 866 6731 1421 2040 2967 1200 426 1946 676 1184 960 1972 1549 819 63 1280 824 227"
Y = "966 2679 897 2249 956 1141 1707 1008 1065 1162 918 1336 933 1077 1041 899 710 1118 894 837"
LOSSES = np.array([X.split(), Y.split()], dtype=float).T / 1000
MARGINS = [
    {"family": "lognormal", "mu": 0.0954, "sigma": 1.1909},
    {"family": "frechet", "mu": -0.0437, "sigma": 0.2857},
]
LEVELS = (0.95, 0.99, 0.995)
TIED = np.array([[0, 1, 4], [0, 3, 4], [0, 2, 1], [5, 2, 2], [6, 7, 2], [9, 7, 3], [7, 5, 9]])
KEYS = {"checkerboard": "m", "bernstein": "m", "negative_binomial": "beta", "poisson": "gamma"}
FORMS = list(itertools.product(KEYS, ["rook", "comonotone"]))


def driven(family, ranks, value, **options):
    return make_copula({"family": family, "ranks": ranks, KEYS[family]: value} | options)


def partition(family, value):
    """The edges of the cells and the law of U in each, as the definition gives them."""
    if KEYS[family] == "m":
        i = np.arange(value)
        law = stats.beta(i + 1, value - i) if family == "bernstein" else stats.uniform(i / value, 1 / value)
        return np.arange(value + 1) / value, law.pdf, law.cdf
    i = np.arange(3000 if family == "negative_binomial" else 30 * value)
    if family == "negative_binomial":
        law = stats.beta(i + 1, value + 1)
        return np.append(i / (i + value), 1), law.pdf, law.cdf
    law = stats.gamma(i + 1, scale=1 / (value + 1))
    edges = np.append(1 - (value / (value + 1)) ** i, 1)
    return edges, lambda u: law.pdf(-np.log1p(-u)) / (1 - u), lambda u: law.cdf(-np.log1p(-u))


def by_definition(family, driver, data, values, u, kinds):
    """The mean of a product of densities (kind 1) and cdfs (kind 2), over every stretch of W."""
    parts = [partition(family, value) for value in values]
    terms = [part[kind](x) for part, kind, x in zip(parts, kinds, u, strict=True)]
    low, high = stats.rankdata(data, "min", axis=0) - 1, stats.rankdata(data, "max", axis=0)
    total = 0
    for start, width in zip(low / len(data), (high - low) / len(data), strict=True):
        cuts = [(part[0] - a) / b for part, a, b in zip(parts, start, width, strict=True)]
        w = np.unique(np.concatenate(cuts).clip(0, 1))
        middle = (w[1:] + w[:-1]) / 2
        steps = np.array([t[np.searchsorted(c, middle) - 1] for t, c in zip(terms, cuts, strict=True)])
        total += (steps @ np.diff(w)).prod() if driver == "rook" else steps.prod(axis=0) @ np.diff(w)
    return total / len(data)


def test_the_published_bernstein_polynomial():
    terms = [
        (0, 0, 10), (3, 1, 7560), (2, 2, 12960), (4, 3, 52920), (6, 3, 35280), (1, 4, 5670), (5, 4, 79380),
        (1, 5, 5670), (6, 5, 52920), (5, 6, 52920), (7, 6, 15120), (7, 7, 6480), (8, 7, 1620), (4, 8, 5670),
        (8, 8, 405), (9, 9, 10),
    ]  # fmt: skip
    x, y = points = np.random.default_rng(1).random((2, 200))
    published = sum(a * x**i * (1 - x) ** (9 - i) * y**j * (1 - y) ** (9 - j) for i, j, a in terms)
    assert driven("bernstein", LOSSES, 10).pdf(points.T) == pytest.approx(published, rel=1e-12)


def test_var_and_correlation_under_the_empirical_beta_copula():
    copula = driven("bernstein", LOSSES, 20)
    assert copula.describe() == "Empirical beta (m = 20)"
    found = [exact_var(MARGINS, copula, level) for level in LEVELS]
    assert found == pytest.approx([10.0945, 20.4592, 26.6196], abs=5e-5)
    assert pearson_correlation(*MARGINS, copula) == pytest.approx(0.549, abs=5e-4)


@pytest.mark.parametrize(
    ("family", "value", "driver", "simulated"),
    [
        ("poisson", 6, "rook", [10.09, 20.70, 26.83]),
        ("negative_binomial", 7, "rook", [10.19, 20.85, 26.93]),
        ("negative_binomial", 7, "comonotone", [9.98, 21.03, 27.89]),
    ],
)
def test_exact_var_is_within_two_standard_errors_of_simulated_values(family, value, driver, simulated):
    copula = driven(family, LOSSES, value, driver=driver)
    assert [exact_var(MARGINS, copula, level) for level in LEVELS] == pytest.approx(simulated, abs=0.06)


@pytest.mark.parametrize("rotation", [0, 90, 180, 270])
def test_exact_sum_of_uniform_risks_under_the_rook_copula(rotation):
    corners = stats.rankdata(LOSSES, axis=0) - 1
    corners = np.where([rotation in (90, 180), rotation in (180, 270)], 19 - corners, corners)
    law = stats.triang(0.5, corners.sum(axis=1) / 20, 2 / 20)
    margins = [{"family": "uniform", "low": 0, "high": 1}] * 2
    copula = driven("checkerboard", LOSSES, 20, rotation=rotation)
    assert "Rook" in copula.name
    assert exact_cdf(margins, copula, 1.03) == pytest.approx(law.cdf(1.03).mean(), abs=1e-10)
    quantile = optimize.brentq(lambda total: law.cdf(total).mean() - 0.99, 0, 2)
    assert exact_var(margins, copula, 0.99) == pytest.approx(quantile, rel=1e-6)


@pytest.mark.parametrize(("family", "driver"), FORMS)
@pytest.mark.parametrize("values", [(3, 5, 4), (40, 400, 9)])
def test_ties_and_uneven_cells_follow_the_definition(family, driver, values):
    copula = driven(family, TIED, list(values), driver=driver)
    points = copula.sample(200, rng=1)
    points = points[points.max(axis=1) < 0.8][:3]
    for u, density, cdf, level in zip(
        points, copula.pdf(points), copula.cdf(points), copula.rosenblatt(points)[:, 2], strict=True
    ):
        assert density == pytest.approx(by_definition(family, driver, TIED, values, u, (1, 1, 1)), rel=1e-9)
        assert cdf == pytest.approx(by_definition(family, driver, TIED, values, u, (2, 2, 2)), rel=1e-9)
        given = by_definition(family, driver, TIED[:, :2], values[:2], u[:2], (1, 1))
        assert level * given == pytest.approx(by_definition(family, driver, TIED, values, u, (1, 1, 2)))


@pytest.mark.parametrize(("family", "driver"), FORMS)
def test_margins_are_uniform_with_ties_and_cells_that_split_ranks(family, driver):
    # Over a pair's second coordinate the density must integrate to 1, wherever the first lies.
    copula = driven(family, TIED[:, :2], [5, 3], driver=driver)
    nodes, weights = np.polynomial.legendre.leggauss(12)
    knots = np.union1d([0, 1 / 3, 2 / 3], 1 - 0.5 ** np.arange(1, 30))
    half = np.diff(knots)[:, None] / 2
    v = (knots[:-1, None] + half * (1 + nodes)).ravel()
    for u in (1e-6, 0.3, 0.62, 0.97):
        density = copula.pdf(np.column_stack([np.full(len(v), u), v]))
        assert density @ (half * weights).ravel() == pytest.approx(1, abs=1e-8)


@pytest.mark.parametrize("gap", [0.3, 1e-2, 1e-3, 1e-6, 1e-12])
def test_one_observation_gives_the_diagonal_copulas_right_into_the_corner(gap):
    u, v = 1 - gap, 1 - 1.5 * gap
    a, b = 1 - u, 1 - v
    closed = 3 * (1 + 3 * u * v) * (a * b) ** 2 / (a + b - a * b) ** 5
    found = driven("negative_binomial", [[1, 1]], 2, driver="comonotone").pdf([u, v])
    assert found == pytest.approx(closed, rel=1e-6)
    closed = 6 * (a * b) ** 5 * special.i0(2 * np.sqrt(30 * np.log(a) * np.log(b)))
    assert driven("poisson", [[1, 1]], 5, driver="comonotone").pdf([u, v]) == pytest.approx(closed, rel=1e-10)
    for family in ("negative_binomial", "poisson"):
        assert driven(family, [[1, 1]], 2).pdf([u, v]) == pytest.approx(1, rel=1e-12)


def test_tail_dependence_needs_the_comonotone_driver_and_a_shared_maximum():
    shared = driven("negative_binomial", LOSSES, 3, driver="comonotone")
    assert shared.tail_dependence() == pytest.approx((0, 11 / 16))
    assert "has upper tail dependence" in shared.summary
    for copula in (
        driven("negative_binomial", LOSSES, 3),
        driven("negative_binomial", LOSSES * [1, -1], 3, driver="comonotone"),
        driven("poisson", LOSSES, 3, driver="comonotone"),
    ):
        assert copula.tail_dependence() == (0, 0)
        assert "no tail dependence" in copula.notes[0]


def test_tail_coefficient_with_a_tied_maximum_and_unequal_parameters():
    copula, t = driven("negative_binomial", TIED, [2, 5, 3], driver="comonotone"), 1e-7
    limits = [(copula.pair(0, k).cdf([1 - t, 1 - t])[0] - 1 + 2 * t) / t for k in (1, 2)]
    assert copula.tail_dependence()[1][0, 1:] == pytest.approx(limits, abs=1e-5)
    assert limits[0] > 0.4
    assert "1 of 3 pairs" in copula.summary


@pytest.mark.parametrize(("family", "driver"), FORMS)
def test_measures_are_integrals_of_the_cdf(family, driver):
    copula = driven(family, TIED, [5, 3, 4], driver=driver)
    pair = copula.pair(0, 1)
    nodes, weights = np.polynomial.legendre.leggauss(8)
    x, w = ((np.arange(15)[:, None] + (1 + nodes) / 2) / 15).ravel(), np.tile(weights, 15) / 30
    grid, w = np.column_stack([np.repeat(x, len(x)), np.tile(x, len(x))]), np.outer(w, w).ravel()
    cdf = pair.cdf(grid)
    assert pair.spearman_rho() == pytest.approx(12 * w @ cdf - 3, abs=1e-7)
    assert pair.kendall_tau() == pytest.approx(
        4 * w @ ((1 - grid.sum(axis=1) + cdf) * pair.pdf(grid)) - 1, abs=1e-5
    )
    assert copula.kendall_tau()[0, 1] == pytest.approx(pair.kendall_tau(), abs=1e-4)
    assert copula.spearman_rho()[0, 1] == pytest.approx(pair.spearman_rho(), abs=1e-4)


def test_a_block_pools_the_neighbours_of_a_finer_polynomial():
    points = np.random.default_rng(1).random((20, 2))
    cells = ((stats.rankdata(LOSSES, axis=0) - 1) // 5)[:, :, None]
    pooled = 4 * stats.binom.pmf(3 * cells + np.arange(3), 11, points[:, None, :, None]).sum(axis=3)
    assert driven("bernstein", LOSSES, 4, block=3).pdf(points) == pytest.approx(
        pooled.prod(axis=2).mean(axis=1)
    )


@pytest.mark.parametrize(("m", "block"), [(1, 1), (2, 1), (7, 3), (300, 1)])
def test_large_bernstein_samples_have_the_right_law_in_each_cell(m, block):
    # With one observation and a shared W both coordinates have the same index, so their gap shows its law.
    copula = driven("bernstein", [[1, 1]], m, block=block, driver="comonotone")
    u = copula.sample(2**15 if m > 100 else 2**17, rng=1)
    for level in copula.rosenblatt(u).T:
        assert stats.kstest(level, "uniform").pvalue > 0.001
        assert stats.binomtest(int((np.abs(level - 0.5) > 0.495).sum()), len(u), 0.01).pvalue > 0.001


@pytest.mark.parametrize(("family", "driver"), FORMS)
@pytest.mark.parametrize("fine", [False, True])
def test_extreme_parameters_and_points_give_numbers(family, driver, fine):
    copula = driven(family, LOSSES, 2000 if fine else 1 if KEYS[family] == "m" else 0.01, driver=driver)
    u = np.array(list(itertools.product([1e-300, 0.51, 1 - 2e-16], repeat=2)))
    assert (copula.logpdf(u) < np.inf).all()
    assert family == "checkerboard" or np.isfinite(copula.logpdf(u)).all()
    assert (np.diff(copula.conditional_cdf(*u.T).reshape(3, 3)) >= -1e-9).all()
    assert copula.cdf(u[4]) == pytest.approx(
        (copula.sample(4000, rng=1) <= 0.51).all(axis=1).mean(), abs=0.03
    )


def test_many_risks_need_no_table():
    data = make_copula({"family": "gumbel", "theta": 2, "dim": 114}).sample(20, rng=1)
    copula = driven("bernstein", data, 20)
    u, ranks = copula.sample(3, rng=2), stats.rankdata(data, axis=0)
    logs = stats.beta.logpdf(u[:, None], ranks, 21 - ranks).sum(axis=2)
    assert copula.logpdf(u) == pytest.approx(special.logsumexp(logs, axis=1) - np.log(20))
    off_diagonal = ~np.eye(114, dtype=bool)
    shrunk = stats.spearmanr(data).statistic * 19 / 21
    assert copula.spearman_rho()[off_diagonal] == pytest.approx(shrunk[off_diagonal])
    assert copula.kendall_tau()[7, 100] == pytest.approx(copula.pair(7, 100).kendall_tau())


def test_any_values_are_ranked():
    ranks = stats.rankdata(TIED, axis=0).tolist()
    assert driven("poisson", np.exp(TIED), 2).to_spec()["ranks"] == ranks
    assert driven("poisson", TIED / 2, 2) == driven("poisson", ranks, 2)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "m is missing"),
        ({"m": 0}, "m must be a whole number, at least 1"),
        ({"m": 2.5}, "m must be a whole number"),
        ({"m": "4"}, "m must be a number"),
        ({"m": [2, 3, 4]}, "3 values for 2 risks"),
        ({"m": 3, "block": 0}, "block must be a whole number"),
        ({"m": 3, "driver": "diagonal"}, "driver must be 'rook' or 'comonotone'"),
        ({"m": 3, "dim": 3}, "ranks has 2 columns"),
        ({"m": 3, "table": [[1]]}, "unknown key 'table'"),
        ({"m": 3, "ranks": [1, 2]}, "a row for each observation"),
        ({"m": 3, "ranks": [[1, 2], [2]]}, "differ in length"),
        ({"m": 3, "ranks": [[1, "a"]]}, "only numbers"),
        ({"m": 3, "ranks": [[1, 2], [np.nan, 1]]}, "row 2, column 1"),
        ({"family": "negative_binomial", "beta": 0}, "beta must be above 0"),
        ({"family": "poisson", "gamma": [1, -1]}, "gamma must be above 0"),
        ({"family": "poisson", "gamma": 1, "block": 2}, "unknown key 'block'"),
    ],
)
def test_bad_specifications_are_explained(keys, message):
    with pytest.raises(InputError, match=message):
        make_copula({"family": "bernstein", "ranks": LOSSES} | keys)


@pytest.mark.parametrize("family", ["checkerboard", "bernstein"])
def test_a_grid_tells_an_exact_zero_from_an_underflow(family):
    ranks = np.column_stack([np.arange(1, 801)] * 2)
    copula, x = make_copula({"family": family, "ranks": ranks, "m": 800}), np.linspace(0.0007, 0.9993, 9)
    grid = np.column_stack([np.repeat(x, 9), np.tile(x, 9)])
    # Beside as many scattered points, the rows no longer count as a grid.
    scattered = copula.logpdf(np.vstack([grid, np.random.default_rng(1).random(grid.shape)]))[: len(grid)]
    np.testing.assert_allclose(copula.logpdf(grid), scattered, rtol=1e-9)
    assert scattered.min() < -745
    assert np.isneginf(scattered).any() == (family == "checkerboard")

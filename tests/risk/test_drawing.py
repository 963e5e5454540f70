from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats
from threadpoolctl import threadpool_info, threadpool_limits

import copula_core as cc
from copula_core.copulas.elliptical.latent import NormalLatent
from copula_core.numerics.interpolation import CubicTable, EvenCells
from copula_core.numerics.sobol.directions import direction_digits
from copula_core.numerics.sobol.points import SOBOL_DIMENSIONS, uniform_pieces
from copula_core.risk.simulation.blocks import Block
from copula_core.risk.simulation.drawing.losses import draw_losses
from copula_core.risk.simulation.drawing.maps import LossMap

LOGNORMAL = {"family": "lognormal", "mu": 1, "sigma": 1.25}
NORMAL = {"family": "normal", "mu": 1, "sigma": 2}
GAMMA = {"family": "gamma", "shape": 0.8, "scale": 3}
EMPIRICAL = {"family": "empirical", "values": (1e9 + np.arange(20_000)).tolist()}
TAIL = {"family": "gpd", "xi": 0.4, "loc": 0, "scale": 5}
MARGINS = [
    cc.make_margin(spec)
    for spec in [
        LOGNORMAL,
        NORMAL,
        GAMMA,
        GAMMA | {"shape": 0.02},
        {"family": "pareto", "alpha": 0.3, "scale": 1},
        {"family": "uniform", "low": -1, "high": 3},
        {"family": "constant", "value": 0.1},
        {"family": "poisson", "rate": 3},
        EMPIRICAL,
        {"family": "zero_inflated", "p_zero": 0.7, "base": LOGNORMAL},
        {"family": "zero_inflated", "p_zero": 1e-4, "base": NORMAL},
        {"family": "spliced", "body": LOGNORMAL, "tail": TAIL, "threshold": 10, "p_tail": 0.1},
        {"family": "spliced", "body": EMPIRICAL, "tail": TAIL, "threshold": 1e9 + 19_000},
    ]
]
GUMBEL = {"family": "gumbel", "theta": 2, "dim": 3}
CORR = [[1, 0.7, -0.3], [0.7, 1, 0.1], [-0.3, 0.1, 1]]
DRIVEN = [
    {"family": "independence", "dim": 3},
    {"family": "comonotone", "dim": 3},
    {"family": "gaussian", "corr": CORR},
    {"family": "gaussian", "rho": -1},
    {"family": "t", "corr": CORR, "df": 4.7},
    {"family": "t", "rho": 0.5, "df": 0.2},
    {"family": "t", "rho": 0.5, "df": 1e9},
    GUMBEL,
    GUMBEL | {"rotation": 180},
    *({"family": "gumbel", "theta": theta} for theta in (1, 1 + 1e-9, 5, 1e4)),
    *({"family": "clayton", "theta": theta} for theta in (1e-20, 1e-7, 2, 5, 100, 1e4)),
    {"family": "clayton", "theta": 3, "rotation": 90},
    {"family": "outer_power", "base": {"family": "clayton", "theta": 2}, "delta": 3, "rotation": 180},
    {"family": "bb1", "theta": 1e-13, "delta": 2},
    {"family": "linked", "base": GUMBEL | {"dim": 2, "rotation": 270}, "coordinates": [0, None, 1, 0]},
    {"family": "linked", "base": {"family": "t", "rho": 0.6, "df": 3}, "coordinates": [None, 0, 1]},
    {"family": "frank", "theta": 5, "dim": 3},
    {"family": "frank", "theta": 800},
    {"family": "joe", "theta": 50, "rotation": 180},
    {"family": "amh", "theta": 0.9},
    {"family": "clayton", "theta": -0.5},
    {"family": "junker_may", "theta": 3, "delta": 1.5, "dim": 3},
    {"family": "bb6", "theta": 2, "delta": 3, "rotation": 180},
    {"family": "frank", "theta": -4},
    {"family": "amh", "theta": -1},
    {"family": "clayton", "theta": -1},
    {"family": "bb8", "theta": 6, "delta": 0.6, "dim": 3},
    {
        "family": "mixture",
        "weights": [0.3, 0.7],
        "components": [GUMBEL, {"family": "t", "corr": CORR, "df": 3}],
    },
    {
        "family": "junker_may_mixture",
        "theta": 2,
        "delta": 2,
        "survival_delta": 3,
        "weight": 0.2,
        "rotation": 90,
    },
]
SAMPLED = [
    {"family": "bb7", "theta": 2, "delta": 30},
    {"family": "galambos", "theta": 2, "rotation": 180},
]


def drawn(margins, copula, block):
    return np.concatenate(list(draw_losses(margins, copula, block)), axis=1)


def filled(loss_map, x):
    out = np.empty_like(x)
    loss_map.fill(x, out)
    return out


@pytest.mark.parametrize("spec", DRIVEN + SAMPLED, ids=str)
def test_tables_agree_with_the_exact_function_and_keep_atoms(spec):
    copula, rng = cc.make_copula(spec), np.random.default_rng(1)
    _, latent, reflected = copula.latent_sampler().axes[-1]
    places = [rng.uniform(*latent.ends(tail), 1500) for tail in (1e-9, 0.01)]
    x = latent.unwarp(np.concatenate(places))
    for margin in MARGINS:
        loss_map = LossMap(margin, latent, reflected, tabulated=True)
        exact, tabulated = loss_map.exact(x), filled(loss_map, x)
        np.testing.assert_allclose(tabulated, exact, rtol=1e-6, atol=1e-300, err_msg=margin.describe())
        atoms = margin.cdf(exact) > margin.cdf_below(exact)
        assert np.array_equal(tabulated[atoms], exact[atoms])


def test_a_table_answers_the_body_and_the_far_tails_stay_exact():
    loss_map = LossMap(cc.make_margin(LOGNORMAL), NormalLatent(), False, tabulated=True)
    z = np.linspace(-30, 30, 100_001)
    assert loss_map.table.answers.mean() > 0.99
    np.testing.assert_allclose(filled(loss_map, z), np.exp(1 + 1.25 * z), rtol=1e-8)


def test_a_table_leaves_everything_beyond_its_grid_to_the_exact_function():
    grid, far = EvenCells(-1, 1, 64), np.array([1.1, 2.0**46, 1.5 * 2**47, 2.0**60, 1e300, np.inf])
    x, out = np.concatenate([far, -far]), np.empty(12)
    CubicTable(grid, np.zeros(129), 1e-8).fill(x, out, np.sign)
    assert np.array_equal(out, np.sign(x))


def test_a_table_leaves_only_a_kink_and_a_jump_to_the_exact_function():
    def function(x):
        return np.exp(x) + np.maximum(x - 0.3, 0) + (x > 0.7)

    asked, grid, x = [], EvenCells(0, 1, 512), np.linspace(0.01, 0.99, 50_000)
    out = np.empty_like(x)
    CubicTable(grid, function(grid.points()), 1e-8).fill(x, out, lambda x: asked.extend(x) or function(x))
    np.testing.assert_allclose(out, function(x), rtol=0, atol=1e-8)
    assert set(np.round(asked, 1)) == {0.3, 0.7}


@pytest.mark.parametrize("sobol", [False, True])
@pytest.mark.parametrize("spec", DRIVEN + SAMPLED, ids=str)
def test_drawn_losses_have_the_margins_and_the_copula(spec, sobol):
    copula, size = cc.make_copula(spec), 40_000
    margins = [cc.make_margin(margin) for margin in (LOGNORMAL, GAMMA, NORMAL, LOGNORMAL)][: copula.dim]
    laws = [stats.lognorm(1.25, scale=np.e), stats.gamma(0.8, scale=3), stats.norm(1, 2)]
    losses = drawn(margins, copula, Block(5, 0, size, sobol))
    u = np.array([laws[k % 3].cdf(row) for k, row in enumerate(losses)]).T
    assert copula.latent_sampler().uniforms_suffice == (spec in DRIVEN)
    assert stats.ks_1samp(u, stats.uniform.cdf, method="asymp").pvalue.min() > 1e-4
    corners = np.outer([0.02, 0.5, 0.98], np.ones(copula.dim))
    points = np.vstack([corners, np.random.default_rng(2).uniform(0.2, 1, (4, copula.dim))])
    expected, found = copula.cdf(points), (u <= points[:, None]).all(axis=2).mean(axis=1)
    assert (np.abs(found - expected) <= 4 * np.sqrt(expected * (1 - expected) / size) + 1 / size).all()


@pytest.mark.parametrize("piece", [64, 2**13, 2**15])
def test_sobol_points_are_a_net_in_any_pieces(piece):
    pieces = uniform_pieces(70, 2**14, piece, np.random.default_rng(3), sobol=True)
    points = np.concatenate([each.copy() for each in pieces], axis=1)
    assert (np.sort((points[:64] * 2**14).astype(int)) == np.arange(2**14)).all()
    assert (np.histogram2d(*points[:2], bins=128, range=[(0, 1)] * 2)[0] == 1).all()
    assert stats.kstest(points[64:].ravel(), "uniform").pvalue > 0.01


@pytest.mark.parametrize("count", [1, 5, 16])
def test_direction_numbers_are_scipys(count):
    points = stats.qmc.Sobol(SOBOL_DIMENSIONS, scramble=False).random_base2(count)
    numbers = direction_digits(SOBOL_DIMENSIONS, count) @ 0.5 ** np.arange(1, count + 1)
    # In SciPy's Gray code order, point 2^(k+1) − 1 is direction number k alone.
    assert np.array_equal(numbers.T, points[2 ** np.arange(1, count + 1) - 1])


def test_points_drawn_side_by_side_share_no_memory():
    list(uniform_pieces(3, 64, 64, np.random.default_rng(0), sobol=False))
    first, second = (uniform_pieces(3, 64, 64, np.random.default_rng(k), sobol=False) for k in (1, 2))
    assert not np.shares_memory(next(first), next(second))


@pytest.mark.parametrize("theta", [0.01, 2, 9, 50, 1000])
def test_claytons_frailty_is_a_gamma_quantile(theta):
    u = np.random.default_rng(1).uniform(0.7, 1, 20_000)
    [term] = cc.make_copula({"family": "clayton", "theta": theta}).generator.log_frailty_terms()
    expected = np.log(stats.gamma.ppf(u, 1 / theta))
    np.testing.assert_allclose(term(u) - np.log(theta), expected, rtol=2e-8, atol=2e-8)


@pytest.mark.parametrize("family", ["clayton", "gumbel"])
def test_the_most_extreme_points_have_finite_latent_variables(family):
    sampler = cc.make_copula({"family": family, "theta": 5}).latent_sampler()
    corners = np.array(np.meshgrid(*[[2.0**-54, 1 - 2.0**-53]] * sampler.inputs)).reshape(sampler.inputs, -1)
    latents = sampler.draw(corners, np.random.default_rng(0), np.empty_like(corners))
    assert np.isfinite(latents).all()


def test_sobol_blocks_are_unbiased_independent_and_less_noisy():
    margins, copula = (
        [cc.make_margin(NORMAL)] * 5,
        cc.make_copula({"family": "gaussian", "rho": 0.5, "dim": 5}),
    )
    var = stats.norm(5, 2 * np.sqrt(15)).isf(0.01)
    shares = np.array(
        [(drawn(margins, copula, Block(1, k, 3000, True)).sum(axis=0) > var).mean() for k in range(200)]
    )
    assert stats.ttest_1samp(shares, 0.01).pvalue > 0.01
    assert stats.pearsonr(shares[1:], shares[:-1]).pvalue > 0.01
    assert 0 < shares.var() < 0.01 * 0.99 / 3000 / 10


@pytest.mark.parametrize("sobol", [False, True])
@pytest.mark.parametrize("margins", [MARGINS, MARGINS * 2], ids=["small products", "one product"])
def test_any_number_of_threads_gives_the_same_bits_and_restores_blas(margins, sobol):
    copula = cc.make_copula({"family": "t", "rho": 0.4, "df": 5, "dim": len(margins)})
    blocks = [Block(1, k, size, sobol) for k, size in enumerate([33_000, 5000, 5000, 100, 1])]
    expected = [drawn(margins, copula, block) for block in blocks]
    with threadpool_limits(2), ThreadPoolExecutor(3) as executor:
        before = threadpool_info()
        found = list(executor.map(lambda block: drawn(margins, copula, block), blocks))
        assert threadpool_info() == before
    assert all(map(np.array_equal, found, expected))


@pytest.mark.parametrize("size", [100, 5000])
def test_losses_beyond_the_floats_are_refused(size):
    margins = [cc.make_margin(NORMAL), cc.make_margin({"family": "pareto", "alpha": 0.001, "scale": 1})]
    with pytest.raises(cc.InputError, match=r"Pareto.*too large"):
        drawn(margins, cc.make_copula({"family": "gaussian", "rho": 0.5}), Block(1, 0, size))

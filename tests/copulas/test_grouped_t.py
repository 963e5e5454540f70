"""The grouped t against its definition, integrated and simulated with SciPy alone."""

from functools import cache

import numpy as np
import pytest
from scipy import integrate, special, stats

import copula_core as cc
from copula_core.copulas.conditioning import Condition

EXAMPLE = {"family": "grouped_t", "rho": 0.7, "df": [2, 8]}
LOGNORMAL = {"family": "lognormal", "mu": 0, "sigma": 1}
LOG_ODDS = np.linspace(-120, 30, 30_001)
CORR = [[1, 0.6, -0.2], [0.6, 1, 0.3], [-0.2, 0.3, 1]]


@cache
def divisors_at_nodes(*dfs):
    return np.array([np.sqrt(stats.chi2.ppf(special.expit(LOG_ODDS), df) / df) for df in dfs])


def over_the_uniform(function, dfs):
    """E function(divisors), by a dense Simpson rule in the log-odds of the shared uniform."""
    return integrate.simpson(function(divisors_at_nodes(*dfs)) * stats.logistic.pdf(LOG_ODDS), x=LOG_ODDS)


def simulated(corr, dfs, n):
    rng = np.random.default_rng(5)
    normals = rng.multivariate_normal(np.zeros(len(dfs)), corr, n)
    return stats.t.cdf(normals / np.sqrt(stats.chi2.ppf(rng.random((n, 1)), dfs) / dfs), dfs)


def both_below(level, rho, dfs):
    """By Plackett's identity: the bivariate normal cdf is an integral of its density over the correlation."""
    nodes, weights = np.polynomial.legendre.leggauss(40)
    r = rho * (nodes[:, None] + 1) / 2

    def given(divisors):
        h, k = stats.t.ppf(level, dfs)[:, None] * divisors
        density = np.exp(-(h**2 - 2 * r * h * k + k**2) / (2 * (1 - r**2))) / (2 * np.pi * np.sqrt(1 - r**2))
        return special.ndtr(h) * special.ndtr(k) + rho / 2 * weights @ density

    return over_the_uniform(given, dfs)


def test_tail_coefficient_and_joint_exceedance_of_the_worked_example():
    copula = cc.make_copula(EXAMPLE)
    assert copula.tail_dependence() == pytest.approx((0.208, 0.208), abs=5e-4)
    assert copula.joint_exceedance(0.99) == pytest.approx(0.003328, abs=5e-7)
    assert copula.joint_exceedance(0.99) == pytest.approx(both_below(0.01, 0.7, [2, 8]), rel=1e-9)
    assert copula.tail_dependence()[0] == pytest.approx(both_below(1e-30, 0.7, [2, 8]) / 1e-30, rel=1e-6)
    assert copula.cdf([1e-30, 1e-30])[0] / 1e-30 == pytest.approx(copula.tail_dependence()[0], rel=1e-6)


@pytest.mark.parametrize("u", [[0.3, 0.6], [1e-9, 1e-7], [0.999, 0.9999], [0.02, 0.9]])
@pytest.mark.parametrize(
    ("rho", "dfs"), [(0.7, [2, 8]), (0.99, [1, 30]), (-0.5, [0.3, 500]), (0.9, [60, 0.5])]
)
def test_density_and_conditional_cdf_also_in_the_tails(rho, dfs, u):
    copula = cc.make_copula(EXAMPLE | {"rho": rho, "df": dfs})
    spread = np.sqrt(1 - rho**2)
    x = stats.t.ppf(u, dfs)

    def mean(second):
        def given(w):
            return (
                stats.norm.pdf(x[0] * w[0]) * w[0] * second((x[1] * w[1] - rho * x[0] * w[0]) / spread, w[1])
            )

        return over_the_uniform(given, dfs) / stats.t.pdf(x[0], dfs[0])

    density = mean(lambda z, w: stats.norm.pdf(z) * w / spread) / stats.t.pdf(x[1], dfs[1])
    assert copula.pdf(u)[0] == pytest.approx(density, rel=1e-7, abs=1e-40)
    assert copula.conditional_cdf(*u) == pytest.approx(
        mean(lambda z, _: special.ndtr(z)), rel=1e-7, abs=1e-20
    )


@pytest.mark.parametrize("df", [0.4, 4, 3000])
@pytest.mark.parametrize("gap", [0, 1e-10])
def test_with_equal_df_it_is_the_t_copula_and_the_quadrature_agrees(df, gap):
    t = cc.make_copula({"family": "t", "corr": CORR, "df": df})
    grouped = cc.make_copula({"family": "grouped_t", "corr": CORR, "df": [df, df * (1 + gap), df]})
    u = np.array([[0.2, 0.5, 0.9], [1e-12, 1e-8, 0.5], [0.999, 1e-4, 0.99], [1e-40, 0.9, 1e-20]])
    assert grouped.logpdf(u) == pytest.approx(t.logpdf(u), abs=1e-6)
    assert grouped.rosenblatt(u) == pytest.approx(t.rosenblatt(u), abs=1e-7)
    assert grouped.pair(0, 1).cdf(u[:3, :2]) == pytest.approx(t.pair(0, 1).cdf(u[:3, :2]), rel=1e-6)
    assert grouped.kendall_tau() == pytest.approx(t.kendall_tau(), abs=1e-8)
    assert grouped.spearman_rho() == pytest.approx(t.spearman_rho(), abs=1e-5)
    assert grouped.tail_dependence()[1] == pytest.approx(t.tail_dependence()[1], abs=1e-7)


def test_measures_and_stressed_rows_agree_with_a_simulation_of_the_definition():
    dfs = [0.7, 20, 4]
    copula, u = (
        cc.make_copula({"family": "grouped_t", "corr": CORR, "df": dfs}),
        simulated(CORR, dfs, 100_000),
    )
    assert copula.spearman_rho() == pytest.approx(np.corrcoef(u.T), abs=0.01)
    assert copula.kendall_tau()[0, 1] == pytest.approx(stats.kendalltau(*u.T[:2]).statistic, abs=0.007)
    rows = copula.conditioned(Condition(0, 0.8, 1.0)).sample(20_000, np.random.default_rng(1))
    for k in range(3):
        assert stats.ks_2samp(rows[:, k], u[u[:, 0] > 0.8, k]).pvalue > 1e-4


@pytest.mark.parametrize("rho", [-0.8, 0.0, 0.5])
def test_the_short_cut_for_a_grid_gives_the_values_of_single_points(rho):
    copula, levels = cc.make_copula(EXAMPLE | {"rho": rho}), special.ndtr(np.linspace(-7, 7, 41))
    u = np.stack(np.meshgrid(levels, levels), axis=-1).reshape(-1, 2)
    assert (np.abs(copula.cdf(u)[::7] - copula.cdf(u[::7])) <= 1e-7 * u[::7].min(axis=1)).all()


def test_exact_and_simulated_var_agree():
    margins = [LOGNORMAL, {"family": "pareto", "alpha": 3, "scale": 4}]
    exact, drawn = (
        cc.aggregate(margins, EXAMPLE, levels=[0.995], seed=1, method=method).table.iloc[0]
        for method in ("exact", "simulation")
    )
    assert abs(exact["var"] - drawn["var"]) < drawn["var_high"] - drawn["var_low"] < 0.02 * exact["var"]


def test_each_df_stays_with_its_risk():
    copula = cc.make_copula({"family": "grouped_t", "rho": 0.4, "df": [2, 5, 9]})
    assert copula.pair(2, 0).to_spec() == {"family": "grouped_t", "rho": 0.4, "df": [9, 2]}
    assert copula.spec_for_risks([2, 1])["df"] == [9, 5]
    assert copula.spec_for_risks([0, 1, 2, None]) is None
    assert cc.make_copula(copula.to_spec() | {"df2": 7}).to_spec()["df"] == [2, 7, 9]
    assert cc.calibrate_copula(EXAMPLE, tau=0.3).to_spec()["df"] == [2, 8]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"rho": 0.5}, "df is missing"),
        ({"df": [2, 8]}, "rho or the matrix"),
        ({"rho": 0.5, "df": 4}, "each of the 2 risks"),
        ({"corr": CORR, "df": [2, 8]}, "each of the 3 risks"),
        ({"rho": 0.5, "df": [2, 0]}, "risk 2: df must be at least 0.2"),
        ({"rho": 0.5, "df": [2, "8"]}, "must be a number"),
    ],
)
def test_bad_specifications_are_refused(keys, words):
    with pytest.raises(cc.InputError, match=words):
        cc.make_copula({"family": "grouped_t"} | keys)

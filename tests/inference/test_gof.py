import json
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from itertools import combinations

import numpy as np
import pytest
from scipy.stats import chi2_contingency, chisquare

import copula_core as cc
from copula_core.inference import GofResult
from copula_core.inference.gof.diagnostics import concentration_curves, kendall_curves
from copula_core.inference.gof.ranks import TiePattern, dominated_counts, draw_ranks, look_up, ranks_of
from copula_core.inference.gof.refitting import BatchEstimator

GUMBEL = cc.make_copula({"family": "gumbel", "theta": 2})


def ranks(copula, rows, seed=1):
    return cc.pseudo_observations(copula.sample(rows, seed))


def empirical(points):
    return (points[None] <= points[:, None]).all(axis=2).mean(axis=1)


@pytest.mark.parametrize("shape", [(7, 2), (130, 4), (2100, 2)])
def test_bit_sets_count_what_comparing_all_pairs_counts(shape):
    points = np.random.default_rng(1).integers(0, 40, shape).astype(float)
    places = ranks_of(points.T)
    counts = dominated_counts(places, TiePattern(points).tops(places))
    assert counts / len(points) == pytest.approx(empirical(points))


@pytest.mark.parametrize("dim", [2, 3])
def test_statistics_follow_their_definitions(dim):
    u = ranks(cc.make_copula({"family": "clayton", "theta": 2, "dim": dim}), 80)
    fitted = cc.fit_copula(u, "clayton").copula
    assert cc.gof_test(u, "clayton", replicates=20).statistic == pytest.approx(
        ((empirical(u) - fitted.cdf(u)) ** 2).sum()
    )
    result, points = cc.gof_test(u, "clayton", "rosenblatt", 20), fitted.rosenblatt(u)
    assert result.statistic == pytest.approx(((empirical(points) - points.prod(axis=1)) ** 2).sum())
    assert GofResult.from_dict(json.loads(json.dumps(result.to_dict()))).transformed == pytest.approx(points)


@pytest.mark.parametrize(
    ("spec", "rows"),
    [
        ({"family": "gumbel", "theta": 2}, 1000),
        ({"family": "gumbel", "theta": 1.05}, 60),
        ({"family": "clayton", "theta": 1, "rotation": 180}, 20),
        ({"family": "frank", "theta": 4, "dim": 3}, 100),
        ({"family": "gaussian", "rho": 0.8}, 20),
    ],
)
def test_fitting_at_once_agrees_with_fitting_one_by_one(spec, rows):
    u, family, rotation = ranks(cc.make_copula(spec), rows), spec["family"], spec.get("rotation", 0)
    fit, pattern = cc.fit_copula(u, family, rotation), TiePattern(u)
    drawn, together = draw_ranks(fit.copula, 15, rows, np.random.default_rng(2)), BatchEstimator.of(fit)
    singly = [
        cc.fit_copula(sample.T, family, rotation).copula.to_spec()[together.parameter.name]
        for sample in look_up(pattern.u, drawn).swapaxes(0, 1)
    ]
    assert together.estimates(pattern, drawn) == pytest.approx(singly, abs=0.02 * np.std(singly))


@pytest.mark.parametrize("test", ["cvm", "rosenblatt", "chi_square", "rosenblatt_chi_square"])
def test_the_wrong_tail_is_rejected(test):
    u = ranks(GUMBEL, 400)
    assert cc.gof_test(u, "clayton", test, 100).p_value < 0.01 < cc.gof_test(u, "gumbel", test, 100).p_value


@pytest.mark.parametrize(("dim", "bins"), [(2, (3, 5)), (4, (4, 4))])
def test_chi_square_after_rosenblatt_is_pearsons_over_all_pairs(dim, bins):
    u = ranks(cc.make_copula({"family": "clayton", "theta": 2, "dim": dim}), 150)
    result = cc.gof_test(u, "clayton", "rosenblatt_chi_square", 20, bins=bins)
    points = cc.fit_copula(u, "clayton").copula.rosenblatt(u)
    tables = [np.histogram2d(*pair, bins, [(0, 1), (0, 1)])[0] for pair in combinations(points.T, 2)]
    assert result.statistic == pytest.approx(sum(chisquare(table.ravel()).statistic for table in tables))
    if dim == 2:
        assert result.residuals == pytest.approx((tables[0] - 10) / np.sqrt(10))


@pytest.mark.parametrize("dim", [2, 3])
def test_chi_square_after_rosenblatt_has_uniform_p_values(dim):
    clayton = cc.make_copula({"family": "clayton", "theta": 2, "dim": dim})
    p_values = [
        cc.gof_test(ranks(clayton, 150, seed), "clayton", "rosenblatt_chi_square", 39, seed).p_value
        for seed in range(40)
    ]
    # Three standard errors of the mean of 40 uniforms.
    assert np.mean(p_values) == pytest.approx(0.5125, abs=0.137)


def test_chi_square_keeps_its_level():
    frank = cc.make_copula({"family": "frank", "theta": 3.45})
    results = [cc.gof_test(ranks(frank, 2500, seed), "frank", "chi_square") for seed in range(200)]
    # Three standard errors around the mean of chi-square with 80 degrees of freedom, and around 5%.
    assert np.mean([result.statistic for result in results]) == pytest.approx(80, abs=2.7)
    assert 1 <= sum(result.p_value < 0.05 for result in results) <= 19


@pytest.mark.parametrize("tied", [False, True])
def test_bootstrap_p_values_are_uniform_under_the_true_family(tied):
    samples = (GUMBEL.sample(60, seed) for seed in range(60))
    tables = (cc.pseudo_observations(np.ceil(u * 15) if tied else u) for u in samples)
    p_values = [
        cc.gof_test(u, "gumbel", replicates=40, seed=k, ties="average").p_value for k, u in enumerate(tables)
    ]
    assert np.mean(p_values) == pytest.approx(0.5, abs=3 / np.sqrt(12 * 60))


def test_chi_square_of_independence_is_pearsons_even_with_ties():
    data = np.random.default_rng(3).integers(0, 3, (300, 2))
    expected = chi2_contingency(np.histogram2d(*data.T, bins=3)[0])
    result = cc.gof_test(cc.pseudo_observations(data), "independence", "chi_square", bins=10)
    assert (result.statistic, result.p_value) == pytest.approx((expected.statistic, expected.pvalue))
    u = np.random.default_rng(3).random((300, 2))
    counts = np.histogram2d(*u.T, bins=(3, 4), range=[(0, 1)] * 2)[0]
    known = cc.gof_test(u, "independence", "chi_square", bins=(3, 4), margins="known")
    assert known.p_value == pytest.approx(chisquare(counts.ravel()).pvalue)
    assert known.residuals == pytest.approx((counts - 25) / 5)


def test_nearly_empty_cells_are_named_or_pooled():
    u = ranks(GUMBEL, 1000)
    plain, pooled = (cc.gof_test(u, "gumbel", "chi_square", pool=pool) for pool in (False, True))
    assert "fewer than 5" in plain.notes[0]
    assert "pooled" in pooled.notes[0]
    assert pooled.degrees_of_freedom < plain.degrees_of_freedom == 80


def test_minimum_chi_square_errors_match_the_spread_of_its_estimates():
    fits = [cc.fit_copula(ranks(GUMBEL, 1000, k), "gumbel", method="chi_square", bins=4) for k in range(100)]
    estimates = [fit.copula.theta for fit in fits]
    assert np.mean(estimates) == pytest.approx(2, abs=0.04)
    assert np.mean([fit.standard_errors["theta"] for fit in fits]) == pytest.approx(
        np.std(estimates), rel=0.2
    )


@pytest.mark.parametrize("method", ["mle", "tau"])
def test_replicates_on_a_bound_are_kept(method):
    # Kendall's tau is barely above 0, so about half of the replicates fall below it.
    u = cc.pseudo_observations([(k, min(2 * k + 0.5, 2 * (29 - k))) for k in range(29)])
    result = cc.gof_test(u, "gumbel", replicates=40, method=method)
    assert result.replicates == 40
    assert "on a bound" in result.notes[0]


def test_any_executor_gives_the_same_result_and_progress_can_cancel():
    u, shares = ranks(GUMBEL, 50), []
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        apart = cc.gof_test(u, "gumbel", replicates=250, executor=pool, progress=shares.append)
    assert apart.to_dict() == cc.gof_test(u, "gumbel", replicates=250).to_dict()
    assert [share for share in dict.fromkeys(shares) if share] == pytest.approx([1 / 3, 2 / 3, 1])
    with pytest.raises(ZeroDivisionError):
        cc.gof_test(u, "gumbel", progress=lambda share: share / 0)


@pytest.mark.parametrize(
    ("family", "dim", "arguments", "message"),
    [
        ("gaussian", 3, {}, "not feasible"),
        ("gumbel", 3, {"test": "chi_square"}, "pair of columns"),
        ("gumbel", 2, {"test": "chi_square", "bins": 2}, "no degree of freedom"),
        ("gumbel", 2, {"test": "ks"}, "Unknown test"),
        ("gumbel", 2, {"replicates": 10**6}, "at most"),
        ("bernstein", 2, {"m": 4}, "cross-validation"),
    ],
)
def test_impossible_tests_are_refused(family, dim, arguments, message):
    u = ranks(cc.make_copula({"family": "gumbel", "theta": 2, "dim": dim}), 40)
    with pytest.raises(cc.InputError, match=message):
        cc.gof_test(u, family, **arguments)


def test_the_curves_match_closed_forms():
    u = ranks(GUMBEL, 1000)
    w = kendall_curves(u, GUMBEL).model[5:-5]
    assert w - w * np.log(w) / 2 == pytest.approx(np.linspace(0, 1, 100)[5:-5], abs=0.01)
    curves = concentration_curves(u, GUMBEL)
    t, diagonal = curves.x, curves.x ** np.sqrt(2)
    assert curves.model == pytest.approx(
        np.where(t <= 0.5, diagonal / t, (1 - 2 * t + diagonal) / (1 - t)), abs=0.04
    )
    assert curves.data[89] == pytest.approx((u[u[:, 0] > 0.9, 1] > 0.9).mean())

import numpy as np
import pytest
from scipy import interpolate, optimize, stats

import copula_core as cc

GUMBEL = cc.make_copula({"family": "gumbel", "theta": 2})


def ranks(copula, rows):
    return cc.pseudo_observations(copula.sample(rows, rng=1))


def test_the_table_is_as_likely_as_a_general_optimiser_makes_it():
    u, q = ranks(GUMBEL, 300), np.array([1, 2, 2, 1]) / 6
    a, b = (interpolate.BSpline([0, 0, 1 / 3, 2 / 3, 1, 1], np.diag(1 / q), 1)(column) for column in u.T)

    def loss(cells):
        return -np.log(((a @ cells.reshape(4, 4)) * b).sum(axis=1)).mean()

    def excess(cells):
        return np.r_[cells.reshape(4, 4).sum(axis=1) - q, (cells.reshape(4, 4).sum(axis=0) - q)[1:]]

    sums = {"type": "eq", "fun": excess}
    best = optimize.minimize(
        loss, np.outer(q, q).ravel(), bounds=[(1e-9, 1)] * 16, constraints=sums, tol=1e-10
    )
    fit = cc.fit_copula(u, "bspline", degree=1, size=4)
    assert np.abs(excess(fit.copula.table.ravel())).max() < 1e-10
    # The prior of one row costs less than one unit of likelihood.
    assert 0 < -300 * best.fun - fit.loglik < 1
    assert fit.copula.table.ravel() == pytest.approx(best.x, abs=0.005)


def test_the_size_follows_the_data_and_the_choice_gives_the_fit_again():
    u = ranks(cc.make_copula({"family": "clayton", "theta": 5, "rotation": 90}), 600)
    fit = cc.fit_copula(u, "bspline")
    plain = cc.fit_copula(ranks(cc.make_copula({"family": "independence"}), 600), "bspline")
    assert plain.choice["options"]["size"] <= 4 < 7 <= fit.choice["options"]["size"]
    assert fit.copula.kendall_tau() == pytest.approx(stats.kendalltau(*u.T).statistic, abs=0.03)
    assert fit.data_driven
    assert 0 < fit.cv_loglik < fit.loglik
    again = cc.fit_copula(u, fit.choice["family"], **fit.choice["options"])
    assert again.copula == fit.copula


def test_tied_zeros_do_not_bias_the_joint_tail():
    u = cc.pseudo_observations(np.maximum(GUMBEL.sample(2000, rng=1), 0.6))
    fit = cc.fit_copula(u, "bspline", size=9)
    assert fit.ties == "interval"
    points = [[0.6, 0.6], [0.8, 0.8], [0.7, 0.9]]
    assert fit.copula.cdf(points) == pytest.approx(GUMBEL.cdf(points), abs=0.015)


def test_three_risks_with_a_size_each():
    copula = cc.make_copula({"family": "gaussian", "corr": [[1, 0.5, 0], [0.5, 1, -0.4], [0, -0.4, 1]]})
    fitted = cc.fit_copula(ranks(copula, 1500), "bspline", size=[4, 5, 4]).copula
    assert fitted.table.shape == (4, 5, 4)
    assert fitted.spearman_rho() == pytest.approx(copula.spearman_rho(), abs=0.07)


@pytest.mark.parametrize("rotation", [90, 180, 270])
def test_a_rotated_fit_still_follows_the_data(rotation):
    u = ranks(GUMBEL, 100)
    rotated, plain = (cc.fit_copula(u, "bspline", each, size=5).copula for each in (rotation, 0))
    assert rotated.pdf(u) == pytest.approx(plain.pdf(u))


def test_a_table_too_small_for_the_dependence_says_so():
    assert any(
        "smooths dependence away" in note
        for note in cc.fit_copula(ranks(GUMBEL, 200), "bspline", size=2).notes
    )


@pytest.mark.parametrize(
    ("dim", "options", "words"),
    [
        (4, {}, "at most 3 risks.*Bernstein"),
        (2, {"m": 4}, "no option 'm'"),
        (2, {"size": 3, "degree": 3}, "at least 4 entries"),
        (2, {"size": 51}, "smaller size"),
        (2, {"size": "many"}, "whole number"),
        (3, {"degree": 20}, "smaller degree"),
    ],
)
def test_what_cannot_be_fitted_is_refused(dim, options, words):
    with pytest.raises(cc.InputError, match=words):
        cc.fit_copula(np.random.default_rng(1).random((30, dim)), "bspline", **options)

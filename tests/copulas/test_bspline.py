import numpy as np
import pytest
from scipy import integrate, interpolate, stats

import copula_core as cc

COUNTS = [[6, 2, 2], [4, 5, 1], [0, 3, 7]]
WIDE = [[3, 2, 1], [1, 2, 3]]
POINTS = np.random.default_rng(1).random((30, 2))


def bspline(table, degree):
    return cc.make_copula({"family": "bspline", "table": table, "degree": degree})


def splines(size, degree):
    """Each spline from its own knots, with its integral by quadrature."""
    knots = np.r_[np.zeros(degree), np.linspace(0, 1, size - degree + 1), np.ones(degree)]
    each = [interpolate.BSpline(knots, unit, degree) for unit in np.eye(size)]
    return each, np.array([integrate.quad(spline, 0, 1, points=knots)[0] for spline in each])


@pytest.mark.parametrize(
    ("family", "table", "degree"),
    [
        ("checkerboard", COUNTS, 0),
        ("checkerboard", WIDE, 0),
        ("bernstein", COUNTS, 2),
        ("bernstein", WIDE, [1, 2]),
    ],
)
def test_it_spans_checkerboard_and_bernstein(family, table, degree):
    ours, theirs = bspline(table, degree), cc.make_copula({"family": family, "table": table})
    for method in ("cdf", "pdf", "rosenblatt"):
        assert getattr(ours, method)(POINTS) == pytest.approx(getattr(theirs, method)(POINTS), abs=1e-13)
    assert ours.kendall_tau() == pytest.approx(theirs.kendall_tau(), abs=1e-13)
    assert ours.spearman_rho() == pytest.approx(theirs.spearman_rho(), abs=1e-13)


@pytest.mark.parametrize(
    ("degree", "size", "rho"),
    [(1, 4, 0.8272), (1, 6, 0.9307), (1, 10, 0.9771), (2, 4, 0.6875), (2, 6, 0.8672), (2, 10, 0.9600)],
)
def test_the_largest_rho_is_that_of_dou_kuriki_lin_and_richards(degree, size, rho):
    assert bspline(np.diag(splines(size, degree)[1]), degree).spearman_rho() == pytest.approx(rho, abs=5e-5)


@pytest.mark.parametrize("method", ["exact", "closed_form"])
def test_a_repaired_table_has_the_density_of_the_definition(method):
    (across, q), (up, p) = splines(5, 3), splines(7, 2)
    table = cc.repair_table(np.random.default_rng(2).random((5, 7)) ** 4, method, degree=[3, 2]).table
    assert table.sum(axis=1) == pytest.approx(q, abs=1e-12)
    assert table.sum(axis=0) == pytest.approx(p, abs=1e-12)
    u, v = POINTS.T
    expected = sum(table[i, j] * across[i](u) * up[j](v) / (q[i] * p[j]) for i, j in np.ndindex(5, 7))
    assert bspline(table, [3, 2]).pdf(POINTS) == pytest.approx(expected, rel=1e-10)


def test_the_exact_var_of_two_risks_agrees_with_a_sample():
    copula, rows = bspline(np.diag(splines(8, 2)[1]), 2), 200_000
    margins = [{"family": "lognormal", "mu": 0, "sigma": sigma} for sigma in (1, 0.5)]
    [var] = cc.aggregate(margins, copula, levels=[0.99], method="exact").table["var"]
    totals = np.exp(stats.norm.ppf(copula.sample(rows, rng=1)) * [1, 0.5]).sum(axis=1)
    assert (totals > var).mean() == pytest.approx(0.01, abs=4 * np.sqrt(0.01 / rows))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"degree": 1}, r"\(0\.25; 0\.5; 0\.25\).*row 1 sums to 0\.333.*repair_table\(table, degree=1\)"),
        ({"degree": 3}, "at least 4 entries"),
        ({"degree": 1.5}, "whole number"),
        ({"degree": -1}, "degree"),
        ({"degree": [0, 0, 0]}, "3 values for 2 risks"),
        ({}, "degree is missing"),
        ({"degree": 0, "table": None}, "table is missing"),
        ({"degree": 0, "block": 2}, "unknown key 'block'"),
        ({"degree": 0, "ranks": [[1, 2], [2, 1]]}, "unknown key 'ranks'"),
    ],
)
def test_bad_keys_are_refused(keys, words):
    with pytest.raises(cc.InputError, match=words):
        cc.make_copula({"family": "bspline", "table": COUNTS} | keys)


def test_an_approximation_of_the_upper_bound_is_the_diagonal_table():
    upper = {"family": "comonotone"}
    approximation = cc.approximate_copula(upper, 10, "bspline")
    assert approximation.spearman_rho() == pytest.approx(0.96, abs=5e-5)
    u = np.linspace(0, 1, 121)
    gap = (u - approximation.cdf(np.column_stack([u, u]))).max()
    assert cc.approximation_error(upper, "bspline", [10]) == pytest.approx([gap], abs=1e-9)

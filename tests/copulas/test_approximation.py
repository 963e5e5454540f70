import numpy as np
import pytest
from scipy.stats import binom

from copula_core import InputError, approximate_copula, approximation_error, make_copula

TURNED = make_copula({"family": "clayton", "theta": 3, "rotation": 90})


@pytest.mark.parametrize("copula", [TURNED, make_copula({"family": "gumbel", "theta": 2, "dim": 3})])
def test_a_checkerboard_agrees_with_the_original_on_its_grid(copula):
    corners = np.random.default_rng(1).integers(1, 8, (30, copula.dim)) / 7
    np.testing.assert_allclose(approximate_copula(copula, 7).cdf(corners), copula.cdf(corners), atol=1e-12)


def test_a_bernstein_approximation_is_the_bernstein_polynomial():
    terms = [
        TURNED.cdf([i / 5, j / 5])[0] * binom.pmf(i, 5, 0.3) * binom.pmf(j, 5, 0.8)
        for i, j in np.ndindex(6, 6)
    ]
    assert approximate_copula(TURNED, 5, "bernstein").cdf([0.3, 0.8])[0] == pytest.approx(sum(terms))


def test_the_errors_of_the_comonotone_copula_have_closed_forms():
    orders, comonotone = np.array([2, 7, 20]), {"family": "comonotone"}
    np.testing.assert_allclose(approximation_error(comonotone, "checkerboard", orders), 1 / (4 * orders))
    # At the centre the gap is E|X − Y|/2m for independent binomial X and Y.
    gaps = binom.pmf(orders, 2 * orders, 0.5) / 2
    np.testing.assert_allclose(approximation_error(comonotone, "bernstein", orders), gaps)


@pytest.mark.parametrize("family", ["checkerboard", "bernstein"])
def test_the_error_is_that_of_the_copula_built_and_falls_with_m(family):
    errors = approximation_error(TURNED, family, [4, 8, 40])
    u = np.random.default_rng(2).random((20_000, 2))
    gap = np.abs(approximate_copula(TURNED, 4, family).cdf(u) - TURNED.cdf(u)).max()
    assert errors[0] == pytest.approx(gap, rel=0.02)
    assert errors[0] > errors[1] > errors[2]


@pytest.mark.parametrize(
    ("dim", "m", "family", "words"),
    [
        (114, 2, "bernstein", "a pair"),
        (3, 101, "checkerboard", "m of at most"),
        (2, 1, "checkerboard", "m"),
        (2, 2.5, "checkerboard", "whole number"),
        (2, 5, "poisson", "Unknown approximation"),
    ],
)
def test_impossible_requests_are_refused(dim, m, family, words):
    copula = {"family": "independence", "dim": dim}
    with pytest.raises(InputError, match=words):
        approximate_copula(copula, m, family)
    with pytest.raises(InputError, match=words):
        approximation_error(copula, family, [m])

import numpy as np
import pytest

import copula_core as cc
from copula_core.numerics.arcsinh import arcsinh, rough_arcsinh, rough_sinh
from tests.risk.test_screening import CORR, MARGINS, assert_same_figures, pools

SIZES = np.geomspace(1e-12, 1e38, 5000)
X = np.concatenate([-SIZES[::-1], [0], SIZES])


def test_the_inverse_hyperbolic_sine_is_numpys():
    np.testing.assert_allclose(arcsinh(X, np.empty_like(X)), np.arcsinh(X), rtol=1e-15, atol=1e-15)


def test_the_rough_one_rises_no_faster_than_a_logarithm_and_can_be_undone():
    singles = X.astype(np.float32)
    places = rough_arcsinh(singles, np.empty_like(singles)).astype(float)
    assert (np.diff(places) >= 0).all()
    assert np.diff(places[-len(SIZES) :]).max() < np.log(SIZES[1] / SIZES[0]) + 1e-5
    np.testing.assert_allclose(rough_sinh(places), X, rtol=1e-5, atol=2e-7)


def test_the_rough_one_puts_what_is_not_a_number_beyond_all_numbers():
    x = np.array([np.nan, -np.nan, np.inf, -np.inf], np.float32)
    assert (np.abs(rough_arcsinh(x, x)) >= 63.99).all()


@pytest.mark.parametrize("rotation", [0, 180])
def test_the_screen_changes_no_figure_of_a_grouped_t(rotation):
    copula = cc.make_copula({"family": "grouped_t", "corr": CORR, "df": [0.7, 30, 0.7], "rotation": rotation})
    assert_same_figures(*pools(MARGINS[3:6], copula, (0.95, 0.995), 70_001))

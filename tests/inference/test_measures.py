import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from copula_core.errors import InputError
from copula_core.inference import (
    dependence_matrix,
    fit_copula,
    margin_observations,
    pseudo_observations,
    tail_concentration,
)

# Cottin and Pfeifer (2014).
X = "0.468 9.951 0.866 6.731 1.421 2.040 2.967 1.200 0.426 1.946 0.676 1.184 0.960 1.972 1.549 0.819 0.063"
Y = "0.966 2.679 0.897 2.249 0.956 1.141 1.707 1.008 1.065 1.162 0.918 1.336 0.933 1.077 1.041 0.899 0.710"
LOSSES = np.array([f"{X} 1.280 0.824 0.227".split(), f"{Y} 1.118 0.894 0.837".split()], dtype=float).T


def test_published_tau_and_rho():
    assert dependence_matrix(LOSSES, "kendall")[0, 1] == pytest.approx(0.65263, abs=5e-6)
    assert dependence_matrix(LOSSES, "spearman")[1, 0] == pytest.approx(0.81504, abs=5e-6)


def test_inversion_on_the_published_losses():
    u = pseudo_observations(LOSSES)
    gumbel = fit_copula(u, "gumbel", method="tau").copula.to_spec()
    gauss = fit_copula(u, "gaussian", method="rho").copula.to_spec()
    assert gumbel["theta"] == pytest.approx(1 / (1 - 0.65263), abs=1e-4)
    assert gauss["rho"] == pytest.approx(2 * np.sin(np.pi * 0.81504 / 6), abs=1e-5)


def test_published_margin_observations():
    margins = [
        {"family": "lognormal", "mu": 0.0954, "sigma": 1.1909},
        {"family": "frechet", "mu": -0.0437, "sigma": 0.2857},
    ]
    published = [(0.236, 0.380), (0.968, 0.973), (0.420, 0.285)]
    assert_allclose(margin_observations(LOSSES, margins)[:3], published, atol=1e-3)


def test_an_atom_gets_the_middle_of_its_jump():
    u = margin_observations([[0], [1], [2]], [{"family": "binomial", "n": 2, "p": 0.5}])
    assert_allclose(u[:, 0], [1 / 8, 1 / 2, 7 / 8])


@pytest.mark.parametrize("value", [-3, 12])
def test_a_value_beyond_the_end_of_its_margin_is_named(value):
    with pytest.raises(InputError, match=f"value {value} in row 2 of column 'Fire'"):
        margin_observations(pd.DataFrame({"Fire": [5, value]}), [{"family": "uniform", "low": 0, "high": 10}])


def test_ties_share_their_average_rank():
    assert_allclose(pseudo_observations([7, 1, 7, 9]), [0.5, 0.2, 0.5, 0.8])


def test_tau_b_by_its_definition():
    data = np.random.default_rng(1).integers(0, 4, (30, 3))
    signs = np.sign(data[:, None] - data[None]).reshape(-1, 3)
    assert_allclose(dependence_matrix(data), np.corrcoef(signs.T))


@pytest.mark.parametrize("unit", [1e-200, 1, 1e200])
def test_pearson_in_any_unit(unit):
    assert_allclose(dependence_matrix(LOSSES * unit, "pearson"), np.corrcoef(LOSSES.T))


def test_tail_concentration_by_hand():
    shares = tail_concentration([0.2, 0.4, 0.6, 0.8], [0.4, 0.8, 0.2, 0.6], [0.1, 0.3, 0.5, 0.6, 0.9])
    assert_allclose(shares, [1, 2 / 3, 1 / 2, 0, np.nan])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pseudo_observations([[1, 2], [3, np.nan]]), "Row 2 of column 2 has a missing value"),
        (lambda: pseudo_observations([[1, "fire"]]), "table of numbers"),
        (lambda: pseudo_observations([]), "a row per observation"),
        (lambda: dependence_matrix([[1, 2]]), "at least 2 rows"),
        (lambda: dependence_matrix(LOSSES, "gini"), "kendall, spearman, pearson"),
        (lambda: margin_observations(LOSSES, []), "2 columns but 0 margins"),
        (lambda: tail_concentration(*LOSSES.T, [0.9]), "pseudo_observations"),
        (lambda: tail_concentration([0.5], [0.5], [95]), "Levels"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()

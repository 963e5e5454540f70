import math

import numpy as np
import pytest

import copula_core as cc


@pytest.mark.parametrize("theta", [0.02, 0.5, 3, 80])
def test_the_odds_ratio_is_theta_and_rho_has_its_closed_form(theta):
    copula = cc.make_copula({"family": "plackett", "theta": theta})
    u, v = np.random.default_rng(1).uniform(0.05, 0.95, (2, 20))
    both = copula.cdf(np.column_stack([u, v]))
    assert both * (1 - u - v + both) / ((u - both) * (v - both)) == pytest.approx(theta)
    rho = (theta + 1) / (theta - 1) - 2 * theta * math.log(theta) / (theta - 1) ** 2
    assert copula.spearman_rho() == pytest.approx(rho, abs=1e-7)


def test_one_registry_line_puts_it_in_the_ranking():
    u = cc.pseudo_observations(cc.make_copula({"family": "plackett", "theta": 20}).sample(2000, rng=1))
    best = cc.rank_copulas(u).fits[0]
    assert best.copula.family == "plackett"
    assert best.copula.values["theta"] == pytest.approx(20, abs=3 * best.standard_errors["theta"])

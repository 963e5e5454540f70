import numpy as np
import pytest

import copula_core as cc
from copula_core.inference.gof.bootstrap import statistic
from copula_core.inference.gof.ranks import TiePattern, ranks_of


@pytest.mark.parametrize(
    ("family", "theta", "dim"),
    [
        ("gumbel", 2, 3),
        ("gumbel", 200, 2),
        ("clayton", -0.7, 2),
        ("clayton", 0, 2),
        ("frank", -5, 2),
        ("joe", 3, 2),
    ],
)
def test_the_archimedean_shortcut_gives_the_statistic_of_the_definition(family, theta, dim):
    copula = cc.make_copula({"family": family, "theta": theta, "dim": dim})
    u = cc.pseudo_observations(np.random.default_rng(1).random((150, dim)))
    empirical = (u[None] <= u[:, None]).all(axis=2).mean(axis=1)
    expected = ((empirical - copula.cdf(u)) ** 2).sum()
    assert statistic("cvm", copula, TiePattern(u), ranks_of(u.T)) == pytest.approx(expected, rel=1e-10)

"""The empirical copula, against counting."""

import itertools

import numpy as np
import pytest
from scipy import stats

from copula_core.copulas import make_copula
from copula_core.errors import InputError
from copula_core.risk.exact import exact_var

DATA = make_copula({"family": "gumbel", "theta": 2, "dim": 3}).sample(15, rng=1)
POINTS = stats.rankdata(DATA, axis=0) / 16
COPULA = make_copula({"family": "empirical", "ranks": DATA})


def test_cdf_counts_the_observations_and_its_margins_are_steps():
    u = np.vstack([POINTS, np.random.default_rng(2).random((50, 3)), [[0.3, 1, 1], [0, 1, 1], [1, 1, 1]]])
    counted = (u[:, None] >= POINTS).all(axis=2).mean(axis=1)
    assert COPULA.cdf(u) == pytest.approx(counted, abs=1e-14)
    assert COPULA.pair(2, 0).cdf(u[:, [2, 0]]) == pytest.approx(COPULA.cdf(np.maximum(u, [0, 1, 0])))
    assert "no true copula" in COPULA.notes[0]


def test_draws_are_the_observations_with_equal_chances():
    levels = np.random.default_rng(3).random((3000, 3))
    for drawn in (COPULA.sample(3000, rng=4), COPULA.inverse_rosenblatt(levels)):
        rows, counts = np.unique(drawn, axis=0, return_counts=True)
        assert np.array_equal(rows, np.unique(POINTS, axis=0))
        assert stats.chisquare(counts).pvalue > 0.001


def test_given_its_first_rank_an_observation_is_certain():
    assert COPULA.rosenblatt(POINTS)[:, 1:] == pytest.approx(1)
    assert COPULA.rosenblatt(POINTS - [0, 0, 1e-9])[:, 2] == pytest.approx(0)


def test_measures_are_those_of_the_observations():
    assert COPULA.spearman_rho() == pytest.approx(stats.spearmanr(DATA).statistic)
    for i, j in itertools.combinations(range(3), 2):
        assert COPULA.kendall_tau()[i, j] == pytest.approx(stats.kendalltau(DATA[:, i], DATA[:, j]).statistic)
    assert COPULA.pair(0, 1).tail_dependence() == (0, 0)


def test_a_tie_is_spread_over_its_ranks():
    copula = make_copula({"family": "empirical", "ranks": [[1, 5], [2, 5], [3, 9]]})
    assert copula.cdf([[0.25, 0.25], [1, 0.25], [0.5, 0.5]]) == pytest.approx([1 / 6, 1 / 3, 2 / 3])


def test_ordered_ranks_are_not_taken_for_the_comonotone_copula():
    with pytest.raises(InputError, match="step function"):
        exact_var(
            [{"family": "lognormal", "mu": 0, "sigma": 1}] * 2,
            {"family": "empirical", "ranks": [[1, 1], [2, 2]]},
            0.99,
        )

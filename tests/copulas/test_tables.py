"""Checkerboard and Bernstein copulas from a table."""

import numpy as np
import pytest
from scipy import stats

from copula_core.copulas import make_copula
from copula_core.errors import InputError
from tests.copulas.test_contract import interior

COUNTS = np.array([[6, 2, 2], [4, 5, 1], [0, 3, 7]])
FAMILIES = ("checkerboard", "bernstein")


def test_published_checkerboard():
    for table in (COUNTS, COUNTS / 30):
        copula = make_copula({"family": "checkerboard", "table": table.tolist()})
        assert copula.spearman_rho() == pytest.approx(22 / 45, abs=1e-14)
        assert copula.pdf([[0.5, 0.1], [0.1, 0.5], [0.9, 0.1]]) == pytest.approx([1.2, 0.6, 0])


def test_sides_may_differ():
    copula = make_copula({"family": "checkerboard", "table": [[3, 2, 1], [1, 2, 3]]})
    assert [list(edges) for edges in copula.breakpoints] == [[1 / 2], [1 / 3, 2 / 3]]
    assert copula.cdf([0.5, 2 / 3])[0] == pytest.approx(5 / 12)


def test_the_smallest_bernstein_copula_is_farlie_gumbel_morgenstern():
    copula, points = make_copula({"family": "bernstein", "table": [[1, 0], [0, 1]]}), interior(20, 2)
    u, v = points.T
    assert copula.cdf(points) == pytest.approx(u * v * (1 + (1 - u) * (1 - v)), rel=1e-13)
    assert (copula.kendall_tau(), copula.spearman_rho()) == pytest.approx((2 / 9, 1 / 3), abs=1e-14)


def test_a_block_is_a_finer_table_of_equal_cells():
    pooled = make_copula({"family": "bernstein", "table": COUNTS, "block": 3})
    fine, u = make_copula({"family": "bernstein", "table": np.kron(COUNTS, np.ones((3, 3)))}), interior(20, 2)
    assert pooled.pdf(u) == pytest.approx(fine.pdf(u), rel=1e-12)
    assert pooled.kendall_tau() == pytest.approx(fine.kendall_tau(), abs=1e-13)


def test_a_density_too_small_for_a_float_keeps_its_logarithm():
    copula = make_copula({"family": "bernstein", "table": np.eye(60)})
    # All terms are 60 C(59, i)² (u(1 − u))^59, and the squares sum to C(118, 59).
    u = 2.0**-40
    expected = np.log(60) + stats.binom.logpmf(59, 118, u)
    assert copula.logpdf([u, 1 - u])[0] == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("family", FAMILIES)
def test_rejection_sampling_agrees_with_the_sampler(family):
    copula, bound = make_copula({"family": family, "table": COUNTS}), 3**2 * 7 / 30
    rng = np.random.default_rng(1)
    proposals = rng.random((40_000, 2))
    density = copula.pdf(proposals)
    assert density.max() <= bound * (1 + 1e-12)
    accepted = proposals[rng.random(len(proposals)) * bound < density]
    assert stats.binomtest(len(accepted), len(proposals), 1 / bound).pvalue > 1e-3
    samples = accepted, copula.sample(20_000, rng=2)
    counts = np.array([np.histogramdd(u, 6, [(0, 1)] * 2)[0].ravel() for u in samples])
    assert stats.chi2_contingency(counts[:, counts.any(axis=0)]).pvalue > 1e-3


def test_the_table_is_copied_and_sets_the_dimension():
    table = np.ones((2, 3, 4))
    copula = make_copula({"family": "bernstein", "table": table})
    table[0] = 9
    assert copula.to_spec() == {"family": "bernstein", "table": np.ones((2, 3, 4)).tolist(), "dim": 3}


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "give a table"),
        ({"m": 3}, "ranks with m"),
        ({"table": [[2, -1], [-1, 2]]}, r"negative, but the one at \(1, 2\) is -1"),
        ({"table": [[1, 2], [1]]}, "equal length"),
        ({"table": [[1, [2]], [1, 2]]}, "equal length"),
        ({"table": [1, 1]}, "list of rows"),
        ({"table": [[]]}, "list of rows"),
        ({"table": [[1, "1"], [1, 1]]}, "only numbers"),
        ({"table": [[1, float("nan")], [1, 1]]}, "finite"),
        ({"table": [[0, 0], [0, 0]]}, "only zeros"),
        ({"table": [[2, 1], [1, 1]]}, r"row 1 sums to 0\.6 instead of 0\.5.*repair_table"),
        ({"table": COUNTS, "dim": 3}, "2 coordinates, but dim is 3"),
        ({"table": COUNTS, "block": 0}, "block must be"),
    ],
)
def test_bad_input(family, keys, message):
    with pytest.raises(InputError, match=message):
        make_copula({"family": family} | keys)

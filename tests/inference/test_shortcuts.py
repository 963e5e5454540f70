"""The quick routes of fitting give what the plain ones give."""

import numpy as np
import pytest
from scipy import special, stats

from copula_core import dependence_matrix, make_copula, pseudo_observations, rank_copulas
from copula_core.copulas import COPULA_FAMILIES
from copula_core.errors import InputError
from copula_core.inference.estimators.elliptical.likelihood import LatentQuantiles
from copula_core.inference.likelihood.densities import Densities
from copula_core.inference.likelihood.slopes import DensitySlopes


@pytest.mark.parametrize(
    ("rows", "dim"), [(31, 1), (151, 5), (256, 5), (5003, 14), (70_000, 5), (200_001, 2)]
)
def test_kendall_equals_scipy_with_any_mix_of_ties(rows, dim):
    rng = np.random.default_rng(1)
    table = rng.normal(size=(rows, dim)) + rng.normal(size=(rows, 1))
    table[:, 1::4] = table[:, 1::4].round()
    table[:, 2::4] = -np.maximum(table[:, 2::4], 0)
    table[:, 3::4] = table[:, 3::4].round(2)
    matrix = dependence_matrix(table)
    assert (np.diag(matrix) == 1).all()
    for i, j in zip(*np.tril_indices(dim, -1), strict=True):
        assert matrix[i, j] == pytest.approx(stats.kendalltau(table[:, i], table[:, j]).statistic, abs=1e-14)


def test_kendall_is_exact_for_perfect_dependence():
    x = np.arange(3000.0)
    assert dependence_matrix(np.column_stack([x, x**2, -x]))[0].tolist() == [1, 1, -1]


@pytest.mark.parametrize("df", [0.5, 1, 2.3, 30, 200])
def test_t_quantiles_equal_scipy(df):
    u = special.ndtr(np.linspace(-7, 5, 1000)).reshape(-1, 2)
    assert LatentQuantiles(u).at(df).x == pytest.approx(stats.t.ppf(u, df), rel=1e-9)


@pytest.mark.parametrize("rotation", [0, 180])
@pytest.mark.parametrize("family", ["clayton", "gumbel", "frank", "joe"])
def test_archimedean_slopes_equal_those_of_the_density(family, rotation):
    copula = make_copula({"family": family, "theta": 2, "dim": 4, "rotation": rotation})
    u = copula.sample(50, 1)
    up, down = (
        np.column_stack([copula.logpdf(special.expit(special.logit(u) + step * axis)) for axis in np.eye(4)])
        for step in (1e-5, -1e-5)
    )
    assert DensitySlopes(u).of(copula) == pytest.approx((up - down) / 2e-5, abs=0.01)


def test_chosen_candidates_are_ranked_as_among_all():
    u = pseudo_observations(make_copula({"family": "gumbel", "theta": 2}).sample(100, 1))
    chosen = [("frank", 0), ("gumbel", 180), ("gumbel", 90)]
    ranking = rank_copulas(u, candidates=chosen)
    among_all = [fit for fit in rank_copulas(u).fits if (fit.copula.family, fit.copula.rotation) in chosen]
    assert [fit.to_dict() for fit in ranking.fits] == [fit.to_dict() for fit in among_all]
    assert [(entry.family, entry.rotation) for entry in ranking.unsuitable] == [("gumbel", 90)]
    for wrong in ([], ["gumbel"], [("frank", 90)], [("unknown", 0)]):
        with pytest.raises(InputError, match="candidate"):
            rank_copulas(u, candidates=wrong)


@pytest.mark.parametrize("family", ["clayton", "gumbel", "frank", "joe", "amh", "bb1", "bb6", "bb7", "bb8"])
@pytest.mark.parametrize("dim", [2, 3])
def test_shared_logarithms_give_each_copulas_own_density(family, dim):
    kind = COPULA_FAMILIES[family]
    u = np.random.default_rng(1).choice([1e-12, 1e-3, 0.2, 0.5, 0.61, 0.97, 1 - 1e-9], (200, dim))
    densities = Densities(u)
    for share in (0, 0.05, 0.5, 1):
        values = {p.name: np.interp(share, [0, 1], p.typical) for p in kind.parameters(dim)}
        for rotation in kind.rotations(dim):
            copula = make_copula({"family": family, "dim": dim, "rotation": rotation} | values)
            assert densities.of(copula) == pytest.approx(copula.logpdf(u), rel=1e-8, abs=1e-8)

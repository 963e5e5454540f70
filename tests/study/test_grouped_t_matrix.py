import numpy as np
import pytest
from scipy import stats

import copula_core as cc
from copula_core.risk.pearson import PearsonGrid
from copula_core.study import CopulaChoice
from copula_core.study.edits.positions import moved_choice
from copula_core.study.matrix.conversion import Conversion
from copula_core.study.matrix.grouped_t import pearson_parameters

FAMILY = {"family": "grouped_t", "df": [1, 20, 20]}
MATRIX = np.array([[1, 0.5, -0.2], [0.5, 1, 0.1], [-0.2, 0.1, 1]])


@pytest.mark.parametrize(("kind", "measure"), [("kendall", stats.kendalltau), ("spearman", stats.spearmanr)])
def test_a_grouped_t_meets_each_entry_of_a_matrix(kind, measure):
    u = cc.make_copula(Conversion(MATRIX, kind, list("ABC")).copula(FAMILY).spec).sample(100_000, rng=1)
    for i, j in ((0, 1), (0, 2), (1, 2)):
        assert measure(u[:, i], u[:, j]).statistic == pytest.approx(MATRIX[i, j], abs=0.01)


def test_it_meets_a_pearson_correlation():
    grid = PearsonGrid([cc.make_margin({"family": "normal", "mu": 0, "sigma": 1})] * 2)
    [rho] = pearson_parameters(grid, (2, 20), np.array([0.5]))
    u = cc.make_copula({"family": "grouped_t", "rho": rho, "df": [2, 20]}).sample(200_000, rng=1)
    assert np.corrcoef(stats.norm.ppf(u).T)[0, 1] == pytest.approx(0.5, abs=0.007)


def test_an_entry_that_unequal_df_cannot_reach_is_refused():
    with pytest.raises(cc.InputError, match="“A” and “B” cannot be as dependent"):
        Conversion(np.array([[1, 0.95], [0.95, 1]]), "kendall", ["A", "B"]).copula(FAMILY | {"df": [1, 20]})


def test_the_df_among_the_options_follow_their_risks():
    listed = CopulaChoice(family="grouped_t", options={"df": [2, 5, 9]})
    assert moved_choice(listed, [2, 0], 3).options == {"df": [9, 2]}
    assert moved_choice(listed, [0, 1, 2, None], 3) is None
    single = CopulaChoice(family="grouped_t", options={"df2": 5, "df3": 9})
    assert moved_choice(single, [2, 0], 3).options == {"df1": 9}

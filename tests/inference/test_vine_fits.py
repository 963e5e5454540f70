"""Vines on few rows."""

import numpy as np
import pytest

import copula_core as cc
from copula_core.study import Dataset, Risk, Study

GUMBEL = cc.make_copula({"family": "gumbel", "theta": 2})


def test_an_edge_has_the_best_aic_of_the_one_parameter_families():
    candidates = [("gaussian", 0), ("frank", 0)]
    candidates += [(family, rotation) for family in ("gumbel", "clayton", "joe") for rotation in (0, 180)]
    for seed in range(30):
        u = cc.pseudo_observations(GUMBEL.sample(50, rng=seed))
        assert cc.fit_copula(u, "vine").aic < cc.rank_copulas(u, candidates=candidates).fits[0].aic + 1e-3


def test_too_few_rows_are_refused_and_a_study_goes_on_without_the_vine():
    u = np.random.default_rng(1).random((10, 3))
    assert cc.fit_copula(u, "vine").n == 10
    with pytest.raises(cc.InputError, match="at least 10 rows, and the data have 9"):
        cc.fit_copula(u[:9], "vine")
    risks = [Risk(name=name, column=name, margin={"family": "normal", "mu": 0, "sigma": 1}) for name in "ABC"]
    vine = {"name": "C-vine", "fit": {"family": "vine", "options": {"structure": "c"}}}
    study = Study(data=Dataset(tuple("ABC"), u[:9]), risks=risks, models=[vine], scenarios=10_000)
    assert any("left out" in note and "at least 10 rows" in note for note in cc.run_study(study).notes)

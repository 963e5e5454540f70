"""Fitted vines against pyvinecopulib, under rounding, and on few rows."""

import subprocess
import sys

import numpy as np
import pytest

import copula_core as cc
from copula_core.inference.ties import rank_intervals
from copula_core.study import Dataset, Risk, Study
from tests.dependencies import vine_library

GUMBEL = cc.make_copula({"family": "gumbel", "theta": 2})
MIXED = cc.make_copula(
    {
        "family": "vine",
        "edges": [
            {"pair": [0, 1], "copula": {"family": "t", "rho": 0.8, "df": 3}},
            {"pair": [1, 2], "copula": {"family": "clayton", "theta": 3, "rotation": 90}},
            {"pair": [1, 3], "copula": {"family": "joe", "theta": 3}},
            {"pair": [0, 2], "given": [1], "copula": {"family": "frank", "theta": -4}},
            {"pair": [0, 3], "given": [1], "copula": {"family": "gumbel", "theta": 1.5, "rotation": 180}},
            {"pair": [2, 3], "given": [0, 1], "copula": {"family": "gaussian", "rho": 0.3}},
        ],
    }
)
PLAIN = ["indep", "gaussian", "student", "clayton", "gumbel", "frank", "joe"]


def controls(names, **options):
    pv = vine_library()
    families = [getattr(pv.BicopFamily, name) for name in names]
    return pv.FitControlsVinecop(
        family_set=families, selection_criterion="aic", preselect_families=False, **options
    )


@pytest.mark.parametrize(("method", "theirs"), [("mle", "mle"), ("tau", "itau")])
@pytest.mark.parametrize("seed", range(3))
def test_trees_and_aic_are_those_of_pyvinecopulib(method, theirs, seed):
    pv = vine_library()
    u = cc.pseudo_observations(MIXED.sample(49, rng=seed))  # Too few rows for the richer families.
    fit = cc.fit_copula(u, "vine", method=method)
    other = pv.Vinecop.from_data(np.asfortranarray(u), controls(PLAIN, parametric_method=theirs))
    pairs = {frozenset(k - 1 for k in edge["conditioned"]) for edge in other.get_trees()[0]}
    assert {frozenset(edge.pair) for edge in fit.copula.edges if not edge.given} == pairs
    assert fit.aic == pytest.approx(other.aic(), abs=0.5)


def test_intervals_pass_through_the_trees_as_pyvinecopulibs_discrete_variables():
    pv = vine_library()
    x = MIXED.sample(300, rng=4)
    x[:, 0], x[:, 1], x[:, 3] = np.maximum(x[:, 0], 0.4), np.ceil(8 * x[:, 1]), np.minimum(x[:, 3], 0.8)
    u = cc.pseudo_observations(x)
    fit = cc.fit_copula(u, "vine", ties="interval", structure="d")
    trees = [[edge for edge in fit.copula.edges if edge.tree == tree] for tree in (1, 2, 3)]
    links = [[(e.pair[0] + 1, e.pair[1] + 1, [k + 1 for k in e.given]) for e in tree] for tree in trees]
    low, high = rank_intervals(u)
    other = pv.Vinecop.from_data(
        np.asfortranarray(np.hstack([high, low])),
        controls(PLAIN),
        structure=pv.RVineStructure.from_trees(4, links),
        var_types=list("ddcd"),
    )
    assert fit.loglik == pytest.approx(other.loglik(), abs=0.5)


@pytest.mark.parametrize("structure", ["regular", "c", "d"])
@pytest.mark.parametrize("rows", [12, 200])
def test_last_bits_and_the_order_of_rows_change_no_edge(structure, rows):
    rng = np.random.default_rng(5)
    u = cc.pseudo_observations(MIXED.sample(rows, rng))
    shaken = rng.permutation(u * (1 + 2e-16 * rng.integers(-2, 3, u.shape)))
    first, second = (cc.fit_copula(each, "vine", structure=structure).copula.edges for each in (u, shaken))
    for one, other in zip(first, second, strict=True):
        assert (one.pair, one.given, one.copula.name) == (other.pair, other.given, other.copula.name)
        assert one.copula.values == pytest.approx(other.copula.values, rel=1e-4)


def test_a_fit_does_not_load_pyvinecopulib():
    code = (
        "import sys, numpy, copula_core as cc;"
        "cc.fit_copula(numpy.random.default_rng(1).random((60, 3)), 'vine');"
        "assert 'pyvinecopulib' not in sys.modules"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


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

"""Fitting BB1, BB6, BB7, BB8 and Tawn: alone, in the ranking and on the edges of a vine."""

import numpy as np
import pytest

import copula_core as cc
from copula_core.inference.selection import candidate_tiers
from tests.dependencies import vine_library

TRUTHS = [
    {"family": "bb1", "theta": 0.8, "delta": 1.6},
    {"family": "bb6", "theta": 1.8, "delta": 1.5},
    {"family": "bb7", "theta": 2.0, "delta": 1.2},
    {"family": "bb8", "theta": 4.0, "delta": 0.8},
    {"family": "tawn", "psi1": 0.4, "psi2": 0.85, "theta": 3.0},
]
each_truth = pytest.mark.parametrize("spec", TRUTHS, ids=lambda spec: spec["family"])


def ranks(spec, n=1000, seed=1):
    return cc.pseudo_observations(cc.make_copula(spec).sample(n, rng=seed))


def assert_recovers(fit, spec):
    for name, value in fit.copula.values.items():
        assert abs(value - spec[name]) < 3.5 * fit.standard_errors[name] < spec[name]


@each_truth
@pytest.mark.parametrize("rotation", [0, 90])
def test_the_fit_reaches_pyvinecopulibs_maximum(spec, rotation):
    pyvinecopulib = vine_library()
    u = ranks(spec | {"rotation": rotation})
    fit = cc.fit_copula(u, spec["family"], rotation)
    theirs = pyvinecopulib.Bicop(getattr(pyvinecopulib.BicopFamily, spec["family"]), rotation)
    theirs.fit(np.asfortranarray(u))
    assert fit.loglik > theirs.loglik() - 1e-4
    assert_recovers(fit, spec)


@each_truth
def test_ties_and_censored_values(spec):
    x = cc.make_copula(spec).sample(1500, rng=2)
    censored = (x > 0.97) & [True, False]
    u = cc.pseudo_observations(np.where(censored, 0.97, np.maximum(x, 0.2)), censored=censored)
    assert_recovers(cc.fit_copula(u, spec["family"], ties="interval", censored=censored), spec)


@each_truth
def test_matching_tau(spec):
    u = ranks(spec, 400)
    fit = cc.fit_copula(u, spec["family"], method="tau")
    assert fit.copula.kendall_tau() == pytest.approx(cc.dependence_matrix(u, "kendall")[0, 1])
    assert fit.loglik > cc.fit_copula(u, spec["family"]).loglik - 2


def test_three_risks_and_a_fixed_parameter():
    u = ranks(TRUTHS[0] | {"dim": 3}, 500)
    assert_recovers(cc.fit_copula(u, "bb1"), TRUTHS[0])
    held = cc.fit_copula(u, "bb1", delta=1)
    assert held.loglik == pytest.approx(cc.fit_copula(u, "clayton").loglik, abs=1e-4)
    assert not held.notes


@pytest.mark.parametrize(
    ("truth", "family", "rotation", "words"),
    [
        ({"family": "joe", "theta": 3}, "bb1", 0, "is the Gumbel copula (θ = 0)"),
        ({"family": "clayton", "theta": 3}, "bb1", 180, "is the Survival Gumbel copula (θ = 0)"),
        ({"family": "gaussian", "rho": 0.6}, "bb6", 0, "is the Gumbel copula (θ = 1)"),
        ({"family": "clayton", "theta": 2}, "bb8", 0, "tends to the Frank copula"),
    ],
)
def test_a_fit_that_collapses_says_so_and_is_not_ranked(truth, family, rotation, words):
    u = ranks(truth)
    fit = cc.fit_copula(u, family, rotation)
    [note] = fit.notes
    assert fit.at_bound
    assert words in note
    assert cc.rank_copulas(u, candidates=[(family, rotation)]).unsuitable[0].reason == note


def test_the_later_tier_finds_an_asymmetric_copula():
    first, later = candidate_tiers(2)
    assert ("gumbel", 0) in first
    assert {spec["family"] for spec in TRUTHS} <= {family for family, _ in later}
    ranking = cc.rank_copulas(ranks(TRUTHS[4] | {"rotation": 270}), candidates=later)
    assert ranking.fits[0].copula.name == "Tawn 270°"
    assert "only positive dependence" in {each.name: each.reason for each in ranking.unsuitable}["BB7"]


def test_tawn_is_not_ranked_for_a_ridge_through_a_few_rows():
    for seed in range(8):
        u = ranks({"family": "gaussian", "rho": 0.1}, 150, seed)
        assert not cc.rank_copulas(u, candidates=[("tawn", turn) for turn in (0, 90, 180, 270)]).fits


@pytest.mark.parametrize(("structure", "rotation"), [("regular", 0), ("c", 90), ("d", 180), ("regular", 270)])
def test_a_fitted_vine_holds_the_law_that_was_fitted(structure, rotation):
    edges = [
        {"pair": [1, 0], "copula": TRUTHS[4] | {"rotation": rotation}},
        {"pair": [1, 2], "copula": TRUTHS[2]},
        {
            "pair": [0, 2],
            "given": [1],
            "copula": {"family": "tawn", "psi1": 0.9, "psi2": 0.3, "theta": 3, "rotation": 270 - rotation},
        },
    ]
    truth = cc.make_copula({"family": "vine", "edges": edges})
    u = ranks(truth, 400)
    fit = cc.fit_copula(u, "vine", structure=structure)
    assert "tawn" in {edge.copula.family for edge in fit.copula.edges}
    assert fit.copula.logpdf(u).sum() == pytest.approx(fit.loglik, abs=1e-3)
    assert fit.parameter_count == sum(len(edge.copula.values) for edge in fit.copula.edges)
    assert truth.inverse_rosenblatt(truth.rosenblatt(u)) == pytest.approx(u, abs=1e-8)


def test_a_vine_with_ties_has_the_likelihood_of_its_pair():
    u = cc.pseudo_observations(np.maximum(cc.make_copula(TRUTHS[4]).sample(400, rng=3), [0.3, 0]))
    vine, pair = (cc.fit_copula(u, family, ties="interval") for family in ("vine", "tawn"))
    assert vine.copula.edges[0].starting_at(0).values == pytest.approx(pair.copula.values, rel=0.01)

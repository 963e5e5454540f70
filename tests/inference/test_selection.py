import json

import numpy as np
import pytest

from copula_core import example_study
from copula_core.copulas import COPULA_FAMILIES, Copula, make_copula
from copula_core.errors import InputError
from copula_core.inference import CopulaRanking, pseudo_observations, rank_copulas
from copula_core.parameters import Parameter


def ranks(n=1500, **spec):
    return pseudo_observations(make_copula(spec).sample(n, 1))


@pytest.mark.parametrize(
    "spec",
    [
        {"family": "gumbel", "theta": 2, "rotation": 270},
        {"family": "frank", "theta": -6},
        {"family": "clayton", "theta": 2, "dim": 4},
        {"family": "t", "rho": 0.4, "df": 4, "dim": 3},
    ],
    ids=str,
)
def test_the_true_family_wins(spec):
    fits = rank_copulas(ranks(**spec)).fits
    # The Junker-May families contain Gumbel and Frank, so they may lead, but only as far as chance goes.
    best = next(fit for fit in fits if not fit.copula.family.startswith("junker_may"))
    assert best.copula.name == make_copula(spec).name
    assert 2 * (fits[0].loglik - best.loglik) < 10.83  # chi-square with one degree of freedom, at 0.999
    assert [fit.aic for fit in fits] == sorted(fit.aic for fit in fits)


@pytest.mark.parametrize("method", ["mle", "tau"])
def test_every_candidate_is_fitted_or_has_a_reason(method):
    ranking = rank_copulas(ranks(family="gumbel", theta=2.5), method)
    reasons = {(entry.family, entry.rotation): entry.reason for entry in ranking.unsuitable}
    assert "only negative dependence" in reasons["gumbel", 90]
    assert "from -0.182 to 0.333" in reasons["amh", 0]
    listed = [*reasons, *((fit.copula.family, fit.copula.rotation) for fit in ranking.fits)]
    expected = [
        (family, rotation)
        for family, kind in COPULA_FAMILIES.items()
        for rotation in kind.rotations(2)
        if kind.standalone and family not in ("comonotone", "countermonotone")
    ]
    assert sorted(listed) == sorted(expected)


def test_a_missing_dimension_is_a_reason():
    unsuitable = rank_copulas(ranks(300, family="frank", theta=1.5, dim=3)).unsuitable
    [entry] = [each for each in unsuitable if each.family == "gumbel_barnett"]
    assert "does not exist for 3 risks" in entry.reason


def test_a_large_matrix_does_not_win_on_noise():
    ranking = rank_copulas(ranks(20, family="independence", dim=19))
    assert all(fit.aic > 0 for fit in ranking.fits if fit.copula.family in ("gaussian", "t"))


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("n", [5, 200])
def test_the_ranking_survives_strict_json(n, dim):
    ranking = rank_copulas(ranks(n, family="frank", theta=2, dim=dim))
    assert CopulaRanking.from_dict(json.loads(json.dumps(ranking.to_dict(), allow_nan=False))) == ranking


def test_a_damaged_saved_ranking_is_refused():
    with pytest.raises(InputError, match="incomplete"):
        CopulaRanking.from_dict({"fits": [{}], "unsuitable": []})


def test_progress_runs_from_start_to_end():
    shares = []
    rank_copulas(ranks(50, family="independence"), progress=shares.append)
    assert shares == sorted(shares)
    assert (shares[0], shares[-1]) == (0, 1)


class Polynomial(Copula):
    """Density 1 + a·P₁(u)P₁(v) + b·P₂(u)P₂(v), with the Legendre polynomials on the unit interval."""

    family = "polynomial"
    label = "Polynomial"
    summary = "A family that the estimators have never seen."

    @classmethod
    def parameters(cls, dim=2):
        return tuple(
            Parameter(name, name, (0, 0.5), 0, low=0, high=high, includes_low=True, includes_high=True)
            for name, high in (("a", 0.9), ("b", 1.0))
        )

    @classmethod
    def rotations(cls, dim=2):
        return (0,)

    def _logpdf(self, u):
        first, second = (2 * u - 1).prod(axis=1), (6 * u**2 - 6 * u + 1).prod(axis=1)
        return np.log1p(self.values["a"] * first + self.values["b"] * second)

    def _cdf(self, u):
        bump = (u * (1 - u)).prod(axis=1)
        return u.prod(axis=1) + bump * (self.values["a"] + self.values["b"] * (1 - 2 * u).prod(axis=1))

    def _tail_dependence(self):
        return 0.0, 0.0


def test_a_newly_registered_family_enters_the_ranking(monkeypatch):
    monkeypatch.setitem(COPULA_FAMILIES, "polynomial", Polynomial)
    truth = {"a": 0.5, "b": 0.7}
    rng = np.random.default_rng(1)
    proposals = rng.random((15_000, 2))
    u = proposals[2.2 * rng.random(15_000) < Polynomial(**truth).pdf(proposals)]
    fit = next(fit for fit in rank_copulas(pseudo_observations(u)).fits if fit.copula.family == "polynomial")
    assert fit.parameter_count == 2
    for name, value in truth.items():
        assert abs(fit.copula.to_spec()[name] - value) < 3 * fit.standard_errors[name] < 0.25


def test_a_fit_that_rests_on_the_edge_of_its_support_is_not_ranked():
    ranking = rank_copulas(pseudo_observations(example_study("twenty-years").data.values))
    assert ranking.fits[0].copula.name == "Gumbel"
    assert (
        "edge of what is possible"
        in {entry.name: entry.reason for entry in ranking.unsuitable}["Clayton 90°"]
    )

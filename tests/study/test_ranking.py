"""The one ranking of copulas, and the suggestions that come from it, on data from known copulas."""

import json

import numpy as np
import pytest
from scipy import stats

import copula_core as cc
from copula_core.inference.likelihood.held_out import Folds
from copula_core.inference.likelihood.sample import Sample
from copula_core.inference.misfit import leaves_a_pattern
from copula_core.study import Context, ModelRanking, rank_models
from copula_core.study.stages.losses import complete_rows

NORMAL = {"family": "normal", "mu": 0, "sigma": 1}
GUMBEL = {"family": "gumbel", "theta": 2}
VINE = {
    "family": "vine",
    "edges": [
        {"pair": [0, 1], "given": [], "copula": {"family": "clayton", "theta": 3}},
        {"pair": [1, 2], "given": [], "copula": {"family": "gumbel", "theta": 2.5}},
    ],
}


def study_of(truth, rows, seed=1, **settings):
    losses = stats.norm.ppf(cc.make_copula(truth).sample(rows, seed))
    study = cc.study_from_table({f"R{k}": column for k, column in enumerate(losses.T)})
    risks = [risk.replace(fit=None, margin=NORMAL) for risk in study.risks]
    return study.replace(risks=risks, levels=[0.95], scenarios=10_000, **settings)


def blocks(groups, size):
    corr = np.kron(np.eye(groups), np.full((size, size), 0.6)) + 0.1
    np.fill_diagonal(corr, 1)
    return {"family": "gaussian", "corr": corr.tolist()}


def by_name(ranking):
    return {entry.name: entry for entry in ranking.entries}


@pytest.fixture(scope="module")
def context():
    return Context()


@pytest.fixture(scope="module")
def vine_study():
    return study_of(VINE, 400)


@pytest.fixture(scope="module")
def vine_ranking(vine_study, context):
    return rank_models(vine_study, context)


def test_all_kinds_share_one_ranking(vine_ranking):
    kinds = {entry.kind for entry in vine_ranking.entries}
    assert kinds >= {"parametric", "structured", "construction", "vine", "data-driven"}
    scores = [entry.score for entry in vine_ranking.entries]
    assert scores == pytest.approx(sorted(scores, reverse=True))
    assert len(by_name(vine_ranking)) == len(scores)
    assert by_name(vine_ranking)["Independence"].score == pytest.approx(0, abs=1e-9)


def test_a_vine_that_is_clearly_better_leads_in_the_ranking_and_in_the_comparison(
    vine_study, vine_ranking, context
):
    assert vine_ranking.entries[0].name == vine_ranking.leader == "Regular vine"
    assert cc.run_study(vine_study, context).leading_model == "Regular vine"
    assert cc.fit_study(vine_study, context)[0].models[0].name == "Regular vine"
    assert not any(entry.is_close for entry in vine_ranking.entries[1:])
    assert "clearly better than every other" in vine_ranking.verdict


def test_each_round_keeps_the_scores_of_the_one_before(vine_study, vine_ranking, context):
    first, second = (rank_models(vine_study, context, rounds) for rounds in (1, 2))
    assert (first.leader, first.is_complete, second.leader) == (None, False, vine_ranking.leader)
    assert set(by_name(first)) < set(by_name(second)) < set(by_name(vine_ranking))
    assert all(entry.score == by_name(vine_ranking)[entry.name].score for entry in first.entries)


def test_slow_copulas_wait_until_they_are_asked_for(vine_study, vine_ranking, context):
    assert vine_ranking.waiting == ("C-vine", "D-vine")
    everything = rank_models(vine_study, context, 4)
    assert not everything.waiting
    assert {"C-vine", "D-vine"} <= {each.name for each in (*everything.entries, *everything.unsuitable)}


def test_a_better_copula_outside_the_study_is_named_and_does_not_pose_as_the_leader(vine_study, context):
    own = vine_study.replace(models=[{"name": "Mine", "fit": {"family": "frank"}}], suggest_models=False)
    ranking = rank_models(own, context)
    assert (ranking.leader, ranking.entries[0].name) == ("Mine", "Regular vine")
    assert "Regular vine fits clearly better than Mine" in ranking.verdict
    assert "Frank" not in by_name(ranking)
    added = own.replace(models=[*own.models, ranking.entries[0].model])
    assert cc.run_study(added, context).leading_model == "Regular vine"


def test_a_nested_truth_is_suggested_as_nested():
    tree = {
        "theta": 1.3,
        "children": [{"theta": 3.0, "children": [0, 1, 2]}, {"theta": 2.0, "children": [3, 4, 5]}],
    }
    fitted, _ = cc.fit_study(study_of({"family": "nested", "base": "gumbel", "tree": tree}, 600))
    assert fitted.models[0].fit == cc.study.CopulaChoice(family="nested", options={"base": "gumbel"})


def test_a_ranking_survives_json(vine_ranking):
    stored = json.loads(json.dumps(vine_ranking.to_dict(), allow_nan=False))
    assert ModelRanking.from_dict(stored).table.equals(vine_ranking.table)


def test_a_plain_truth_keeps_a_plain_leader_on_top():
    ranking = rank_models(study_of(GUMBEL, 300))
    first = ranking.entries[0]
    assert (first.name, first.kind) == (ranking.leader, "parametric")
    assert by_name(ranking)["Gumbel"].is_close
    assert not by_name(ranking)["Clayton"].is_close
    assert "B-spline" in " ".join(by_name(ranking))


def test_the_score_of_a_plain_fit_is_its_likelihood_less_its_parameters():
    study = study_of({"family": "gaussian", "rho": 0.3}, 500)
    entry = by_name(rank_models(study, rounds=1))["Gaussian"]
    z = stats.norm.ppf(stats.rankdata(complete_rows(study), axis=0) / 501)
    rho = entry.model.copula["rho"]
    loglik = stats.multivariate_normal(cov=[[1, rho], [rho, 1]]).logpdf(z).sum() - stats.norm.logpdf(z).sum()
    assert entry.score == pytest.approx(loglik - 1, abs=0.05)


def test_groups_lead_on_few_rows_ahead_of_the_full_matrix_and_of_one_parameter():
    ranking = rank_models(study_of(blocks(3, 4), 30), rounds=2)
    first, entries = ranking.entries[0], by_name(ranking)
    assert (first.name, first.kind) == (ranking.leader, "structured")
    assert "3 groups" in first.name
    assert entries["Gumbel"].gap > entries["Gumbel"].gap_error
    # On its own rows the full matrix looks best.
    assert entries["Gaussian"].fit.loglik > entries["Gaussian"].score + 30
    assert first.score > entries["Gaussian"].score
    assert "four fifths" in ranking.method


@pytest.mark.parametrize(
    "study", [cc.example_study("solvency"), cc.study_from_table({"A": [1, 5, 2, 7, 3, 9]})]
)
def test_a_study_without_two_columns_is_refused(study):
    with pytest.raises(cc.InputError, match="at least two risks"):
        rank_models(study)


def test_a_pattern_is_seldom_found_under_the_right_family_and_always_under_a_wrong_one():
    truth = cc.make_copula(GUMBEL | {"dim": 3})
    samples = [cc.pseudo_observations(truth.sample(300, seed)) for seed in range(20)]
    assert sum(leaves_a_pattern(truth, u) for u in samples) <= 2
    assert all(
        leaves_a_pattern(cc.make_copula({"family": "clayton", "theta": 1.2, "dim": 3}), u) for u in samples
    )


def test_a_few_ties_leave_the_likelihood_joint():
    """A Gaussian block of one column has a closed form: the others' density times a conditional probability."""
    corr = np.full((5, 5), 0.5) + 0.5 * np.eye(5)
    copula = cc.make_copula({"family": "gaussian", "corr": corr.tolist()})
    values = copula.sample(200, 1)
    values[(values[:, 0] > 0.4) & (values[:, 0] < 0.6), 0] = 0.5
    u = cc.pseudo_observations(values)
    tied = values[:, 0] == 0.5
    low, high = (values[:, 0] < 0.5).mean(), (values[:, 0] <= 0.5).mean()
    mean, sd = stats.norm.ppf(u[tied, 1:]).sum(axis=1) / 5, np.sqrt(0.6)
    share = np.subtract(*(stats.norm.cdf(stats.norm.ppf(end), mean, sd) for end in (high, low))) / (
        high - low
    )
    exact = copula.logpdf(u)
    exact[tied] = cc.make_copula({"family": "gaussian", "rho": 0.5, "dim": 4}).logpdf(u[tied, 1:]) + np.log(
        share
    )
    folds = Folds(Sample(u, "ranks", "interval"))
    assert not folds.by_pairs
    assert folds.in_sample(copula).sum() == pytest.approx(
        np.log((200 * np.exp(exact) + 1) / 201).sum(), abs=0.01
    )

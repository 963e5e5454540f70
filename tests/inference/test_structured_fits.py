import json

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import copula_core as cc
from components.dependence.structure_figures import structure_figure
from copula_core.inference import CopulaFit
from copula_core.inference.complexity import estimated_parameters
from copula_core.inference.correlation_structure import structured_name
from copula_core.inference.estimators.elliptical.structured.factors import best_loadings, factor_matrix
from copula_core.study.document import CopulaChoice
from copula_core.study.edits.positions import moved_choice

STRUCTURES = ["equal", "factor", "groups", "auto"]
LOADINGS = np.column_stack([np.linspace(0.8, 0.3, 10), np.tile([0.5, -0.5, 0.1, -0.2, 0.4], 2)])


def blocks(groups, within, between):
    groups = np.asarray(groups)
    return np.where(np.eye(len(groups)), 1, np.where(groups[:, None] == groups, within, between))


def draw(corr, rows, seed=1, df=np.inf):
    return stats.multivariate_t(shape=corr, df=df, seed=seed).rvs(rows)


def fitted(x, family="gaussian", **options):
    return cc.fit_copula(cc.pseudo_observations(x), family, **options)


def matrix(fit):
    return np.array(fit.copula.to_spec()["corr"])


@pytest.mark.parametrize(("family", "df"), [("gaussian", np.inf), ("t", 4)])
@pytest.mark.parametrize("sizes", [[10] * 4, [6, 8, 12, 14]])
def test_four_groups_of_forty_risks_are_found_from_25_rows(family, df, sizes):
    placed = []
    for seed in range(5):
        truth = np.random.default_rng(seed).permutation(np.repeat(range(4), sizes))
        fit = fitted(draw(blocks(truth, 0.7, 0.1), 25, seed, df), family, structure="groups")
        table = stats.contingency.crosstab(truth, fit.structure.groups).count
        right = table[optimize.linear_sum_assignment(table, maximize=True)].sum()
        placed.append(right if fit.structure.size == 4 else 0)
    # By chance, one risk can look more like another group in so few rows.
    assert sum(right >= 39 for right in placed) >= 4


def test_auto_finds_the_structure_that_made_the_data():
    general = stats.random_correlation.rvs([2.5, 1.5, 1, 0.6, 0.3, 0.1], random_state=1)
    truths = {
        "Gauss, one correlation": (blocks([0] * 12, 0.4, 0), 60, 1),
        "Gauss, 3 groups": (blocks([0, 1, 2] * 4, 0.6, 0.2), 150, 6),
        "Gauss, 2 factors": (factor_matrix(LOADINGS), 600, 19),
        "Gauss, full matrix": (general, 1000, 15),
    }
    for name, (corr, rows, parameters) in truths.items():
        fit = fitted(draw(corr, rows), structure="auto")
        assert (fit.name, fit.parameter_count) == (name, parameters)
        assert estimated_parameters(fit.copula.to_spec(), fit.choice["options"]) == parameters
        assert fit.choice["options"] == {"structure": "auto"}
        assert "full matrix" in fit.structure.held_out
        assert "held-out rows" in fit.notes[0]


def test_loadings_maximise_the_gauss_likelihood():
    observed = np.corrcoef(draw(factor_matrix(LOADINGS), 400).T)

    def deviance(flat):
        loadings = flat[:20].reshape(10, 2)
        model = loadings @ loadings.T + np.diag(np.exp(flat[20:]))
        return np.linalg.slogdet(model)[1] + np.trace(np.linalg.solve(model, observed))

    direct = optimize.minimize(deviance, np.append(LOADINGS, np.full(10, -1))).x[:20].reshape(10, 2)
    assert factor_matrix(best_loadings(observed, 2, 400)) == pytest.approx(factor_matrix(direct), abs=1e-3)


def test_a_t_copula_with_factors_is_recovered():
    truth = factor_matrix(LOADINGS)
    x = draw(truth, 20000, df=3)
    fit = fitted(x, "t", factors=2)
    assert matrix(fit) == pytest.approx(truth, abs=0.04)
    df = fit.copula.values["df"]
    assert df == pytest.approx(3, abs=0.3)
    latent = stats.t.ppf(cc.pseudo_observations(x), df)
    loglik = (
        stats.multivariate_t.logpdf(latent, shape=matrix(fit), df=df).sum() - stats.t.logpdf(latent, df).sum()
    )
    assert (fit.loglik, fit.parameter_count) == (pytest.approx(loglik), 20)


@pytest.mark.parametrize("options", [{"structure": "equal"}, {"factors": 1}, {"groups": 2}])
def test_few_rows_do_not_weaken_the_dependence(options):
    fits = (fitted(draw(blocks([0] * 8, 0.6, 0), 12, seed), **options) for seed in range(150))
    # The plain correlation of normal scores averages 0.55 here.
    assert np.mean([matrix(fit)[np.triu_indices(8, 1)] for fit in fits]) == pytest.approx(0.6, abs=0.025)


def test_zeros_do_not_weaken_the_dependence():
    truth = blocks([0, 1] * 3, 0.7, 0.3)
    fit = fitted(np.maximum(draw(truth, 2000), 0.5), structure="groups", ties="interval")
    assert fit.structure.size == 2
    assert fit.ties == "interval"
    assert matrix(fit) == pytest.approx(truth, abs=0.05)


def test_factors_keep_the_average_where_ties_make_the_estimates_indefinite():
    x = np.maximum(draw(blocks(np.arange(19) % 3, 0.6, 0.3), 20, df=6), 0.3)
    factors, equal = (fitted(x, ties="interval", **options) for options in ({"factors": 2}, {"groups": 1}))
    assert matrix(factors).mean() == pytest.approx(matrix(equal).mean(), abs=0.03)
    assert factors.loglik > equal.loglik


def test_censored_values_do_not_weaken_the_dependence():
    x = draw(blocks([0] * 3, 0.6, 0), 1000)
    limits = np.random.default_rng(2).normal(0.5, 1, x.shape)
    u = cc.pseudo_observations(np.minimum(x, limits), x > limits)
    fit = cc.fit_copula(u, "gaussian", structure="equal", censored=x > limits)
    assert matrix(fit)[0, 1] == pytest.approx(0.6, abs=0.05)


AWKWARD = {
    "three risks": lambda: draw(blocks([0, 0, 1], 0.7, 0.1), 40),
    "five rows": lambda: draw(blocks([0] * 4, 0.2, 0), 5),
    "negative": lambda: draw(blocks([0, 1] * 3, 0.7, -0.6), 40),
    "a fixed total": lambda: (x := draw(np.eye(5), 80)) - x.mean(axis=1, keepdims=True),
    "nearly singular": lambda: draw(blocks([0, 1] * 3, 0.9999, 0.5), 200),
    "more risks than rows": lambda: draw(blocks(np.arange(114) % 3, 0.6, 0.2), 12),
    "rare losses": lambda: (x := draw(blocks([0, 1] * 4, 0.5, 0.2), 30)) * (x >= np.sort(x, axis=0)[-3]),
}


@pytest.mark.parametrize("structure", STRUCTURES)
@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_data_give_a_definite_matrix_and_the_right_count(case, structure):
    fit = fitted(AWKWARD[case](), "t", structure=structure, ties="interval")
    assert np.linalg.eigvalsh(matrix(fit))[0] > 1e-7
    assert np.isfinite(fit.aic)
    assert estimated_parameters(fit.copula.to_spec(), fit.choice["options"]) == fit.parameter_count


@pytest.mark.parametrize("structure", ["factor", "groups"])
@pytest.mark.parametrize("floor", [-np.inf, 0])
def test_the_order_of_rows_and_columns_changes_nothing(structure, floor):
    x, rng = np.maximum(draw(blocks(np.arange(12) % 3, 0.5, 0.3), 25), floor), np.random.default_rng(0)
    columns = rng.permutation(12)
    fit, moved = (
        fitted(each, "t", structure=structure, ties="interval")
        for each in (x, rng.permutation(x)[:, columns])
    )
    assert matrix(moved) == pytest.approx(matrix(fit)[np.ix_(columns, columns)], abs=1e-9)
    assert moved.structure.held_out == pytest.approx(fit.structure.held_out)


@pytest.fixture(scope="module")
def named():
    x = draw(blocks([0, 1, 0, 1, 2], 0.7, 0.2), 300)
    return pd.DataFrame(cc.pseudo_observations(x), columns=["Fire", "Cars", "<b>Storm", "Vans", "Life"])


def test_given_labels_are_kept_saved_and_drawn(named):
    labels = ["Property", "Motor", "Property", "Motor", "Other"]
    fit = cc.fit_copula(named, "t", df=30, groups=np.array(labels))
    by_name = cc.fit_copula(named, "t", df=30, groups=pd.Series(labels, named.columns)[::-1])
    saved = CopulaFit.from_dict(json.loads(json.dumps(fit.to_dict(), allow_nan=False)))
    assert saved.structure == by_name.structure == fit.structure
    assert saved.structure.members == {
        "Property": ["Fire", "<b>Storm"],
        "Motor": ["Cars", "Vans"],
        "Other": ["Life"],
    }
    assert saved.structure.values[0] == pytest.approx([0.7, 0.2, 0.2], abs=0.12)
    assert (saved.name, structured_name(saved.choice), saved.parameter_count) == (
        "t, 3 groups",
        "t, 3 groups",
        5,
    )
    trace = structure_figure(saved.structure).data[0]
    assert trace.z[2][2] is None
    assert trace.y[0] == "Property: Fire and &lt;b&gt;Storm"


def test_the_chart_of_factors_shows_each_risk_with_its_loadings(named):
    one, two = (cc.fit_copula(named, "gaussian", factors=k).structure for k in (1, 2))
    bars, cells = structure_figure(one).data[0], structure_figure(two).data[0]
    assert bars.y[bars.x.index("Vans")] == one.loadings[3][0]
    assert list(cells.z[:, cells.x.index("Vans")]) == two.loadings[3]
    assert structure_figure(cc.fit_copula(named, "gaussian", structure="equal").structure) is None


def test_full_is_the_fit_without_a_structure(named):
    plain = cc.fit_copula(named, "gaussian")
    assert cc.fit_copula(named, "gaussian", structure="full").copula == plain.copula
    assert (plain.structure, plain.name) == (None, plain.copula.name)


def test_a_pair_has_one_correlation_whatever_the_structure(named):
    pair = named[["Fire", "Cars"]]
    fit = cc.fit_copula(pair, "gaussian", factors=2)
    assert fit.copula == cc.fit_copula(pair, "gaussian").copula
    assert fit.name == "Gauss, one correlation"
    assert "structure plays no part" in fit.notes[-1]


def test_labels_follow_their_risks():
    choice = CopulaChoice(family="t", options={"groups": ["a", "b", "a", "c"]})
    assert moved_choice(choice, [3, 0, 1], 4).options == {"groups": ["c", "a", "b"]}
    assert moved_choice(choice, [0, 1, 2, 3, None], 4) is None


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"structure": "blocks"}, "Choose one of: equal, factor"),
        ({"structure": "equal", "factors": 1}, "belongs to the structure 'factor'"),
        ({"factors": 3}, "from 1 to 2"),
        ({"factors": 1.5}, "whole number"),
        ({"groups": 0}, "from 1 to 5"),
        ({"groups": True}, "whole number"),
        ({"groups": "abcde"}, "a label for each risk"),
        ({"groups": [1, 2]}, "2 labels, but there are 5 risks"),
        ({"groups": [1, 2, 1, 2, np.nan]}, "a name or a number"),
        ({"groups": {"Fire": 1}}, "no group for Cars"),
        ({"structure": "equal", "rho": 0.5}, "cannot be held fixed"),
    ],
)
def test_bad_options_are_named(named, options, message):
    with pytest.raises(cc.InputError, match=message):
        cc.fit_copula(named, "gaussian", **options)

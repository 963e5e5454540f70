import numpy as np
import pytest

from copula_core import fit_copula, make_copula, pseudo_observations
from copula_core.errors import InputError
from copula_core.study import Model, Study, edits
from copula_core.study.dataset import Dataset
from copula_core.study.document import CopulaChoice, MarginChoice, Risk

INNER = {"theta": 2.2, "children": [{"theta": 4.0, "children": [0, 4]}, 2]}
TREE = {"theta": 1.3, "children": [INNER, {"theta": 3.0, "children": [1, 3]}, 5]}
KNOWN = make_copula({"family": "nested", "base": "gumbel", "tree": TREE})
U = pseudo_observations(KNOWN.sample(800, rng=1))


def thetas(copula):
    return [node.theta for node in copula.tree.walk()]


def test_a_known_tree_and_family_are_recovered():
    fit = fit_copula(U, "nested", base="auto")
    assert fit.copula.base_family == "gumbel"
    assert np.array_equal(fit.copula.tree.meeting_nodes(), KNOWN.tree.meeting_nodes())
    assert thetas(fit.copula) == pytest.approx(thetas(KNOWN), rel=0.1)
    assert fit.loglik == pytest.approx(fit.copula.logpdf(U).sum())
    assert fit.loglik > KNOWN.logpdf(U).sum()
    assert fit.parameter_count == 4


@pytest.mark.parametrize("ties", ["average", "interval"])
def test_without_groups_the_fit_is_the_plain_one(ties):
    x = make_copula({"family": "clayton", "theta": 2, "dim": 5}).sample(300, rng=2)
    u = pseudo_observations(np.maximum(x, 0.3) if ties == "interval" else x)
    fit, plain = fit_copula(u, "nested", base="clayton", ties=ties), fit_copula(u, "clayton", ties=ties)
    assert thetas(fit.copula) == pytest.approx([plain.copula.theta], rel=1e-4)
    assert fit.aic == pytest.approx(plain.aic, abs=1e-3)


@pytest.mark.parametrize("method", ["mle", "tau", "rho"])
def test_a_wrong_group_is_held_at_the_nesting_condition(method):
    fit = fit_copula(U[:, [0, 4, 5]], "nested", method=method, base="gumbel", tree=[[0, 2], 1])
    outer, inner = thetas(fit.copula)
    assert inner == outer
    assert fit.at_bound
    assert "adds nothing" in fit.notes[0]


def test_a_tree_must_cover_the_columns():
    with pytest.raises(InputError, match="misses risk 3, 4 and 5"):
        fit_copula(U, "nested", tree=[[0, 1], 2])


def test_positions_follow_their_risks_or_the_model_goes():
    typed = {"theta": 1.5, "children": [{"theta": 3.0, "children": [0, 1]}, 2, 3]}
    linked = {"family": "linked", "base": {"family": "joe", "theta": 2}, "coordinates": [0, 0, 1, None]}
    study = Study(
        data=Dataset(tuple("ABCDEF"), U, "", (), ()),
        risks=[Risk(name=name, column=name, fit=MarginChoice()) for name in "ABCD"],
        models=[
            Model(name="Hand", fit=CopulaChoice(family="nested", options={"tree": [[0, 1], 2, 3]})),
            Model(name="Typed", copula={"family": "nested", "base": "joe", "tree": typed}),
            Model(name="Linked", copula=linked),
            Model(name="Learned", fit=CopulaChoice(family="nested")),
        ],
    )
    hand, moved, _ = edits.choose_columns(study, ["D", "B", "A"]).models
    assert hand.fit.options["tree"] == {"children": [{"children": [2, 1]}, 0]}
    assert moved.copula["tree"] == {"theta": 1.5, "children": [{"theta": 3.0, "children": [2, 1]}, 0]}
    swapped = edits.choose_columns(study, ["E", "B", "C", "D"])
    assert [model.name for model in swapped.models] == ["Learned"]
    assert "“Hand”, “Typed” and “Linked”" in edits.losses_between(study, swapped)[0]

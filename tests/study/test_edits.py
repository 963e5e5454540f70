import pytest

import copula_core as cc
from copula_core.study import CopulaChoice, MarginChoice, Model, edits
from tests.samples import data_study

MATRIX = [[1, 0.1, 0.2], [0.1, 1, 0.3], [0.2, 0.3, 1]]


@pytest.fixture(scope="module")
def study():
    models = [
        Model(name="Fitted", fit=CopulaChoice(family="gumbel")),
        Model(name="Scalar", copula={"family": "clayton", "theta": 2, "dim": 3}),
        Model(name="Matrix", copula={"family": "gaussian", "corr": MATRIX, "dim": 3}),
    ]
    return cc.fit_study(edits.set_models(data_study(), models).replace(correlation=MATRIX))[0]


def test_other_columns_outdate_fitted_copulas_and_resize_typed_ones(study):
    changed = edits.choose_columns(study, ["Theft", "Storm"])
    assert changed.model("Fitted").copula is None
    assert changed.model("Scalar").copula == {"family": "clayton", "theta": 2}
    assert cc.make_copula(changed.model("Matrix").copula).kendall_tau() == pytest.approx(0.193973, abs=1e-6)
    assert changed.correlation == ((1, 0.3), (0.3, 1))
    assert edits.losses_between(study, changed) == []


def test_what_cannot_cover_a_new_risk_is_reported(study):
    changed = edits.add_risk(study)
    assert [model.name for model in changed.models] == ["Scalar"]
    models, matrix = edits.losses_between(study, changed)
    assert "“Fitted” and “Matrix”" in models
    assert "correlation matrix" in matrix


def test_a_margin_outdates_copulas_only_when_they_are_fitted_through_it(study):
    gamma = MarginChoice(family="gamma")
    assert edits.choose_margin(study, "Fire", gamma).models == study.models
    through_margins, _ = cc.fit_study(edits.choose_dependence(study, observations="margins"))
    assert through_margins.model("Fitted").copula != study.model("Fitted").copula
    assert edits.choose_margin(through_margins, "Fire", gamma).model("Fitted").copula is None


def test_renaming_keeps_the_results(study):
    renamed = edits.rename_risk(study, "Fire", " Blaze ")
    assert renamed.risk("Blaze").margin == study.risk("Fire").margin
    assert renamed.models == study.models
    with pytest.raises(cc.InputError, match="Two risks are named"):
        edits.rename_risk(study, "Fire", "Storm")


@pytest.mark.parametrize("risks", [1, 2.5, 501])
def test_the_number_of_typed_risks_is_checked(risks):
    with pytest.raises(cc.InputError, match="from 2 to 500"):
        edits.study_without_data(risks)

import json

import numpy as np
import pytest
from scipy import stats

import copula_core as cc
from copula_core.notes import NoteKind
from copula_core.study import edits
from copula_core.study.comparison.findings import findings
from copula_core.study.edits.matrix import set_matrix, with_following_models
from copula_workbench import cli
from services.jobs.tasks import ALLOCATION, FITTED_STUDY

SIGMAS = np.array([10.0, 20.0, 5.0])
LINEAR = np.array([[1, 0.6, -0.2], [0.6, 1, 0.1], [-0.2, 0.1, 1]])
BY_KIND = {
    "copula": LINEAR,
    "pearson": LINEAR,
    "spearman": 6 / np.pi * np.arcsin(LINEAR / 2),
    "kendall": 2 / np.pi * np.arcsin(LINEAR),
}
NORMALS = [{"family": "normal", "mu": 100, "sigma": sigma} for sigma in SIGMAS.tolist()]
GAUSS = [{"name": "Gauss", "from_matrix": {"family": "gaussian"}}]
ONE_PARAMETER = ("Gumbel", "Survival Clayton", "Frank")


def lognormals(*sigmas):
    return [{"family": "lognormal", "mu": 0, "sigma": sigma} for sigma in sigmas]


def even(value, size=3):
    return np.where(np.eye(size), 1, value)


def study_of(margins, matrix, kind="copula", **fields):
    risks = [{"name": name, "margin": margin} for name, margin in zip("ABC", margins, strict=False)]
    return set_matrix(cc.Study(risks=risks, levels=[0.995], scenarios=20_000, **fields), matrix, kind)


def copula_of(study, name="Gauss"):
    return cc.make_copula(cc.fit_study(study)[0].model(name).copula)


def notes_of(study, kind):
    return [note for note in cc.run_study(study).note_values if note.kind == kind]


@pytest.mark.parametrize("kind", BY_KIND)
def test_normal_margins_give_the_closed_form(kind):
    comparison = cc.run_study(study_of(NORMALS, BY_KIND[kind], kind, models=GAUSS).replace(scenarios=10**6))
    assert np.array(comparison.study.models[0].copula["corr"]) == pytest.approx(LINEAR, abs=1e-5)
    exact = 300 + stats.norm.ppf(0.995) * np.sqrt(SIGMAS @ LINEAR @ SIGMAS)
    simulated = comparison.table.set_index("model").loc["Gauss"]
    assert abs(simulated["var"] - exact) < simulated["var_high"] - simulated["var_low"] < 0.002 * exact
    assert comparison.benchmarks["square_root"][0] == pytest.approx(exact, rel=1e-9)


def test_pearson_goes_through_the_margins_and_follows_them():
    study = cc.fit_study(study_of(lognormals(0.5, 1), even(0.4, 2), "pearson", models=GAUSS))[0]
    changed = edits.type_margin(study, "B", lognormals(0.8)[0])
    assert changed.model("Gauss").copula is None
    for each, sigma in ((study, 1), (changed, 0.8)):
        exact = np.log1p(0.4 * np.sqrt(np.expm1(0.25) * np.expm1(sigma**2))) / (0.5 * sigma)
        assert copula_of(each).values["rho"] == pytest.approx(exact, abs=1e-4)


@pytest.mark.parametrize(("kind", "measure"), [("spearman", stats.spearmanr), ("kendall", stats.kendalltau)])
def test_samples_of_every_suggested_model_have_the_rank_correlation(kind, measure):
    for model in cc.fit_study(study_of(NORMALS[:2], even(0.5, 2), kind))[0].models:
        sample = cc.make_copula(model.copula).sample(200_000, rng=1)
        assert measure(*sample.T).statistic == pytest.approx(0.5, abs=0.006), model.name


@pytest.mark.parametrize(
    ("margins", "cause"),
    [
        (lognormals(1, 1), "“A” and “B” the correlation -0.5: their margins allow -0.3679"),
        ([NORMALS[0], {"family": "pareto", "alpha": 2, "scale": 1}], "“B” has"),
    ],
)
def test_pearson_entries_that_cannot_be_met_are_named(margins, cause):
    answer = cc.answer_study(study_of(margins, even(-0.5, 2), "pearson"))
    assert answer.model is None
    assert cause in answer.main_notes[0].text


def test_a_converted_matrix_is_repaired_with_a_note():
    study = study_of(NORMALS, even(-0.4), "kendall", models=GAUSS)
    assert "“A” and “B” from -0.5878 to -0.5" in notes_of(study, NoteKind.MATRIX_REPAIRED)[0].text
    assert copula_of(study).pair(0, 1).values["rho"] == pytest.approx(-0.5)


def test_the_repair_of_a_matrix_stays_with_the_study_until_it_is_replaced():
    study = study_of(NORMALS, cc.read_matrix(even(-0.55), "ABC"), models=GAUSS)
    reopened = cc.load_study(set_matrix(study, study.correlation, "pearson").to_dict())
    assert "from -0.55 to -0.5" in notes_of(reopened, NoteKind.MATRIX_REPAIRED)[-1].text
    assert set_matrix(study, even(-0.45)).correlation_before_repair is None


def test_gauss_leads_and_the_answer_says_what_tail_dependence_adds():
    answer = cc.answer_study(study_of(lognormals(0.5, 0.5, 0.5), even(0.25)))
    assert answer.model == "Gauss"
    assert set(answer.rivals) == {"Gauss", "t, 10 df", "t, 4 df", *ONE_PARAMETER}
    share = answer.rivals["t, 10 df"].value / answer.figure - 1
    assert f"would add {share:.0%} (t, 10 df) to " in str(answer)


@pytest.mark.parametrize("matrix", [LINEAR, even(-0.2)])
def test_one_parameter_does_not_widen_the_range_of_a_matrix_that_it_cannot_follow(matrix):
    answer = cc.answer_study(study_of(NORMALS, matrix))
    assert set(answer.rivals) == {"Gauss", "t, 10 df", "t, 4 df"}
    assert [note.models for note in answer.main_notes if note.kind == NoteKind.UNEVEN_MATRIX] == [
        ONE_PARAMETER
    ]
    assert not any(name in sentence for name in ONE_PARAMETER for sentence in findings(answer.view))


def test_a_stored_copula_never_outlives_its_matrix():
    fitted = cc.fit_study(study_of(NORMALS, even(0.25)))[0]
    edited = cc.load_study(fitted.to_dict() | {"correlation": even(0.7).tolist()})
    assert copula_of(edited).values["rho"] == 0.7
    for task in (FITTED_STUDY, ALLOCATION):
        assert (
            len({task.key(each) for each in (fitted, edited, fitted.replace(correlation_kind="kendall"))})
            == 3
        )


def test_a_model_that_is_edited_is_the_users():
    study = cc.fit_study(study_of(NORMALS, even(0.25), models=GAUSS))[0]
    assert study.models[0].replace(name="Mine").from_matrix
    own = study.models[0].replace(copula={"family": "gaussian", "rho": 0.1, "dim": 3})
    changed = set_matrix(edits.set_models(study, [own]), even(0.5))
    assert copula_of(changed).values["rho"] == 0.1
    assert notes_of(changed, NoteKind.MATRIX_NOT_FOLLOWED)[0].models == ("Gauss",)
    assert cc.calibrate_models(study, tau=0.5)[0].models[0].from_matrix is None


def test_the_solvency_example_keeps_its_models():
    study = cc.example_study("solvency").replace(levels=[0.995])
    assert not notes_of(study, NoteKind.MATRIX_NOT_FOLLOWED)
    assert set_matrix(study, even(0.5, 2)).models == study.models
    names = [model.name for model in with_following_models(study, study.models)]
    assert names[-2:] == ["Gauss (matrix)", "t, 4 df (matrix)"]


def test_the_start_without_data_follows_its_matrix_and_its_risks():
    study = set_matrix(edits.study_without_data(3), LINEAR)
    assert np.array(copula_of(study).to_spec()["corr"]) == pytest.approx(LINEAR)
    assert copula_of(edits.remove_risk(study, "Risk 2")).values["rho"] == -0.2
    larger = edits.add_risk(study)
    assert copula_of(larger).to_spec()["corr"][0] == [1, 0.6, -0.2, 0.17]
    assert "“Risk 4” starts with 0.17" in edits.losses_between(study, larger)[0]


def test_fit_adds_the_matrix_beside_the_fitted_models(tmp_path, capsys):
    rows = np.random.default_rng(1).lognormal(size=(80, 3))
    np.savetxt(tmp_path / "losses.csv", rows, delimiter=",", header="A,B,C", comments="")
    (tmp_path / "matrix.csv").write_text("c;100\nb;-55;100\na;-55;-55;100")
    flags = ["--correlation", str(tmp_path / "matrix.csv"), "--correlation-kind", "spearman"]
    cli.main(["fit", str(tmp_path / "losses.csv"), *flags, "-o", str(tmp_path / "study.json")])
    assert "“A” and “B” from -0.55 to -0.5" in " ".join(capsys.readouterr().err.split())
    stored = json.loads((tmp_path / "study.json").read_text())
    assert stored["correlation_kind"] == "spearman"
    assert "fit" in stored["models"][0]
    assert [model["from_matrix"]["family"] for model in stored["models"][-2:]] == ["gaussian", "t"]

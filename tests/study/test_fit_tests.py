import json

import pytest

import copula_core as cc
from components.report.evidence import evidence_sections
from components.report.markup import to_html
from copula_core.study import edits, run_fit_tests
from copula_core.study.exports.analysis import Analysis, analyse
from copula_core.study.stages.losses import complete_rows
from copula_workbench.cli import main


@pytest.fixture
def study():
    study = cc.example_study("twenty-years")
    tests = [
        {"copula": {"family": "gumbel"}, "risks": study.risk_names[:2], "replicates": 50},
        {"copula": {"family": "gumbel"}, "risks": study.risk_names[:2], "test": "chi_square", "bins": 2},
    ]
    return study.replace(fit_tests=tests, scenarios=10_000, suggest_models=False, models=[])


def test_run_prints_each_test_or_why_it_has_no_result(study, tmp_path, capsys):
    expected = cc.gof_test(cc.pseudo_observations(complete_rows(study)[:, :2]), "gumbel", replicates=50)
    cc.save_study(study, path := str(tmp_path / "study.json"))
    assert main(["run", path, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["fit_tests"][0]["result"] == expected.to_dict()
    assert main(["run", path]) == 0
    printed = capsys.readouterr().out
    assert "Cramér–von Mises" in printed
    assert "no degree of freedom" in printed


def test_a_test_follows_its_renamed_risk(study):
    renamed = edits.rename_risk(study, study.risk_names[0], "Storm")
    assert run_fit_tests(renamed)[0].result.p_value == run_fit_tests(study)[0].result.p_value


def test_the_report_holds_the_listed_tests():
    test = {"copula": {"family": "gumbel"}, "test": "rosenblatt_chi_square", "bins": 4, "replicates": 30}
    study = cc.example_study("twenty-years").replace(fit_tests=[test], scenarios=20_000)
    stored = json.loads(json.dumps(analyse(study, interval=False).to_dict()))
    section = "".join(map(to_html, evidence_sections(Analysis.from_dict(stored, study))["Tests of fit"]))
    assert "Chi-square after Rosenblatt" in section
    assert "4 × 4 cells" in section

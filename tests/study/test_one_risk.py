"""A study of one risk: the figures are its margin's, and no text speaks of dependence."""

import io
import json
import math
import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import copula_core as cc
from copula_core.study import edits
from copula_core.study.exports.analysis import analyse
from copula_core.study.exports.workbook import workbook
from copula_workbench.cli import main

ON_SEVERAL_RISKS = re.compile(
    r"copula(?![ -]workbench)|diversif|dependence|comonoton|the sum|square-root", re.I
)
TYPED = {"risks": [{"name": "Fire", "margin": {"family": "lognormal", "mu": 1, "sigma": 0.8}}]}


def year_losses():
    """Most years have no loss, and some events destroy the whole exposure of 100."""
    rng = np.random.default_rng(3)
    return np.array([rng.lognormal(3, 1.2, events).clip(max=100).sum() for events in rng.poisson(0.4, 1000)])


@pytest.fixture(scope="module")
def study():
    fitted, _ = cc.fit_study(cc.study_from_table({"Wind": year_losses()}).replace(replicates=50))
    return fitted


def test_a_typed_margin_gives_its_own_var_and_es():
    answer = cc.answer_study(TYPED | {"levels": [0.99]})
    (row,), z = answer.comparison.table.to_dict("records"), stats.norm.ppf(0.99)
    assert (row["model"], row["method"]) == ("Fire alone", "exact")
    assert row["var"] == pytest.approx(math.exp(1 + 0.8 * z))
    assert row["es"] == pytest.approx(math.exp(1 + 0.8**2 / 2) * stats.norm.cdf(0.8 - z) / 0.01)
    assert answer.headline.startswith("VaR 99% of Fire: 17.4")
    assert not ON_SEVERAL_RISKS.search(f"{answer} {cc.estimation_error(TYPED).method}")


def test_the_interval_is_that_of_a_normal_quantile():
    values = np.random.default_rng(1).normal(50, 10, 2000)
    fitted = edits.choose_all_margins(cc.study_from_table({"X": values}), {"family": "normal"})
    low, high = cc.estimation_error(fitted.replace(levels=[0.9])).interval("X alone", 0.9)
    error = 10 * math.sqrt((1 + stats.norm.ppf(0.9) ** 2 / 2) / 2000)
    assert low < stats.norm.ppf(0.9, values.mean(), values.std()) < high
    assert 0.7 < (high - low) / (2 * 1.96 * error) < 1.6


def test_a_year_loss_table_agrees_with_its_observed_quantiles(study):
    summary, losses = cc.answer_study(study).summary(), year_losses()
    assert summary["leading_model"] == "Wind alone"
    for row, benchmark in zip(summary["results"], summary["benchmarks"], strict=True):
        observed = np.quantile(losses, row["level"], method="inverted_cdf")
        assert benchmark["observed_var"] == observed
        assert row["estimate_low"] <= observed <= row["estimate_high"]
        assert row["exceedances"] == (losses > row["var"]).sum()
        assert benchmark["best_var"] == benchmark["worst_var"] == benchmark["standalone_sum"] == row["var"]
        assert benchmark["square_root"] is None


def test_the_bounds_are_the_var_where_the_level_ends_an_atom():
    margin = {"family": "empirical", "values": list(range(1, 21))}
    comparison = cc.run_study({"risks": [{"name": "X", "margin": margin}], "levels": [0.95]})
    assert comparison.benchmarks[["best_var", "worst_var"]].to_numpy().tolist() == [[19, 19]]


def test_a_margin_that_is_too_low_is_blamed_and_no_copula(study):
    too_low = edits.type_margin(study, "Wind", {"family": "uniform", "low": 0, "high": 20})
    (note,) = [note for note in cc.run_study(too_low).note_values if note.kind.value == "backtest_too_low"]
    assert note.step == "Choose a margin with a heavier tail."


def test_the_models_of_two_risks_wait_for_the_second_to_return():
    two = cc.example_study("twenty-years").replace(
        models=[{"name": "G", "fit": {"family": "gumbel"}}], suggest_models=False, leading_model="G"
    )
    columns = [risk.column for risk in two.risks]
    comparison = cc.run_study(edits.choose_columns(two, columns[:1]))
    assert [model.name for model in comparison.models] == [f"{two.risk_names[0]} alone"]
    assert not ON_SEVERAL_RISKS.search(" ".join(comparison.notes))
    assert cc.run_study(edits.choose_columns(comparison.study, columns)).leading_model == "G"


def test_a_single_risk_can_be_scaled_but_has_no_dependence_to_raise():
    stresses = [{"kind": "scale", "risk": "Fire", "size": 2}, {"kind": "dependence", "size": 0.1}]
    results = cc.run_stresses(cc.Study(**TYPED, stresses=stresses, levels=[0.99]))
    assert results.table["var"].tolist() == pytest.approx([2 * math.exp(1 + 0.8 * stats.norm.ppf(0.99))])
    assert [note.kind.value for note in results.note_values] == ["stress_left_out"]


def test_the_command_line_and_the_report_speak_of_one_risk(study, tmp_path, capsys):
    path, report = str(tmp_path / "wind.json"), tmp_path / "report.html"
    cc.save_study(study, path)
    for flags in (["--report", str(report)], ["--detail"]):
        assert main(["run", path, *flags]) == 0
        printed = capsys.readouterr()
        assert "VaR 99.5% of Wind: about" in printed.out
        assert not ON_SEVERAL_RISKS.search(printed.out + printed.err)
    body = report.read_text(encoding="utf-8").partition("<main>")[2].partition("</main>")[0]
    assert "Observed losses" in body
    assert not ON_SEVERAL_RISKS.findall(body)
    assert main(["run", path, "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == cc.answer_study(study).summary()


def test_the_workbook_has_no_sheet_on_dependence(study):
    sheets = pd.read_excel(io.BytesIO(workbook(analyse(study))), sheet_name=None, engine="calamine")
    assert set(sheets) - {"Notes"} == {
        "Comparison",
        "Backtests",
        "Estimation error",
        "Other measures",
        "Margins",
        "Study",
    }
    assert sheets["Comparison"]["VaR"].tolist() == sheets["Margins"]["VaR"].tolist()

import json
import re
import sys

import pytest

from copula_core import load_study
from copula_workbench.cli import main
from tests.samples import SOLVENCY_STUDY, losses, losses_csv


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "losses.csv").write_bytes(losses_csv())
    (tmp_path / "solvency.json").write_text(json.dumps(SOLVENCY_STUDY))


def strict_json(text):
    return json.loads(text, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))


def test_read_prints_the_numbers_and_keeps_notes_apart(capsys):
    losses().assign(Region="North").to_csv("labelled.csv", index=False)
    assert main(["read", "labelled.csv"]) == 0
    printed = capsys.readouterr()
    assert printed.out == losses().to_csv(index=False, lineterminator="\n")
    assert "Region" in printed.err


def test_fit_writes_a_study_that_runs(capsys):
    assert main(["fit", "losses.csv", "--columns", "Storm,Fire", "-o", "study.json"]) == 0
    with open("study.json") as file:
        assert [risk["name"] for risk in json.load(file)["risks"] if risk["margin"]] == ["Storm", "Fire"]
    capsys.readouterr()
    assert main(["run", "study.json"]) == 0
    printed = capsys.readouterr().out
    assert all(word in printed for word in ("VaR 99.5%", "Gumbel", "Independence", "Comonotone"))


def test_run_prints_strict_json(capsys):
    assert main(["run", "solvency.json", "--json"]) == 0
    printed = strict_json(capsys.readouterr().out)
    gauss = printed["results"][0]
    assert list(gauss) == [
        "model",
        "level",
        "var",
        "var_low",
        "var_high",
        "es",
        "es_low",
        "es_high",
        "method",
        "exceedances",
        "expected_exceedances",
        "backtest",
        "estimate_low",
        "estimate_high",
    ]
    assert gauss["var"] == pytest.approx(510.791, rel=0.02)
    assert printed["benchmarks"][0]["standalone_sum"] == pytest.approx(634.882, abs=1e-3)


def test_an_infinite_value_is_null_with_a_note(capsys, tmp_path):
    (tmp_path / "heavy.json").write_text(json.dumps(SOLVENCY_STUDY).replace('"alpha": 2', '"alpha": 0.9'))
    assert main(["run", "heavy.json", "--json"]) == 0
    printed = strict_json(capsys.readouterr().out)
    assert {row["es"] for row in printed["results"]} == {None}
    assert any("Catastrophe has no finite mean" in note for note in printed["notes"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["read", "absent.csv"], "Cannot read absent.csv"),
        (["run", "losses.csv"], "not a study file"),
        (["fit", "losses.csv", "--columns", "Hail", "-o", "study.json"], "Hail"),
        (["fit", "losses.csv", "-o", "absent/study.json"], "Cannot write"),
    ],
)
def test_a_failure_is_one_message(arguments, message, capsys):
    assert main(arguments) == 1
    printed = capsys.readouterr()
    assert message in printed.err
    assert (printed.out, printed.err.count("\n")) == ("", 1)


def test_fit_converts_and_weights_columns():
    assert main(["fit", "losses.csv", "--gains", "Fire", "--weights", "Storm=0.5", "-o", "study.json"]) == 0
    risks = load_study("study.json").risks
    assert [(risk.kind, risk.weight) for risk in risks] == [("gains", 1), ("losses", 0.5), ("losses", 1)]


@pytest.fixture
def fitted(capsys):
    assert main(["fit", "losses.csv", "--columns", "Storm,Fire", "-o", "study.json"]) == 0
    capsys.readouterr()

    def run(*flags):
        assert main(["run", "study.json", *flags]) == 0
        return capsys.readouterr()

    return run


def test_run_prints_the_answer_first_and_keeps_the_detail_behind_a_flag(fitted):
    short = fitted("--level", "0.99")
    assert re.match(r"VaR 99% of the sum: about [\d.,]+ \([\d.,]+ to [\d.,]+, from \d+ rows\)", short.out)
    assert short.out.count("Independence ") == 1
    assert short.out.count("Note:") <= 3
    assert short.err == ""
    detail = fitted("--detail", "--no-interval").out
    assert all(f"Level {level}" in detail for level in ("95%", "99%", "99.5%"))
    assert "not measured" in fitted("--no-interval").out


def test_the_json_has_the_estimation_interval_unless_it_is_skipped(fitted):
    printed = strict_json(fitted("--json").out)
    assert printed["leading_model"] in {row["model"] for row in printed["results"]}
    assert all(row["estimate_low"] < row["var"] < row["estimate_high"] for row in printed["results"])
    skipped = strict_json(fitted("--json", "--no-interval").out)
    assert {(row["estimate_low"], row["estimate_high"]) for row in skipped["results"]} == {(None, None)}


def test_a_terminal_sees_progress_that_leaves_no_trace(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert main(["run", "solvency.json"]) == 0
    *lines, cleared, end = capsys.readouterr().err.split("\r")
    assert lines[-1].endswith("100%")
    assert (cleared.strip(), end) == ("", "")

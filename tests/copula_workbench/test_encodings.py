"""The command line on pipes that lack characters, as those of Windows do."""

import io
import json
import sys

import numpy as np
import pandas as pd
import pytest

import copula_core as cc
from copula_core.shell import shell_word
from copula_workbench.cli import main
from copula_workbench.streams import spell_out_missing_characters

NAMES = ["Škoda μ", "Ζημιές 火"]
NARROW = ["cp1252", "cp850", "ascii"]


@pytest.fixture
def piped(tmp_path, monkeypatch):
    """Calls a function with both streams in an encoding, and gives its result and their bytes."""
    monkeypatch.chdir(tmp_path)

    def call(encoding, function, *words):
        streams = [io.TextIOWrapper(io.BytesIO(), encoding, newline="", write_through=True) for _ in range(2)]
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", streams[0])
            patch.setattr(sys, "stderr", streams[1])
            try:
                result = function(list(words))
            except SystemExit as stop:
                result = stop.code
        return result, *(stream.buffer.getvalue() for stream in streams)

    return call


def write_losses(names):
    frame = pd.DataFrame(np.random.default_rng(1).lognormal(size=(30, 2)), columns=names)
    frame.to_csv("losses.csv", index=False)
    return frame


@pytest.mark.parametrize("encoding", NARROW)
def test_read_keeps_names_that_the_pipe_lacks_and_says_how(piped, encoding):
    frame = write_losses(NAMES)
    status, out, err = piped(encoding, main, "read", "losses.csv")
    assert (status, out) == (0, frame.to_csv(index=False, lineterminator="\n").encode())
    assert b"The output is UTF-8" in err


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_read_keeps_an_encoding_that_holds_the_names(piped, encoding):
    frame = write_losses(["Zürich", "Genève"])
    expected = frame.to_csv(index=False, lineterminator="\n").encode(encoding)
    assert piped(encoding, main, "read", "losses.csv") == (0, expected, b"")


@pytest.mark.parametrize("encoding", NARROW)
def test_a_run_prints_its_text_and_exact_json(piped, encoding):
    margin = {"family": "lognormal", "mu": 0, "sigma": 1}
    risks = [{"name": name, "margin": margin} for name in NAMES]
    models = [{"name": name, "copula": {"family": "independence"}} for name in NAMES]
    cc.save_study({"risks": risks, "models": models, "levels": [0.9], "scenarios": 1000}, "study.json")
    status, out, _ = piped(encoding, main, "run", "study.json")
    assert status == 0
    assert rb"\u706b" in out
    status, out, _ = piped(encoding, main, "run", "study.json", "--json")
    assert [row["model"] for row in json.loads(out.decode(encoding))["results"]] == [*NAMES, "Comonotone"]


def test_fit_prints_its_parameters_and_stores_the_names(piped):
    write_losses(NAMES)
    status, out, _ = piped("cp1252", main, "fit", "losses.csv", "-o", "study.json")
    assert status == 0
    assert "Škoda mu" in out.decode("cp1252")
    assert cc.load_study("study.json").risk_names == NAMES


@pytest.mark.parametrize(
    ("words", "status"),
    [("read 火.csv", 1), ("火", 2), ("fit --help", 0), ("run --help", 0), ("join --help", 0)],
)
def test_failures_and_help_are_printed(piped, words, status):
    found, out, err = piped("ascii", main, *words.split())
    assert found == status
    assert rb"\u706b" in err if status else b"usage" in out


@pytest.mark.parametrize(
    ("encoding", "text", "expected"),
    [
        ("cp1252", "Š (μ = −2, ψ₁ ≥ 10⁻⁶)", "Š (mu = -2, psi1 >= 10^-6)"),
        ("ascii", "“Šμ” Ж", r'"\u0160\u03bc" \u0416'),
        ("utf-8", "Š (μ = −2)", "Š (μ = −2)"),
        ("utf-8", "caf\udce9.csv", r"caf\udce9.csv"),
    ],
)
def test_a_missing_character_is_spelled_out(piped, encoding, text, expected):
    def show(_):
        spell_out_missing_characters()
        sys.stdout.write(text)

    assert piped(encoding, show)[1].decode(encoding) == expected


@pytest.mark.parametrize(("system", "expected"), [("win32", '"P&C claims"'), ("linux", "'P&C claims'")])
def test_a_suggested_flag_is_quoted_for_the_shell(monkeypatch, system, expected):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", system)
        words = shell_word("P&C claims"), shell_word("Paid")
    assert words == (expected, "Paid")

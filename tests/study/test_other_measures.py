"""The deviation, mean-plus-deviation and entropic measures of a sum, against closed forms."""

import json
import math
from pathlib import Path

import pandas as pd
import pytest

import copula_core as cc
from copula_workbench.cli import main

STORED = Path(__file__).parents[1] / "stored" / "format-1-measures.study.json"
GAUSS = {"family": "gaussian", "rho": 0.5}
NORMAL = {"family": "normal", "mu": 1, "sigma": 1}
GAMMA = {"family": "gamma", "shape": 3, "scale": 2}
POISSON = {"family": "poisson", "rate": 20}
NEGATIVE_BINOMIAL = {"family": "negative_binomial", "r": 2, "p": 0.1}
EXPONENTIAL = {"family": "exponential", "scale": 1}
LOGNORMAL = {"family": "lognormal", "mu": 0, "sigma": 0.1}


def measured(margins, copula=GAUSS, **settings):
    risks = [{"name": f"R{place}", "margin": margin} for place, margin in enumerate(margins)]
    models = [{"name": "M", "copula": copula}] * (len(risks) > 1)
    result = cc.other_measures(
        cc.Study(risks=risks, models=models, levels=[0.9], scenarios=50_000, **settings)
    )
    return result.table.set_index(["measure", "model"]).sort_index()


def compound(count, severity, **level):
    return {"family": "compound", "count": count, "severity": severity, **level}


def test_normal_risks():
    table = cc.other_measures(cc.load_study(STORED)).table.set_index(["model", "measure"])
    for model, variance in {"Gauss": 37, "Independence": 25, "Comonotone": 49}.items():
        deviation, loaded, entropic = table.loc[model].to_dict("records")
        assert deviation["value"] == pytest.approx(variance**0.5, rel=1e-5)
        assert loaded["value"] == pytest.approx(30 + 2 * variance**0.5, rel=1e-5)
        assert entropic["low"] - 1e-6 <= 30 + 0.05 * variance / 2 <= entropic["high"] + 1e-6
        assert entropic["high"] - entropic["low"] < 0.25


@pytest.mark.parametrize(
    ("margin", "log_moment"),
    [
        (GAMMA, -3 * math.log(1 - 0.04)),
        (POISSON, 20 * math.expm1(0.02)),
        (NEGATIVE_BINOMIAL, 2 * math.log(0.1 / (1 - 0.9 * math.exp(0.02)))),
        (compound(POISSON, EXPONENTIAL), 20 * (1 / 0.98 - 1)),
        ({"family": "gumbel", "mu": 0, "sigma": 3}, math.lgamma(1 - 0.06)),
        ({"family": "constant", "value": 5}, 0.1),
    ],
)
def test_one_risk_has_its_moment_generating_function(margin, log_moment):
    found = measured([margin], risk_aversion=0.02).loc["entropic", "value"]
    assert found.item() == pytest.approx(log_moment / 0.02, rel=1e-6)


@pytest.mark.parametrize("aversion", [0.2, 0.4, 0.6])
def test_the_extrapolated_tail_of_a_total_is_not_trusted(aversion):
    total = compound(POISSON, {"family": "gamma", "shape": 2, "scale": 1})
    row = measured([total], risk_aversion=aversion).loc["entropic"].iloc[0]
    assert row["low"] < 20 * ((1 - aversion) ** -2 - 1) / aversion < row["high"]


@pytest.mark.parametrize(
    ("margin", "scale"),
    [
        ({"family": "weibull", "shape": 0.9, "scale": 2}, math.inf),
        ({"family": "weibull", "shape": 1, "scale": 2}, 2),
        ({"family": "weibull", "shape": 1.1, "scale": 2}, 0),
        ({"family": "gpd", "xi": -0.1, "loc": 0, "scale": 2}, 0),
        ({"family": "layered", "base": LOGNORMAL, "side": "net", "layers": [{"attachment": 2}]}, 0),
        ({"family": "layered", "base": GAMMA, "side": "net", "layers": [{"attachment": 2, "share": 0.5}]}, 1),
        (compound(NEGATIVE_BINOMIAL, EXPONENTIAL), 10),
        (compound(POISSON, EXPONENTIAL, level_cv=0.1), math.inf),
    ],
)
def test_how_far_exponential_moments_reach(margin, scale):
    assert cc.make_margin(margin).tail_scale() == pytest.approx(scale, rel=1e-6)


def test_a_mild_lognormal_is_infinite_however_tame_its_sample():
    rows = measured([LOGNORMAL, NORMAL], risk_aversion=1e-6).loc["entropic"]
    assert set(rows["value"]) == {math.inf}
    assert all("“R0” is heavier than exponential" in reason for reason in rows["reason"])


def test_gamma_risks_that_are_finite_alone_may_be_infinite_together():
    rows = measured([GAMMA, GAMMA], risk_aversion=0.3).loc["entropic"]
    assert rows.loc["Independence", "value"] == pytest.approx(-6 * math.log(0.4) / 0.3)
    assert rows.loc["Comonotone", "method"] == "infinite"
    assert (rows.loc["M", "method"], rows.loc["M", "high"]) == ("not pinned down", math.inf)
    assert set(measured([GAMMA, GAMMA], risk_aversion=0.5).loc["entropic", "method"]) == {"infinite"}


def test_a_high_aversion_is_beyond_the_simulation():
    row = measured([NORMAL, NORMAL], risk_aversion=3).loc["entropic", "M"]
    assert math.isnan(row["value"])
    assert row["low"] < 2 + 3 * 3 / 2 < row["high"]


def test_an_infinite_variance_unless_it_may_be_hedged():
    heavy = {"family": "t", "df": 1.5, "loc": 0, "scale": 1}
    assert set(measured([heavy, heavy])["method"]) == {"infinite"}
    hedged = measured([heavy, heavy], {"family": "countermonotone"})
    assert set(hedged.xs("M", level="model")["method"]) == {"not pinned down"}


def test_the_defaults_follow_the_unit():
    small, large = (measured([GAMMA | {"scale": scale}] * 2)["value"] for scale in (2, 2e6))
    assert list(large / 1e6) == pytest.approx(list(small), rel=1e-4)


def test_the_command_line_prints_and_exports_them(tmp_path, capsys):
    report, tables = tmp_path / "report.html", tmp_path / "tables.xlsx"
    main(["run", str(STORED), "--json", "--no-interval", "--report", str(report), "--xlsx", str(tables)])
    summary = json.loads(capsys.readouterr().out)
    assert summary["pearson"]["results"][0]["pearson"] == pytest.approx(0.5, abs=1e-5)
    assert summary["other_measures"]["results"][0]["value"] == pytest.approx(37**0.5, rel=1e-5)
    assert "Mean + 2 deviations" in report.read_text(encoding="utf-8")
    assert set(pd.read_excel(tables, "Other measures", engine="calamine")["Risk aversion"]) == {0.05}
    main(["run", str(STORED), "--no-interval"])
    assert "42.17" in capsys.readouterr().out

"""What a notebook shows for each result."""

import dataclasses
import inspect
import io
import re
from html import unescape

import numpy as np
import pandas as pd
import pytest

import copula_core as cc
from copula_core import inference, margins, notebook, risk, study, tables
from copula_core.formatting import number_format
from copula_core.study import FitTest, run_fit_tests

NAME = "<script>alert(1)</script>"
NORMALS = [cc.make_margin({"family": "normal", "mu": 0, "sigma": sigma}) for sigma in (3, 4)]
INDEPENDENCE = cc.make_copula({"family": "independence"})


def text_of(result):
    return " ".join(unescape(re.sub("<[^>]*>", " ", result._repr_html_())).split())


def typed_study(**changes):
    """The sum is normal with σ = 5, so its VaR 99.5% is 12.8791."""
    risks = [{"name": name, "margin": margin} for name, margin in zip((NAME, "B"), NORMALS, strict=True)]
    models = [{"name": NAME, "copula": {"family": "gaussian", "rho": 0}}]
    settings = {"title": NAME, "correlation": [[1, 0], [0, 1]], "levels": [0.995], "scenarios": 20_000}
    return cc.Study(risks=risks, models=models, **(settings | changes))


def results():
    """Each result, with a text that it must show."""
    u = cc.make_copula({"family": "gumbel", "theta": 2}).sample(80, rng=1)
    x = np.exp(NORMALS[0].ppf(u[:, 0]) / 3)
    table = cc.read_table(io.StringIO(pd.DataFrame({NAME: x, "B": u[:, 1]}).round(4).to_csv(index=False)))
    typed = typed_study(stresses=[{"kind": "scale", "risk": NAME, "size": 2}])
    fitted = cc.study_from_table(table)
    fitted = fitted.replace(
        models=[{"name": NAME, "fit": {"family": "gumbel"}}],
        suggest_models=False,
        levels=[0.9],
        scenarios=20_000,
        replicates=study.document.MIN_REPLICATES,
        fit_tests=[FitTest(copula={"family": "gumbel"}, replicates=100)],
    )
    ranking = cc.rank_copulas(u, candidates=[("gumbel", 0), ("frank", 0)])
    fit = cc.fit_copula(u, "gumbel")
    test = cc.gof_test(u, "gumbel", replicates=100, seed=1)
    error = cc.estimation_error(fitted)
    shared = typed.replace(risks=[risk.replace(terms={"quota_share": 0.5}) for risk in typed.risks])
    return [
        (cc.aggregate(NORMALS, INDEPENDENCE, levels=[0.995]), "99.5% 12.8791"),
        (cc.allocate(NORMALS, INDEPENDENCE, levels=[0.995], scenarios=20_000), "Sum 99.5% 1"),
        (cc.var_bounds([{"family": "uniform", "low": 0, "high": 1}] * 2, 0.9), "Worst case: 1.9"),
        (cc.backtest_var(range(1000), 969.5, 0.99), "VaR 99% on 1,000 rows"),
        (cc.fit_margin(x, "lognormal"), f"mu {np.log(x).mean():.2f}".replace("-", "−")),
        (cc.rank_margins(x), "Suggested: Lognormal"),
        (margins.qq_points([1, 2, 7], NORMALS[0]), "2.023 7.000"),
        (fit, f"theta {fit.copula.theta:.2f} "),
        (ranking, f"{fit.loglik:.1f}"),
        (cc.cross_validate_copulas(u, ranking=ranking), "on 80 rows"),
        (test, f"p-value {test.p_value:.2f}"),
        (cc.repair_table([[2, 1], [1, 2]]), "0.3333 0.1667"),
        (table, f"80 rows of 2 risks {NAME} B {x[0]:.4f}".rstrip("0")),
        (cc.read_matrix([[1, 0.25], [0.25, 1]], [NAME, "B"]), f"Correlations of 2 risks {NAME} B"),
        (typed, f"{NAME} Normal (μ = 0, σ = 3"),
        (fitted, f"{NAME} To be fitted"),
        (cc.run_study(typed), f"{NAME} 99.5% 12.8791"),
        (
            cc.answer_study(typed),
            f"VaR 99.5% of the sum: 12.88, under the assumed margins and copula. {NAME}",
        ),
        (cc.allocate_study(typed), f"{NAME} {NAME} 99.5% 4."),
        (cc.rank_models(cc.example_study(), rounds=1), "fits best so far"),
        (cc.estimate_cost(typed), "of processor time"),
        (cc.joint_chances(typed), f"{NAME} 0.5%"),
        (cc.model_correlations(typed), f"{NAME} 0.00"),
        (cc.other_measures(typed), f"{NAME} 5.000 12.90"),
        (cc.vary_assumptions(typed), f"Volatility of {NAME} 11.8 (−25%)"),
        (cc.run_stresses(typed), f"{NAME} 99.5% 12.8791 18.57"),
        (cc.reinsure_study(shared), f"{NAME} 12.88"),
        (error, f"{NAME} 90% {error.table['value'][0]:.1f}"[:-1]),
        (cc.review_formula(typed), f"{NAME} 99.5% 12.8791 12.88 0.0%"),
        (cc.var_against_tau(typed, families=["gaussian"]), f"{NAME} 0.00 12.88"),
        (run_fit_tests(fitted)[0], "p-value 0."),
    ]


@pytest.fixture(scope="module")
def shown():
    return results()


def test_each_result_shows_its_key_figure_and_keeps_names_as_text(shown):
    for result, expected in shown:
        assert expected in text_of(result)
        assert "<script" not in result._repr_html_()


def test_each_result_shows_its_notes_as_text(shown):
    with_notes = [result for result, _ in shown if hasattr(result, "notes")]
    assert with_notes
    for result in with_notes:
        assert "<li>&lt;b&gt;Mind</li>" in dataclasses.replace(result, notes=("<b>Mind",))._repr_html_()


def test_every_result_of_a_public_function_is_among_those_shown(shown):
    packages = (cc, inference, margins, risk, study, tables)
    public = (getattr(package, name) for package in packages for name in package.__all__)
    returned = {inspect.signature(item).return_annotation for item in public if inspect.isfunction(item)}
    assert set(filter(dataclasses.is_dataclass, returned)) <= {type(result) for result, _ in shown}


def test_a_figure_has_no_more_digits_than_its_error_supports():
    row = {"var": 1234.5678, "var_low": 1100.1, "var_high": 1400.9}
    assert notebook.estimate("var")(row) == "1,230 (1,100 to 1,400)"
    with number_format("de"):
        assert notebook.rounded_to("var", ("var_low", "var_high"))(row) == "1.230"


def test_a_shortened_table_says_so():
    html = notebook.preview(pd.DataFrame(np.ones((1500, 30))))
    assert "the first 10 of 1,500 rows and 12 of 30 columns" in html
    assert html.count("<td>") == 120


def test_capital_is_shown_where_the_study_asks_for_it():
    risks = [{"name": name, "margin": {"family": "normal", "mu": 100, "sigma": 1}} for name in "AB"]
    comparison = cc.run_study(typed_study(less_mean=True).replace(risks=risks))
    assert "VaR less the mean" in text_of(comparison)
    assert re.search(r"203\.643 \S+ 3\.64277", text_of(comparison))


def test_results_without_rows_say_why():
    bare = typed_study(correlation=None)
    review = cc.review_formula(bare)
    assert review.origin in text_of(review)
    assert "<table" not in cc.run_stresses(bare)._repr_html_()

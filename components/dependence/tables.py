"""The figures of fitted copulas and of their tests, as text and tables."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from dash import html

from components.common.blocks import table
from copula_core.copulas import Copula
from copula_core.formatting import format_fixed, format_number, format_p_value, local
from copula_core.inference.gof.results import TEST_NAMES, GofResult
from copula_core.study.fit_tests import FitTestOutcome

_REJECTED_BELOW = 0.05
_MANY_ROWS = 1000

ESTIMATOR_LABELS = {
    "mle": "Maximum likelihood",
    "tau": "Inverting Kendall's tau",
    "rho": "Inverting Spearman's rho",
}
TIES_LABELS = {"auto": "Intervals where ties are heavy", "interval": "Intervals", "average": "Average ranks"}


def over_pairs(measure: Any) -> str:
    """A dependence measure, or its range over the pairs when it is a matrix."""
    values = np.atleast_1d(measure if np.ndim(measure) == 0 else measure[np.triu_indices(len(measure), 1)])
    low, high = format_fixed(float(values.min())), format_fixed(float(values.max()))
    return low if low == high else f"{low} to {high}"


def copula_measures(copula: Copula) -> list[str]:
    """Kendall's tau and the upper tail coefficient."""
    return [over_pairs(copula.kendall_tau()), over_pairs(copula.tail_dependence()[1])]


def _p_value_text(result: GofResult) -> tuple[str, str]:
    text = format_p_value(result.p_value)
    if result.replicates and result.p_value <= 1 / (result.replicates + 1) and not text.startswith("<"):
        text = f"≤ {text}"
    return text, "rejected" if result.p_value < _REJECTED_BELOW else "not rejected"


def _p_value(outcome: FitTestOutcome) -> Any:
    if outcome.result is None:
        return "None"
    text, word = _p_value_text(outcome.result)
    return [text, html.Small(word)]


def outcome_sentence(outcome: FitTestOutcome) -> str:
    test = f"{TEST_NAMES[outcome.request.test]} test"
    if outcome.result is None:
        return f"No {test}: {outcome.problem}"
    text, word = _p_value_text(outcome.result)
    return f"{test}: {word}, with a p-value of {text}."


def p_value_reading(rows: int) -> str:
    """What a p-value means, and what it does not."""
    many = f" With {local(rows):,} rows, even a flaw too small to matter can be rejected." * (
        rows >= _MANY_ROWS
    )
    return (
        "The p-value is how often data from that family would miss their own fit as badly as yours do. Below "
        f"{local(0.05)}, the family is rejected. A high value does not show that it is right: "
        f"20 observations can reject almost nothing, and no test sees the tail beyond the data.{many}"
    )


def fit_test_table(outcomes: Sequence[FitTestOutcome]) -> html.Div:
    rows = []
    for outcome in outcomes:
        request, result = outcome.request, outcome.result
        name, remarks, basis = request.copula_name(), outcome.problem, ""
        if result:
            name, remarks = result.copula.describe(), " ".join(result.notes)
            freedom = result.degrees_of_freedom
            basis = f"{freedom} degrees of freedom" if freedom else f"{local(result.replicates):,} replicates"
        rows.append(
            [
                [name, html.Small(remarks)],
                request.subject(),
                [TEST_NAMES[request.test], html.Small(basis)],
                format_number(result.statistic if result else None, 3),
                _p_value(outcome),
            ]
        )
    return table(["Copula", "Risks", "Test", "Statistic", "p-value"], rows, numeric=(3, 4))

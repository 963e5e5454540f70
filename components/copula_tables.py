"""The tables of ranked copula fits."""

from collections.abc import Callable
from typing import Any

import numpy as np
from dash import html

from components.blocks import table
from components.margin_tables import standard_errors
from copula_core.copulas import Copula
from copula_core.formatting import format_fixed
from copula_core.inference import CopulaFit, CopulaRanking, CopulaScore, CrossValidation
from copula_core.inference.data_driven import SMOOTHING_KEYS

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


def ranking_table(
    ranking: CopulaRanking, label: Callable[[CopulaFit], Any], action: Callable[[CopulaFit], Any]
) -> html.Div:
    best = ranking.fits[0].aic
    rows = [
        [
            [label(fit), html.Small(" ".join([standard_errors(fit.standard_errors), *fit.notes]))],
            format_fixed(fit.loglik, 1),
            format_fixed(fit.aic, 1),
            format_fixed(fit.aic - best, 1),
            format_fixed(fit.bic, 1),
            *copula_measures(fit.copula),
            action(fit),
        ]
        for fit in ranking.fits
    ]
    headers = ["Copula", "Log-likelihood", "AIC", "Gap to best", "BIC", "Tau", "Upper tail", "Sum of risks"]
    return table(headers, rows, numeric=range(1, 7), marked=[0])


def cross_validation_table(result: CrossValidation, action: Callable[[CopulaScore], Any]) -> html.Div:
    rows = [
        [
            [score.name, html.Small(_score_details(score, result.n))],
            format_fixed(score.cv_loglik, 1),
            format_fixed(score.gap, 1),
            format_fixed(score.gap_error, 1) if rank else "",
            _tail_share(score.upper_tail_share),
            action(score),
        ]
        for rank, score in enumerate(result.scores)
    ]
    headers = [
        "Copula",
        "Held-out log-likelihood",
        "Gap to best",
        "Its standard error",
        "Upper tail dependence",
        "Sum of risks",
    ]
    return table(headers, rows, numeric=range(1, 4), marked=[0])


def _score_details(score: CopulaScore, rows: int) -> str:
    kind = "Parametric."
    if score.data_driven:
        key = SMOOTHING_KEYS[score.choice["family"]]
        kind = f"Data-driven, {key} = {score.choice['options'][key]}."
    return (
        f"{kind} Calls {score.ruled_out:,} of {rows:,} held-out rows impossible." if score.ruled_out else kind
    )


def _tail_share(share: float) -> str:
    return {0.0: "No", 1.0: "Yes"}.get(share, f"In {100 * share:.3g}% of the pairs")

"""Charts of where the chosen copula misses the chosen pair."""

from enum import StrEnum
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, callback, html

from components.common.blocks import card, columns, hint, notes
from components.common.graph import graph
from components.dependence.figures import thinned_rows
from components.dependence.gof_figures import (
    concentration_figure,
    kendall_figure,
    residual_figure,
    rosenblatt_figure,
)
from copula_core.formatting import count, local
from copula_core.inference import pseudo_observations
from copula_core.inference.gof.diagnostics import concentration_curves, kendall_curves
from copula_core.inference.gof.grid import ContingencyTable
from copula_core.inference.likelihood.thinning import thinned
from copula_core.study.fit_tests import too_few_to_test
from copula_core.study.stages.losses import complete_rows
from pages.dependence.common import (
    FIRST,
    SECOND,
    chosen_copula,
    chosen_pair,
    copula_changed,
    dependence_job,
)

_CURVE_ROWS = 2500
_CHART_HEIGHT = 330
_STAND_IN = "For a pair outside the vine's first tree, the closest simple copula stands in for it here."


class Id(StrEnum):
    CHARTS = "dependence-misfit-charts"


def layout() -> Any:
    return html.Div(id=Id.CHARTS)


@callback(
    Output(Id.CHARTS, "children"),
    dependence_job.changed,
    Input(FIRST, "value"),
    Input(SECOND, "value"),
    copula_changed,
)
def show_charts(state: Any, first: str, second: str, shown: Any) -> Any:
    visitor, review = dependence_job.current(state)
    study, names = visitor.study, (first, second)
    fit, pair = chosen_copula(shown), chosen_pair(study, first, second)
    if fit is None or pair is None:
        return hint("Choose two different risks and a copula above.")
    if too_few := too_few_to_test(review.weighing):
        return notes([too_few])
    u, copula = pseudo_observations(complete_rows(study)[:, pair]), fit.copula.pair(*pair)
    if not copula.has_density or (u == u[0]).all(axis=0).any():
        return hint(
            "One of these two risks is constant or determines the other, so there is no fit to judge."
        )
    colour, few = fit.colour, thinned(u, _CURVE_ROWS, rank_again=True)
    charts = {
        "Cell residuals": (
            residual_figure(ContingencyTable.of(u), copula, names),
            "Orange cells hold more rows than the copula expects, blue ones fewer. Beyond ±2 is unusual.",
        ),
        "Rosenblatt points": (
            rosenblatt_figure(copula.rosenblatt(u[thinned_rows(len(u))]), names),
            "If the copula is right, the points fill the square evenly. Tied values form lines.",
        ),
        "Kendall's K plot": (
            kendall_figure(kendall_curves(few, copula), colour),
            "Above the diagonal is positive dependence. The data should mostly stay in the band.",
        ),
        "Small and large losses": (
            concentration_figure(concentration_curves(few, copula), colour),
            "How often the second risk is beyond a level when the first is. The right end drives the capital.",
        ),
    }
    thinning = (
        f" The two curves use a random {local(len(few)):,} of {local(len(u)):,} rows."
        if len(few) < len(u)
        else ""
    )
    cards = [
        card(title, graph(figure, _CHART_HEIGHT), about=about) for title, (figure, about) in charts.items()
    ]
    observed = f" in the {count(len(u), f'observed {review.weighing.unit}')}" * bool(review.weighing)
    caption: Any = hint(f"The ranks of {first} and {second}{observed} against {fit.name}.{thinning}")
    if fit.copula.family == "vine" and fit.copula.dim > 2:
        caption = [caption, hint(_STAND_IN)]
    return dmc.Stack([html.Div(caption), columns(*cards)], gap="sm")

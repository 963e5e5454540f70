"""The parametric copulas, ranked by AIC."""

from enum import StrEnum
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, callback, html

from components.blocks import (
    folded,
    hint,
    swatch,
    table,
)
from components.copula_tables import ranking_table
from copula_core.inference import CopulaFit
from copula_core.study import Model
from copula_core.study.document import CopulaChoice
from pages.common.dependence import (
    compared_models,
    dependence_job,
    fit_colour,
    fit_named,
    include_button,
    toggle_model,
)
from pages.common.editing import clicked


class Id(StrEnum):
    RANKING = "dependence-ranking"
    COMPARE = "dependence-compare"


def layout() -> Any:
    about = (
        "Fitted to all risks together; a lower AIC is better, and a gap under 2 is no real difference. Upper "
        "tail is the chance that one risk is extreme given that the other is: it drives the capital."
    )
    return dmc.Stack([hint(about), html.Div(id=Id.RANKING)], gap="sm")


def _model(fit: CopulaFit) -> Model:
    return Model(name=fit.copula.name, fit=CopulaChoice(**fit.choice))


@callback(Output(Id.RANKING, "children"), dependence_job.changed)
def show_ranking(state: Any) -> Any:
    visitor, review = dependence_job.current(state)
    if review.ranking is None:
        return None
    models = compared_models(visitor.study, review)
    ranking = ranking_table(
        review.ranking,
        lambda fit: swatch(fit_colour(fit, models), fit.copula.describe()),
        lambda fit: include_button(Id.COMPARE, _model(fit), models),
    )
    unsuitable = [(entry.name, entry.reason) for entry in review.ranking.unsuitable]
    title = f"Copulas that do not suit these data ({len(unsuitable)})"
    return dmc.Stack([ranking, folded(title, table(["Copula", "Reason"], unsuitable))])


@callback(
    Input({"type": Id.COMPARE, "name": ALL, "remove": ALL}, "n_clicks"),
    dependence_job.state,
    prevent_initial_call=True,
)
def toggle_fit(_clicks: list[int], state: Any) -> None:
    button = clicked()
    if fit := fit_named(dependence_job.current(state)[1], button["name"]):
        toggle_model(_model(fit), button["remove"])

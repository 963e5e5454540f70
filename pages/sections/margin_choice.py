"""The Margins page's form: take the suggestion, pick a family, or type parameters."""

from enum import StrEnum
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, callback, dcc, html, set_props

from components.blocks import folded, hint, row, select
from components.forms import parameter_fields, typed_parameters
from components.margin_tables import METHOD_LABELS
from copula_core.margins import MARGIN_FAMILIES
from copula_core.study import Context, MarginChoice, Risk, Study, edits
from copula_core.study.margin_fitting import margin_of
from copula_core.study.reviews import MarginReview
from pages.common.editing import change_study, clicked
from services.runtime import runtime


class Id(StrEnum):
    RISK = "margins-risk"
    FORM = "margins-form"
    MESSAGE = "margins-message"
    FAMILY = "margins-family"
    METHOD = "margins-method"
    FIT = "margins-fit"
    ACCEPT = "margins-accept"
    TYPED_FAMILY = "margins-typed-family"
    START = "margins-typed-start"
    FIELDS = "margins-fields"
    PARAMETER = "margins-parameter"
    APPLY = "margins-apply"


def layout() -> Any:
    return dmc.Stack([html.Div(id=Id.FORM), html.Div(id=Id.MESSAGE)], gap="sm")


def form(risk: Risk, review: MarginReview) -> Any:
    set_props(Id.MESSAGE, {"children": None})
    typed = _typed_form(review)
    if risk.column is None:
        return typed
    choice = risk.fit or MarginChoice()
    families = [("auto", "Suggested"), *((name, family.label) for name, family in MARGIN_FAMILIES.items())]
    fitting = row(
        select("Family", families, choice.family, id=Id.FAMILY),
        select("Estimator", METHOD_LABELS.items(), choice.method, id=Id.METHOD),
        dmc.Button("Fit", id=Id.FIT, variant="light"),
    )
    return dmc.Stack(
        [
            _suggestion(risk, review),
            folded(
                "Fit another family, or type parameters", fitting, dmc.Divider(), typed, open=risk.fit is None
            ),
        ],
        gap="xs",
    )


def _suggestion(risk: Risk, review: MarginReview) -> Any:
    if review.ranking is None:
        return hint(review.problem)
    is_taken = risk.fit is not None and risk.fit.family == "auto"
    button = (
        None if is_taken else dmc.Button("Accept the suggestion", id=Id.ACCEPT, variant="light", size="xs")
    )
    text = f"Suggestion: {review.ranking.reason}"
    return row(dmc.Text(text, size="sm", flex=1), button, align="center")


def _typed_form(review: MarginReview) -> Any:
    families = {name: family.label for name, family in MARGIN_FAMILIES.items() if family.parameters}
    start = (
        review.margin.to_spec()
        if review.margin and review.margin.family in families
        else {"family": "lognormal"}
    )
    return row(
        select("Typed family", families.items(), start["family"], id=Id.TYPED_FAMILY),
        row(id=Id.FIELDS),
        dmc.Button("Use these parameters", id=Id.APPLY, variant="light"),
        dcc.Store(id=Id.START, data=start),
    )


@callback(Output(Id.FIELDS, "children"), Input(Id.TYPED_FAMILY, "value"), Input(Id.START, "data"))
def show_fields(family: str, start: dict[str, Any]) -> Any:
    return parameter_fields(
        Id.PARAMETER, MARGIN_FAMILIES[family].parameters, start if start["family"] == family else {}
    )


def _change(edit: Any) -> None:
    clicked()
    set_props(Id.MESSAGE, {"children": change_study(edit)})


@callback(
    Input(Id.ACCEPT, "n_clicks"),
    State(Id.RISK, "value"),
    State(Id.METHOD, "value"),
    prevent_initial_call=True,
)
def accept_suggestion(_clicks: int, name: str, method: Any) -> None:
    _change(lambda study: edits.choose_margin(study, name, MarginChoice(method=method)))


@callback(
    Input(Id.FIT, "n_clicks"),
    State(Id.RISK, "value"),
    State(Id.FAMILY, "value"),
    State(Id.METHOD, "value"),
    prevent_initial_call=True,
)
def fit_family(_clicks: int, name: str, family: str, method: Any) -> None:
    def edit(study: Study) -> Study:
        changed = edits.choose_margin(study, name, MarginChoice(family=family, method=method))
        if family != "auto":  # one fit is quick, and a family that fails must not replace a margin that works
            margin_of(changed, changed.risk(name), Context(runtime().cache))
        return changed

    _change(edit)


@callback(
    Input(Id.APPLY, "n_clicks"),
    State(Id.RISK, "value"),
    State(Id.TYPED_FAMILY, "value"),
    State({"type": Id.PARAMETER, "name": ALL}, "id"),
    State({"type": Id.PARAMETER, "name": ALL}, "value"),
    prevent_initial_call=True,
)
def type_parameters(
    _clicks: int, name: str, family: str, ids: list[dict[str, str]], texts: list[str]
) -> None:
    _change(lambda study: edits.type_margin(study, name, {"family": family, **typed_parameters(ids, texts)}))

"""The Margins page's form: take the suggestion, pick a family, or type parameters."""

from enum import StrEnum
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, callback, dcc, html, set_props

from components.common.blocks import folded, hint, row, select
from components.common.forms import parameter_fields, typed_parameters
from components.margins.count_fields import one_claim, typed_total
from components.margins.fields import (
    optional_fields,
    plain_families,
    typed_families,
    typed_margin,
    typed_start,
)
from components.margins.percentile_fields import percentile_fields, typed_percentiles
from components.margins.tables import METHOD_LABELS
from copula_core.margins import MARGIN_FAMILIES, Margin
from copula_core.margins.choice import can_be_fitted
from copula_core.study import MarginChoice, Risk, Study, edits
from copula_core.study.edits.claims import type_observed_law
from copula_core.study.reviews.fits import MarginReview
from copula_core.study.stages.losses import Losses
from copula_core.study.stages.margins import risk_margin
from pages.common.editing import change_study, clicked
from pages.margins import typed_count
from services.visitor import page_context


class Id(StrEnum):
    RISK = "margins-risk"
    FORM = "margins-form"
    MESSAGE = "margins-message"
    FAMILY = "margins-family"
    INNER = "margins-inner-family"
    METHOD = "margins-method"
    FIT = "margins-fit"
    ACCEPT = "margins-accept"
    TYPED_FAMILY = "margins-typed-family"
    START = "margins-typed-start"
    FIELDS = "margins-fields"
    PARAMETER = "margins-parameter"
    OPTIONAL = "margins-optional"
    APPLY = "margins-apply"


def layout() -> Any:
    return dmc.Stack([html.Div(id=Id.FORM), html.Div(id=Id.MESSAGE)], gap="sm")


def inner_families() -> list[tuple[str, str]]:
    """The choices for the base of a zero-inflated margin and the body of a spliced one."""
    continuous = [pair for pair in plain_families().items() if not MARGIN_FAMILIES[pair[0]].discrete]
    return [("auto", "Suggested"), *continuous, ("empirical", "Empirical")]


def _inner_option(family: str) -> tuple[str, str] | None:
    return MARGIN_FAMILIES[family].inner_option if family in MARGIN_FAMILIES else None


def with_fit(study: Study, name: str, choice: MarginChoice) -> Study:
    """Choose a margin and fit it at once, so that a family that fails does not replace one that works."""
    changed = edits.choose_margin(study, name, choice)
    if choice.family != "auto":
        _margin_of(changed, name)
    return changed


def form(risk: Risk, review: MarginReview, noun: str) -> Any:
    """`noun` says what the law in the form is for: a "claim", a "year", or just a "loss"."""
    set_props(Id.MESSAGE, {"children": None})
    typed = _typed_form(review, noun)
    if risk.column is None:
        return typed
    choice = risk.fit or MarginChoice()
    families = [("auto", "Suggested")]
    families += [(name, family.label) for name, family in MARGIN_FAMILIES.items() if can_be_fitted(family)]
    option = _inner_option(choice.family)
    inner = choice.options.get(option[0], "auto") if option else "auto"
    inner = inner if inner in dict(inner_families()) else "auto"
    fitting = row(
        select("Family", families, choice.family, id=Id.FAMILY),
        select("", inner_families(), inner, id=Id.INNER, display="none"),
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


def _typed_form(review: MarginReview, noun: str) -> Any:
    start = typed_start(review.margin)
    families = typed_families()
    if start["spec"]["family"] == "empirical":
        families["empirical"] = "Empirical, as in use"
    family = row(
        select("Typed family", families.items(), start["spec"]["family"], id=Id.TYPED_FAMILY),
        row(id=Id.FIELDS),
    )
    optional = folded(
        "Add a share of zeros or a generalised Pareto tail",
        row(*optional_fields(Id.OPTIONAL, start["optional"])),
        open=bool(start["optional"]),
    )
    apply = row(
        dmc.Button("Use these parameters", id=Id.APPLY, variant="light"), dcc.Store(id=Id.START, data=start)
    )
    has_count = review.total is not None
    rest = ". Their number keeps its law" if has_count else ", unless you add up a number of claims"
    meaning = None if noun == "loss" else hint(f"The parameters are for one {noun}{rest}.")
    count = html.Div(typed_count.layout(None if has_count else review.margin), hidden=has_count)
    return dmc.Stack([meaning, family, optional, count, apply], gap="sm")


@callback(Output(Id.INNER, "label"), Output(Id.INNER, "display"), Input(Id.FAMILY, "value"))
def show_inner_family(family: str) -> tuple[str, str]:
    option = _inner_option(family)
    return (option[1], "block") if option else ("", "none")


@callback(Output(Id.FIELDS, "children"), Input(Id.TYPED_FAMILY, "value"), Input(Id.START, "data"))
def show_fields(family: str, start: dict[str, Any]) -> Any:
    values = start["spec"] if start["spec"]["family"] == family else {}
    if family == "quantiles":
        return percentile_fields(Id.PARAMETER, values)
    return parameter_fields(Id.PARAMETER, MARGIN_FAMILIES[family].parameters, values)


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
    State(Id.INNER, "value"),
    State(Id.METHOD, "value"),
    prevent_initial_call=True,
)
def fit_family(_clicks: int, name: str, family: str, inner: str, method: Any) -> None:
    def edit(study: Study) -> Study:
        before = study.risk(name).fit
        options = dict(before.options) if before and before.family == family else {}  # such as a threshold
        if option := _inner_option(family):
            options[option[0]] = inner
        return with_fit(study, name, MarginChoice(family=family, method=method, options=options))

    _change(edit)


@callback(
    Input(Id.APPLY, "n_clicks"),
    State(Id.RISK, "value"),
    State(Id.TYPED_FAMILY, "value"),
    State({"type": Id.PARAMETER, "name": ALL}, "id"),
    State({"type": Id.PARAMETER, "name": ALL}, "value"),
    State({"type": Id.OPTIONAL, "name": ALL}, "id"),
    State({"type": Id.OPTIONAL, "name": ALL}, "value"),
    *typed_count.STATES,
    prevent_initial_call=True,
)
def type_parameters(
    _clicks: int,
    name: str,
    family: str,
    ids: list[dict[str, str]],
    texts: list[str],
    optional_ids: list[dict[str, str]],
    optional_texts: list[str],
    *count: Any,
) -> None:
    def edit(study: Study) -> Study:
        read = typed_percentiles if family == "quantiles" else typed_parameters
        spec: dict[str, Any] = {"family": family, **read(ids, texts)}
        if family == "empirical":
            spec = _margin_of(study, name).plain_part().to_spec()
        optional = {field["name"]: text for field, text in zip(optional_ids, optional_texts, strict=True)}
        return type_observed_law(study, name, typed_total(typed_margin(spec, optional), *count))

    _change(edit)


def _margin_of(study: Study, name: str) -> Margin:
    """The law that the form's fields describe: that of one claim, where claims are added up."""
    losses, index = Losses.of(study), study.risk_names.index(name)
    margin = risk_margin(study.risks[index], losses.observed(index), page_context()).required()
    return one_claim(margin)

"""The tab that sets a copula beside its checkerboard, Bernstein or B-spline approximation."""

import json
from dataclasses import asdict
from functools import lru_cache
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, callback, ctx, dcc, html, no_update, set_props

from components.common.blocks import card, hint, problem, segments, select, swatch
from components.common.colours import ACCENT, CONTRAST, PALETTE
from components.common.graph import graph
from components.copulas.controls import TABLE_FAMILIES, field_text, labelled, measures, number_control
from components.copulas.figures import density_figures
from components.copulas.table_figures import error_figure
from copula_core import approximate_copula, approximation_error
from copula_core.errors import InputError
from copula_core.formatting import format_number, number_format
from copula_core.types import Array
from pages.common.relay import answer, relay_changes
from pages.copulas.adding import add_to_comparison
from pages.copulas.approximation.state import MODEL_PREFIX, ORDERS, ApproximationState, M
from pages.copulas.families.form import PartId, control_values, follow_tau_range, needs_new_settings, settings
from pages.copulas.families.state import FIRST, SIDES, default_spec, offered_families
from services.visitor import Visitor

_COLOURS = {"Checkerboard": CONTRAST, "Bernstein": PALETTE[2], "B-spline": PALETTE[3]}


class Id(PartId):
    REQUEST = "approximation-request"
    ANSWER = "approximation-answer"
    STATE = "approximation-state"
    CONTROL = "approximation-control"
    BUTTON = "approximation-button"
    MESSAGE = "approximation-message"
    SETTINGS = "approximation-settings"
    NOTICE = "approximation-notice"
    RESULTS = "approximation-results"
    TITLE = "approximation-title"
    GRAPH = "approximation-graph"
    MEASURES = "approximation-measures"
    GAP = "approximation-gap"
    ERRORS = "approximation-errors"


def approximation_layout() -> list[Any]:
    state = ApproximationState(default_spec("gumbel"))
    errors = card(
        "Error as m grows",
        hint("", id=Id.GAP),
        graph(height=300, id=Id.ERRORS),
    )
    panels = html.Div([_panel(side) for side in SIDES], className="copula-panels")
    results = html.Div(dmc.Stack([panels, errors]), id=Id.RESULTS)
    return [
        html.Div([_sidebar(state), results], className="copula-page"),
        dcc.Store(id=Id.STATE, data=asdict(state)),
        dcc.Store(id=Id.REQUEST, data={"changes": []}),
        dcc.Store(id=Id.ANSWER, data=answer(_control_values(state), opening=True)),
    ]


def _sidebar(state: ApproximationState) -> dmc.Paper:
    models = [
        (MODEL_PREFIX + model.name, f"Model: {model.name}") for model in Visitor().fitted_study().models
    ]
    ids = {part: Id.CONTROL.keyed(f"m.{part}") for part in ("slider", "field")}
    kinds = segments(
        TABLE_FAMILIES.items(),
        state.family,
        id=Id.CONTROL.keyed("family"),
        fullWidth=True,
        orientation="vertical",
    )
    controls = [
        select(
            "Family, or model of the study",
            [*offered_families(), *models],
            state.spec["family"],
            id=Id.CONTROL.keyed("source"),
            maxDropdownHeight=400,
        ),
        dmc.Stack(_settings(state), id=Id.SETTINGS, gap="sm"),
        labelled("Approximation", kinds),
        number_control(M, state.m, ids | {"message": Id.MESSAGE.keyed("m")}),
        dmc.Button("Add to comparison", id=Id.BUTTON.keyed("add"), variant="light", size="xs"),
        html.Div(id=Id.NOTICE, role="status"),
    ]
    return dmc.Paper(dmc.Stack(controls, gap="sm"), withBorder=True, p="md")


def _settings(state: ApproximationState) -> list[Any]:
    if state.model is None:
        return settings(state.choice, FIRST, Id.CONTROL, Id.MESSAGE)
    risks = [(str(index), name) for index, name in enumerate(Visitor().study.risk_names)]
    if len(risks) <= 2:
        return []
    return [
        select(label, risks, str(index), id=Id.CONTROL.keyed(key), searchable=True)
        for key, label, index in zip(("across", "up"), ("Risk U", "Risk V"), state.pair, strict=True)
    ]


def _panel(side: str) -> html.Section:
    parts = [
        dmc.Title(id=Id.TITLE.of(side), order=2, size="h4"),
        graph(id=Id.GRAPH.of(side), className="copula-graph"),
        html.Div(id=Id.MEASURES.of(side)),
    ]
    return html.Section(parts, className="copula-panel")


def _control_values(state: ApproximationState) -> dict[str, Any]:
    return control_values(state.choice) | {"m.slider": state.m, "m.field": field_text(state.m)}


relay_changes(
    Id.REQUEST, Id.ANSWER, Input(Id.CONTROL.keyed(ALL), "value"), Input(Id.BUTTON.keyed(ALL), "n_clicks")
)


@callback(
    Output(Id.STATE, "data"),
    Output(Id.ANSWER, "data"),
    Output(Id.MESSAGE.keyed(ALL), "children"),
    Output(Id.SETTINGS, "children"),
    Output(Id.NOTICE, "children"),
    Output(Id.RESULTS, "hidden"),
    Input(Id.REQUEST, "data"),
    State(Id.STATE, "data"),
    prevent_initial_call=True,
)
def show_approximation(request: dict[str, Any], stored: dict[str, Any]) -> tuple:
    before = state = ApproximationState(**stored)
    refused, messages, notice, hidden = {}, {}, None, False
    for key, value in request["changes"]:
        try:
            if key == "add":
                notice = add_to_comparison(state.for_study, _model_name(state))
            else:
                state = state.edited(key, value)
        except InputError as error:
            refused[key], messages[key.rpartition(".")[0]] = value, str(error)
    try:
        _draw(state)
    except InputError as error:
        notice, hidden = problem(error), True
    is_new = before.model != state.model or needs_new_settings(before.choice, state.choice, FIRST)
    if not is_new:
        follow_tau_range(before.choice, state.choice, Id.CONTROL)
    return (
        asdict(state),
        answer(_control_values(state) | refused),
        [messages.get(output["id"]["key"]) for output in ctx.outputs_grouping[2]],
        _settings(state) if is_new else no_update,
        notice,
        hidden,
    )


def _model_name(state: ApproximationState) -> str:
    with number_format("en"):  # the name goes into the study file
        return (
            f"{TABLE_FAMILIES[state.family]} (m = {state.m}) of {state.model or state.original().describe()}"
        )


def _draw(state: ApproximationState) -> None:
    original, kind = state.original_pair(), TABLE_FAMILIES[state.family]
    copulas = [original, approximate_copula(original, state.m, state.family)]
    titles, colours = (
        [state.model or original.describe(), f"{kind} (m = {state.m})"],
        [ACCENT, _COLOURS[kind]],
    )
    figures = density_figures(copulas, colours)
    for side, copula, title, colour, figure in zip(SIDES, copulas, titles, colours, figures, strict=True):
        set_props(Id.TITLE.of(side), {"children": swatch(colour, title)})
        set_props(Id.GRAPH.of(side), {"figure": figure})
        set_props(Id.MEASURES.of(side), {"children": measures(copula)})
    spec = json.dumps(original.to_spec())
    errors = {name: _errors(spec, family, ORDERS) for family, name in TABLE_FAMILIES.items()}
    set_props(Id.ERRORS, {"figure": error_figure(ORDERS, errors, _COLOURS, state.m)})
    [gap] = _errors(spec, state.family, (state.m,))
    reading = (
        f"At m = {state.m} the largest gap between the two cdfs is about {format_number(round(gap, 12), 2)}. "
        "No approximation has tail dependence at any m, so a small gap does not promise the same VaR."
    )
    set_props(Id.GAP, {"children": reading})


@lru_cache(maxsize=32)
def _errors(spec: str, family: str, orders: tuple[int, ...]) -> Array:
    return approximation_error(json.loads(spec), family, orders)

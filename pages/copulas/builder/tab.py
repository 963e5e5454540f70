"""The Builder tab: constructions stacked on a base copula, with live controls."""

from dataclasses import asdict
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, callback, ctx, dcc, html, no_update

from components.common.blocks import folded, hint, link, notes, problem, row, segments, select, warnings
from components.common.graph import graph
from components.common.spec_text import spec_text
from components.copulas.builder_figures import generator_figure, pickands_figure
from components.copulas.controls import control_message, measures
from components.copulas.views import view_choices, view_figure
from copula_core.errors import InputError
from copula_core.study import Model
from pages.common.editing import add_model
from pages.common.relay import answer, relay_changes
from pages.copulas.adding import add_to_comparison
from pages.copulas.builder.form import Id, control_values, layer_cards, needs_new_cards
from pages.copulas.builder.layers import CONSTRUCTIONS
from pages.copulas.builder.stack import RECIPES, BuiltCopula, Stack
from services.visitor import Visitor

_VIEWS = ("normal", "uniform", "asymmetry", "cdf_surface", "sample")
_CURVES = {"generator": generator_figure, "pickands": pickands_figure}
_RESULT_OUTPUTS = {
    "title": Output(Id.TITLE, "children"),
    "caution": Output(Id.CAUTION, "children"),
    "figure": Output(Id.GRAPH, "figure"),
    "measures": Output(Id.MEASURES, "children"),
    "spec": Output(Id.SPEC, "children"),
    "has_curve": Output(Id.NO_CURVE, "hidden"),
    **{name: Output(Id.GRAPH.of(name), "figure") for name in _CURVES},
    **{f"no_{name}": Output(Id.FRAME.of(name), "hidden") for name in _CURVES},
}


def builder_layout() -> list[Any]:
    stack, view = Stack().from_recipe(next(iter(RECIPES))), _VIEWS[0]
    recipes = [
        dmc.Button(name, id=Id.BUTTON.keyed(f"recipe.{name}"), variant="default", size="xs")
        for name in RECIPES
    ]
    constructions = [(name, kind.label) for name, kind in CONSTRUCTIONS.items()]
    sidebar = [
        dmc.Stack(layer_cards(stack, {}), id=Id.LAYERS, gap="xs"),
        select("Add a construction", constructions, None, id=Id.CONTROL.keyed("add"), maxDropdownHeight=400),
        control_message(Id.MESSAGE.keyed("add")),
    ]
    return [
        row(hint("Start from"), *recipes, align="center", gap="xs", mb="sm"),
        html.Div([dmc.Stack(sidebar, gap="xs"), _result_panel(view)], className="copula-page"),
        dcc.Store(id=Id.STATE, data={"stack": asdict(stack), "view": view}),
        dcc.Store(id=Id.REQUEST, data={"changes": []}),
        dcc.Store(id=Id.ANSWER, data=answer(control_values(stack), opening=True)),
    ]


def _result_panel(view: str) -> html.Section:
    heading = [
        dmc.Title(id=Id.TITLE, order=2, size="h5", flex="1 1 300px"),
        segments(view_choices(_VIEWS), view, id=Id.CONTROL.keyed("view"), size="xs"),
    ]
    no_curve = hint(
        "No generator or Pickands function: this is not built as an Archimedean copula, nor is it an extreme-value one."
    )
    curves = [
        *(html.Div(graph(id=Id.GRAPH.of(name)), id=Id.FRAME.of(name), hidden=True) for name in _CURVES),
        html.Div(no_curve, id=Id.NO_CURVE, hidden=True),
    ]
    buttons = row(
        dmc.Button("Fit to the data and add", id=Id.BUTTON.keyed("fit"), variant="default", size="xs"),
        dmc.Button("Add to comparison", id=Id.BUTTON.keyed("use"), variant="light", size="xs"),
    )
    copy = dcc.Clipboard(target_id=Id.SPEC, title="Copy the specification", className="builder-copy")
    return html.Section(
        [
            row(*heading, align="center", mb=4),
            html.Div(id=Id.CAUTION),
            html.Div(
                [graph(id=Id.GRAPH, className="copula-graph"), html.Div(curves, className="builder-curves")],
                className="builder-pictures",
            ),
            html.Div([html.Div(id=Id.MEASURES), buttons], className="copula-footer"),
            html.Div(id=Id.NOTICE, role="status", className="builder-notice"),
            folded("Specification as JSON", html.Div([copy, html.Pre(id=Id.SPEC)], className="builder-spec")),
        ],
        className="copula-panel builder-result",
    )


relay_changes(
    Id.REQUEST, Id.ANSWER, Input(Id.CONTROL.keyed(ALL), "value"), Input(Id.BUTTON.keyed(ALL), "n_clicks")
)


@callback(
    output={
        "state": Output(Id.STATE, "data"),
        "answer": Output(Id.ANSWER, "data"),
        "messages": Output(Id.MESSAGE.keyed(ALL), "children"),
        "layers": Output(Id.LAYERS, "children"),
        "notice": Output(Id.NOTICE, "children"),
        "result": _RESULT_OUTPUTS,
    },
    inputs={"request": Input(Id.REQUEST, "data"), "stored": State(Id.STATE, "data")},
    prevent_initial_call=True,
)
def show(request: dict[str, Any], stored: dict[str, Any]) -> dict[str, Any]:
    before = stack = Stack.from_dict(stored["stack"])
    view, notice, refused, messages = stored["view"], None, {}, {}
    for key, value in request["changes"]:
        try:
            if key == "view":
                view = value
            elif key == "use":
                notice = _add_typed(stack)
            elif key == "fit":
                notice = _add_fitted(stack)
            else:
                stack = _changed(stack, key, value)
        except InputError as error:
            messages[".".join(key.split(".")[:2])] = str(error)
            if key.endswith(".field"):
                refused[key] = value
    built = stack.build()
    messages |= {key: f"Not applied. {reason}" for key, reason in built.skipped.items()}
    return {
        "state": {"stack": asdict(stack), "view": view},
        "answer": answer(control_values(stack) | refused),
        "messages": [messages.get(output["id"]["key"]) for output in ctx.outputs_grouping["messages"]],
        "layers": layer_cards(stack, messages) if needs_new_cards(before, stack) else no_update,
        "notice": notice,
        "result": _result(stack, built, view),
    }


def _changed(stack: Stack, key: str, value: Any) -> Stack:
    action, _, subject = key.partition(".")
    if action not in ("add", "remove", "recipe"):
        return stack.edited(key, value)
    if not value:  # a button that was drawn anew, or the emptied list of constructions
        return stack
    if action == "add":
        return stack.added(value)
    return stack.removed(subject) if action == "remove" else stack.from_recipe(subject)


def _result(stack: Stack, built: BuiltCopula, view: str) -> dict[str, Any]:
    copula = built.copula
    left_out = [
        f"Step {number} ({layer.kind.label}) does not apply to what is under it, and is left out here."
        for number, layer in enumerate(stack.layers)
        if layer.key in built.skipped
    ]
    result = {
        "title": copula.describe(),
        "caution": warnings([*left_out, *copula.notes]),
        "figure": view_figure(view, copula),
        "measures": measures(copula),
        "spec": spec_text(copula.to_spec()),
    }
    curves = {name: draw(copula, built.base) for name, draw in _CURVES.items()}
    for name, figure in curves.items():
        result |= {name: no_update if figure is None else figure, f"no_{name}": figure is None}
    return result | {"has_curve": any(figure is not None for figure in curves.values())}


def _add_typed(stack: Stack) -> Any:
    outcome = add_to_comparison(lambda study: stack.for_risks(len(study.risks)), stack.name())
    risks = len(Visitor().study.risks)
    if risks <= 2 or stack.layers[0].settings["family"] != "elliptical":
        return outcome
    caution = f"The radial law then applies in {risks} dimensions, so a pair differs from this picture."
    return [outcome, warnings([caution])]


def _add_fitted(stack: Stack) -> Any:
    study = Visitor().study
    if not study.has_observations:
        return problem("Fitting needs data for every risk. Upload them on the Data page.")
    try:
        choice = stack.fit_choice(len(study.risks))
    except InputError as error:
        return problem(error)
    for model in study.models:
        if model.fit == choice:
            return notes([f"The comparison already fits this structure, as “{model.name}”."])
    refusal = add_model(Model(name=f"{stack.name()} (fitted)", fit=choice))
    if refusal is not None:
        return refusal
    text = [
        "Added. The fit keeps the structure, k and the radial law, and estimates the other parameters, "
        "separately for each part of a mixture. See the estimates under ",
        link("Sum of risks", "/sum"),
        ".",
    ]
    return dmc.Alert(text, color="green", py="xs")

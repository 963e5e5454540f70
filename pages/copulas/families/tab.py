"""The Families tab: one copula, or two at the same tau, with live controls."""

from dataclasses import asdict, replace
from functools import partial
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, callback, ctx, dcc, html, no_update, set_props

from components.common.blocks import hint, segments, select, swatch, warnings
from components.common.colours import model_colours
from components.common.graph import graph
from components.copulas.controls import measures, summary
from components.copulas.views import VIEWS, view_choices, view_figures
from copula_core.copulas import Copula
from copula_core.errors import InputError
from copula_core.study import Model, Study
from pages.common.relay import answer, relay_changes
from pages.copulas.adding import add_to_comparison
from pages.copulas.families.form import Id, control_values, follow_tau_range, needs_new_settings, settings
from pages.copulas.families.state import (
    FIRST,
    SECOND,
    SIDES,
    FamilyChoice,
    in_dimension,
    offered_families,
    opening_choice,
)

PANEL_OUTPUTS = {
    "hidden": (Id.PANEL, "hidden"),
    "title": (Id.TITLE, "children"),
    "summary": (Id.SUMMARY, "children"),
    "notice": (Id.NOTICE, "children"),
    "blank": (Id.PICTURE, "hidden"),
    "measures": (Id.MEASURES, "children"),
    "settings": (Id.SETTINGS, "children"),
}


def families_layout() -> list[Any]:
    choice = opening_choice()
    views = segments(_offered_views(choice), choice.view, id=Id.CONTROL.keyed("view"))
    pictures = dmc.Stack(
        [
            dmc.Group([views, hint("", id=Id.VIEW_HINT, flex="1 1 260px")], className="copula-views"),
            html.Div([_panel(side) for side in SIDES], className="copula-panels"),
        ],
        gap="xs",
    )
    return [
        html.Div([_sidebar(choice), pictures], className="copula-page"),
        dcc.Store(id=Id.CHOICE, data={"choice": asdict(choice), "shown": {}}),
        dcc.Store(id=Id.REQUEST, data={"changes": []}),
        dcc.Store(id=Id.ANSWER, data=answer(control_values(choice), opening=True)),
    ]


def _offered_views(choice: FamilyChoice) -> list[tuple[str, str]]:
    return view_choices(copulas=[choice.chosen(side) for side in (SIDES if choice.compare else [FIRST])])


def _sidebar(choice: FamilyChoice) -> dmc.Paper:
    def controls(side: str, label: str) -> list[Any]:
        family = choice.chosen(side).family
        return [
            select(
                label,
                offered_families(),
                family,
                id=Id.CONTROL.keyed(f"{side}.family"),
                maxDropdownHeight=400,
            ),
            dmc.Stack(settings(choice, side), id=Id.SETTINGS.of(side), gap="sm"),
        ]

    compare = dmc.Switch(label="Compare at equal τ", checked=choice.compare, id=Id.SWITCH.keyed("compare"))
    second = html.Div(dmc.Stack(controls(SECOND, "Second family"), gap="sm"), id=Id.SECOND_CONTROLS)
    content = dmc.Stack([*controls(FIRST, "Family"), dmc.Divider(), compare, second], gap="sm")
    return dmc.Paper(content, withBorder=True, p="md")


def _panel(side: str) -> html.Section:
    add = dmc.Button("Add to comparison", id=Id.BUTTON.keyed(f"{side}.add"), variant="light", size="xs", px=8)
    footer = html.Div([html.Div(id=Id.MEASURES.of(side)), add], className="copula-footer")
    return html.Section(
        [
            dmc.Title(id=Id.TITLE.of(side), order=2, size="h4"),
            dmc.Text(id=Id.SUMMARY.of(side), size="sm", className="hint copula-summary"),
            html.Div(id=Id.NOTICE.of(side), role="status"),
            html.Div([graph(id=Id.GRAPH.of(side), className="copula-graph"), footer], id=Id.PICTURE.of(side)),
        ],
        id=Id.PANEL.of(side),
        className="copula-panel",
    )


relay_changes(
    Id.REQUEST,
    Id.ANSWER,
    Input(Id.CONTROL.keyed(ALL), "value"),
    Input(Id.SWITCH.keyed(ALL), "checked"),
    Input(Id.BUTTON.keyed(ALL), "n_clicks"),
)


@callback(
    output={
        "choice": Output(Id.CHOICE, "data"),
        "answer": Output(Id.ANSWER, "data"),
        "messages": Output(Id.MESSAGE.keyed(ALL), "children"),
        "view_hint": Output(Id.VIEW_HINT, "children"),
        "alone": Output(Id.SECOND_CONTROLS, "hidden"),
        "panels": {
            side: {name: Output(part.of(side), prop) for name, (part, prop) in PANEL_OUTPUTS.items()}
            for side in SIDES
        },
    },
    inputs={"request": Input(Id.REQUEST, "data"), "stored": State(Id.CHOICE, "data")},
    prevent_initial_call=True,
)
def show(request: dict[str, Any], stored: dict[str, Any]) -> dict[str, Any]:
    before = choice = FamilyChoice(**stored["choice"])
    refused, messages, notices = {}, {}, {}
    for key, value in request["changes"]:
        subject, _, control = key.rpartition(".")
        if control == "add":
            notices[subject] = add_to_comparison(partial(_for_study, choice, subject))
            continue
        try:
            choice = choice.edited(key, value)
        except InputError as error:
            refused[key], messages[subject] = value, str(error)
    if (offered := _offered_views(choice)) != _offered_views(before):
        set_props(
            Id.CONTROL.keyed("view"), {"data": [{"value": key, "label": text} for key, text in offered]}
        )
    if choice.view not in dict(offered):
        choice = replace(choice, view=offered[0][0])
    panels = _panels(choice)
    for side in SIDES:
        panels[side]["notice"] = notices.get(side) or panels[side]["notice"]
        if needs_new_settings(before, choice, side):
            panels[side]["settings"] = settings(choice, side)
    if not needs_new_settings(before, choice, FIRST):
        follow_tau_range(before, choice)
    shown = dict(stored["shown"])
    if_changed = partial(_if_changed, shown)
    after_chart = (
        {}
        if any(needs_new_settings(before, choice, side) for side in SIDES)
        else _take_deferred_texts(panels)
    )
    charts = {Id.GRAPH.of(side): panel.pop("figure") for side, panel in panels.items() if "figure" in panel}
    outputs = {
        "answer": answer(control_values(choice) | refused, charts=charts, after_chart=after_chart),
        "messages": [
            if_changed(key, [messages[key]] if key in messages else None)
            for key in (output["id"]["key"] for output in ctx.outputs_grouping["messages"])
        ],
        "view_hint": if_changed("view_hint", VIEWS[choice.view].hint),
        "alone": if_changed("alone", not choice.compare),
        "panels": {
            side: {name: if_changed(f"{side} {name}", value) for name, value in panel.items()}
            for side, panel in panels.items()
        },
    }
    return outputs | {"choice": {"choice": asdict(choice), "shown": shown}}


def _take_deferred_texts(panels: dict[str, dict[str, Any]]) -> dict[str, Any]:
    """Takes the texts that follow a slider out of `panels`, as properties by component id."""
    texts = {}
    for side, panel in panels.items():
        if "figure" in panel:
            for name in ("title", "measures"):
                part, prop = PANEL_OUTPUTS[name]
                texts[part.of(side)], panel[name] = {prop: panel[name]}, no_update
    return texts


def _if_changed(shown: dict[str, Any], name: str, value: Any) -> Any:
    """`value`, unless the page has it already: each output costs the browser a pass over the whole page.

    `shown` is brought up to date. It keeps plain values only.
    """
    if value is no_update or (name in shown and shown[name] == value):
        return no_update
    if value is None or isinstance(value, str | bool):
        shown[name] = value
    else:
        shown.pop(name, None)
    return value


def _panels(choice: FamilyChoice) -> dict[str, dict[str, Any]]:
    panels: dict[str, dict[str, Any]] = {side: dict.fromkeys(PANEL_OUTPUTS, no_update) for side in SIDES}
    panels[SECOND] |= {"hidden": not choice.compare, "notice": None}
    copulas = {FIRST: choice.drawn(FIRST)}
    if choice.compare:
        try:
            copulas[SECOND] = choice.drawn(SECOND)
        except InputError as error:
            name = choice.chosen(SECOND).name
            notice = warnings([f"{name} cannot match the τ of {copulas[FIRST].describe()}.", str(error)])
            panels[SECOND] |= {"title": html.Span(name), "summary": "", "notice": notice, "blank": True}
    colours = model_colours([Model(name=side, copula=copula.to_spec()) for side, copula in copulas.items()])
    figures = view_figures(choice.view, list(copulas.values()), list(colours.values()))
    for (side, copula), figure in zip(copulas.items(), figures, strict=True):
        panels[side] |= {
            "title": swatch(colours[side], copula.describe()),
            "summary": summary(copula),
            "notice": None,
            "blank": False,
            "figure": figure,
            "measures": measures(copula),
        }
    return panels


def _for_study(choice: FamilyChoice, side: str, study: Study) -> Copula:
    return in_dimension(choice.drawn(side), len(study.risks))

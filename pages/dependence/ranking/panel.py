"""The chosen row: its picture, its parameters, its own controls, and the way into the comparison."""

from enum import StrEnum
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, callback, dcc, html, no_update, set_props

from components.common.blocks import folded, hint, row, swatch
from components.dependence.fit_facts import fit_facts, summary
from copula_core.copulas import Copula, make_copula
from copula_core.study.ranking import Entry
from copula_core.study.stages.candidates import NESTED
from pages.common.editing import clicked
from pages.dependence import rounds
from pages.dependence.common import (
    PICKED,
    copula_state,
    entry_colours,
    entry_named,
    shown_ranking,
    toggle_model,
)
from pages.dependence.ranking import chart, leading_tests, listing, manual_groups, radial, smoothing, vines


class Id(StrEnum):
    PANEL = "dependence-chosen"
    HEADING = "dependence-chosen-heading"
    BODY = "dependence-chosen-body"
    FACTS = "dependence-chosen-facts"
    TOOLS = "dependence-chosen-tools"
    TESTS = "dependence-chosen-tests"
    COMPARE = "dependence-compare"


def layout() -> Any:
    parts = [html.Div(id=part) for part in (Id.HEADING, Id.BODY, Id.FACTS, Id.TOOLS)]
    tests = html.Div(leading_tests.layout(), id=Id.TESTS, hidden=True)
    content = dmc.Stack([*parts, tests, dcc.Store(id=chart.Id.SUBJECT)], gap="sm")
    return dmc.Paper(content, id=Id.PANEL, withBorder=True, p="md")


def _title(title: Any, about: str, button: Any = None) -> Any:
    text = html.Div([dmc.Title(title, order=2, size="h4"), hint(about)], className="card-title")
    return row(text, button, justify="space-between", align="flex-start")


def _compare_button(entry: Entry) -> Any:
    if entry.model.fit and entry.model.fit.family == "independence":
        return hint("Always in the comparison")
    return dmc.Button(
        "Take out of the comparison" if entry.is_compared else "Add to the comparison",
        id={"type": Id.COMPARE, "name": entry.name, "remove": entry.is_compared},
        variant="default" if entry.is_compared else "filled",
    )


def _body(entry: Entry, copula: Copula, colour: str, view: str | None, risks: int) -> list[Any]:
    if smoothing.suits(entry):
        return smoothing.layout(entry, colour, view)
    parts = chart.layout(view, copula.pair(0, 1) if risks == 2 else None)
    structure = vines.structure_of(entry)
    return [vines.layout(structure), *parts] if structure else parts


@callback(
    Output(Id.HEADING, "children"),
    Output(Id.BODY, "children"),
    Output(Id.FACTS, "children"),
    Output(Id.TOOLS, "children"),
    Output(Id.TESTS, "hidden"),
    Output(chart.Id.SUBJECT, "data"),
    listing.opened_changed,
    chart.last_view,
    State(chart.Id.SUBJECT, "data"),
)
def show_row(opened: Any, view: str | None, before: Any) -> tuple:
    """The controls stay as they are for as long as the same row is chosen."""
    visitor, ranking = shown_ranking(opened)
    study, facts, tools = visitor.study, None, None
    if opened["row"] == listing.RADIAL:
        heading, body = _title("Elliptical copula", radial.READING), radial.layout(view)
    elif opened["row"] == listing.OWN_GROUPS and len(study.risks) > 2:
        heading, body = _title("Nested copula", manual_groups.READING), [manual_groups.layout()]
    elif ranking and (entry := entry_named(ranking, opened["name"])):
        copula, colour = make_copula(entry.model.copula or {}), entry_colours(study, ranking)[entry.name]
        heading = _title(swatch(colour, entry.name), summary(copula), _compare_button(entry))
        body = _body(entry, copula, colour, view, len(study.risks))
        facts = fit_facts(entry, copula, study.risk_names)
        if entry.kind == NESTED:
            tools = folded("Group the risks by hand", manual_groups.layout())
    else:
        return None, None, None, None, True, None
    key = f"{opened['row']} {rounds.basis(visitor)}"
    subject = opened | {"key": key}
    if before and key == before["key"]:
        return heading, no_update, facts, no_update, facts is None, subject
    return heading, html.Div(dmc.Stack(body, gap="xs"), key=key), facts, tools, facts is None, subject


@callback(
    Input({"type": Id.COMPARE, "name": ALL, "remove": ALL}, "n_clicks"),
    copula_state,
    prevent_initial_call=True,
)
def toggle_entry(_clicks: list[int], shown: Any) -> None:
    button = clicked()
    ranking = shown_ranking(shown)[1]
    if ranking is None or (entry := entry_named(ranking, button["name"])) is None:
        return
    # It stays chosen if it was shown as the leader, which it may no longer be.
    set_props(PICKED, {"data": entry.name})
    if toggle_model(entry.model, button["remove"]):
        set_props(dict(button), {"loading": True})

"""Which risks, and which groups of them, the capital is due to."""

from enum import StrEnum
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, callback, dcc, html
from dash.exceptions import PreventUpdate

from components.common.blocks import folded, hint, row, segments, warnings
from components.common.graph import graph
from components.common.shell import ShellId
from components.sum import risk_groups
from components.sum.allocation import READING_AID, allocation_chart, allocation_headline, allocation_table
from copula_core.study.edits.risk_groups import set_groups
from pages.common.editing import change_study, clicked
from pages.common.jobs import JobView
from pages.sum.common import LEVEL, chosen_level
from services.jobs.tasks import ALLOCATION
from services.visitor import Visitor

job = JobView("sum-allocation", ALLOCATION, "Allocating to the risks")


class Id(StrEnum):
    HEADLINE = "sum-allocation-headline"
    MEASURE = "sum-allocation-measure"
    RESULTS = "sum-allocation-results"
    CHART = "sum-allocation-chart"
    TABLES = "sum-allocation-tables"
    GROUPS = "sum-groups"
    DRAWN = "sum-groups-drawn"
    FIELD = "sum-group"
    APPLY = "sum-groups-apply"
    MESSAGE = "sum-groups-message"


_FIELDS = {"type": Id.FIELD, "risk": ALL}


def layout() -> Any:
    top = row(
        dmc.Text(id=Id.HEADLINE, fw=600, style={"flex": "1 1 420px"}),
        segments([("var", "VaR"), ("es", "ES")], "var", id=Id.MEASURE, size="xs"),
        align="center",
    )
    tables = folded("The parts as a table", html.Div(id=Id.TABLES))
    figures = dmc.Stack([html.Div(id=Id.CHART), tables], id=Id.RESULTS, gap="sm")
    results = html.Div(job.layout(top, figures))
    apply = row(
        dmc.Button("Apply groups", id=Id.APPLY, variant="light"),
        hint(risk_groups.TYPING_AID, style={"flex": "1 1 420px"}),
        align="center",
    )
    editor = folded("Group the risks", html.Div(id=Id.GROUPS), apply, html.Div(id=Id.MESSAGE))
    return dmc.Stack([results, editor, dcc.Store(id=Id.DRAWN)], gap="sm")


@callback(
    Output(Id.HEADLINE, "children"),
    Output(Id.CHART, "children"),
    Output(Id.TABLES, "children"),
    job.changed,
    Input(LEVEL, "value"),
    Input(Id.MEASURE, "value"),
)
def show_allocation(state: Any, shown: str | None, measure: str) -> tuple:
    visitor, result = job.current(state)
    view = result, chosen_level(visitor.study, shown), measure
    parts = [
        warnings(result.notes),
        graph(allocation_chart(*view), 340),
        hint(READING_AID),
    ]
    tables: list[Any] = [allocation_table(*view)]
    if result.groups:
        parts.append(dmc.Text(risk_groups.diversification_sentence(*view), fw=600))
        tables += [risk_groups.groups_table(*view), hint(risk_groups.READING_AID)]
    return allocation_headline(*view), dmc.Stack(parts, gap="sm", mt="sm"), dmc.Stack(tables, gap="sm")


@callback(
    Output(Id.GROUPS, "children"),
    Output(Id.DRAWN, "data"),
    Input(ShellId.REVISION, "data"),
    State(Id.DRAWN, "data"),
)
def show_groups(_revision: str, drawn: Any) -> tuple:
    risks = Visitor().study.risks
    stored = [[risk.name, risk.group] for risk in risks]
    if stored == drawn:  # Another change must not wipe out what is being typed.
        raise PreventUpdate
    return risk_groups.group_fields(Id.FIELD, risks), stored


@callback(
    Output(Id.MESSAGE, "children"),
    Input(Id.APPLY, "n_clicks"),
    Input(_FIELDS, "n_submit"),
    State(_FIELDS, "id"),
    State(_FIELDS, "value"),
    prevent_initial_call=True,
)
def apply_groups(_clicks: int, _submits: list, ids: list, texts: list) -> Any:
    clicked()
    return change_study(lambda study: set_groups(study, risk_groups.typed_groups(ids, texts)))

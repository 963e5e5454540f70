"""How sure the figures are: the sources of doubt, and every model's intervals."""

from enum import StrEnum
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, callback, html
from dash.exceptions import PreventUpdate

from components.common.blocks import folded, hint, notes, row
from components.common.graph import graph
from components.common.shell import ShellId
from components.sum.sensitivity import changes_table, reading_aid, tornado
from components.sum.uncertainty import READING_AID, doubts_chart, doubts_height, how_sure, uncertainty_table
from copula_core.formatting import local
from copula_core.limits import MAX_REPLICATES, MIN_REPLICATES
from copula_core.study.answer import Answer, rests_on_data
from copula_core.tables.typed import parse_typed_count
from pages.common.editing import change_study
from pages.common.jobs import JobView
from pages.sum.common import ESTIMATION_READY, LEVEL, answer_at, chosen_level
from services.jobs.tasks import COMPARISON, ESTIMATION_ERROR, SENSITIVITY
from services.visitor import Visitor

# The estimation error has just put every sum into the cache, so the comparison is quick.
_WAIT_SECONDS = 10.0


class Id(StrEnum):
    RESULTS = "uncertainty-results"
    REPLICATES = "uncertainty-replicates"
    APPLY = "uncertainty-apply"
    SETTINGS = "uncertainty-settings"
    MESSAGE = "uncertainty-message"


job = JobView("uncertainty", ESTIMATION_ERROR, "Measuring the estimation error")


def layout() -> Any:
    settings = folded(
        "Replicates of the estimation error",
        row(
            dmc.TextInput(
                id=Id.REPLICATES,
                label="Replicates",
                description=f"{MIN_REPLICATES} to {local(MAX_REPLICATES):,}. More give steadier intervals.",
                w=280,
            ),
            dmc.Button("Apply", id=Id.APPLY, variant="light"),
        ),
        html.Div(id=Id.MESSAGE),
        id=Id.SETTINGS,
    )
    return dmc.Stack([*job.layout(html.Div(id=Id.RESULTS)), settings], gap="sm")


@callback(
    Output(Id.RESULTS, "children"),
    Output(Id.SETTINGS, "hidden"),
    job.changed,
    Input(LEVEL, "value"),
    Input(ESTIMATION_READY, "data"),
)
def show_results(state: Any, shown: str | None, _ready: int | None) -> tuple:
    visitor, result = job.current(state)
    comparison = visitor.result(COMPARISON, _WAIT_SECONDS)
    if comparison is None:
        raise PreventUpdate
    if not rests_on_data(comparison.study) and comparison.leading_model:
        return _on_assumptions(visitor, answer_at(visitor, comparison, shown)), True
    answer = Answer(comparison, chosen_level(visitor.study, shown), result)
    chart = [graph(doubts_chart(answer), doubts_height(answer)), hint(READING_AID)]
    parts = [
        dmc.Text(how_sure(answer), fw=600),
        *(chart if len(answer.doubts) > 1 else []),
        notes(result.notes),
        folded("Every model's intervals, and the method", uncertainty_table(answer), hint(result.method)),
    ]
    return dmc.Stack(parts, gap="sm"), False


def _on_assumptions(visitor: Visitor, answer: Answer) -> Any:
    result = answer.sensitivity
    if result is None:
        return hint(visitor.request(SENSITIVITY).message or "Varying the assumptions…")
    chart = tornado(result, answer)
    parts = [
        dmc.Text(how_sure(answer), fw=600),
        graph(chart, chart.layout.height),
        hint(reading_aid(result, answer.level)),
        folded(
            "What changes, and the simulation error",
            changes_table(result, answer.level),
            uncertainty_table(answer),
        ),
    ]
    return dmc.Stack(parts, gap="sm")


@callback(Output(Id.REPLICATES, "value"), Input(ShellId.REVISION, "data"))
def show_replicates(_revision: int) -> str:
    return f"{local(Visitor().study.replicates):,}"


@callback(
    Output(Id.MESSAGE, "children"),
    Input(Id.APPLY, "n_clicks"),
    State(Id.REPLICATES, "value"),
    prevent_initial_call=True,
)
def apply_replicates(_clicks: int, text: str) -> Any:
    return change_study(lambda study: study.replace(replicates=parse_typed_count(text, "Replicates")))

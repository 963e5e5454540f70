"""The head of the first view: the findings and the table of the models. It comes with the answer."""

from enum import StrEnum
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, callback, ctx, dcc, html, no_update, set_props

from components.common.blocks import hint, row, select
from components.sum.tables import BACKTEST_AID, backtest_table, comparison_table, reading_aid
from copula_core.study import ModelCorrelations
from copula_core.study.answer import Answer
from copula_core.study.comparison.findings import findings
from copula_core.study.edits import pick_leading_model
from pages.common.editing import change_study
from pages.sum.common import ESTIMATION_READY, LEVEL, answer_at, comparison_job
from services.jobs.tasks import CORRELATIONS
from services.visitor import Visitor

# The drop-down takes an empty value for no choice at all.
_AUTOMATIC = " "


class Id(StrEnum):
    ALL = "sum-compared"
    FINDINGS = "sum-findings"
    TABLE = "sum-table"
    CHOOSER = "sum-leader-chooser"
    LEADER = "sum-leader"
    AID = "sum-table-aid"
    STATUS = "sum-correlations-status"
    POLL = "sum-correlations-poll"
    READY = "sum-correlations-ready"


def layout(visitor: Visitor, answer: Answer | None, is_open: bool) -> html.Div:
    """assets/style.css hides it along with the answer, while the study and the result disagree."""
    implied = _correlations(visitor, answer) if answer else None
    found, table, chooser, aid = _parts(answer, implied) if answer else [None] * 4
    parts = [
        html.Div(found, id=Id.FINDINGS),
        html.Div(table, id=Id.TABLE),
        row(
            html.Div(chooser, id=Id.CHOOSER),
            hint([html.Span(aid, id=Id.AID), " ", html.Span(id=Id.STATUS)], style={"flex": "1 1 420px"}),
            align="flex-start",
        ),
        dcc.Interval(id=Id.POLL, interval=500, disabled=not (answer and _awaits(answer, implied))),
        dcc.Store(id=Id.READY),
    ]
    return html.Div(dmc.Stack(parts, gap="sm"), id=Id.ALL, hidden=not is_open, className="results")


def _correlations(visitor: Visitor, answer: Answer) -> ModelCorrelations | None:
    """Asked for only once the answer is there, and never waited for."""
    return None if answer.comparison.has_one_risk else visitor.result(CORRELATIONS)


def _awaits(answer: Answer, implied: ModelCorrelations | None) -> bool:
    return implied is None and not answer.comparison.has_one_risk


def _parts(answer: Answer, implied: ModelCorrelations | None) -> list[Any]:
    comparison, table, aid = (
        answer.comparison,
        comparison_table(answer, implied),
        reading_aid(answer, implied),
    )
    if comparison.has_one_risk:
        tests = [] if comparison.observed is None else [backtest_table(comparison), hint(BACKTEST_AID)]
        return [None, dmc.Stack([table, *tests], gap="sm"), None, aid]
    first, *others = findings(answer.view)
    found = [dmc.Text(first, fw=600), dmc.Text(" ".join(others)) if others else None]
    options = [(_AUTOMATIC, "Automatic"), *((model.name, model.name) for model in comparison.models)]
    pick = comparison.study.leading_model or _AUTOMATIC
    return [found, table, select("Leading model", options, pick, id=Id.LEADER, size="xs", w=220), aid]


@callback(
    Output(Id.FINDINGS, "children"),
    Output(Id.TABLE, "children"),
    Output(Id.CHOOSER, "children"),
    Output(Id.AID, "children"),
    comparison_job.changed,
    Input(LEVEL, "value"),
    Input(ESTIMATION_READY, "data"),
    Input(Id.READY, "data"),
    prevent_initial_call=True,
)
def show_table(state: Any, shown: str | None, _estimation: int | None, _ready: int | None) -> tuple:
    visitor, comparison = comparison_job.current(state)
    answer = answer_at(visitor, comparison, shown)
    implied = _correlations(visitor, answer)
    set_props(Id.STATUS, {"children": None})
    if _awaits(answer, implied):
        set_props(Id.POLL, {"disabled": False})
    found, table, chooser, aid = _parts(answer, implied)
    # A column that arrives late must not close the drop-down.
    is_late = set(ctx.triggered_prop_ids.values()) <= {ESTIMATION_READY, Id.READY}
    return found, table, no_update if is_late else chooser, aid


@callback(Input(Id.POLL, "n_intervals"), comparison_job.state, prevent_initial_call=True)
def await_correlations(polls: int, state: Any) -> None:
    visitor = Visitor()
    if state != {"status": "done", "revision": visitor.revision}:
        return  # The answer comes first.
    job = visitor.request(CORRELATIONS)
    if job.pending:
        return
    set_props(Id.POLL, {"disabled": True})
    if job.status == "done":
        set_props(Id.READY, {"data": polls})
    else:
        set_props(Id.STATUS, {"children": f"The Pearson correlations could not be computed. {job.message}"})


@callback(Input(Id.LEADER, "value"), prevent_initial_call=True)
def pick_leader(value: str) -> None:
    name = None if value == _AUTOMATIC else value
    if name != Visitor().study.leading_model:
        change_study(lambda study: pick_leading_model(study, name))

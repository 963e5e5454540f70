"""The deviation and entropic measures of the sum, and their parameters."""

from enum import StrEnum
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, callback, html

from components.common.blocks import hint, notes, row
from components.common.shell import ShellId
from components.sum.measures import measures_table
from copula_core.formatting import local
from copula_core.study import Study
from copula_core.tables import parse_typed_number
from pages.common.editing import change_study, clicked
from pages.common.jobs import JobView
from services.jobs.tasks import OTHER_MEASURES
from services.visitor import Visitor

job = JobView("sum-measures", OTHER_MEASURES, "Working out the other measures")


class Id(StrEnum):
    RESULTS = "sum-measures-results"
    LOADING = "sum-measures-loading"
    AVERSION = "sum-measures-aversion"
    APPLY = "sum-measures-apply"
    MESSAGE = "sum-measures-message"


def layout() -> Any:
    form = row(
        dmc.TextInput(id=Id.LOADING, label="Loading, in deviations", placeholder="Automatic", w=200),
        dmc.TextInput(
            id=Id.AVERSION, label="Risk aversion, per unit of loss", placeholder="Automatic", w=260
        ),
        dmc.Button("Apply parameters", id=Id.APPLY, variant="light"),
    )
    return dmc.Stack([*job.layout(html.Div(id=Id.RESULTS)), form, html.Div(id=Id.MESSAGE)], gap="sm")


@callback(Output(Id.RESULTS, "children"), job.changed)
def show_measures(state: Any) -> Any:
    _, result = job.current(state)
    return dmc.Stack([*measures_table(result), notes(result.notes), hint(result.meaning)], gap="sm")


@callback(Output(Id.LOADING, "value"), Output(Id.AVERSION, "value"), Input(ShellId.REVISION, "data"))
def show_parameters(_revision: str) -> list[str]:
    study = Visitor().study
    return ["" if value is None else f"{local(value):.12g}" for value in (study.loading, study.risk_aversion)]


@callback(
    Output(Id.MESSAGE, "children"),
    Input(Id.APPLY, "n_clicks"),
    Input(Id.LOADING, "n_submit"),
    Input(Id.AVERSION, "n_submit"),
    State(Id.LOADING, "value"),
    State(Id.AVERSION, "value"),
    prevent_initial_call=True,
)
def apply_parameters(_clicks: int, _first: int, _second: int, loading: str, aversion: str) -> Any:
    def edit(study: Study) -> Study:
        return study.replace(
            loading=_typed(loading, "Loading"), risk_aversion=_typed(aversion, "Risk aversion")
        )

    clicked()
    return change_study(edit)


def _typed(text: str | None, field: str) -> float | None:
    return parse_typed_number(text, field) if text and text.strip() else None

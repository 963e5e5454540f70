"""The best and the worst VaR, and the dependence behind the worst."""

from enum import StrEnum
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, callback, html

from components.common.blocks import columns, hint, notes, problem, row, select, warnings
from components.common.graph import graph
from components.sum.bounds import (
    READING_AID,
    bounds_headline,
    bounds_table,
    dependence_plot,
    dependence_text,
    model_text,
)
from pages.common.editing import add_model, clicked
from pages.common.jobs import JobView
from pages.sum.common import LEVEL, chosen_level, pair_in_view
from services.jobs.tasks import BOUNDS


class Id(StrEnum):
    BRACKETS = "sum-bounds-brackets"
    PAIR = "sum-bounds-pair"
    FIRST = "sum-bounds-first"
    SECOND = "sum-bounds-second"
    PLOTS = "sum-bounds-plots"
    ABOUT_MODEL = "sum-bounds-about-model"
    ADD = "sum-bounds-add"
    MESSAGE = "sum-bounds-message"


job = JobView("sum-bounds", BOUNDS, "Finding the best and the worst case")


def layout() -> Any:
    pair = row(
        select("Risk across", [], None, id=Id.FIRST, searchable=True),
        select("Risk upwards", [], None, id=Id.SECOND, searchable=True),
    )
    content = [
        html.Div(id=Id.BRACKETS),
        dmc.Title("The dependence behind the worst case", order=3, size="h5"),
        html.Div(pair, id=Id.PAIR, hidden=True),
        html.Div(id=Id.PLOTS),
        # The button needs the result, so it stands inside the content that hides while there is none.
        row(
            dmc.Button("Add as a model", id=Id.ADD),
            hint("", id=Id.ABOUT_MODEL, style={"flex": "1 1 420px"}),
            align="center",
        ),
        html.Div(id=Id.MESSAGE),
    ]
    return job.layout(dmc.Stack(content, gap="sm"))


@callback(
    Output(Id.BRACKETS, "children"),
    Output(Id.ABOUT_MODEL, "children"),
    Output(Id.ADD, "disabled"),
    Output(Id.MESSAGE, "children"),
    job.changed,
    Input(LEVEL, "value"),
)
def show_brackets(state: Any, shown: str | None) -> tuple:
    visitor, review = job.current(state)
    level = chosen_level(visitor.study, shown)
    brackets = [
        dmc.Text(bounds_headline(review, level), fw=600),
        bounds_table(review, level),
        warnings(review.at(level).bounds.notes),
        hint(READING_AID),
    ]
    added = [model.name for model in visitor.study.models if model.copula == review.at(level).copula]
    message = notes(f"“{name}” is in the comparison." for name in added)
    return dmc.Stack(brackets, gap="sm"), model_text(review, level), bool(added), message


@callback(
    Output(Id.FIRST, "data"),
    Output(Id.SECOND, "data"),
    Output(Id.FIRST, "value"),
    Output(Id.SECOND, "value"),
    Output(Id.PAIR, "hidden"),
    job.changed,
    State(Id.FIRST, "value"),
    State(Id.SECOND, "value"),
)
def list_risks(state: Any, first: str | None, second: str | None) -> tuple:
    names = job.current(state)[1].names
    options = [{"value": name, "label": name} for name in names]
    return options, options, *pair_in_view(names, first, second), len(names) == 2


@callback(
    Output(Id.PLOTS, "children"),
    job.changed,
    Input(LEVEL, "value"),
    Input(Id.FIRST, "value"),
    Input(Id.SECOND, "value"),
)
def show_dependence(state: Any, shown: str | None, first: str | None, second: str | None) -> Any:
    visitor, review = job.current(state)
    level = chosen_level(visitor.study, shown)
    across, upwards = (review.names.index(name) for name in pair_in_view(review.names, first, second))
    if across == upwards:
        return problem("Choose two different risks.")
    pair = across, upwards
    plots = (graph(dependence_plot(review, level, pair, zoom=zoom)) for zoom in (False, True))
    return dmc.Stack([columns(*plots), hint(dependence_text(review, level, pair))], gap="sm")


@callback(
    Output(Id.MESSAGE, "children", allow_duplicate=True),
    Input(Id.ADD, "n_clicks"),
    job.state,
    State(LEVEL, "value"),
    prevent_initial_call=True,
)
def add_worst_case(_clicks: int, state: Any, shown: str | None) -> Any:
    clicked()
    visitor, review = job.current(state)
    return add_model(review.model(chosen_level(visitor.study, shown)))

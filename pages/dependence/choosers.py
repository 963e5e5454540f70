"""The choice of a pair and of a copula, which holds in all three views."""

from enum import StrEnum
from typing import Any

from dash import Input, Output, State, callback, dcc, html

from components.common.blocks import problem, row, select
from pages.dependence.common import FIRST, SECOND, SHOWN, dependence_job


class Id(StrEnum):
    PAIR = "dependence-pair"
    COPULA = "dependence-fit"
    PROBLEM = "dependence-problem"


def layout() -> Any:
    pair = row(
        select("First risk", [], None, id=FIRST, searchable=True, w=200),
        select("Second risk", [], None, id=SECOND, searchable=True, w=200),
    )
    copula = select("Copula shown", [], None, id=Id.COPULA, w=280)
    return html.Div([row(html.Div(pair, id=Id.PAIR), copula), html.Div(id=Id.PROBLEM), dcc.Store(id=SHOWN)])


@callback(
    Output(Id.PAIR, "hidden"),
    Output(FIRST, "data"),
    Output(SECOND, "data"),
    Output(FIRST, "value"),
    Output(SECOND, "value"),
    Output(Id.COPULA, "data"),
    Output(Id.COPULA, "value"),
    Output(Id.PROBLEM, "children"),
    dependence_job.changed,
    State(FIRST, "value"),
    State(SECOND, "value"),
    State(Id.COPULA, "value"),
)
def show_choices(state: Any, first: str, second: str, shown: str) -> tuple:
    visitor, review = dependence_job.current(state)
    names = visitor.study.risk_names
    if len(names) == 2 or first not in names or second not in names:
        first, second = (names[index] for index in review.strongest_pair())
    pair = len(names) == 2, names, names, first, second
    if review.ranking is None:
        return *pair, [], None, problem(review.problem)
    fits = [fit.copula.name for fit in review.ranking.fits]
    return *pair, fits, shown if shown in fits else fits[0], None


@callback(Output(SHOWN, "data"), Input(Id.COPULA, "value"), dependence_job.changed)
def show_copula(name: str | None, state: Any) -> dict[str, Any]:
    return {"name": name, "revision": dependence_job.current(state)[0].revision}

"""Dependence: how the risks move together, and which copula fits."""

from enum import StrEnum
from typing import Any

import dash
import dash_mantine_components as dmc
from dash import Input, Output, State, callback, dcc, html, no_update, set_props

from components.common.blocks import (
    card,
    folded,
    hint,
    link,
    page,
    row,
    select,
)
from components.common.shell import ShellId
from components.common.tabs import QUERY, Tabs, keep_tab_in_address, opening_tab, tab_bar, tab_content
from components.dependence.tables import ESTIMATOR_LABELS, TIES_LABELS
from copula_core.study import Study, edits
from pages.common import matrix_editor
from pages.common.editing import change_study
from pages.dependence import choosers, pairs, ranking, tail
from pages.dependence.common import (
    MESSAGE,
    dependence_job,
)
from services.visitor import Visitor

dash.register_page(
    __name__, path="/dependence", name="Dependence", title="Dependence · Copula Workbench", order=3
)

TABS: Tabs = {
    "together": ("How do my risks move together?", pairs.layout),
    "fits": ("Which copula fits?", ranking.layout),
    "tail": ("Does it fit in the joint tail?", tail.layout),
}
_MOVED = {
    **dict.fromkeys(("constructions", "vine", "smoothing", "held-out", "radial", "groups"), "fits"),
    **dict.fromkeys(("tests", "extremes"), "tail"),
}


class Id(StrEnum):
    BODY = "dependence-body"
    VIEW = "dependence-view"
    TAB = "dependence-tab"
    TAB_BODY = "dependence-tab-body"
    OBSERVATIONS = "dependence-observations"
    METHOD = "dependence-method"
    TIES = "dependence-ties"


def layout(**_query: Any) -> Any:
    return page(
        "Dependence",
        "What do the data say about how the risks depend on each other?",
        dcc.Store(id=Id.VIEW),
        html.Div(id=Id.BODY),
    )


@callback(
    Output(Id.BODY, "children"),
    Output(Id.VIEW, "data"),
    Input(ShellId.REVISION, "data"),
    State(Id.VIEW, "data"),
    QUERY,
)
def show_body(_revision: int, shown: str | None, query: str | None) -> tuple:
    study = Visitor().study
    has_data = study.has_observations and len(study.risks) > 1
    is_assumed = study.data is None and len(study.risks) > 1
    view = "fits" if has_data else "matrix" if is_assumed else "nothing"
    if view == shown:
        if has_data:  # after an undo, or another study
            set_props(Id.OBSERVATIONS, {"value": study.dependence.observations})
            set_props(Id.METHOD, {"value": study.dependence.method})
            set_props(Id.TIES, {"value": study.dependence.ties})
        return no_update, no_update
    return (_body(study, query) if has_data else _assumed() if is_assumed else _nothing_to_fit()), view


def _assumed() -> Any:
    about = "Without data no copula can be fitted, so the dependence is what you assume."
    step = ["Compare the copulas under ", link("Sum of risks", "/sum"), ", and add your own there."]
    return card("Correlations", matrix_editor.layout(), hint(step), about=about)


def _nothing_to_fit() -> Any:
    text = [
        "Copulas are fitted to data for at least two risks, with a column for each. Bring some under ",
        link("Data", "/"), ", explore the families under ", link("Copulas", "/copulas"),
        ", or type your models under ", link("Sum of risks", "/sum"),
        ". A single risk needs no copula, and has its VaR there too.",
    ]  # fmt: skip
    return card("Nothing to fit", dmc.Text(text))


def _body(study: Study, query: str | None) -> Any:
    tabs = tab_bar(TABS, opening_tab(TABS, query, _MOVED), id=Id.TAB)
    observations = [("ranks", "Ranks"), ("margins", "Fitted margins")]
    settings = folded(
        "How copulas are fitted",
        hint(
            "Ranks do not depend on the margins. Fitted margins pass their errors on to the copula. Many "
            "equal values, such as years without a loss, bias a fit on average ranks; intervals avoid that."
        ),
        row(
            select("Fit on", observations, study.dependence.observations, id=Id.OBSERVATIONS),
            select("Estimator", ESTIMATOR_LABELS.items(), study.dependence.method, id=Id.METHOD, w=240),
            select("Ties", TIES_LABELS.items(), study.dependence.ties, id=Id.TIES, w=260),
        ),
    )
    content = dmc.Stack([choosers.layout(), html.Div(id=MESSAGE), html.Div(id=Id.TAB_BODY)])
    return dmc.Stack(
        [row(tabs, choosers.controls(), justify="space-between"), *dependence_job.layout(content), settings]
    )


keep_tab_in_address(TABS, Id.TAB)
choosers.offer_copulas_outside("fits", Id.TAB)


@callback(Output(Id.TAB_BODY, "children"), Input(Id.TAB, "value"))
def open_tab(key: str) -> Any:
    return tab_content(TABS, key)


@callback(
    Input(Id.OBSERVATIONS, "value"),
    Input(Id.METHOD, "value"),
    Input(Id.TIES, "value"),
    prevent_initial_call=True,
)
def choose_estimator(observations: str, method: str, ties: str) -> None:
    message = change_study(
        lambda study: edits.choose_dependence(study, observations=observations, method=method, ties=ties)
    )
    set_props(MESSAGE, {"children": message})

"""The page's three views. Each leads with its own answer, and its further questions open one at a time."""

from enum import StrEnum
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, callback, ctx, html

from components.common.tabs import Tabs, keep_tab_in_address, named_tab, opening_tab, tab_content
from pages.sum import allocation, bounds, curves, formula, measures, reinsurance, stress, tau, uncertainty

VIEWS: Tabs = {
    "curves": ("How do the models compare?", curves.layout),
    "uncertainty": ("How sure is it, and how bad could it be?", uncertainty.layout),
    "allocation": ("Where does it come from, and what would change it?", allocation.layout),
}
COMPARING = next(iter(VIEWS))

_PARTS: Tabs = {
    "close-up": ("How close are the models to each other and to the data?", curves.close_up),
    "formula": ("How far off is the square-root formula, and what is its matrix?", formula.layout),
    "measures": ("What do other risk measures say?", measures.layout),
    "bounds": ("What are the best and the worst VaR under any copula?", bounds.layout),
    "tau": ("How does VaR move with the strength of dependence?", tau.layout),
    "stress": ("What would a stress do?", stress.layout),
    "reinsurance": ("What would reinsurance save?", reinsurance.layout),
}
_VIEW_OF = {
    **dict.fromkeys(["close-up", "formula", "measures"], "curves"),
    **dict.fromkeys(["bounds", "tau"], "uncertainty"),
    **dict.fromkeys(["stress", "reinsurance"], "allocation"),
}
_OF_ONE_RISK = ["measures", "reinsurance"]


class Id(StrEnum):
    TAB = "sum-tab"
    PART = "sum-part"
    PART_BODY = "sum-part-body"


keep_tab_in_address(VIEWS, Id.TAB, Id.PART)


def opening_view(query: str | None) -> str:
    return opening_tab(VIEWS, query, _VIEW_OF)


def content(view: str | None, query: str | None) -> html.Div:
    """A view, or with None what applies to a single risk. The question that `query` names is open."""
    keys = [key for key in _PARTS if _VIEW_OF[key] == view] if view else _OF_ONE_RISK
    opened = named_tab(query) if named_tab(query) in keys else None
    items = [
        dmc.AccordionItem(
            [
                dmc.AccordionControl(_PARTS[key][0]),
                dmc.AccordionPanel(html.Div(_part(key, opened), id={"type": Id.PART_BODY, "part": key})),
            ],
            value=key,
        )
        for key in keys
    ]
    questions = dmc.Accordion(
        items,
        id=Id.PART,
        value=opened,
        order=2,
        chevronPosition="left",
        transitionDuration=0,
        variant="contained",
    )
    lead = tab_content(VIEWS, view or "uncertainty")
    return html.Div(dmc.Stack([lead, questions]), key=str(view))


def _part(key: str, opened: str | None) -> Any:
    return tab_content(_PARTS, key) if key == opened else None


@callback(
    Output({"type": Id.PART_BODY, "part": ALL}, "children"),
    Input(Id.PART, "value"),
    prevent_initial_call=True,
)
def open_part(opened: str | None) -> list[Any]:
    return [_part(output["id"]["part"], opened) for output in ctx.outputs_list]

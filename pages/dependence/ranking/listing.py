"""The ranking: its verdict, its rows, and what is still being fitted."""

import time
from enum import StrEnum
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, callback, clientside_callback, dcc, html, set_props

from components.common.blocks import folded, hint, problem, row, small_button
from components.dependence.answer import answer
from components.dependence.ranking_table import choice_row, ranking_tables
from copula_core.formatting import listing
from pages.common.editing import clicked
from pages.dependence import choosers, rounds
from pages.dependence.common import (
    ROUNDS,
    copula_changed,
    copula_state,
    entry_colours,
    shown_ranking,
)
from services.visitor import Visitor

# The rows that are no entries.
RADIAL, OWN_GROUPS = "try-a-radial-law", "try-own-groups"
_TAILS = (
    "The score rests on ordinary rows and says little about a 1-in-200 year. Among copulas that the data cannot "
    "tell apart, compare the VaR under one with upper tail dependence too."
)
_SHOCKS = (
    "Marshall-Olkin has no likelihood to be ranked by. It is fitted beside the Pickands function, under "
    "“Does it fit in the joint tail?”."
)


class Id(StrEnum):
    VERDICT = "dependence-ranking-verdict"
    ROWS = "dependence-ranking"
    STATUS = "dependence-ranking-status"
    OFFER = "dependence-ranking-offer"
    COMMAND = "dependence-ranking-command"
    OPENED = "dependence-ranking-opened"


opened_changed = Input(Id.OPENED, "data")
"""The value of `copula_changed`, with the chosen "row": an entry's name, `RADIAL` or `OWN_GROUPS`."""


def verdict() -> Any:
    text = html.Div(answer("Ranking the copulas…"), id=Id.VERDICT, role="status", style={"flex": "1 1 400px"})
    return row(text, html.Div(id=Id.STATUS), align="center")


def layout() -> Any:
    rows = dmc.RadioGroup(None, id=Id.ROWS, label="Choose a copula to look at", className="ranking")
    parts = [rows, html.Div(id=Id.OFFER), dcc.Store(id=Id.OPENED)]
    return dmc.Paper(dmc.Stack(parts, gap="sm"), withBorder=True, p="md")


def _button(text: str, command: str) -> Any:
    return small_button(text, {"type": Id.COMMAND, "do": command}, variant="light")


@callback(
    Output(Id.VERDICT, "children"),
    Output(Id.ROWS, "children"),
    Output(Id.OFFER, "children"),
    rounds.latest_changed,
    copula_state,
)
def show_ranking(latest: Any, shown: Any) -> tuple:
    visitor, ranking = shown_ranking(latest)
    if ranking is None:
        return answer("No copula is ranked."), None, None
    study = visitor.study
    own = [choice_row(RADIAL, "Elliptical, with a radial law of your choice")]
    if len(study.risks) > 2:
        own.append(choice_row(OWN_GROUPS, "Nested, with groups of your choice"))
    parts = [
        *ranking_tables(ranking, entry_colours(study, ranking), shown and shown["name"]),
        folded("Try another copula", *own, hint(_SHOCKS)),
        folded("How are they scored?", hint(ranking.method), hint(_TAILS)),
    ]
    offer = None
    if ranking.waiting:
        about = hint(
            f"Not tried, since they can take minutes: {listing(list(dict.fromkeys(ranking.waiting)))}.",
            size="xs",
        )
        offer = dmc.Stack([about, row(_button("Rank these too", "slow"))], gap=4)
    return answer(ranking.verdict), dmc.Stack(parts, gap="xs", mt=4), offer


@callback(Output(Id.STATUS, "children"), Output(Id.OFFER, "hidden"), rounds.status_changed)
def show_status(status: Any) -> tuple:
    if not status or status["status"] == "done":
        return None, False
    if status["status"] == "busy":
        slow = status["done"] == len(ROUNDS) - 1
        text = "Fitting the slow copulas…" if slow else "More copulas are being fitted…"
        parts = [dmc.Loader(size="xs"), hint(text), _button("Stop", "stop")]
        return html.Div(row(*parts, align="center"), role="status", className="fitting"), True
    reason = hint("Stopped, so the ranking is not complete.")
    if status["status"] == "failed":
        reason = problem(f"The ranking is not complete. {status['message']}") if status["done"] else None
    return row(reason, _button("Go on", "retry"), align="center"), True


@callback(Input({"type": Id.COMMAND, "do": ALL}, "n_clicks"), prevent_initial_call=True)
def command_rounds(_clicks: list[int]) -> None:
    if (command := clicked()["do"]) == "slow":
        set_props(rounds.Id.SLOW, {"data": rounds.basis(Visitor())})
    else:
        set_props(rounds.Id.COMMAND, {"data": {"do": command, "at": time.time()}})


choosers.pick_with(Id.ROWS)
clientside_callback(
    f"""(shown, value, opened) => {{
        const {{no_update, callback_context}} = window.dash_clientside;
        if (!shown) return [no_update, no_update];
        const isEntry = !{[RADIAL, OWN_GROUPS]}.includes(value);
        const wasClicked = callback_context.triggered.every(each => each.prop_id.endsWith(".value"));
        // A click on another entry comes back as a change of what is shown.
        if (opened && wasClicked && isEntry && value !== shown.name) return [no_update, no_update];
        const next = {{...shown, row: isEntry ? shown.name : value}};
        return [
            next.row === value ? no_update : next.row,
            JSON.stringify(next) === JSON.stringify(opened) ? no_update : next,
        ];
    }}""",
    Output(Id.ROWS, "value"),
    Output(Id.OPENED, "data"),
    copula_changed,
    Input(Id.ROWS, "value"),
    State(Id.OPENED, "data"),
)

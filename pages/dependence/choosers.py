"""The choice of a pair and of a copula, which holds in all three views."""

from enum import StrEnum
from typing import Any

from dash import Input, Output, State, callback, clientside_callback, dcc, html

from components.common.blocks import problem, row, select
from pages.dependence import rounds
from pages.dependence.common import (
    FIRST,
    PICKED,
    ROSTER,
    SECOND,
    SHOWN,
    copula_state,
    dependence_job,
    entry_colours,
    shown_ranking,
)


class Id(StrEnum):
    PAIR = "dependence-pair"
    COPULA = "dependence-fit"
    COPULA_BOX = "dependence-fit-box"
    PROBLEM = "dependence-problem"


def controls() -> Any:
    pair = row(
        select("First risk", [], None, id=FIRST, searchable=True, w=160, size="xs"),
        select("Second risk", [], None, id=SECOND, searchable=True, w=160, size="xs"),
    )
    copula = select("Copula shown", [], None, id=Id.COPULA, searchable=True, w=220, size="xs")
    return row(html.Div(pair, id=Id.PAIR, hidden=True), html.Div(copula, id=Id.COPULA_BOX, hidden=True))


def layout() -> Any:
    stores = (dcc.Store(id=store) for store in (ROSTER, PICKED, SHOWN))
    return html.Div([*stores, *rounds.layout(), html.Div(id=Id.PROBLEM)], className="dependence-state")


@callback(
    Output(Id.PAIR, "hidden"),
    Output(FIRST, "data"),
    Output(SECOND, "data"),
    Output(FIRST, "value"),
    Output(SECOND, "value"),
    dependence_job.changed,
    State(FIRST, "value"),
    State(SECOND, "value"),
)
def show_risks(state: Any, first: str, second: str) -> tuple:
    visitor, review = dependence_job.current(state)
    names = visitor.study.risk_names
    if len(names) == 2 or first not in names or second not in names:
        first, second = (names[index] for index in review.strongest_pair())
    return len(names) == 2, names, names, first, second


@callback(Output(ROSTER, "data"), Output(Id.COPULA, "data"), rounds.latest_changed)
def list_copulas(latest: Any) -> tuple:
    """Each entry has a mark, which changes when a view of it has to be drawn again."""
    visitor, ranking = shown_ranking(latest)
    if ranking is None:
        return latest | {"marks": [], "leader": None}, []
    colours = entry_colours(visitor.study, ranking)
    marks = [
        [entry.name, f"{colours[entry.name]} {entry.is_compared} {ranking.is_complete}"]
        for entry in ranking.entries
    ]
    leader = ranking.leader if ranking.leader in colours else next(iter(colours), None)
    return latest | {"marks": marks, "leader": leader}, list(colours)


@callback(Output(Id.PROBLEM, "children"), rounds.status_changed)
def show_problem(status: Any) -> Any:
    """Why nothing is ranked. The ranking itself says what became of a later round."""
    return (
        problem(status["message"]) if status and status["status"] == "failed" and not status["done"] else None
    )


# In the browser, so that a round which arrives cannot overtake a click.
clientside_callback(
    """(roster, picked, shown) => {
        const {no_update} = window.dash_clientside;
        if (!roster) return [no_update, no_update];
        const marks = new Map(roster.marks);
        const name = [picked, picked && shown?.name].find(each => marks.has(each)) ?? roster.leader;
        const next = {name, mark: marks.get(name), revision: roster.revision, round: roster.round};
        const isSame = shown && ["name", "mark", "revision"].every(key => shown[key] === next[key]);
        return isSame ? [no_update, no_update] : [next, name];
    }""",
    Output(SHOWN, "data"),
    Output(Id.COPULA, "value"),
    Input(ROSTER, "data"),
    Input(PICKED, "data"),
    copula_state,
)


def pick_with(control: str) -> None:
    """Let a control whose value is an entry's name choose the copula. Until one does, the leader is shown."""
    clientside_callback(
        f"""(name, shown, roster) => {{
            if (shown && name !== shown.name && roster.marks.some(([each]) => each === name))
                window.dash_clientside.set_props("{PICKED}", {{data: name}});
        }}""",
        Input(control, "value"),
        copula_state,
        State(ROSTER, "data"),
        prevent_initial_call=True,
    )


def offer_copulas_outside(view: str, bar_id: str) -> None:
    """Hide the list of copulas in the view whose rows choose one."""
    clientside_callback(
        f"(tab, roster) => tab === {view!r} || !roster?.marks.length",
        Output(Id.COPULA_BOX, "hidden"),
        Input(bar_id, "value"),
        Input(ROSTER, "data"),
    )


pick_with(Id.COPULA)

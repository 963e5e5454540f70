"""The model list's column on extremes together: what it means, and for which two risks."""

from enum import StrEnum
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, callback, dcc, html

from components.common.blocks import hint, row, select
from copula_core.formatting import format_level
from copula_core.study.joint_chances import one_in
from pages.common.editing import change_study
from pages.common.jobs import JobView
from pages.sum.common import LEVEL, chosen_level
from services.jobs.tasks import COMPARISON, JOINT_CHANCES
from services.visitor import Visitor

HEADING = "Extreme together"


class Id(StrEnum):
    MEANING = "chances-meaning"
    PAIR = "chances-pair"
    FIRST = "chances-first"
    SECOND = "chances-second"


job = JobView(
    "chances", JOINT_CHANCES, "Finding the chances of extremes together", quiet=True, after=COMPARISON
)


def layout() -> list[Any]:
    return job.layout(html.Div(id=Id.MEANING))


def cells(state: Any, level: float) -> dict[str, str]:
    """Each model's chance, given the value of `job.changed`; empty until they are there."""
    found = Visitor().result(JOINT_CHANCES) if state and state["status"] == "done" else None
    return found[0].cells(level) if found else {}


@callback(Output(Id.MEANING, "children"), job.changed, Input(LEVEL, "value"))
def explain(state: Any, shown: str | None) -> Any:
    visitor, found = job.current(state)
    if not found or found[0].table.empty:
        return None
    result, level, names = found[0], chosen_level(visitor.study, shown), visitor.study.risk_names

    def risk(name: Id, value: str, label: str) -> Any:
        if len(names) == 2:
            return hint(value)
        described = {"aria-label": label}
        return select("", zip(names, names, strict=True), value, id=name, size="xs", w=170, **described)

    sentence = row(
        hint(f"{HEADING}: if"),
        risk(Id.FIRST, result.risks[0], "First risk of the pair"),
        hint(f"has its {one_in(level)} loss or worse, the chance that"),
        risk(Id.SECOND, result.risks[1], "Second risk of the pair"),
        hint(f"has too. Under independence it is {format_level(1 - level)}."),
        dcc.Store(id=Id.PAIR, data=list(result.risks)),
        align="center",
        gap=4,
    )
    return dmc.Stack([sentence, *map(hint, result.notes)], gap=4)


@callback(
    Input(Id.FIRST, "value"), Input(Id.SECOND, "value"), State(Id.PAIR, "data"), prevent_initial_call=True
)
def choose_pair(first: str, second: str, shown: list[str]) -> None:
    if [first, second] != shown:
        # Picking the other one of the pair swaps the two.
        pair = (first, second) if first != second else (shown[1], shown[0])
        change_study(lambda study: study.replace(joint_risks=pair))

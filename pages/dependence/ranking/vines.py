"""The switch between the structures of a vine, each of which has a row of the ranking once it is fitted."""

from enum import StrEnum
from typing import Any

from dash import Input, Output, callback, ctx, set_props

from components.common.blocks import hint, row, segments
from copula_core.inference.estimators.vine import STRUCTURES
from copula_core.study.ranking import Entry
from copula_core.study.stages.candidates import VINE
from pages.dependence import rounds
from pages.dependence.common import PICKED, shown_ranking

_ABOUT = "A regular vine takes any shape, a C-vine has one risk at its centre, and a D-vine is a chain."


class Id(StrEnum):
    STRUCTURE = "dependence-vine-structure"
    NOTE = "dependence-vine-note"


def structure_of(entry: Entry) -> str | None:
    if entry.kind != VINE or entry.model.fit is None:
        return None
    structure = entry.model.fit.options.get("structure", "regular")
    return structure if structure in tuple(STRUCTURES) else None


def layout(structure: str) -> Any:
    choice = segments(STRUCTURES.items(), structure, id=Id.STRUCTURE, size="xs")
    return row(choice, hint(_ABOUT, id=Id.NOTE, size="xs", flex=1), align="center")


@callback(
    Output(Id.NOTE, "children"),
    Input(Id.STRUCTURE, "value"),
    rounds.latest_changed,
    prevent_initial_call=True,
)
def choose_structure(structure: str, latest: Any) -> str:
    """Go to the row of that vine, or say why it has none."""
    visitor, ranking = shown_ranking(latest)
    if ranking is None:
        return _ABOUT
    label, was_clicked = STRUCTURES[structure], ctx.triggered_id == Id.STRUCTURE
    name = next((entry.name for entry in ranking.entries if structure_of(entry) == structure), None)
    if was_clicked:
        set_props(PICKED, {"data": name or label})
    if name:
        return _ABOUT
    if label in ranking.waiting or not ranking.is_complete:
        if was_clicked:
            set_props(rounds.Id.SLOW, {"data": rounds.basis(visitor)})
        return f"{label}: It is shown once it has been fitted with the other slow copulas."
    reasons = (each.reason for each in ranking.unsuitable if each.name == label)
    return f"{label}: {next(reasons, 'It is not ranked.')}"

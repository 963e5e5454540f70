"""The notes that stand beside the answer."""

from collections.abc import Mapping
from typing import Any

import dash_mantine_components as dmc

from components.common.blocks import folded
from components.common.notes import note_with_step
from copula_core.formatting import count
from copula_core.notes import Note
from copula_core.study.answer import Answer

_PAGES = {"data": "/", "margins": "/margins", "dependence": "/dependence?tab=fits"}


def ranked_notes(answer: Answer, buttons: Mapping[Note, Any]) -> Any:
    """The gravest notes, each with the step that settles it; the others are folded away."""

    def shown(note: Note) -> Any:
        return note_with_step(note, buttons.get(note), _PAGES.get(note.kind.topic))

    others = answer.other_notes
    rest = folded(count(len(others), "further note"), *map(shown, others)) if others else None
    if not answer.main_notes:
        return rest
    lines = dmc.Stack([*map(shown, answer.main_notes), rest], gap=4)
    return dmc.Alert(lines, color="yellow", py="xs", className="warnings")

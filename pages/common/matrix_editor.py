"""The editor of the study's correlation matrix. Whatever is pasted, uploaded or typed takes effect at once."""

import io
from collections.abc import Callable
from enum import StrEnum
from typing import Any

import dash_mantine_components as dmc
import numpy as np
from dash import ALL, Input, Output, State, callback, ctx, dcc, html, set_props
from dash.exceptions import PreventUpdate

from components.common.blocks import hint, notes, problem, row, select, small_button, warnings
from components.common.forms import matrix_text
from components.common.matrix_fields import cell_text, matrix_grid
from components.common.shell import ShellId
from components.common.uploads import upload, uploaded_bytes
from copula_core.choices import CORRELATION_KINDS
from copula_core.errors import InputError
from copula_core.formatting import count, listing
from copula_core.notes import texts
from copula_core.risk.solvency import PRESETS, SOURCE_CAUTION
from copula_core.serialising import digest
from copula_core.study import Study
from copula_core.study.edits.matrix import set_matrix, with_following_models
from copula_core.study.matrix.following import matrix_obstacle
from copula_core.study.matrix.repair import given_matrix, repair_notes
from copula_core.study.matrix.suggestions import models_of
from copula_core.study.stages.run import Run, formula_correlation
from copula_core.tables import read_matrix
from copula_core.types import Array
from pages.common import matrix_presets
from pages.common.editing import change_models, change_study, clicked
from services.runtime import runtime
from services.visitor import Visitor, page_context

# With more risks than this, the matrix is edited as text.
_LARGEST_GRID = 15
_TYPING_MILLISECONDS = 500


class Id(StrEnum):
    EDITOR = "matrix-editor"
    GRID = "matrix-grid"
    SHOWN = "matrix-shown"
    REFUSED_FOR = "matrix-refused-for"
    CELL = "matrix-cell"
    TEXT = "matrix-text"
    UPLOAD = "matrix-upload"
    KIND = "matrix-kind"
    REMOVE = "matrix-remove"
    FOLLOW = "matrix-follow"
    STATUS = "matrix-status"
    MESSAGE = "matrix-message"


_CELLS = {"type": Id.CELL, "row": ALL, "column": ALL}


def layout() -> Any:
    """The editor without a heading. A page may hold it once."""
    box = dmc.Textarea(
        id=Id.TEXT,
        label="Paste the matrix",
        placeholder="Cells from a spreadsheet: whole or a triangle, with or without the risks' names",
        debounce=_TYPING_MILLISECONDS,
        autosize=True,
        minRows=1,
        maxRows=4,
        className="matrix",
        style={"flex": "1 1 320px"},
    )
    button = dmc.Button("Upload a matrix", variant="default")
    controls = row(
        box,
        upload(button, Id.UPLOAD, Id.MESSAGE, runtime().settings.max_upload_bytes),
        select("The matrix holds", CORRELATION_KINDS.items(), None, id=Id.KIND, w=200),
    )
    parts = [
        dcc.Store(id=Id.SHOWN),
        dcc.Store(id=Id.REFUSED_FOR),
        controls,
        html.Div(id=Id.MESSAGE),
        html.Div(id=Id.GRID),
        html.Div(id=Id.STATUS),
        matrix_presets.layout(),
    ]
    target: dict[str, Any] = {"data-paste-into": str(Id.TEXT)}
    return html.Div(dmc.Stack(parts, gap="xs"), id=Id.EDITOR, **target)


def _matrix(study: Study) -> Array | None:
    """The study's own as it was given, or else the one that the formula takes from the data."""
    if study.correlation is not None:
        return given_matrix(study)
    return formula_correlation(study, page_context())[0]


def _fingerprint(study: Study) -> str:
    matrix = _matrix(study)
    return digest([study.risk_names, None if matrix is None else matrix.tolist()])


def _text(study: Study) -> str:
    matrix = _matrix(study) if len(study.risks) > _LARGEST_GRID else None
    return "" if matrix is None else matrix_text(matrix)


def _show_grid(study: Study) -> None:
    has_grid = 1 < len(study.risks) <= _LARGEST_GRID
    grid = matrix_grid(Id.CELL, study.risk_names, _matrix(study)) if has_grid else None
    set_props(Id.GRID, {"children": grid})


def _show_message(*parts: Any) -> None:
    set_props(Id.MESSAGE, {"children": dmc.Stack(list(parts), gap="xs") if any(parts) else None})


@callback(
    Output(Id.STATUS, "children"),
    Output(Id.KIND, "value"),
    Input(ShellId.REVISION, "data"),
    Input(Id.EDITOR, "id"),
    State(Id.SHOWN, "data"),
    State(Id.TEXT, "value"),
    State(Id.REFUSED_FOR, "data"),
)
def show_editor(revision: str, _id: str, shown: str | None, text: str | None, refused_for: Any) -> tuple:
    if shown and revision != Visitor().revision:
        raise PreventUpdate  # A later edit is on its way, and must not be drawn over.
    study = Visitor().study
    if (fingerprint := _fingerprint(study)) != shown:
        set_props(Id.SHOWN, {"data": fingerprint})
        _show_grid(study)
        if text and refused_for not in (None, study.risk_names):
            _save_text(text)  # The risks have changed, so the matrix may fit now.
        else:
            _show_message()
            set_props(Id.TEXT, {"value": _text(study)})
    study = Visitor().study
    status = dmc.Stack([warnings(texts(repair_notes(study))), _status(study)], gap="xs")
    return status, study.correlation_kind


def _status(study: Study) -> Any:
    """What the matrix drives, and what keeps it from doing so."""
    if study.correlation is None:
        return None
    remove = small_button("Remove the matrix", {"type": Id.REMOVE, "name": ""})
    if not (following := [model.name for model in models_of(study) if model.from_matrix]):
        follow = small_button("Add models that follow it", {"type": Id.FOLLOW, "name": ""})
        words = hint("The matrix drives only the square-root formula: no model follows it.")
        return row(words, follow, remove, align="center")
    names = listing([f"“{name}”" for name in following], 2)
    status = row(
        hint(f"The matrix drives the square-root formula and the models {names}."), remove, align="center"
    )
    if study.data is not None or study.correlation_kind != "pearson":
        return status  # Fitting margins would take too long here, and the comparison says the same.
    obstacle = matrix_obstacle(study, Run(study, page_context()).margins.before_terms)
    return dmc.Stack([problem(obstacle) if obstacle else None, status], gap="xs")


def _save(source: Callable[[Study], Any], *remarks: str, redraw: bool = True) -> bool:
    """Read and store the matrix that `source` gives, and say how it was understood."""
    study = Visitor().study
    try:
        matrix = read_matrix(source(study), study.risk_names)
    except InputError as error:
        kept = " The earlier matrix still counts." * (study.correlation is not None)
        _show_message(problem(f"{error}{kept}"))
        return False
    if refusal := change_study(lambda latest: set_matrix(latest, matrix)):
        _show_message(refusal)
        return False
    study = Visitor().study
    set_props(Id.SHOWN, {"data": _fingerprint(study)})
    if redraw:
        _show_grid(study)
    repair = texts(repair_notes(study))  # stands below the cells for as long as it applies
    _show_message(notes([*(note for note in matrix.notes if note not in repair), *remarks]))
    return True


def _save_text(text: str) -> None:
    is_saved = _save(lambda _: io.StringIO(text))
    set_props(Id.REFUSED_FOR, {"data": None if is_saved else Visitor().study.risk_names})


def _save_other(source: Callable[[Study], Any], *remarks: str, redraw: bool = True) -> None:
    """Like `_save`, for a matrix that outdates the text in the box."""
    if _save(source, *remarks, redraw=redraw):
        set_props(Id.TEXT, {"value": _text(Visitor().study)})


def _labelled(study: Study, rows: Any) -> list[list[Any]]:
    names = study.risk_names
    return [["", *names], *([name, *line] for name, line in zip(names, rows, strict=True))]


@callback(Input(Id.TEXT, "value"), prevent_initial_call=True)
def use_text(text: str | None) -> None:
    if text and text.strip() and text != _text(Visitor().study):
        _save_text(text)


@callback(Input(Id.UPLOAD, "contents"), prevent_initial_call=True)
def use_upload(contents: str | None) -> None:
    if contents:
        set_props(Id.UPLOAD, {"contents": None})  # so that the same file can be chosen again
        _save_other(lambda _: uploaded_bytes(contents))


@callback(Input(_CELLS, "value"), State(_CELLS, "id"), prevent_initial_call=True)
def use_cells(cells: list[str], ids: list[dict[str, int]]) -> None:
    study = Visitor().study
    size, current = len(study.risks), _matrix(study)
    if len(cells) != size * (size - 1) // 2:
        raise PreventUpdate  # The risks have changed, and the grid is about to follow.
    rows: Any = np.where(np.eye(size), "1", "").astype(object)
    edited = 0
    for place, cell in zip(ids, cells, strict=True):
        i, j = place["row"], place["column"]
        # The grid rounds; an entry that was not touched keeps all its digits.
        is_untouched = cell == cell_text(current, i, j)
        rows[i, j] = current[i, j] if is_untouched and current is not None else cell
        edited += not is_untouched
    if not edited:
        # Either the grid has only just appeared, or a refused entry was put back.
        if len(ctx.triggered) == 1 and len(cells) > 1:
            _show_message()
    elif empty := sum(not cell.strip() for cell in cells):
        _show_message(notes([f"The cells count once all are filled: {count(empty, 'pair')} to go."]))
    else:
        _save_other(lambda latest: _labelled(latest, rows), redraw=False)


@callback(Input(Id.KIND, "value"), prevent_initial_call=True)
def choose_kind(kind: str | None) -> None:
    is_new = kind not in (None, Visitor().study.correlation_kind)
    if is_new and (refusal := change_study(lambda study: set_matrix(study, study.correlation, kind))):
        _show_message(refusal)


@callback(Input({"type": Id.REMOVE, "name": ALL}, "n_clicks"), prevent_initial_call=True)
def remove_matrix(_clicks: list[int]) -> None:
    clicked()
    _show_message(change_study(lambda study: set_matrix(study, None)))


@callback(Input({"type": Id.FOLLOW, "name": ALL}, "n_clicks"), prevent_initial_call=True)
def add_following_models(_clicks: list[int]) -> None:
    clicked()
    _show_message(change_models(with_following_models))


@callback(
    Input(matrix_presets.Id.EQUAL, "n_clicks"),
    State(matrix_presets.Id.COMMON, "value"),
    prevent_initial_call=True,
)
def use_common_value(_clicks: int, text: str) -> None:
    clicked()
    _save_other(lambda study: _labelled(study, np.where(np.eye(len(study.risks)), "1", text or "")))


@callback(
    Input(matrix_presets.Id.USE_PRESET, "n_clicks"),
    State(matrix_presets.Id.PRESET, "value"),
    State(matrix_presets.MODULES, "value"),
    prevent_initial_call=True,
)
def use_preset(_clicks: int, key: str, members: list[list[str]]) -> None:
    clicked()
    preset = PRESETS[key]
    _save_other(
        lambda study: _labelled(study, preset.matrix(study.risk_names, members[: len(preset.modules)])),
        f"The preset “{preset.label}” is saved. {SOURCE_CAUTION}",
    )

"""The header's controls: undo, and opening and downloading the study."""

from typing import Any

from dash import Input, Output, callback, dcc, set_props
from dash.exceptions import PreventUpdate

from components.blocks import problem
from components.shell import ShellId
from components.uploads import uploaded_bytes
from copula_core.errors import InputError
from copula_core.study import load_study, study_to_json
from copula_core.study.analysis import file_stem
from pages.common.editing import announce, change_study
from services.visitor import Visitor


@callback(
    Output(ShellId.TITLE, "children"),
    Output(ShellId.UNDO, "disabled"),
    Output(ShellId.MESSAGE, "children"),
    Input(ShellId.REVISION, "data"),
    Input(ShellId.ADDRESS, "pathname"),
)
def show_study(_revision: int, _address: str) -> tuple[str, bool, None]:
    visitor = Visitor()
    return visitor.study.title, not visitor.can_undo, None


@callback(Input(ShellId.UNDO, "n_clicks"), prevent_initial_call=True)
def undo(_clicks: int) -> None:
    visitor = Visitor()
    try:
        visitor.undo()
        announce(visitor)
    except InputError as error:
        set_props(ShellId.MESSAGE, {"children": problem(error)})


@callback(Output(ShellId.OPEN, "contents"), Input(ShellId.OPEN, "contents"), prevent_initial_call=True)
def open_study(contents: str | None) -> None:
    """Empties the upload, so that choosing the same file again is noticed."""
    if contents is None:
        raise PreventUpdate
    set_props(ShellId.MESSAGE, {"children": change_study(lambda _: load_study(uploaded_bytes(contents)))})


@callback(Output(ShellId.DOWNLOAD, "data"), Input(ShellId.SAVE, "n_clicks"), prevent_initial_call=True)
def download_study(_clicks: int) -> Any:
    study = Visitor().fitted_study()
    return dcc.send_string(study_to_json(study), f"{file_stem(study.title)}.study.json")

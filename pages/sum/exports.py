"""Downloads of the results: the report, the tables and the scenarios."""

from enum import StrEnum
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, callback, dcc, html, no_update, set_props

from components.common.blocks import hint, problem, row, select
from components.report import report_html
from copula_core.errors import InputError
from copula_core.formatting import count, local
from copula_core.study import Study
from copula_core.study.exports.analysis import file_stem
from copula_core.study.exports.scenarios import scenarios_csv
from copula_core.study.exports.workbook import workbook
from copula_core.tables import parse_typed_number
from pages.common.downloads import send_csv
from pages.common.editing import clicked
from pages.common.jobs import JobView
from pages.sum.common import LEVEL, chosen_level, comparison_job
from services.jobs.tasks import ANALYSIS
from services.visitor import Visitor

# About 20 MB of text, which is written in a second or two.
_MOST_NUMBERS = 10**6
_USUAL_ROWS = 10_000


class Id(StrEnum):
    REPORT = "exports-report"
    EXCEL = "exports-excel"
    SCENARIOS = "exports-scenarios"
    WORK = "exports-work"
    WANTED = "exports-wanted"
    DIALOG = "exports-dialog"
    MODEL = "exports-model"
    ROWS = "exports-rows"
    ABOUT = "exports-about"
    CSV = "exports-csv"
    MESSAGE = "exports-message"
    DOWNLOAD = "exports-download"


job = JobView("exports", ANALYSIS, "Gathering every result")


def layout(table_button: Any) -> Any:
    buttons = row(
        dmc.Button("Report", id=Id.REPORT, size="xs"),
        dmc.Button("Excel", id=Id.EXCEL, size="xs", variant="default"),
        table_button,
        dmc.Button("Scenarios…", id=Id.SCENARIOS, size="xs", variant="default"),
        hint("The report opens offline, and holds the study with its data.", size="xs"),
        align="center",
        gap="xs",
    )
    form = [
        select("Model to simulate", [], None, id=Id.MODEL),
        dmc.TextInput(id=Id.ROWS, label="Rows"),
        hint("", id=Id.ABOUT),
        html.Div(id=Id.MESSAGE),
        dmc.Button("Download scenarios", id=Id.CSV),
    ]
    dialog = dmc.Modal(
        dmc.Stack(form, gap="sm"),
        id=Id.DIALOG,
        title="Scenarios as CSV",
        closeButtonProps={"aria-label": "Close"},
    )
    return html.Div(
        [dmc.Stack([buttons, html.Div(id=Id.WORK)], gap="xs"), dialog, dcc.Download(id=Id.DOWNLOAD)]
    )


@callback(
    Output(Id.WORK, "children"),
    Input(Id.REPORT, "n_clicks"),
    Input(Id.EXCEL, "n_clicks"),
    prevent_initial_call=True,
)
def start_export(_report: int, _excel: int) -> Any:
    """Put the job on the page. It is there only while a file is wanted, so that other edits do not start it."""
    wanted = dcc.Store(id=Id.WANTED, data=clicked())
    Visitor().retry(ANALYSIS)
    return job.layout(wanted, row(dmc.Loader(size="xs"), hint("Writing the file…"), align="center"))


@callback(job.changed, State(Id.WANTED, "data"), State(LEVEL, "value"), prevent_initial_call=True)
def deliver(state: Any, wanted: str, shown: str | None) -> None:
    _, analysis = job.current(state)
    stem = file_stem(analysis.study.title)
    if wanted == Id.REPORT:
        report = report_html(analysis, chosen_level(analysis.study, shown))
        file = dcc.send_string(report, f"{stem}.report.html", type="text/html")
    else:
        file = dcc.send_bytes(workbook(analysis), f"{stem}.xlsx")
    set_props(Id.DOWNLOAD, {"data": file})
    set_props(Id.WORK, {"children": None})


def _most_rows(study: Study) -> int:
    return min(study.scenarios, _MOST_NUMBERS // (len(study.risks) + 1))


@callback(
    Output(Id.DIALOG, "opened"),
    Output(Id.MODEL, "data"),
    Output(Id.MODEL, "value"),
    Output(Id.ROWS, "value"),
    Output(Id.ABOUT, "children"),
    Input(Id.SCENARIOS, "n_clicks"),
    comparison_job.state,
    prevent_initial_call=True,
)
def open_dialog(_clicks: int, state: Any) -> tuple:
    clicked()
    _, comparison = comparison_job.current(state)
    study, names = comparison.study, [model.name for model in comparison.models]
    about = (
        f"The first rows of the study's {count(study.scenarios, 'scenario')} with seed {study.seed}: a column "
        f"per risk, and their sum. Up to {local(_most_rows(study)):,} rows here; copula-workbench run with "
        "--scenarios-csv writes them all."
    )
    set_props(Id.MESSAGE, {"children": None})
    return True, names, names[0], str(min(_USUAL_ROWS, _most_rows(study))), about


@callback(
    Output(Id.DOWNLOAD, "data"),
    Output(Id.MESSAGE, "children"),
    Input(Id.CSV, "n_clicks"),
    State(Id.MODEL, "value"),
    State(Id.ROWS, "value"),
    comparison_job.state,
    running=[(Output(Id.CSV, "loading"), True, False)],
    prevent_initial_call=True,
)
def download_scenarios(_clicks: int, model: str, typed_rows: str, state: Any) -> tuple:
    clicked()
    _, comparison = comparison_job.current(state)
    most = _most_rows(comparison.study)
    try:
        rows = parse_typed_number(typed_rows, "Rows")
        if rows != int(rows) or not 1 <= rows <= most:
            raise InputError(f"Rows must be a whole number from 1 to {local(most):,}.")
        content = "".join(scenarios_csv(comparison, model, int(rows)))
    except InputError as error:
        return no_update, problem(error)
    set_props(Id.DIALOG, {"opened": False})
    return send_csv(content, f"{file_stem(comparison.study.title)}.{file_stem(model)}.csv"), None

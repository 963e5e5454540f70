"""Sum of risks: the capital under each model, and how sure it is."""

from enum import StrEnum
from typing import Any
from urllib.parse import urlencode

import dash
import dash_mantine_components as dmc
from dash import Input, Output, State, callback, ctx, dcc, html, no_update, set_props
from dash.exceptions import PreventUpdate

from components.common.blocks import hint, page, row
from components.common.graph import graph
from components.common.shell import ShellId
from components.common.tabs import QUERY, tab_bar
from components.sum.answer import ranked_notes
from components.sum.figures import headline_aid, headline_chart, headline_height
from copula_core.formatting import format_level
from copula_core.study import Study
from copula_core.study.answer import WITHOUT_INTERVAL, Answer, rests_on_data
from copula_core.tables import to_csv
from pages.common import horizon, recent
from pages.common.downloads import send_csv
from pages.common.editing import change_study
from pages.sum import compared, exports, settings, views
from pages.sum.common import ESTIMATION_READY, LEVEL, answer_at, chosen_level, comparison_job
from pages.sum.models import model_list
from services.jobs.tasks import COMPARISON, ESTIMATION_ERROR, SENSITIVITY
from services.visitor import Visitor

dash.register_page(
    __name__, path="/sum", name="Sum of risks", title="Sum of risks · Copula Workbench", order=5
)

_WAIT_SECONDS = 0.1
_DETAILS_MILLISECONDS = 250
# By whether the study has one risk.
_QUESTIONS = {
    False: "What capital does the sum need, and how much does that depend on the copula?",
    True: "What capital does this risk need, and how sure is that?",
}


class Id(StrEnum):
    QUESTION = "sum-question"
    HEADLINE = "sum-headline"
    HORIZON = "sum-horizon"
    RESULTS = "sum-results"
    SENTENCES = "sum-sentences"
    ESTIMATION_STATUS = "sum-estimation-status"
    LESS_MEAN = "sum-less-mean"
    ESTIMATION_POLL = "sum-estimation-poll"
    CSV = "sum-csv"
    DOWNLOAD = "sum-download"
    DETAILS = "sum-details"
    DETAILS_DUE = "sum-details-due"
    DRAWN = "sum-details-drawn"
    TAB_BAR = "sum-tab-bar"
    TAB_BODY = "sum-tab-body"


def layout(**query: Any) -> Any:
    """The page with its comparison, if that is cached. The rest of the view loads afterwards."""
    visitor = Visitor()
    comparison = visitor.result(COMPARISON, _WAIT_SECONDS)
    answer = answer_at(visitor, comparison, None) if comparison else None
    level = chosen_level(visitor.study, None)
    sentence, figures = _results(answer) if answer else (None, None)
    top = row(
        dmc.Text(sentence, id=Id.HEADLINE, fw=700, size="xl", style={"flex": "1 1 420px"}),
        html.Div(_horizon_control(visitor.study), id=Id.HORIZON),
        dmc.Switch(id=Id.LESS_MEAN, label="Less the mean", checked=visitor.study.less_mean),
        dmc.SegmentedControl(id=LEVEL, data=_level_options(visitor.study), value=str(level)),
        align="center",
    )
    downloads = exports.layout(dmc.Button("Download CSV", id=Id.CSV, variant="default", size="xs"))
    results = dmc.Stack([top, html.Div(figures, id=Id.RESULTS), downloads], gap="sm")
    has_one_risk, opened = len(visitor.study.risks) == 1, views.opening_view(urlencode(query))
    question: Any = html.Span(_QUESTIONS[has_one_risk], id=Id.QUESTION)
    view = [
        html.Div(tab_bar(views.VIEWS, opened, id=views.Id.TAB), id=Id.TAB_BAR, hidden=has_one_risk),
        compared.layout(visitor, answer, has_one_risk or opened == views.COMPARING),
        html.Div(id=Id.TAB_BODY),
    ]
    return page(
        "Sum of risks",
        question,
        horizon.message(),
        *comparison_job.opened_layout(
            visitor, comparison is not None, dmc.Paper(results, withBorder=True, p="md")
        ),
        dmc.Paper(dmc.Stack(view), withBorder=True, p="md"),
        html.Div(id=Id.DETAILS),
        dcc.Store(id=Id.DRAWN),
        dcc.Interval(id=Id.DETAILS_DUE, interval=_DETAILS_MILLISECONDS, max_intervals=1),
        dcc.Download(id=Id.DOWNLOAD),
        dcc.Interval(id=Id.ESTIMATION_POLL, interval=400, disabled=not (answer and _awaits_interval(answer))),
        dcc.Store(id=ESTIMATION_READY),
    )


@callback(
    Output(Id.TAB_BODY, "children"),
    Output(compared.Id.ALL, "hidden"),
    Output(Id.TAB_BAR, "hidden"),
    Output(Id.DETAILS, "children"),
    Output(Id.QUESTION, "children"),
    Output(Id.DRAWN, "data"),
    Input(Id.DETAILS_DUE, "n_intervals"),
    Input(ShellId.REVISION, "data"),
    Input(views.Id.TAB, "value"),
    State(Id.DRAWN, "data"),
    comparison_job.state,
    QUERY,
    prevent_initial_call=True,
)
def show_details(
    _due: int, _revision: str, tab: str, drawn: dict[str, Any] | None, state: Any, query: str | None
) -> tuple:
    has_one_risk = len(Visitor().study.risks) == 1
    view = None if has_one_risk else tab
    if drawn == {"view": view}:
        raise PreventUpdate
    comparison_job.catch_up(state)
    keeps_cards = drawn and drawn["view"] and view
    return (
        views.content(view, None if drawn else query),
        view not in (None, views.COMPARING),
        has_one_risk,
        no_update if keeps_cards else _cards(has_one_risk),
        _QUESTIONS[has_one_risk],
        {"view": view},
    )


def _cards(has_one_risk: bool) -> html.Div:
    models = [] if has_one_risk else [model_list.layout()]
    return html.Div(dmc.Stack([*models, settings.layout(has_one_risk)], gap="md"), key=str(has_one_risk))


def _horizon_control(study: Study) -> Any:
    return horizon.control(study, size="xs", w=150, comboboxProps={"width": 220})


@callback(Output(Id.HORIZON, "children"), Input(ShellId.REVISION, "data"), prevent_initial_call=True)
def show_horizon(_revision: str) -> Any:
    return _horizon_control(Visitor().study)


def _level_options(study: Study) -> Any:
    return [{"value": str(level), "label": format_level(level)} for level in sorted(study.levels)]


@callback(
    Output(Id.HEADLINE, "children"),
    Output(Id.RESULTS, "children"),
    Output(LEVEL, "data"),
    Output(LEVEL, "value"),
    comparison_job.changed,
    Input(LEVEL, "value"),
    Input(ESTIMATION_READY, "data"),
    prevent_initial_call=True,
)
def show_results(state: Any, shown: str | None, _estimation: int | None) -> tuple:
    answer = answer_at(*comparison_job.current(state), shown)
    if _awaits_interval(answer):
        set_props(Id.ESTIMATION_POLL, {"disabled": False})
    chosen = no_update if str(answer.level) == shown else str(answer.level)
    return *_results(answer), _level_options(answer.comparison.study), chosen


def _awaits_interval(answer: Answer) -> bool:
    if answer.rests_on_data:
        return answer.estimation is None
    return answer.model is not None and answer.sensitivity is None


def _results(answer: Answer) -> tuple[str, Any]:
    study = answer.comparison.study
    waiting = hint("Working out how sure this figure is…", id=Id.ESTIMATION_STATUS)
    results = [
        dmc.List([dmc.ListItem(sentence) for sentence in answer.sentences], id=Id.SENTENCES, spacing=2),
        waiting if _awaits_interval(answer) else None,
        ranked_notes(answer, recent.buttons(study, answer.comparison.note_values)),
        recent.in_use(study),
        graph(headline_chart(answer), headline_height(answer)),
        hint(headline_aid(answer), size="xs"),
    ]
    return answer.headline, dmc.Stack(results, gap="sm")


@callback(Input(Id.ESTIMATION_POLL, "n_intervals"), prevent_initial_call=True)
def await_estimation(polls: int) -> None:
    visitor = Visitor()
    comparison = visitor.result(COMPARISON)
    has_interval = rests_on_data(comparison.study if comparison else visitor.study)
    job = visitor.request(ESTIMATION_ERROR if has_interval else SENSITIVITY)
    if job.pending:
        return
    set_props(Id.ESTIMATION_POLL, {"disabled": True})
    if job.status == "done":
        set_props(ESTIMATION_READY, {"data": polls})
    else:
        missing = WITHOUT_INTERVAL if has_interval else "The assumptions could not be varied."
        set_props(Id.ESTIMATION_STATUS, {"children": f"{missing} {job.message}"})


@callback(
    Output(Id.LESS_MEAN, "checked"),
    Input(Id.LESS_MEAN, "checked"),
    Input(ShellId.REVISION, "data"),
    prevent_initial_call=True,
)
def choose_measure(checked: bool, _revision: int) -> bool:
    if ctx.triggered_id == Id.LESS_MEAN:
        change_study(lambda study: study.replace(less_mean=checked))
    return Visitor().study.less_mean


@callback(
    Output(Id.DOWNLOAD, "data"), Input(Id.CSV, "n_clicks"), comparison_job.state, prevent_initial_call=True
)
def download_table(_clicks: int, state: Any) -> Any:
    _, comparison = comparison_job.current(state)
    return send_csv(to_csv(comparison.table), "comparison.csv")

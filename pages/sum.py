"""Sum of risks: the capital under each model, and how sure it is."""

from collections.abc import Callable
from enum import StrEnum
from typing import Any

import dash
import dash_mantine_components as dmc
from dash import Input, Output, State, callback, ctx, dcc, html, set_props

from components.blocks import hint, page, row, warnings
from components.graph import graph
from components.shell import ShellId
from components.sum_figures import Intervals, headline_chart
from components.sum_tables import comparison_table, estimation_aid, reading_aid
from copula_core.formatting import format_level
from copula_core.study.findings import LevelView, findings, headline
from copula_core.study.uncertainty import is_quick_to_bootstrap
from copula_core.tables import to_csv
from pages.common.comparison import LEVEL, chosen_level, comparison_job
from pages.common.editing import change_study
from pages.sections import (
    sum_allocation,
    sum_bounds,
    sum_curves,
    sum_exports,
    sum_formula,
    sum_models,
    sum_settings,
    sum_stress,
    sum_tau,
    sum_uncertainty,
)
from services.tasks import ESTIMATION_ERROR
from services.visitor import Visitor

dash.register_page(
    __name__, path="/sum", name="Sum of risks", title="Sum of risks · Copula Workbench", order=5
)

_FEW_ROWS = 200

# Each is drawn, and starts its own work, only while its tab is open.
TABS: dict[str, tuple[str, Callable[[], Any]]] = {
    "curves": ("Close-up", sum_curves.layout),
    "uncertainty": ("Uncertainty", sum_uncertainty.layout),
    "formula": ("Square-root formula", sum_formula.layout),
    "bounds": ("Best and worst", sum_bounds.layout),
    "tau": ("VaR against tau", sum_tau.layout),
    "allocation": ("Allocation", sum_allocation.layout),
    "stress": ("Stress tests", sum_stress.layout),
}


class Id(StrEnum):
    HEADLINE = "sum-headline"
    RESULTS = "sum-results"
    FINDINGS = "sum-findings"
    LESS_MEAN = "sum-less-mean"
    ESTIMATION_POLL = "sum-estimation-poll"
    ESTIMATION_READY = "sum-estimation-ready"
    CSV = "sum-csv"
    DOWNLOAD = "sum-download"
    TAB = "sum-tab"
    TAB_BODY = "sum-tab-body"


def layout(**_query: Any) -> Any:
    top = row(
        dmc.Text(id=Id.HEADLINE, fw=600, style={"flex": "1 1 420px"}),
        dmc.Switch(id=Id.LESS_MEAN, label="Less the mean", checked=Visitor().study.less_mean),
        dmc.SegmentedControl(id=LEVEL, data=[]),
        align="center",
    )
    exports = sum_exports.layout(dmc.Button("Download CSV", id=Id.CSV, variant="default", size="xs"))
    results = dmc.Paper(dmc.Stack([top, html.Div(id=Id.RESULTS), exports], gap="sm"), withBorder=True, p="md")
    tabs = dmc.Tabs(
        dmc.TabsList([dmc.TabsTab(label, value=key) for key, (label, _) in TABS.items()]),
        id=Id.TAB,
        value="curves",
    )
    return page(
        "Sum of risks",
        "What capital does the sum need, and how much does that depend on the copula?",
        *comparison_job.layout(results),
        dmc.Paper(dmc.Stack([tabs, html.Div(id=Id.TAB_BODY)]), withBorder=True, p="md"),
        sum_models.layout(),
        sum_settings.layout(),
        dcc.Download(id=Id.DOWNLOAD),
        dcc.Interval(id=Id.ESTIMATION_POLL, interval=700, disabled=True),
        dcc.Store(id=Id.ESTIMATION_READY),
    )


@callback(Output(Id.TAB_BODY, "children"), Input(Id.TAB, "value"))
def open_tab(key: str) -> Any:
    return html.Div(TABS[key][1](), key=key)


@callback(Output(LEVEL, "data"), Output(LEVEL, "value"), comparison_job.changed, State(LEVEL, "value"))
def list_levels(state: Any, shown: str | None) -> tuple:
    _, comparison = comparison_job.current(state)
    options = [
        {"value": str(level), "label": format_level(level)} for level in sorted(comparison.study.levels)
    ]
    return options, str(chosen_level(comparison.study, shown))


@callback(
    Output(Id.HEADLINE, "children"),
    Output(Id.RESULTS, "children"),
    comparison_job.changed,
    Input(LEVEL, "value"),
    Input(Id.ESTIMATION_READY, "data"),
)
def show_results(state: Any, shown: str | None, _estimation: int | None) -> tuple:
    visitor, comparison = comparison_job.current(state)
    level = chosen_level(comparison.study, shown)
    view = LevelView(comparison, level)
    estimation = _estimation_intervals(visitor, level)
    results = [
        graph(headline_chart(comparison, level, estimation), 128 + 26 * len(comparison.models)),
        hint(estimation_aid(comparison, estimation), size="xs"),
        dmc.Text(" ".join(findings(view)), id=Id.FINDINGS),
        warnings(comparison.notes),
        comparison_table(comparison, level),
        hint(reading_aid(comparison)),
    ]
    return headline(view), dmc.Stack(results, gap="sm")


def _estimation_intervals(visitor: Visitor, level: float) -> Intervals:
    """With few rows the estimation error outweighs all else, so it is measured unasked and drawn when ready."""
    study = visitor.study
    if study.data is None or len(study.data) > _FEW_ROWS or not is_quick_to_bootstrap(study):
        return {}
    if (error := visitor.result(ESTIMATION_ERROR)) is None:
        set_props(Id.ESTIMATION_POLL, {"disabled": False})
        return {}
    return {name: found for name in error.table["model"] if (found := error.interval(name, level))}


@callback(Input(Id.ESTIMATION_POLL, "n_intervals"), prevent_initial_call=True)
def await_estimation(polls: int) -> None:
    visitor = Visitor()
    job = visitor.request(ESTIMATION_ERROR) if is_quick_to_bootstrap(visitor.study) else None
    if job is None or not job.pending:
        set_props(Id.ESTIMATION_POLL, {"disabled": True})
    if job is not None and job.status == "done":
        set_props(Id.ESTIMATION_READY, {"data": polls})


@callback(Output(Id.LESS_MEAN, "checked"), Input(Id.LESS_MEAN, "checked"), Input(ShellId.REVISION, "data"))
def choose_measure(checked: bool, _revision: int) -> bool:
    if ctx.triggered_id == Id.LESS_MEAN:
        change_study(lambda study: study.replace(less_mean=checked))
    return Visitor().study.less_mean


@callback(
    Output(Id.DOWNLOAD, "data"), Input(Id.CSV, "n_clicks"), comparison_job.state, prevent_initial_call=True
)
def download_table(_clicks: int, state: Any) -> Any:
    _, comparison = comparison_job.current(state)
    return dcc.send_string(to_csv(comparison.table), "comparison.csv")

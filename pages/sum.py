"""Sum of risks: the capital under each model, and how sure it is."""

from collections.abc import Callable
from enum import StrEnum
from typing import Any

import dash
import dash_mantine_components as dmc
from dash import Input, Output, State, callback, dcc, html

from components.blocks import columns, hint, page, row, warnings
from components.graph import graph
from components.sum_figures import dot_plot
from components.sum_tables import comparison_table, headline
from copula_core.formatting import format_level
from copula_core.study import Comparison
from copula_core.tables import to_csv
from pages.common.comparison import LEVEL, chosen_level, comparison_job
from pages.sections import sum_curves, sum_models, sum_settings, sum_uncertainty

dash.register_page(
    __name__, path="/sum", name="Sum of risks", title="Sum of risks · Copula Workbench", order=5
)


# Each is drawn, and starts its own work, only while its tab is open.
TABS: dict[str, tuple[str, Callable[[], Any]]] = {
    "curves": ("Close-up", sum_curves.layout),
    "uncertainty": ("Uncertainty", sum_uncertainty.layout),
}


class Id(StrEnum):
    HEADLINE = "sum-headline"
    RESULTS = "sum-results"
    CSV = "sum-csv"
    DOWNLOAD = "sum-download"
    TAB = "sum-tab"
    TAB_BODY = "sum-tab-body"


def layout(**_query: Any) -> Any:
    top = row(
        dmc.Text(id=Id.HEADLINE, fw=600, style={"flex": "1 1 420px"}),
        dmc.SegmentedControl(id=LEVEL, data=[]),
        align="center",
    )
    exports = row(dmc.Button("Download CSV", id=Id.CSV, variant="default"))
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
)
def show_results(state: Any, shown: str | None) -> tuple:
    _, comparison = comparison_job.current(state)
    level = chosen_level(comparison.study, shown)
    height = 70 + 26 * len(comparison.models)
    plots = columns(*(graph(dot_plot(comparison, level, measure), height) for measure in ("var", "es")))
    results = [
        warnings(comparison.notes),
        plots,
        comparison_table(comparison, level),
        _reading_aid(comparison),
    ]
    return headline(comparison, level), dmc.Stack(results, gap="sm")


def _reading_aid(comparison: Comparison) -> Any:
    return hint(
        f"Amounts are in the unit of the losses. Intervals show the error of simulating {comparison.study.scenarios:,} "
        "scenarios, not that of the fitted parameters. ES is the mean VaR beyond the level. The diversification "
        "benefit is the sum of the stand-alone VaRs less the VaR of the sum; it can be negative."
    )


@callback(
    Output(Id.DOWNLOAD, "data"), Input(Id.CSV, "n_clicks"), comparison_job.state, prevent_initial_call=True
)
def download_table(_clicks: int, state: Any) -> Any:
    _, comparison = comparison_job.current(state)
    return dcc.send_string(to_csv(comparison.table), "comparison.csv")

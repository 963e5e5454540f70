"""The models' quantile curves, and a close-up: VaR and ES with their intervals, and the backtests."""

from enum import StrEnum
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, callback, html

from components.common.blocks import columns, hint, row, segments
from components.common.graph import graph
from components.sum.figures import dot_plot, quantile_curves
from components.sum.tables import BACKTEST_AID, backtest_table
from pages.common.jobs import JobView
from pages.sum.common import LEVEL, chosen_level
from services.jobs.tasks import COMPARISON


class Id(StrEnum):
    CLOSE_UP = "sum-close-up"
    SCALE = "sum-curve-scale"
    CURVES = "sum-curves"


job = JobView("sum-curves", COMPARISON, "Comparing the models", quiet=True)
close_up_job = JobView("sum-close-up", COMPARISON, "Comparing the models", quiet=True)


def layout() -> Any:
    curves_heading = row(
        hint("VaR of the sum at every level. Models that agree in the body can part in the tail.", flex=1),
        segments([("amount", "Amount"), ("share", "Share of stand-alone")], "amount", id=Id.SCALE, size="xs"),
        align="center",
    )
    return job.layout(dmc.Stack([curves_heading, html.Div(id=Id.CURVES)], gap="sm"))


def close_up() -> Any:
    return close_up_job.layout(html.Div(id=Id.CLOSE_UP))


@callback(Output(Id.CURVES, "children"), job.changed, Input(LEVEL, "value"), Input(Id.SCALE, "value"))
def show_curves(state: Any, shown: str | None, scale: str) -> Any:
    _, comparison = job.current(state)
    level = chosen_level(comparison.study, shown)
    return graph(quantile_curves(comparison, level, relative=scale == "share"), 380)


@callback(Output(Id.CLOSE_UP, "children"), close_up_job.changed, Input(LEVEL, "value"))
def show_close_up(state: Any, shown: str | None) -> Any:
    _, comparison = close_up_job.current(state)
    level, height = chosen_level(comparison.study, shown), 70 + 26 * len(comparison.models)
    dots = columns(*(graph(dot_plot(comparison, level, measure), height) for measure in ("var", "es")))
    tests = [] if comparison.observed is None else [backtest_table(comparison), hint(BACKTEST_AID)]
    return dmc.Stack([dots, *tests], gap="sm")

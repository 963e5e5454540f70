"""The standard deviation, the mean plus deviations and the entropic measure of the sum."""

from typing import Any

from dash import html

from components.common.blocks import table
from copula_core.study import OtherMeasures


def measures_table(result: OtherMeasures) -> list[html.Div]:
    """Nothing if every figure is infinite, which the notes say in fewer words."""
    headings, *rows = result.cells()
    is_infinite = (result.table["method"] == "infinite").all()
    return [] if is_infinite else [table(headings, rows, numeric=range(1, len(headings)))]


def report_items(result: OtherMeasures, _level: float) -> list[Any]:
    return [*measures_table(result), *result.notes, result.meaning]

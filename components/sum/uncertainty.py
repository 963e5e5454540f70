"""How sure the figures are: the sources of doubt as a chart, and every model's intervals as a table."""

from typing import Any

import plotly.graph_objects as go
from dash import html

from components.common.blocks import table
from components.common.colours import ACCENT, CONTRAST, INK, translucent
from components.common.graph import quick_figure
from components.sum.ranges import bar, figure_line, row_labels, rows_height, rows_layout
from copula_core.formatting import UNDEFINED, format_estimate, format_number, format_roughly, rounded
from copula_core.study.answer import Answer
from copula_core.study.answer.doubts import Doubt
from copula_core.study.answer.table import estimation_span

READING_AID = (
    "Each bar is the range of the leading figure when only that source varies: 95% for what is estimated or "
    "simulated, and from the lowest to the highest of the copulas that fit. More data narrow the margins and the "
    "parameters, and more scenarios the simulation."
)

_MOST_MARGINS = 6
_COLOURS = {"margin": ACCENT, "copula": CONTRAST, "choice": CONTRAST, "simulation": INK}


def how_sure(answer: Answer) -> str:
    """The range that the data or the varied assumptions leave, and the worst that dependence alone can do."""
    view, clauses = answer.view, []
    if interval := answer.interval():
        clauses.append(
            f"the data leave {view.label()} open from {format_roughly(answer.figure, *interval)[1]}"
        )
    elif answer.sensitivity is not None and len(table := answer.sensitivity.table):
        varied = table[table["level"] == answer.level]
        span = format_roughly(answer.figure, varied["low"].min(), varied["high"].max())[1]
        clauses.append(f"varying one assumption at a time gives a {view.label()} of {span}")
    if not answer.comparison.has_one_risk:
        worst = rounded(view.benchmark("worst_var"), 3)
        clauses.append(f"with the margins as they are, the worst copula gives {worst}")
    sentence = "; ".join(clauses)
    return sentence and f"{sentence[0].upper()}{sentence[1:]}."


def _shown_doubts(answer: Answer) -> list[Doubt]:
    margins = [doubt for doubt in answer.doubts if doubt.source == "margin"]
    return [doubt for doubt in answer.doubts if doubt not in margins[_MOST_MARGINS:]]


def doubts_height(answer: Answer) -> int:
    return rows_height(len(_shown_doubts(answer)))


def doubts_chart(answer: Answer) -> go.Figure:
    """A bar per source of doubt around the leading figure, the widest first."""
    doubts, figure = _shown_doubts(answer), answer.figure
    spans = [format_roughly(min(max(figure, each.low), each.high), each.low, each.high)[1] for each in doubts]
    labels = [
        f"{each.name[0].upper()}{each.name[1:]}: {span}" for each, span in zip(doubts, spans, strict=True)
    ]
    bars = [
        bar(position, each.low, each.high, translucent(_COLOURS[each.source], 0.6), label)
        for position, (each, label) in enumerate(zip(doubts, labels, strict=True))
    ]
    layout = rows_layout(len(doubts), f"{answer.view.label()} of the sum")
    shapes = [figure_line(figure)]
    return quick_figure(bars, layout | {"annotations": row_labels(labels), "shapes": shapes})


def uncertainty_table(answer: Answer) -> html.Div:
    headers = ["Model", answer.view.label(), "Simulation error", "Estimation error", "Predictive VaR"]
    rows = []
    for name, estimate in answer.view.estimates().items():
        value, simulated = format_estimate(*estimate)
        rows.append(
            [name, value, simulated or "None: exact", *_estimation_cells(answer.estimation_row(name))]
        )
    shown = len(headers) if answer.interval() else 3
    return table(headers[:shown], [row[:shown] for row in rows], numeric=range(1, shown))


def _estimation_cells(row: dict[str, Any] | None) -> list[str]:
    if row is None:
        return [UNDEFINED] * 2
    error = min(row["value"] - row["low"], row["high"] - row["value"])
    span = estimation_span(row["value"], row["low"], row["high"])
    return [span, format_number(row["predictive_var"], error=error)]


def report_items(answer: Answer) -> list[Any]:
    chart = [doubts_chart(answer).update_layout(height=doubts_height(answer)), READING_AID]
    method = answer.estimation.method if answer.estimation else None
    items = [*(chart if len(answer.doubts) > 1 else []), uncertainty_table(answer), method]
    return [item for item in items if item is not None]

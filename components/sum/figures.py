"""Charts of the comparison."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from components.common.colours import DATA, INK, MUTED, copula_colour, model_colours, model_dash, translucent
from components.common.graph import new_figure, plain, quick_figure
from components.sum.ranges import bar, row_labels, rows_height, rows_layout
from copula_core.formatting import format_estimate, format_level, rounded
from copula_core.risk.measures import Estimate
from copula_core.study import Comparison
from copula_core.study.answer import Answer
from copula_core.study.answer.table import estimation_span
from copula_core.study.comparison.findings import LevelView

MEASURE_NAMES = {"var": "VaR", "es": "ES"}

_CURVE_HEIGHT = 340


def result_colours(comparison: Comparison) -> dict[str, str]:
    references = {model.name: copula_colour(model.copula) for model in comparison.models if model.reference}
    return model_colours(comparison.study.models) | references


def dot_plot(comparison: Comparison, level: float, measure: str) -> go.Figure:
    view, colours = LevelView(comparison, level), result_colours(comparison)
    estimates = view.estimates(measure)
    layout = _rows_layout(list(estimates), f"{view.label(MEASURE_NAMES[measure])} of {comparison.subject}")
    dots = []
    for position, (name, estimate) in enumerate(estimates.items()):
        if np.isfinite(estimate.value):
            dots.append(_dot(position, name, estimate, colours[name]))
        else:
            layout["annotations"].append(_label("infinite", 0.5, position, xref="paper"))
            layout["xaxis"] |= {"showticklabels": False, "showgrid": False, "zeroline": False}
    return quick_figure(dots, layout)


class _Row(NamedTuple):
    name: str
    estimate: Estimate
    colour: str
    symbol: str = "circle"
    remark: str = ""


def _headline_rows(answer: Answer) -> list[_Row]:
    view, colours, choice = answer.view, result_colours(answer.comparison), answer.comparison.choice
    rows = []
    for name, estimate in view.estimates().items():
        standing = choice.standings.get(name)
        remark = {"leading": "leads", "worse": choice.reasons.get(name, "")}.get(standing or "", "")
        remark = "cannot follow the matrix" if name in view.rough else remark
        is_aside = standing == "worse" or name in view.rough
        rows.append(_Row(name, estimate, colours[name], "circle-open" if is_aside else "circle", remark))
    for name, key, symbol in (
        ("Square-root formula", "square_root", "diamond-open"),
        ("Observed", "observed_var", "x"),
    ):
        if np.isfinite(value := view.benchmark(key)):
            rows.append(_Row(name, Estimate.exact(value), INK, symbol))
    return sorted(rows, key=lambda row: row.estimate.value)


def headline_height(answer: Answer) -> int:
    return _CURVE_HEIGHT if answer.comparison.has_one_risk else rows_height(len(_headline_rows(answer))) + 20


def headline_chart(answer: Answer) -> go.Figure:
    """Every figure on one axis, over the band from the best to the worst VaR, with its estimation interval.

    A single risk has no figures to compare, so it gets its quantile curve.
    """
    if answer.comparison.has_one_risk:
        return quantile_curves(answer.comparison, answer.level, relative=False)
    view, rows = answer.view, _headline_rows(answer)
    traces, texts = [], []
    for position, row in enumerate(rows):
        if row.symbol.startswith("circle") and (ends := answer.interval(row.name)):
            hover = f"Estimation error: {estimation_span(row.estimate.value, *ends)}"
            traces.append(bar(position, *ends, translucent(row.colour, 0.25), hover))
        traces.append(_dot(position, row.name, row.estimate, row.colour, row.symbol))
        texts.append(f"{row.name}: {rounded(row.estimate.value, 3)}" + f", {row.remark}" * bool(row.remark))
    best, worst = view.benchmark("best_var"), view.benchmark("worst_var")
    labels = row_labels(texts)
    for label, row in zip(labels, rows, strict=True):
        if row.name == answer.model:
            label["text"] = f"<b>{label['text']}</b>"
    caption = f"Shaded: any copula, {rounded(best, 3)} to {rounded(worst, 3)}"
    labels.append(_label(caption, 1, 1, xref="paper", yref="paper", xanchor="right", yanchor="bottom"))
    layout = rows_layout(len(rows), f"{view.label()} of the sum")
    layout["margin"]["t"] = 24
    return quick_figure(traces, layout | {"annotations": labels, "shapes": [_band(best, worst)]})


def headline_aid(answer: Answer) -> str:
    if answer.comparison.has_one_risk:
        before = ", before the mean is taken off" * bool(answer.view.offset)
        return f"The line is the margin's VaR at every level{before}."
    return "The pale bars are the 95% estimation intervals: what limited data leave open." * bool(
        answer.interval()
    )


def _rows_layout(names: list[str], x_title: str) -> dict[str, Any]:
    rows = {
        "tickvals": list(range(len(names))),
        "ticktext": [f"{plain(name)} " for name in names],
        "range": [len(names) - 0.5, -0.5],
        "zeroline": False,
    }
    return {
        "xaxis": {"title": {"text": plain(x_title)}},
        "yaxis": rows,
        "showlegend": False,
        "margin": {"t": 8, "r": 30},
        "annotations": [],
    }


def _label(text: str, x: float, y: float, **place: Any) -> dict[str, Any]:
    return {"text": text, "x": x, "y": y, "showarrow": False, **place}


def _band(low: float, high: float) -> dict[str, Any]:
    place = {"xref": "x", "x0": low, "x1": high, "yref": "y domain", "y0": 0, "y1": 1, "layer": "below"}
    look = {"fillcolor": translucent(MUTED, 0.1), "line": {"width": 0}}
    return {"type": "rect", **place, **look}


def _dot(position: int, name: str, estimate: Estimate, colour: str, symbol: str = "circle") -> dict[str, Any]:
    value, low, high = estimate
    return {
        "type": "scatter",
        "x": [value],
        "y": [position],
        "mode": "markers",
        "marker": {"color": colour, "size": 11, "symbol": symbol},
        "error_x": {
            "array": [high - value],
            "arrayminus": [value - low],
            "width": 4,
            "color": colour,
            "visible": bool(low < high),
        },
        "hovertext": ["<br>".join([plain(name), *filter(None, format_estimate(*estimate))])],
        "hoverinfo": "text",
    }


def quantile_curves(comparison: Comparison, level: float, relative: bool) -> go.Figure:
    """VaR against the level. `relative` divides by the comonotone VaR, which separates close curves."""
    colours = result_colours(comparison)
    comonotone = comparison.comonotone.aggregation.curve.set_index("level")["var"]
    title = "VaR as a share of the stand-alone VaRs" if relative else f"VaR of {comparison.subject}"
    figure = new_figure("Level", title)
    for place, model in enumerate(comparison.models):
        curve = model.aggregation.curve
        scale = curve["level"].map(comonotone.where(comonotone > 0)) if relative else 1
        is_aside = model.reference and not comparison.has_one_risk
        figure.add_scatter(
            x=1 / (1 - curve["level"]),
            y=curve["var"] / scale,
            customdata=curve["level"],
            mode="lines",
            name=plain(model.name),
            line={"color": colours[model.name], "dash": "dash" if is_aside else model_dash(place)},
            hovertemplate="%{customdata:.2%}: " + ("%{y:.1%}" if relative else "%{y:,.4r}"),
        )
    if comparison.observed is not None:
        name = "Observed losses" if comparison.has_one_risk else "Observed sums"
        if any(risk.recording and risk.recording.censored for risk in comparison.study.risks):
            name += ", within the limits"
        _add_observed(figure, name, comparison.observed.curve, comonotone if relative else None)
    ticks = [0.5, 0.8, 0.9, 0.95, 0.99, 0.995, 0.999, 0.9999, 0.99999]
    figure.add_vline(x=1 / (1 - level), line={"width": 1, "dash": "dot"})
    figure.update_xaxes(
        type="log", tickvals=[1 / (1 - tick) for tick in ticks], ticktext=list(map(format_level, ticks))
    )
    return figure.update_yaxes(tickformat=".0%" if relative else None)


def _add_observed(figure: go.Figure, name: str, curve: pd.DataFrame, divisor: pd.Series | None) -> None:
    """The observed sums as dots in their 95% band, which runs off the top where the rows set it no end."""
    figures = curve[["value", "low", "high"]]
    if divisor is not None:
        sizes = np.interp(curve["level"], divisor.index, divisor, left=np.nan, right=np.nan)
        figures = figures.div(np.where(sizes > 0, sizes, np.nan), axis=0)
    figures = figures.assign(level=curve["level"]).dropna()
    if figures.empty:
        return
    drawn = np.concatenate([*(trace.y for trace in figure.data), figures["value"]])
    bottom, top = np.nanmin(drawn), np.nanmax(drawn)
    pad = 0.05 * (top - bottom)
    ends = figures[["low", "high"]].clip(bottom - pad, top + pad)
    periods = 1 / (1 - figures["level"].to_numpy())
    figure.add_scatter(
        x=[*periods, *periods[::-1]],
        y=[*ends["low"], *ends["high"][::-1]],
        fill="toself",
        fillcolor=translucent(MUTED, 0.18),
        mode="none",
        name="95% band of the data",
        hoverinfo="skip",
    )
    figure.add_scatter(
        x=periods,
        y=figures["value"],
        customdata=figures["level"],
        mode="markers",
        name=name,
        marker={"color": DATA, "size": 5},
        hovertemplate="%{customdata:.2%}: " + ("%{y:,.4r}" if divisor is None else "%{y:.1%}"),
    )
    if pad:
        figure.update_yaxes(range=[bottom - pad, top + pad])

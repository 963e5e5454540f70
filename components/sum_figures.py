"""Charts of the comparison."""

import numpy as np
import plotly.graph_objects as go

from components.colours import copula_colour, model_colours
from components.graph import new_figure, plain
from copula_core.formatting import format_estimate, format_level
from copula_core.study import Comparison

MEASURE_NAMES = {"var": "VaR", "es": "ES"}


def result_colours(comparison: Comparison) -> dict[str, str]:
    references = {model.name: copula_colour(model.copula) for model in comparison.models if model.reference}
    return model_colours(comparison.study.models) | references


def rows_at(comparison: Comparison, level: float) -> list[dict]:
    """The results at one level, from the lowest VaR to the highest."""
    table = comparison.table
    return list(table[table["level"] == level].sort_values("var", kind="stable").to_dict("records"))


def dot_plot(comparison: Comparison, level: float, measure: str) -> go.Figure:
    colours, rows = result_colours(comparison), rows_at(comparison, level)
    figure = new_figure(
        f"{MEASURE_NAMES[measure]} {format_level(level)} of the sum",
        showlegend=False,
        margin={"t": 8, "r": 30},
    )
    for position, row in enumerate(rows):
        value, low, high = row[measure], row[f"{measure}_low"], row[f"{measure}_high"]
        if not np.isfinite(value):
            figure.add_annotation(x=0.5, xref="paper", y=position, text="infinite", showarrow=False)
            figure.update_xaxes(showticklabels=False, showgrid=False, zeroline=False)
            continue
        figure.add_scatter(
            x=[value],
            y=[position],
            mode="markers",
            marker={"color": colours[row["model"]], "size": 11},
            error_x={
                "array": [high - value],
                "arrayminus": [value - low],
                "width": 4,
                "color": colours[row["model"]],
            },
            hovertext=["<br>".join([plain(row["model"]), *filter(None, format_estimate(value, low, high))])],
            hoverinfo="text",
        )
    return figure.update_yaxes(
        tickvals=list(range(len(rows))),
        ticktext=[plain(row["model"]) for row in rows],
        range=[len(rows) - 0.5, -0.5],
        zeroline=False,
    )


def quantile_curves(comparison: Comparison, level: float, relative: bool) -> go.Figure:
    """VaR against the level. `relative` divides by the comonotone VaR, which pulls close curves apart."""
    colours = result_colours(comparison)
    comonotone = comparison.comonotone.aggregation.curve.set_index("level")["var"]
    figure = new_figure("Level", "VaR as a share of the stand-alone VaRs" if relative else "VaR of the sum")
    for model in comparison.models:
        curve = model.aggregation.curve
        scale = curve["level"].map(comonotone.where(comonotone > 0)) if relative else 1
        figure.add_scatter(
            x=1 / (1 - curve["level"]),
            y=curve["var"] / scale,
            customdata=curve["level"],
            mode="lines",
            name=plain(model.name),
            line={"color": colours[model.name], "dash": "dash" if model.reference else "solid"},
            hovertemplate="%{customdata:.2%}: " + ("%{y:.1%}" if relative else "%{y:,.4r}"),
        )
    ticks = [0.5, 0.8, 0.9, 0.95, 0.99, 0.995, 0.999, 0.9999, 0.99999]
    figure.add_vline(x=1 / (1 - level), line={"width": 1, "dash": "dot"})
    figure.update_xaxes(
        type="log", tickvals=[1 / (1 - tick) for tick in ticks], ticktext=list(map(format_level, ticks))
    )
    return figure.update_yaxes(tickformat=".0%" if relative else None)

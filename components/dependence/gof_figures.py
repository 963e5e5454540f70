"""Charts that show where a copula misses the data."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from components.common.colours import ACCENT, CONTRAST, DATA, MUTED
from components.common.graph import new_figure
from components.dependence.band import add_band
from components.dependence.figures import rank_scatter
from copula_core.copulas import Copula
from copula_core.inference.gof.diagnostics import CurveComparison
from copula_core.inference.gof.grid import ContingencyTable
from copula_core.types import Array


def residual_figure(grid: ContingencyTable, copula: Copula, names: Sequence[str]) -> go.Figure:
    figure = new_figure(*names)
    figure.add_heatmap(
        x=grid.edges[0],
        y=grid.edges[1],
        z=grid.residuals(copula).T,
        customdata=np.dstack([grid.counts.T, grid.expected(copula).T]),
        zmin=-4,
        zmax=4,
        colorscale=[[0, ACCENT], [0.5, "#f8f9fa"], [1, CONTRAST]],
        colorbar={"thickness": 10, "outlinewidth": 0},
        hovertemplate="%{customdata[0]:,} rows, %{customdata[1]:,.1f} expected<br>Residual %{z:.1f}<extra></extra>",
    )
    axis = {"range": [0, 1], "constrain": "domain", "showgrid": False}
    return figure.update_layout(xaxis=axis, yaxis=axis | {"scaleanchor": "x"})


def rosenblatt_figure(points: Array, names: Sequence[str]) -> go.Figure:
    return rank_scatter(points, None, (names[0], f"{names[1]}, given {names[0]}")).update_layout(
        showlegend=False
    )


def _curves_figure(curves: CurveComparison, colour: str, x_title: str, y_title: str) -> go.Figure:
    figure = new_figure(x_title, y_title, xaxis_range=[0, 1], yaxis_range=[-0.02, 1.02])
    add_band(figure, curves.x, curves.low, curves.high, "95% of its samples", colour, rank=3)
    hover = "%{x:.3f}, %{y:.3f}"
    figure.add_scatter(
        x=curves.x,
        y=curves.model,
        name="Copula",
        mode="lines",
        line_color=colour,
        hovertemplate=hover,
        legendrank=2,
    )
    marker = {"color": DATA, "size": 5}
    figure.add_scatter(
        x=curves.x,
        y=curves.data,
        name="Data",
        mode="markers",
        marker=marker,
        hovertemplate=hover,
        legendrank=1,
    )
    return figure.update_layout(legend_traceorder="normal")


def kendall_figure(curves: CurveComparison, colour: str) -> go.Figure:
    figure = _curves_figure(
        curves, colour, "Expected under independence", "Share of rows below in both risks"
    )
    return figure.add_shape(
        type="line", x0=0, y0=0, x1=1, y1=1, line={"color": MUTED, "dash": "dot", "width": 1}
    )


def concentration_figure(curves: CurveComparison, colour: str) -> go.Figure:
    return _curves_figure(
        curves, colour, "Level (small losses left, large right)", "Chance of a joint extreme"
    )

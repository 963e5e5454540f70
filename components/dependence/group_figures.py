"""The dendrogram of a nested copula."""

from collections.abc import Sequence

import plotly.graph_objects as go

from components.common.colours import ACCENT, INK
from components.common.graph import new_figure, plain
from copula_core.copulas.nested.copula import Nested
from copula_core.copulas.nested.tree import Node
from copula_core.formatting import format_fixed, format_number, listing


def dendrogram(copula: Nested, names: Sequence[str]) -> go.Figure:
    """Each group's members join at the Kendall's tau that they have with one another."""
    order = copula.tree.risks
    nodes = list(copula.tree.walk())
    points: dict[Node | int, tuple[float, float]] = {risk: (1.0, row) for row, risk in enumerate(order)}
    xs: list[float | None] = []
    ys: list[float | None] = []
    for node, pair in reversed(list(zip(nodes, copula.node_copulas, strict=True))):
        tau, ends = pair.kendall_tau(), [points[child] for child in node.children]
        first, last = ends[0][1], ends[-1][1]
        points[node] = tau, (first + last) / 2
        for x, y in ends:
            xs += [tau, x, None]
            ys += [y, y, None]
        xs += [tau, tau, None]
        ys += [first, last, None]
    labels = [f"θ {format_number(n.theta, 3)}, τ {format_fixed(points[n][0])}" for n in nodes]
    figure = new_figure("Kendall's tau within the group", showlegend=False, margin={"t": 10})
    figure.add_scatter(x=xs, y=ys, mode="lines", line={"color": ACCENT, "width": 1.5}, hoverinfo="skip")
    figure.add_scatter(
        x=[points[node][0] for node in nodes],
        y=[points[node][1] for node in nodes],
        mode="markers+text",
        marker={"color": ACCENT, "size": 9},
        text=labels,
        textposition="top left",
        textfont={"color": INK, "size": 12},
        hovertext=[plain(listing([names[risk] for risk in node.risks])) for node in nodes],
        hoverinfo="text",
        cliponaxis=False,
    )
    figure.update_xaxes(range=[-0.22, 1], tickvals=[step / 5 for step in range(6)])
    return figure.update_yaxes(
        tickvals=list(range(len(order))),
        ticktext=[plain(names[risk]) for risk in order],
        range=[len(order) - 0.5, -0.8],
        side="right",
        showgrid=False,
        zeroline=False,
    )

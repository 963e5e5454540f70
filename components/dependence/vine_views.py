"""The first tree of a vine as a graph, and its edges as a table."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from components.common.blocks import swatch, table
from components.common.colours import INK, copula_colour
from components.common.graph import new_figure, plain
from copula_core.copulas.vine.trees import Edge
from copula_core.formatting import format_fixed

_LONGEST_NAME = 24
# With more edges their labels would cover each other, so they show on hover only.
_MOST_LABELS = 30


def first_tree_figure(edges: Sequence[Edge], names: Sequence[str]) -> go.Figure:
    """Risks as nodes; the thicker an edge, the larger its |tau|."""
    # Imported here, so that the dashboard starts without it.
    import networkx as nx

    first = [edge for edge in edges if not edge.given]
    places = nx.kamada_kawai_layout(nx.Graph([edge.pair for edge in first]))
    points = np.array([places[risk] for risk in range(len(names))])
    points = points @ np.linalg.svd(points)[2].T  # The longest extent runs across the page.
    figure = new_figure(showlegend=False, hovermode="closest", xaxis_visible=False, yaxis_visible=False)
    for edge in first:
        ends, tau = points[list(edge.pair)], edge.copula.kendall_tau()
        x, y = ends.mean(axis=0)
        label = f"{edge.copula.name}<br>τ = {format_fixed(tau)}"
        figure.add_scatter(
            x=[ends[0, 0], x, ends[1, 0]],
            y=[ends[0, 1], y, ends[1, 1]],
            mode="lines",
            line={"color": copula_colour(edge.copula.to_spec()), "width": 1 + 7 * abs(tau)},
            hoverinfo="text",
            hovertext=["", f"{' – '.join(plain(names[k]) for k in edge.pair)}<br>{label}", ""],
        )
        if len(first) <= _MOST_LABELS:
            figure.add_annotation(
                x=x, y=y, text=label, showarrow=False, font_size=11, bgcolor="rgba(255,255,255,0.85)"
            )
    for name, (x, y) in zip(names, points, strict=True):
        short = name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"
        figure.add_annotation(
            x=x,
            y=y,
            text=plain(short),
            hovertext=plain(name),
            showarrow=False,
            bgcolor="white",
            bordercolor=INK,
            borderpad=3,
        )
    return figure


def edge_table(edges: Sequence[Edge], names: Sequence[str]) -> Any:
    rows = [
        (
            edge.tree,
            " – ".join(names[risk] for risk in edge.pair),
            ", ".join(names[risk] for risk in sorted(edge.given)),
            swatch(copula_colour(edge.copula.to_spec()), edge.copula.describe()),
            *map(format_fixed, (edge.copula.kendall_tau(), *edge.copula.tail_dependence())),
        )
        for edge in edges
    ]
    headers = ["Tree", "Pair", "Given", "Copula", "Kendall's τ", "Lower tail", "Upper tail"]
    return table(headers, rows, numeric=(4, 5, 6))

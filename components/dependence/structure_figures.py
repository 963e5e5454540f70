"""Charts of the factors or groups that a Gauss or t fit has found."""

import textwrap
from typing import Any

import numpy as np
import plotly.graph_objects as go

from components.common.colours import ACCENT, CONTRAST
from components.common.graph import new_figure, plain
from copula_core.formatting import format_fixed, listing
from copula_core.inference.correlation_structure import CorrelationStructure
from copula_core.inference.measures.clustering import clustered_order

_LABELLED_COLUMNS = 12
_NAMED_MEMBERS = 4
_LABEL_WIDTH = 32
_HOVER_WIDTH = 60


def structure_figure(found: CorrelationStructure) -> go.Figure | None:
    """The loadings, or the groups and their correlations. None for one correlation or a full matrix."""
    if found.kind == "factor":
        return _loadings_figure(found)
    return _groups_figure(found) if found.size > 1 else None


def _loadings_figure(found: CorrelationStructure) -> go.Figure:
    loadings = np.array(found.loadings)
    order = clustered_order(loadings @ loadings.T) if found.size > 1 else np.argsort(-loadings[:, 0])
    risks = [plain(found.risks[risk]) for risk in order]
    hover = "%{x}<br>Correlation with the factor %{y:.2f}<extra></extra>"
    if found.size == 1:
        figure = new_figure(y_title="Correlation with the factor", margin={"t": 8})
        figure.add_bar(x=risks, y=loadings[order, 0], marker={"color": ACCENT}, hovertemplate=hover)
        return figure.update_xaxes(type="category", tickfont={"size": 11})
    return _heat_map(
        "Loading",
        z=loadings[order].T,
        x=risks,
        y=[f"Factor {k + 1}" for k in range(found.size)],
        hovertemplate="%{x}<br>Correlation with %{y}: %{z:.2f}<extra></extra>",
    )


def _groups_figure(found: CorrelationStructure) -> go.Figure:
    members = found.members

    def described(name: str, shown: int, width: int) -> str:
        return "<br>".join(map(plain, textwrap.wrap(f"{name}: {listing(members[name], shown)}", width)))

    def hover(first: str, second: str, value: float | None) -> str:
        groups = [described(name, len(found.risks), _HOVER_WIDTH) for name in dict.fromkeys([first, second])]
        place = "within" if first == second else "between"
        return "<br>".join(
            [*groups, "A single risk" if value is None else f"Correlation {place} {format_fixed(value, 2)}"]
        )

    return _heat_map(
        "Correlation",
        z=found.values,
        x=[plain(name) for name in members],
        y=[described(name, _NAMED_MEMBERS, _LABEL_WIDTH) for name in members],
        hovertext=[
            [hover(first, second, value) for second, value in zip(members, row, strict=True)]
            for first, row in zip(members, found.values, strict=True)
        ],
        hoverinfo="text",
    )


def _heat_map(title: str, **trace: Any) -> go.Figure:
    figure = new_figure(margin={"t": 8})
    figure.add_heatmap(
        zmin=-1,
        zmax=1,
        colorscale=[[0, CONTRAST], [0.5, "#f8f9fa"], [1, ACCENT]],
        colorbar={"thickness": 10, "outlinewidth": 0, "title": {"text": title, "side": "right"}},
        texttemplate="%{z:.2f}" if len(trace["x"]) <= _LABELLED_COLUMNS else None,
        xgap=1,
        ygap=1,
        **trace,
    )
    axis = {"type": "category", "showgrid": False, "tickfont": {"size": 11}}
    return figure.update_layout(xaxis=axis, yaxis=axis | {"autorange": "reversed"})

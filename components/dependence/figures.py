"""Charts of the dependence in data."""

import math
from collections.abc import Sequence
from itertools import permutations

import numpy as np
import plotly.graph_objects as go

from components.common.colours import ACCENT, CONTRAST, DATA, MUTED, translucent
from components.common.graph import new_figure, plain
from copula_core.copulas.plotting import Scale, on_scale
from copula_core.formatting import format_fixed
from copula_core.inference import pseudo_observations
from copula_core.inference.measures.clustering import clustered_order
from copula_core.types import Array

MEASURE_LABELS = {"kendall": "Kendall's tau", "spearman": "Spearman's rho", "pearson": "Pearson"}

_MOST_POINTS = 1500
_LABELLED_RISKS = 10
NAMED_RISKS = 50
_LONGEST_TICK = 24


def thinned_rows(rows: int, most: int = _MOST_POINTS) -> np.ndarray:
    """Which rows to draw: all of them, or the same random sample every time."""
    if rows <= most:
        return np.arange(rows)
    return np.sort(np.random.default_rng(0).choice(rows, most, replace=False))


def tick_label(name: str) -> str:
    """A long name loses its middle, since the names of risks often differ only at the end."""
    half = _LONGEST_TICK // 2
    return plain(name if len(name) <= _LONGEST_TICK else f"{name[:half]}…{name[1 - half :]}")


def heat_map(
    matrix: Array,
    names: Sequence[str],
    measure: str,
    order: Sequence[int] | None = None,
    pair: Sequence[int] | None = None,
) -> go.Figure:
    """A dependence matrix, with a frame around the cells of `pair`.

    Unless an `order` is given, the risks that move together stand side by side.
    """
    order = list(order or clustered_order(matrix))
    values = np.where(np.eye(len(order)), np.nan, matrix[np.ix_(order, order)])
    labels = [plain(names[index]) for index in order]
    figure = new_figure(margin={"t": 8}, uirevision=len(order))
    figure.add_heatmap(
        z=values.astype(np.float32),
        x=labels,
        y=labels,
        zmin=-1,
        zmax=1,
        colorscale=[[0, CONTRAST], [0.5, "#f8f9fa"], [1, ACCENT]],
        colorbar={"thickness": 10, "outlinewidth": 0},
        hoverongaps=False,
        hovertemplate=f"%{{x}} and %{{y}}<br>{MEASURE_LABELS[measure]} %{{z:.3f}}<extra></extra>",
    )
    if len(order) <= _LABELLED_RISKS:
        texts = [[format_fixed(value) if np.isfinite(value) else "" for value in row] for row in values]
        figure.update_traces(text=texts, texttemplate="%{text}")
    for x, y in permutations(map(order.index, pair or ()), 2):
        figure.add_shape(type="rect", x0=x - 0.5, x1=x + 0.5, y0=y - 0.5, y1=y + 0.5, line={"color": DATA})
    upright = {"tickangle": -90} if len(order) > _LABELLED_RISKS else {}
    named = range(0, len(order), math.ceil(len(order) / NAMED_RISKS))
    axis = {
        "type": "category",
        "showgrid": False,
        "tickvals": [labels[place] for place in named],
        "ticktext": [tick_label(names[order[place]]) for place in named],
        "tickfont": {"size": 11 if len(named) <= 30 else 9},
    }
    return figure.update_layout(xaxis=axis | upright, yaxis=axis | {"autorange": "reversed"})


def rank_scatter(ranks: Array | None, through_margins: Array | None, names: Sequence[str]) -> go.Figure:
    """A pair's observations on the unit square: as ranks, through the fitted margins, or both.

    With both and few rows, a line joins each row's two points.
    """
    figure = new_figure(*names, showlegend=True)
    if ranks is not None and through_margins is not None and len(ranks) <= 100:
        path = np.stack([ranks, through_margins, np.full_like(ranks, np.nan)], axis=1).reshape(-1, 2)
        line = {"color": MUTED, "width": 0.7}
        figure.add_scatter(
            x=path[:, 0], y=path[:, 1], mode="lines", line=line, showlegend=False, hoverinfo="skip"
        )
    layers = (("Ranks", ranks, DATA, "circle"), ("Fitted margins", through_margins, CONTRAST, "diamond-open"))
    for label, points, colour, symbol in layers:
        if points is not None:
            few = len(points) < 200
            figure.add_scatter(
                x=points[:, 0],
                y=points[:, 1],
                mode="markers",
                name=label,
                marker={
                    "color": colour,
                    "symbol": symbol,
                    "size": 7 if few else 3.5,
                    "opacity": 0.9 if few else 0.55,
                },
                hovertemplate="%{x:.3f}, %{y:.3f}",
            )
    axis = {"range": [-0.02, 1.02], "constrain": "domain", "zeroline": False}
    return figure.update_layout(xaxis=axis, yaxis=axis | {"scaleanchor": "x"})


def observed_ranks(periods: Array) -> Array:
    """The ranks of the observed periods to draw. A single one has none."""
    return pseudo_observations(periods)[thinned_rows(len(periods))] if len(periods) > 1 else periods[:0]


def add_built_points(figure: go.Figure, ranks: Array, unit: str) -> None:
    """The built periods, faintly and under all else."""
    marker = {"color": translucent(ACCENT, 0.3), "size": 3.5}
    figure.add_scatter(
        x=ranks[:, 0], y=ranks[:, 1], mode="markers", name=f"Built {unit}s", marker=marker, hoverinfo="skip"
    )
    figure.data = (figure.data[-1], *figure.data[:-1])


def add_observed_points(figure: go.Figure, ranks: Array, scale: Scale, unit: str) -> None:
    """The observed periods, on a chart of a density whose points are the built ones."""
    figure.update_traces(
        name=f"Built {unit}s", marker_color=translucent(DATA, 0.2), selector={"name": "Observations"}
    )
    points = on_scale(ranks, scale)
    figure.add_scatter(
        x=points[:, 0],
        y=points[:, 1],
        mode="markers",
        name=f"Observed {unit}s",
        marker={"color": DATA, "size": 8 if len(ranks) < 200 else 4, "line": {"color": "white", "width": 1}},
        hovertemplate="(%{x:.3f}, %{y:.3f})<extra></extra>",
    )

"""Every pair of a few risks, with the data over a copula's sample."""

from collections.abc import Sequence
from itertools import combinations
from math import comb
from typing import Any

import numpy as np
import plotly.graph_objects as go

from components.common.colours import DATA, MUTED, translucent
from components.common.graph import quick_figure
from components.dependence.figures import tick_label
from copula_core.copulas.plotting import on_scale
from copula_core.types import Array

MOST_RISKS = 6
# WebGL traces need a laxer content security policy, and SVG slows down with every point.
_POINTS_PER_LAYER = 3750
_MOST_POINTS_PER_PANEL = 1500
_PITCH = 1.06
# Each square spans the normal scores within this of 0, or more if a point lies beyond.
_REACH = 3.0


def points_per_panel(risks: int) -> int:
    return min(_POINTS_PER_LAYER // comb(risks, 2), _MOST_POINTS_PER_PANEL)


def scatter_matrix(
    data: Array, sample: Array | None, names: Sequence[str], labels: tuple[str, str], colour: str
) -> go.Figure:
    """A triangle of squares on a normal scale, which spreads out the tails. `labels` name the data and the sample.

    The squares share one pair of axes, which draws far quicker than a subplot each.
    """
    last = len(names) - 1
    pairs = list(combinations(range(len(names)), 2))
    corners = [(_PITCH * i, _PITCH * (last - j)) for i, j in pairs]

    reach = max(np.abs(on_scale(u, "normal")).max(initial=_REACH) for u in (data, sample) if u is not None)

    def layer(u: Array, label: str, marker: dict[str, Any]) -> dict[str, Any]:
        points = 0.5 + on_scale(u, "normal") / (2.05 * reach)
        x, y = np.concatenate([points[:, pair] + at for pair, at in zip(pairs, corners, strict=True)]).T
        drawn = {"x": x.round(3).tolist(), "y": y.round(3).tolist(), "marker": marker}
        return {"type": "scatter", "mode": "markers", "name": label, "hoverinfo": "skip", **drawn}

    traces = [layer(data, labels[0], {"color": DATA, "size": 5 if len(data) < 100 else 2.5})]
    if sample is not None:
        traces.insert(0, layer(sample, labels[1], {"color": translucent(colour, 0.35), "size": 4.5}))
    frame = {"type": "rect", "line": {"color": MUTED, "width": 0.6}, "layer": "below"}
    axis = {
        "range": [-0.03, _PITCH * (last - 1) + 1.03],
        "tickvals": [_PITCH * place + 0.5 for place in range(last)],
        "showgrid": False,
        "zeroline": False,
        "constrain": "domain",
    }
    ticks = [tick_label(name) for name in names]
    layout = {
        "xaxis": axis | {"ticktext": ticks[:-1]},
        "yaxis": axis | {"ticktext": ticks[:0:-1], "scaleanchor": "x"},
        "shapes": [frame | {"x0": x, "x1": x + 1, "y0": y, "y1": y + 1} for x, y in corners],
        "showlegend": True,
        "legend": {"itemsizing": "constant", "traceorder": "reversed", "x": 0.5, "xanchor": "center"},
    }
    return quick_figure(traces, layout)

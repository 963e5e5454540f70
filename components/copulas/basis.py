"""The basis functions of a partition-of-unity copula."""

import math
from typing import Any

import plotly.graph_objects as go

from components.common.colours import ACCENT, translucent
from components.common.graph import plain, quick_figure
from components.copulas.square import AXIS_NAMES, captioned, square, square_layout
from copula_core.copulas import Copula
from copula_core.copulas.partitions.curves import BasisCurves, basis_curves
from copula_core.formatting import local

_WHOLE, _STACKED = [(0.0, 1.0)], [(0.61, 1.0), (0.0, 0.39)]


def basis_figure(copula: Copula, colour: str = ACCENT, axis_names: tuple[str, str] = AXIS_NAMES) -> go.Figure:
    """One chart if both coordinates have the same basis, else one above the other."""
    by_axis = basis_curves(copula)
    if not by_axis:
        return captioned(square("uniform", axis_names), f"{plain(copula.name)} has no basis functions.")
    names = list(axis_names) if len(by_axis) == 2 else [" or ".join(axis_names)]
    frame = square_layout("uniform", axis_names)
    layout: dict[str, Any] = frame | {"annotations": []}
    traces = []
    for suffix, curves, name, domain in zip(
        ("", "2"), by_axis, names, _STACKED if len(by_axis) == 2 else _WHOLE, strict=False
    ):
        x, y = f"x{suffix}", f"y{suffix}"
        layout[f"xaxis{suffix}"] = frame["xaxis"] | {"title": {"text": plain(name)}, "anchor": y}
        layout[f"yaxis{suffix}"] = frame["xaxis"] | {
            "title": {"text": "Share"},
            "anchor": x,
            "domain": domain,
            "nticks": 6,
            "range": [0, 1.05 * float(curves.heights.max())],
        }
        place = {"xref": "paper", "yref": "paper", "x": 0.5, "y": domain[1], "yanchor": "bottom"}
        layout["annotations"].append({"text": _caption(curves), "showarrow": False, **place})
        traces += [trace | {"xaxis": x, "yaxis": y} for trace in _traces(curves, colour)]
    return quick_figure(traces, layout)


def _traces(curves: BasisCurves, colour: str) -> list[dict[str, Any]]:
    return [
        {
            "type": "scatter",
            "mode": "lines",
            "x": u,
            "y": heights,
            "name": f"Function {local(int(index) + 1):,}",
            "line": {"color": colour, "width": 1.5},
            "fill": "tozeroy",
            # Neighbours differ in shade, so that cells of one height can be told apart.
            "fillcolor": translucent(colour, 0.18 if place % 2 else 0.06),
            "hovertemplate": "%{y:.3g} at %{x:.3f}",
        }
        for place, (index, u, heights) in enumerate(
            zip(curves.indices, curves.u, curves.heights, strict=True)
        )
    ]


def _caption(curves: BasisCurves) -> str:
    shown = len(curves.indices)
    if shown == curves.size:
        return f"All {shown} functions" if shown > 1 else "The only function"
    every = "infinitely many" if math.isinf(curves.size) else f"{local(int(curves.size)):,}"
    if curves.indices[-1] == shown - 1:
        return f"The first {shown} of {every} functions"
    return f"{shown} of {every} functions, spread out"

"""The map of asymmetry, c(u, v) − c(v, u)."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from components.common.colours import ACCENT, CONTRAST, MUTED
from components.common.graph import quick_figure
from components.copulas.square import AXIS_NAMES, colour_bar, colour_bar_title, square_layout
from copula_core.copulas import Copula, plotting
from copula_core.copulas.plotting import SurfaceGrid
from copula_core.formatting import local

_SYMMETRIC = "This copula is symmetric:<br>exchanging the two risks changes nothing."


def asymmetry_figures(copulas: Sequence[Copula], axis_names: tuple[str, str] = AXIS_NAMES) -> list[go.Figure]:
    """Maps on one scale that is centred on zero. Where there is nothing to map, the figure says why."""
    grids = [plotting.asymmetry_grid(copula) if copula.has_density else None for copula in copulas]
    drawn = [grid for grid in grids if grid]
    limit = plotting.asymmetry_limit(drawn) if drawn else 0.0
    return [
        _map(grid, limit, axis_names) if grid else _in_words(copula, axis_names)
        for copula, grid in zip(copulas, grids, strict=True)
    ]


def _map(grid: SurfaceGrid, limit: float, axis_names: tuple[str, str]) -> go.Figure:
    ticks = [share * limit for share in (-1, -0.5, 0, 0.5, 1)]
    key = colour_bar(ticks, ticks)
    if grid.values.max() > limit * (1 + 1e-6):
        key["ticktext"][0], key["ticktext"][-1] = f"≤ {key['ticktext'][0]}", f"≥ {key['ticktext'][-1]}"
    trace = {
        "type": "heatmap",
        "name": "Asymmetry",
        "x": grid.axis,
        "y": grid.axis,
        "z": grid.values.astype(np.float32),
        "zmin": -limit,
        "zmax": limit,
        "colorscale": [[0, CONTRAST], [0.5, "#ffffff"], [1, ACCENT]],
        "colorbar": key,
        "hovertemplate": "%{z:.3~g} at (%{x:.3f}, %{y:.3f})<extra></extra>",
    }
    mirror = {"type": "line", "x0": 0, "y0": 0, "x1": 1, "y1": 1}
    layout = {
        "annotations": [colour_bar_title("c(u, v) − c(v, u)")],
        "shapes": [mirror | {"line": {"color": MUTED, "width": 1, "dash": "dot"}}],
    }
    return quick_figure([trace], square_layout("uniform", axis_names) | layout)


def _in_words(copula: Copula, axis_names: tuple[str, str]) -> go.Figure:
    text = _SYMMETRIC
    if not copula.has_density:
        gap = plotting.cdf_asymmetry(copula)
        text = "This copula has no density to map.<br>" + (
            f"It is asymmetric: C(u, v) and C(v, u)<br>differ by up to {local(gap):.2g}."
            if gap
            else "It is symmetric: C(u, v) = C(v, u)."
        )
    # Without a trace, Plotly cannot place the axes when this figure replaces a surface.
    blank = {"type": "scatter", "x": [0, 1], "y": [0, 1], "mode": "none", "hoverinfo": "skip"}
    figure = quick_figure([blank], square_layout("uniform", axis_names))
    return figure.add_annotation(text=text, x=0.5, y=0.5, showarrow=False)

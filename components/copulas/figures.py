"""Pictures of bivariate copulas. Builders that take several give each the same levels and axes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from components.common.colours import ACCENT, DATA, INK, MUTED, translucent
from components.common.graph import new_figure, plain, quick_figure
from components.copulas.square import (
    AXIS_NAMES,
    captioned,
    colour_bar,
    colour_bar_title,
    square,
    square_layout,
    tint,
)
from copula_core.copulas import Copula, plotting
from copula_core.copulas.plotting import CellGrid, DensityGrid, Scale, SingularPart, SurfaceGrid
from copula_core.formatting import format_share, local
from copula_core.types import Array

SAMPLE_SIZE = 1000
_SUPPORT_POINTS = 800
_FEW_POINTS = 200
_SURFACE_NODES = 60
_SINGULAR_NODES = 220


def density_figure(
    copula: Copula,
    scale: Scale = "uniform",
    colour: str = ACCENT,
    points: Array | None = None,
    axis_names: tuple[str, str] = AXIS_NAMES,
    live: bool = False,
) -> go.Figure:
    """Density contours under `points`, which lie on the unit square. Axis names may be users' text.

    A `live` figure follows a slider, so many points become one shape, which has no hover labels.
    """
    [figure] = density_figures([copula], [colour], scale, axis_names)
    if points is not None:
        shown = plotting.on_scale(points, scale)
        if scale == "normal":
            _widen_to(figure, shown)
        are_few = len(shown) <= _FEW_POINTS
        if live and not are_few:
            figure.add_shape(_points_as_shape(shown, radius=0.007 * np.ptp(figure.layout.xaxis.range)))
        else:
            figure.add_trace(_markers(shown, DATA, "Observations", size=6 if are_few else 3.5))
    return figure


def density_figures(
    copulas: Sequence[Copula],
    colours: Sequence[str],
    scale: Scale = "uniform",
    axis_names: tuple[str, str] = AXIS_NAMES,
) -> list[go.Figure]:
    """The joint density on uniform or standard normal margins: contours, or cells where it has steps."""
    densities = [_drawable_cells(copula, scale) or _drawable_density(copula, scale) for copula in copulas]
    levels = plotting.density_levels([grid for grid in densities if grid])
    figures = []
    for copula, grid, colour in zip(copulas, densities, colours, strict=True):
        if part := plotting.singular_part(copula):
            title = f"{_singular_caption(part)}; density of the rest:"
            figure = (
                _density_contours(grid, levels, colour, axis_names, title)
                if grid
                else captioned(square(scale, axis_names), f"{_singular_caption(part)}.")
            )
            figures.append(_with_curve(figure, part, scale))
        elif grid:
            figures.append(_density_contours(grid, levels, colour, axis_names))
        else:
            figures.append(_support_figure(copula, scale, colour, axis_names))
    return figures


def surface_figures(
    copulas: Sequence[Copula], colours: Sequence[str], axis_names: tuple[str, str] = AXIS_NAMES
) -> list[go.Figure]:
    """The density on the unit square in three dimensions."""
    densities = [_drawable_density(copula, "uniform", size=_SURFACE_NODES) for copula in copulas]
    ceiling = plotting.surface_ceiling([grid for grid in densities if grid])
    return [
        _density_surface(grid, ceiling, colour, axis_names, plotting.singular_part(copula))
        if grid
        else _support_figure(copula, "uniform", colour, axis_names)
        for copula, grid, colour in zip(copulas, densities, colours, strict=True)
    ]


def cdf_figure(copula: Copula, colour: str = ACCENT, axis_names: tuple[str, str] = AXIS_NAMES) -> go.Figure:
    """Contours of the distribution function."""
    grid, levels = plotting.cdf_grid(copula), plotting.CDF_LEVELS
    contours = {"start": levels[0], "end": levels[-1] + 1e-9, "size": levels[1] - levels[0]}
    trace = _filled_contours(grid, grid.values, colour, "C(u, v)", levels, levels) | {
        "type": "contour",
        "contours": contours,
        "hovertemplate": "C(%{x:.3f}, %{y:.3f}) = %{z:.4f}<extra></extra>",
    }
    layout = square_layout("uniform", axis_names) | {"annotations": [colour_bar_title("C(u, v)")]}
    return quick_figure([trace], layout)


def cdf_surface_figure(
    copula: Copula, colour: str = ACCENT, axis_names: tuple[str, str] = AXIS_NAMES
) -> go.Figure:
    """The distribution function in three dimensions, with the lines of `cdf_figure` on it."""
    levels = plotting.CDF_LEVELS
    lines = {"start": levels[0], "end": levels[-1] + 1e-9, "size": levels[1] - levels[0]}
    figure = _surface(plotting.cdf_grid(copula), 1, colour, (*axis_names, "C(u, v)"))
    figure.update_traces(contours_z=lines | {"show": True, "color": "white"})
    # Seen from the origin, the surface rises away from the eye and hides none of itself.
    figure.update_layout(scene_camera_eye={"x": -0.9, "y": -1.75, "z": 0.8}, uirevision="cdf surface")
    return captioned(figure, "Drag to turn.")


def sample_figure(
    copula: Copula, scale: Scale = "uniform", colour: str = ACCENT, axis_names: tuple[str, str] = AXIS_NAMES
) -> go.Figure:
    """`SAMPLE_SIZE` simulated points."""
    points = plotting.on_scale(plotting.steady_sample(copula, SAMPLE_SIZE), scale)
    figure = square(scale, axis_names).add_trace(_markers(points, colour, "Sample", size=4.5))
    if scale == "normal":
        _widen_to(figure, points)
    return captioned(figure, f"{local(SAMPLE_SIZE):,} simulated pairs")


def _drawable_cells(copula: Copula, scale: Scale) -> DensityGrid | None:
    return plotting.cell_grid(copula, scale) if copula.has_density else None


def _drawable_density(copula: Copula, scale: Scale, **options: int) -> DensityGrid | None:
    if part := plotting.singular_part(copula):
        # The density jumps across the curve, and a coarse grid would show steps beside it.
        rest = plotting.density_grid(copula, scale, options.get("size", _SINGULAR_NODES))
        return rest if part.probability < 1 and not rest.is_flat else None
    if not copula.has_density:
        return None
    grid = plotting.density_grid(copula, scale, **options)
    return grid if grid.is_resolved else None


def _density_contours(
    grid: DensityGrid,
    levels: Sequence[float],
    colour: str,
    axis_names: tuple[str, str],
    title: str = "Density",
) -> go.Figure:
    if grid.is_flat:
        figure = square(grid.scale, axis_names)
        fill = tint(colour, 0.3)
        figure.add_heatmap(
            x=[0, 1], y=[0, 1], z=[[1]], colorscale=[fill, fill], showscale=False, hoverinfo="skip"
        )
        return captioned(figure, "The density is 1 everywhere: the risks are independent.")
    # Plotly spaces contours evenly, so it draws positions among the levels; the key and hover give densities.
    positions = plotting.level_positions(grid.values, levels)
    trace = _filled_contours(grid, positions, colour, "Density", range(len(levels)), levels) | {
        "customdata": grid.values.astype(np.float32),
        "hovertemplate": "Density %{customdata:.4~g} at (%{x:.3f}, %{y:.3f})<extra></extra>",
    }
    if isinstance(grid, CellGrid):
        del trace["line"]
        trace |= {
            "type": "heatmap",
            "x": grid.axis,
            "y": grid.v_axis,
            "zmin": -0.5,
            "zmax": len(levels) - 0.5,
        }
    else:
        trace |= {"type": "contour", "contours": {"start": 0, "end": len(levels) - 1, "size": 1}}
    return quick_figure(
        [trace], square_layout(grid.scale, axis_names) | {"annotations": [colour_bar_title(title)]}
    )


def _singular_caption(part: SingularPart) -> str:
    return f"The curve has probability {format_share(part.probability)}"


def _with_curve(figure: go.Figure, part: SingularPart, scale: Scale) -> go.Figure:
    x, y = plotting.on_scale(part.curve, scale).T
    line, hover = {"color": INK, "width": 3}, f"{_singular_caption(part)}<extra></extra>"
    return figure.add_scatter(x=x, y=y, name="Singular part", mode="lines", line=line, hovertemplate=hover)


def _filled_contours(
    grid: SurfaceGrid, heights: Array, colour: str, name: str, ticks: Sequence[float], levels: Sequence[float]
) -> dict[str, Any]:
    axis = grid.axis.astype(np.float32)
    return {
        "x": axis,
        "y": axis,
        "z": heights.astype(np.float32),
        "name": name,
        "colorscale": [[0, tint(colour, 0)], [0.5, tint(colour, 0.3)], [1, tint(colour, 0.9)]],
        "line": {"color": translucent(colour, 0.7), "width": 0.8, "smoothing": 0},
        "colorbar": colour_bar(ticks, levels),
    }


def _support_figure(copula: Copula, scale: Scale, colour: str, axis_names: tuple[str, str]) -> go.Figure:
    points = plotting.on_scale(plotting.steady_sample(copula, _SUPPORT_POINTS), scale)
    reason = (
        "The density is too concentrated to draw." if copula.has_density else "This copula has no density."
    )
    figure = square(scale, axis_names).add_trace(_markers(points, colour, "Support", size=4.5))
    return captioned(figure, f"{reason}<br>Simulated points show where its probability lies.")


def _surface(grid: SurfaceGrid, ceiling: float, colour: str, titles: tuple[str, str, str]) -> go.Figure:
    def axis(title: str, top: float) -> dict[str, Any]:
        return {
            "title": {"text": plain(title)},
            "range": [0, top],
            "gridcolor": tint(MUTED, 0.3),
            "tickfont": {"size": 11},
            "nticks": 6,
            "showspikes": False,
        }

    scene = {
        "xaxis": axis(titles[0], 1),
        "yaxis": axis(titles[1], 1),
        "zaxis": axis(titles[2], ceiling),
        "aspectratio": {"x": 1, "y": 1, "z": 0.75},
        "camera": {"eye": {"x": 0.85, "y": -1.75, "z": 0.85}, "center": {"z": -0.15}},
    }
    # A constant uirevision keeps the angle that the user turned to while a slider moves.
    figure = new_figure(scene=scene, margin={"l": 0, "r": 0, "t": 28, "b": 0}, uirevision="surface")
    return figure.add_surface(
        x=grid.axis.astype(np.float32),
        y=grid.axis.astype(np.float32),
        z=grid.values.clip(max=ceiling).astype(np.float32),
        cmin=0,
        cmax=ceiling,
        colorscale=[tint(colour, share) for share in (0.3, 0.75, 0.9, 1)],
        showscale=False,
        lighting={"ambient": 0.75, "diffuse": 0.4, "specular": 0.05},
        hoverinfo="skip",
    )


def _density_surface(
    grid: SurfaceGrid, ceiling: float, colour: str, axis_names: tuple[str, str], part: SingularPart | None
) -> go.Figure:
    figure = _surface(grid, ceiling, colour, (*axis_names, "Density"))
    cut = f" Cut off at {local(ceiling):g}." if grid.values.max() > ceiling else ""
    if part:
        x, y = part.curve.T
        line = {"color": INK, "width": 6}
        figure.add_scatter3d(x=x, y=y, z=np.full_like(x, ceiling), mode="lines", line=line, hoverinfo="skip")
        figure.update_layout(showlegend=False, margin_t=46)
        cut += f"<br>{_singular_caption(part)}; it is drawn at the top."
    return captioned(figure, f"Drag to turn.{cut}")


def _markers(points: Array, colour: str, name: str, size: float) -> go.Scatter:
    return go.Scatter(
        x=points[:, 0],
        y=points[:, 1],
        name=name,
        mode="markers",
        marker={"color": translucent(colour, 0.6), "size": size},
        hovertemplate="(%{x:.3f}, %{y:.3f})<extra></extra>",
    )


def _points_as_shape(points: Array, radius: float) -> dict[str, Any]:
    # The browser styles every marker anew at each redraw; this is a single element.
    corners = points[:, None] + radius * np.array([[-1, 0], [0, 1], [1, 0], [0, -1]])
    path = ("M%.4f,%.4fL%.4f,%.4fL%.4f,%.4fL%.4f,%.4fZ" * len(points)) % tuple(corners.ravel().tolist())
    look = {"fillcolor": translucent(DATA, 0.6), "fillrule": "nonzero", "line": {"width": 0}}
    return {"type": "path", "path": path, "xref": "x", "yref": "y", **look}


def _widen_to(figure: go.Figure, points: Array) -> None:
    reach = 1.03 * float(np.abs(points[np.isfinite(points)]).max(initial=0))
    if reach > plotting.NORMAL_LIMIT:
        figure.update_layout(xaxis_range=[-reach, reach], yaxis_range=[-reach, reach])

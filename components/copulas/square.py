"""The frame that the pictures of a bivariate copula share: axes, caption and key."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import plotly.graph_objects as go
from plotly.colors import hex_to_rgb

from components.common.colours import MUTED
from components.common.graph import new_figure, plain, quick_figure
from copula_core.copulas import plotting
from copula_core.copulas.plotting import Scale
from copula_core.formatting import local

AXIS_NAMES = ("U", "V")
_COLOUR_BAR_PIXELS = 320


def square(scale: Scale, axis_names: tuple[str, str]) -> go.Figure:
    return quick_figure([], square_layout(scale, axis_names))


def square_layout(scale: Scale, axis_names: tuple[str, str]) -> dict[str, Any]:
    normal = scale == "normal"
    axis = {
        "range": [-plotting.NORMAL_LIMIT, plotting.NORMAL_LIMIT] if normal else [0, 1],
        "constrain": "domain",
        "automargin": False,
        "nticks": 8,
        "showgrid": False,
        "zeroline": False,
        "showline": True,
        "mirror": True,
        "linecolor": MUTED,
        "ticks": "outside",
        "ticklen": 3,
    }
    x_title, y_title = (f"{name}, normal score" if normal else name for name in axis_names)
    return {
        "template": _square_template(),
        "xaxis": axis | {"title": {"text": plain(x_title)}},
        "yaxis": axis | {"title": {"text": plain(y_title)}, "scaleanchor": "x"},
        "margin": {"l": 52, "r": 16, "t": 60, "b": 46, "autoexpand": False},
        "showlegend": False,
    }


@cache
def _square_template() -> dict[str, Any]:
    template = new_figure().layout.template
    # With a standoff, Plotly puts a title among the tick labels when the chart replaces a surface.
    template.layout.xaxis.title.standoff = template.layout.yaxis.title.standoff = None
    return template.to_plotly_json()


def colour_bar(ticks: Sequence[float], levels: Sequence[float]) -> dict[str, Any]:
    return {
        "orientation": "h",
        "y": 1,
        "yanchor": "bottom",
        "ypad": 6,
        "xpad": 0,
        "lenmode": "pixels",
        "len": _COLOUR_BAR_PIXELS,
        "thickness": 9,
        "outlinewidth": 0,
        "tickvals": list(ticks),
        "ticktext": [f"{local(level):g}" for level in levels],
        "tickfont": {"size": 11},
        "tickangle": 0,
        "ticklabelposition": "outside",
    }


def captioned(figure: go.Figure, text: str) -> go.Figure:
    place = {"xref": "paper", "yref": "paper", "x": 0.5, "y": 1, "yanchor": "bottom", "yshift": 4}
    return figure.add_annotation(text=text, showarrow=False, **place)


def colour_bar_title(text: str) -> dict[str, Any]:
    # Above the key, since a narrow card has no room beside it.
    place = {"xref": "paper", "yref": "paper", "x": 0.5, "y": 1, "xanchor": "center", "yanchor": "bottom"}
    return {"text": text, "showarrow": False, "font": {"size": 12}, "yshift": 39, **place}


def tint(colour: str, share: float) -> str:
    # Plotly paints each band over the ones below it, so translucent fills would add up.
    return "rgb({},{},{})".format(*(round(255 + share * (channel - 255)) for channel in hex_to_rgb(colour)))

"""The shaded band behind a curve."""

import numpy as np
import plotly.graph_objects as go

from components.common.colours import translucent
from copula_core.types import Array


def add_band(figure: go.Figure, x: Array, low: Array, high: Array, name: str, colour: str, rank: int) -> None:
    """`rank` is its place in the legend."""
    figure.add_scatter(
        x=np.append(x, x[::-1]),
        y=np.append(low, high[::-1]),
        name=name,
        mode="none",
        fill="toself",
        fillcolor=translucent(colour, 0.18),
        hoverinfo="skip",
        legendrank=rank,
    )

"""A histogram of losses beside a margin's density, on a linear or a logarithmic axis."""

from dataclasses import dataclass

import numpy as np

from copula_core.margins import Margin
from copula_core.types import Array

_CURVE_POINTS = 300
_MOST_BINS = 60


@dataclass(frozen=True)
class Histogram:
    """Heights and curve are densities: per unit of loss, or per factor of ten on a logarithmic axis."""

    edges: Array
    heights: Array
    curve_x: Array
    curve_y: Array


def suits_log_scale(values: Array) -> bool:
    """Whether a linear axis would squeeze most of the values into one corner."""
    positive = values[values > 0]
    return bool(values.min() >= 0 and len(positive) and positive.max() > 15 * np.median(positive))


def histogram(values: Array, margin: Margin, log_scale: bool) -> Histogram:
    """Without values, the curve covers the margin up to its 1-in-200 loss. A log axis has positive values only."""
    span = values if len(values) else np.asarray(margin.ppf(np.linspace(0.005, 0.995, 199)))
    log_scale = log_scale and bool((span > 0).any())
    forward, back = (np.log10, lambda x: 10.0**x) if log_scale else (np.asarray, np.asarray)
    positions = forward(span[span > 0] if log_scale else span)
    low, high = positions.min(), positions.max()
    if margin.discrete and not log_scale and high - low <= 3 * _MOST_BINS and (positions % 1 == 0).all():
        edges = np.arange(low - 0.5, high + 1)
    else:
        edges = np.histogram_bin_edges(positions, int(np.clip(np.sqrt(len(span)) * 1.5, 6, _MOST_BINS)))
    widths = np.diff(edges)
    heights = (
        np.histogram(positions, edges)[0] / widths / len(values) if len(values) else np.zeros(len(widths))
    )
    if margin.discrete:
        return Histogram(
            back(edges), heights, back(edges[:-1] + widths / 2), np.diff(margin.cdf(back(edges))) / widths
        )
    x = back(np.linspace(edges[0], edges[-1], _CURVE_POINTS))
    return Histogram(back(edges), heights, x, margin.pdf(x) * (x * np.log(10) if log_scale else 1))

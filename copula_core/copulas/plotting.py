"""A bivariate copula on a plotting grid, and contour levels that suit it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from copula_core.copulas import Copula
from copula_core.copulas.checks import evaluate
from copula_core.errors import InputError
from copula_core.types import Array

Scale = Literal["uniform", "normal"]

NORMAL_LIMIT = 3.5
CDF_LEVELS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)

# Levels are fixed, and not spread up to the highest value, because a corner is often unbounded.
_NORMAL_LEVELS = (0.001, 0.003, 0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3)
_UNIFORM_LEVELS_FROM_DEPARTURE = (
    (0.45, (0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0, 20.0)),
    (0.13, (0.1, 0.25, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0, 5.0)),
    (0.04, (0.5, 0.7, 0.8, 0.9, 1.0, 1.1, 1.25, 1.5, 2.0)),
)
_FLAT_DEPARTURE = 1e-9
_FINEST_STEP = 1e-4
# Beyond this the ridge is about as narrow as a cell, and contours would show the grid.
_RESOLVED_DEPARTURE = 0.93
# Narrower cells would be about one pixel wide.
_MOST_CELLS_ACROSS = 250
_NORMAL_CELL_STEPS = 140
_ASYMMETRY_STEPS = 120
# A density that is differentiated numerically is good to about this share.
_DENSITY_NOISE = 1e-6
_CDF_NOISE = 1e-9


@dataclass(frozen=True)
class SurfaceGrid:
    """A function's values on a square grid.

    ``values[j, i]`` belongs to the point ``(axis[i], axis[j])``, as plotting libraries expect.
    """

    axis: Array
    values: Array


@dataclass(frozen=True)
class DensityGrid(SurfaceGrid):
    """A density on a square grid.

    `departure` is the total variation distance from independence: 0 for it, 1 for a singular copula.
    """

    scale: Scale
    departure: float

    @property
    def is_flat(self) -> bool:
        return self.scale == "uniform" and self.departure < _FLAT_DEPARTURE

    @property
    def is_resolved(self) -> bool:
        """False when the probability lies in a band too narrow for the grid."""
        return self.departure < _RESOLVED_DEPARTURE


@dataclass(frozen=True)
class CellGrid(DensityGrid):
    """A density with jumps. ``values[j, i]`` fills the cell between `axis` i, i + 1 and `v_axis` j, j + 1."""

    v_axis: Array

    @property
    def is_resolved(self) -> bool:
        return True


@dataclass(frozen=True)
class SingularPart:
    """A curve on the unit square, as rows of points, and the probability that it carries."""

    curve: Array
    probability: float


def singular_part(copula: Copula) -> SingularPart | None:
    """None unless the copula is known to be a density plus one curve."""
    part = copula._singular_part(ndtr(np.linspace(-6, 6, 241)))
    return None if part is None else SingularPart(*part)


def on_scale(u: ArrayLike, scale: Scale) -> Array:
    """Probabilities as they are, or as standard normal quantiles."""
    u = np.asarray(u, dtype=float)
    return ndtri(u) if _is_normal(scale) else u


def density_grid(copula: Copula, scale: Scale = "uniform", size: int = 90) -> DensityGrid:
    """The joint density of the copula with uniform or with standard normal margins.

    Of a copula with a `singular_part`, it is the density of the rest.
    """
    if _is_normal(scale):
        axis = np.linspace(-NORMAL_LIMIT, NORMAL_LIMIT, size)
        u, margin = ndtr(axis), np.exp(-(axis**2) / 2) / math.sqrt(2 * math.pi)
    else:
        # Chebyshev nodes crowd towards the edges, where a density changes fastest.
        axis = u = (1 - np.cos(np.pi * (np.arange(size) + 0.5) / size)) / 2
        margin = np.ones(size)
    points = _pairs(u)
    flat = np.exp(evaluate(copula._logpdf, points)) if singular_part(copula) else copula.pdf(points)
    density = flat.reshape(size, size)
    widths = np.diff([0, *(u[1:] + u[:-1]) / 2, 1])
    # The shortfall below 1 equals the excess above it, and is bounded.
    departure = float(widths @ np.maximum(1 - density, 0) @ widths)
    return DensityGrid(axis, density * np.outer(margin, margin), scale, departure)


def cell_grid(copula: Copula, scale: Scale = "uniform") -> CellGrid | None:
    """The density cell by cell if it is constant between the copula's `breakpoints`, else None."""
    edges = [np.union1d(breaks, [0.0, 1.0]) for breaks in copula.breakpoints]
    if not 2 < max(map(len, edges)) <= _MOST_CELLS_ACROSS + 1:
        return None
    density = _density_in_cells(copula, edges, 0.5)
    if not np.allclose(density, _density_in_cells(copula, edges, 0.3)):
        return None
    departure = float(np.diff(edges[1]) @ np.maximum(1 - density, 0) @ np.diff(edges[0]))
    if _is_normal(scale):
        # The normal margins vary within a cell, so it is cut finer; its own edges stay sharp.
        steps = np.linspace(-NORMAL_LIMIT, NORMAL_LIMIT, _NORMAL_CELL_STEPS + 1)
        fine = [np.union1d(steps.round(9), ndtri(each[1:-1]).round(9)) for each in edges]
        x, y = ((each[1:] + each[:-1]) / 2 for each in fine)
        columns, rows = (np.searchsorted(each, ndtr(z)) - 1 for each, z in zip(edges, (x, y), strict=True))
        density = density[np.ix_(rows, columns)] * np.exp(-np.add.outer(y**2, x**2) / 2) / (2 * math.pi)
        edges = fine
    return CellGrid(edges[0], density, scale, departure, edges[1])


def cdf_grid(copula: Copula, size: int = 61) -> SurfaceGrid:
    """C(u, v) on the closed unit square."""
    axis = np.linspace(0, 1, size)
    return SurfaceGrid(axis, copula.cdf(_pairs(axis)).reshape(size, size))


def asymmetry_grid(copula: Copula) -> SurfaceGrid | None:
    """c(u, v) − c(v, u) in the middle of the cells between the points of `axis`; None if it is only rounding."""
    if copula._is_order_free():
        return None
    edges = np.linspace(0, 1, _ASYMMETRY_STEPS + 1)
    if len(breaks := np.union1d(*copula.breakpoints)) <= _MOST_CELLS_ACROSS:
        edges = np.union1d(edges.round(9), breaks.round(9))
    density = _density_in_cells(copula, [edges, edges], 0.5)
    difference = density - density.T
    difference[np.abs(difference) <= _DENSITY_NOISE * np.maximum(density + density.T, 1)] = 0
    return SurfaceGrid(edges, difference) if difference.any() else None


def asymmetry_limit(grids: Sequence[SurfaceGrid]) -> float:
    """A round end for the colour scale, which the spikes in the corners may pass."""
    height = max(float(np.quantile(grid.values[grid.values > 0], 0.97)) for grid in grids)
    unit = _round_down(height / 2)
    return unit * math.ceil(round(height / unit, 6))


def cdf_asymmetry(copula: Copula) -> float:
    """The largest |C(u, v) − C(v, u)| on a grid, or 0 if it is only rounding. It needs no density."""
    values = cdf_grid(copula).values
    largest = float(np.abs(values - values.T).max())
    return largest if largest > _CDF_NOISE else 0.0


def density_levels(grids: Sequence[DensityGrid]) -> tuple[float, ...]:
    """One set of round contour levels for all the grids; the weaker the dependence, the closer to 1."""
    if any(grid.scale == "normal" for grid in grids):
        return _NORMAL_LEVELS
    departure = max((grid.departure for grid in grids if not grid.is_flat), default=0.2)
    for least, levels in _UNIFORM_LEVELS_FROM_DEPARTURE:
        if departure >= least:
            return levels
    step = max(_round_down(2 * departure), _FINEST_STEP)
    return tuple(round(1 + k * step, 10) for k in range(-4, 5))


def level_positions(values: ArrayLike, levels: Sequence[float]) -> Array:
    """Densities on a scale where ``levels[k]`` lies at k, for contours that must be evenly spaced.

    The scale is logarithmic between the levels and for some way beyond; a density of 0 stays finite.
    """
    logs, beyond = np.log(levels), 8
    knots = [logs[0] - beyond * (logs[1] - logs[0]), *logs, logs[-1] + beyond * (logs[-1] - logs[-2])]
    positions = [-beyond, *range(len(logs)), len(logs) - 1 + beyond]
    return np.interp(np.log(np.maximum(values, np.finfo(float).tiny)), knots, positions)


def surface_ceiling(grids: Sequence[SurfaceGrid]) -> float:
    """A round height at which to cut off the densities, so that a spike does not flatten the rest."""
    heights = [2.0]
    for grid in grids:
        inner = np.abs(grid.axis - 0.5) <= 0.46
        heights.append(float(grid.values[np.ix_(inner, inner)].max()))
    unit = _round_down(max(heights) / 2)
    return unit * math.ceil(max(heights) / unit)


def steady_sample(copula: Copula, n: int, seed: int = 1) -> Array:
    """A sample from the same uniforms for every copula, so that its points move smoothly with a parameter."""
    return copula.inverse_rosenblatt(np.random.default_rng(seed).random((n, 2)))


def _is_normal(scale: str) -> bool:
    if scale not in ("uniform", "normal"):
        raise InputError(f"Unknown scale {scale!r}. Choose 'uniform' or 'normal'.")
    return scale == "normal"


def _pairs(u: Array) -> Array:
    return np.column_stack([np.tile(u, len(u)), np.repeat(u, len(u))])


def _density_in_cells(copula: Copula, edges: Sequence[Array], share: float) -> Array:
    u, v = np.meshgrid(*(each[:-1] + share * np.diff(each) for each in edges))
    return copula.pdf(np.column_stack([u.ravel(), v.ravel()])).reshape(u.shape)


def _round_down(value: float) -> float:
    """The nearest of …, 0.5, 1, 2, 5, 10, … at or below `value`."""
    power = 10.0 ** math.floor(math.log10(value))
    return power * max((digit for digit in (2, 5) if digit * power <= value), default=1)

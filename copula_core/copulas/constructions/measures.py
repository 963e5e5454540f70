"""Kendall's tau and Spearman's rho as integrals over the unit square, without root finding."""

from collections.abc import Callable

import numpy as np

from copula_core.checkpoints import checkpoint
from copula_core.copulas.base import Copula
from copula_core.numerics.quadrature import tanh_sinh
from copula_core.types import Array

# The four-point Lobatto rule and its Kronrod extension on (0, 1). Both use the ends, so no jump escapes.
_NODES = (1 + np.array([-1, -((2 / 3) ** 0.5), -(0.2**0.5), 0, 0.2**0.5, (2 / 3) ** 0.5, 1])) / 2
_FINE = np.array([77, 432, 625, 672, 625, 432, 77]) / 2940
_COARSE = np.array([1, 0, 5, 0, 5, 0, 1]) / 12
_FIRST_EDGES = np.array([0, 0.01, 0.08, 0.27, 0.5, 0.73, 0.92, 0.99, 1])
_TOLERANCE = 2e-8
_MOST_PANELS = 20_000
_MOST_BREAKS = 12
_FIBONACCI = 196_418, 121_393
_DIGITS = 10


def _outer_rule(breaks: Array) -> tuple[Array, Array]:
    """Nodes and weights in u. The integrand jumps at `breaks`, so each stretch gets nodes of its own."""
    if not len(breaks):
        return tanh_sinh(8)
    edges = np.union1d(breaks, _FIRST_EDGES)
    nodes, weights = np.polynomial.legendre.leggauss(4)
    halves = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + halves * (nodes + 1)).ravel(), (halves * weights).ravel()


def _lattice_mean(function: Callable[[Array, Array], Array]) -> float:
    size, stride = _FIBONACCI
    index = np.arange(size)
    return float(function((index + 0.5) / size, (index * stride % size + 0.5) / size)[0].mean())


def _integral(function: Callable[[Array, Array], Array], breaks: Array) -> float:
    """The integral of the first row of ``function(u, v)``. Panels in v are split until all rows settle."""
    if len(breaks) > _MOST_BREAKS:
        return _lattice_mean(function)
    nodes, weights = _outer_rule(breaks)
    u, weight = (np.repeat(each, len(_FIRST_EDGES) - 1) for each in (nodes, weights))
    left, width = np.tile(_FIRST_EDGES[:-1], len(nodes)), np.tile(np.diff(_FIRST_EDGES), len(nodes))
    total = 0.0
    while len(u):
        checkpoint()
        v = np.minimum(left[:, None] + width[:, None] * _NODES, 1)
        values = function(np.repeat(u, len(_NODES)), v.ravel()).reshape(-1, *v.shape)
        size = weight * width
        rough = size * np.abs(values @ (_FINE - _COARSE)).max(axis=0) > _TOLERANCE
        rough &= len(u) < _MOST_PANELS
        total += float((size * (values[0] @ _FINE))[~rough].sum())
        u, weight = (np.repeat(each[rough], len(_NODES) - 1) for each in (u, weight))
        left, width = v[rough, :-1].ravel(), np.diff(v[rough]).ravel()
    return total


def kendall_tau(copula: Copula) -> float:
    """1 − 4 ∫∫ ∂₁C ∂₂C, which also holds without a density."""
    swapped = copula.pair(1, 0)

    def shortfall(u: Array, v: Array) -> Array:
        # Under strong dependence the product is a narrow ridge, which the step in ∂₁C gives away.
        first = copula.conditional_cdf(u, v)
        return np.array([u * v - first * swapped.conditional_cdf(v, u), first])

    return min(max(round(4 * _integral(shortfall, copula.breakpoints[0]), _DIGITS) + 0.0, -1.0), 1.0)


def spearman_rho(copula: Copula) -> float:
    """12 ∫∫ (C − uv)."""
    excess = _integral(
        lambda u, v: 12 * (copula.cdf(np.column_stack([u, v])) - u * v)[None], copula.breakpoints[0]
    )
    return min(max(round(excess, _DIGITS) + 0.0, -1.0), 1.0)

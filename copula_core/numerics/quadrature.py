"""Quadrature: a fixed rule on the unit interval, and an adaptive one for many integrals at once."""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from numpy.typing import NDArray
from scipy.special import expit

from copula_core.checkpoints import paced
from copula_core.types import Array

Rows = NDArray[np.intp]

_DEGREE = 16
_CHEBYSHEV_POINTS = -np.cos(np.linspace(0, np.pi, _DEGREE + 1))
_TO_COEFFICIENTS = np.linalg.inv(chebvander(_CHEBYSHEV_POINTS, _DEGREE))
_WEIGHTS = np.array([0 if k % 2 else 1 / (1 - k * k) for k in range(_DEGREE + 1)]) @ _TO_COEFFICIENTS
# What the highest terms add to the interpolant of lower degree nested in it measures the error.
_HIGHEST_TERMS = _TO_COEFFICIENTS[-4:].T / 2
# The outer nodes stand just inside a panel: they see a step anywhere in it, but not one on its edge.
_INSET = 1 - 1e-9
_NODES = (1 + _INSET * _CHEBYSHEV_POINTS) / 2
_CUTS = np.linspace(0, 1, 4)
_MAX_ROUNDS = 30
_MAX_GROWTH = 20


@cache
def tanh_sinh(nodes_per_unit: int) -> tuple[Array, Array]:
    """Nodes and weights on (0, 1) that crowd towards both ends, where an integrand may be singular."""
    t = np.linspace(-3, 3, 6 * nodes_per_unit + 1)
    x = np.pi * np.sinh(t)
    weights = np.cosh(t) * expit(x) * expit(-x)
    return expit(x), weights / weights.sum()


def integrate_rows(
    integrand: Callable[[Array, Rows], Array], edges: Array, tolerances: Array
) -> tuple[Array, Array]:
    """An integral and its error for each row of `edges`, which holds its ends and breakpoints in any order.

    `integrand` gets a row of Clenshaw–Curtis nodes for each panel, and the rows that the panels belong to.
    A panel is cut until its error is within its row's tolerance, or cutting stops paying.
    """
    count = len(edges)
    edges = np.sort(edges, axis=1)
    widths = np.diff(edges, axis=1)
    rows, columns = np.nonzero(widths > 0)
    left, width = edges[rows, columns], widths[rows, columns]
    most_panels = _MAX_GROWTH * edges.size
    totals, errors = np.zeros(count), np.zeros(count)
    for rounds_left in paced(reversed(range(_MAX_ROUNDS))):
        if not rows.size:
            break
        values = integrand(left[:, None] + width[:, None] * _NODES, rows)
        error = width * np.abs(values @ _HIGHEST_TERMS).sum(axis=1)
        cut = (error > tolerances[rows]) & (rounds_left > 0 and rows.size < most_panels)
        totals += np.bincount(rows, np.where(cut, 0, width * (values @ _WEIGHTS)), count)
        errors += np.bincount(rows, np.where(cut, 0, error), count)
        parts = len(_CUTS) - 1
        left = (left[cut, None] + width[cut, None] * _CUTS[:-1]).ravel()
        width, rows = np.repeat(width[cut] / parts, parts), np.repeat(rows[cut], parts)
    return totals, errors


def panel_of(nodes: Array) -> tuple[Array, Array]:
    """The centres and half-widths, as columns, of the panels that hold these rows of nodes."""
    first, last = nodes[:, :1], nodes[:, -1:]
    return (first + last) / 2, (last - first) / (2 * _INSET)

"""P(V ≤ v | U = u) from a table, for copulas that are slow point by point but quick on a grid."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial.chebyshev import chebpts2, chebvander
from scipy.special import expit, logit

from copula_core.checkpoints import paced
from copula_core.types import Array

_DEGREE = 15
# They include the ends, so that no step can hide between a cell's last node and its edge.
_NODES = chebpts2(_DEGREE + 1)
_TO_COEFFICIENTS = np.linalg.inv(chebvander(_NODES, _DEGREE))
# In logits. The panels are narrow where the probability of the usual levels lies.
_EDGES = np.concatenate([[-36.0, -28, -22, -17, -13, -10, -8], np.arange(-6, 16), np.arange(16, 37, 4)])
_CENTRES, _HALVES = (_EDGES[1:] + _EDGES[:-1]) / 2, np.diff(_EDGES) / 2
_POINTS_AT_ONCE = 1024


class ConditionalTable:
    """A Chebyshev series in logit u and logit v on each cell of a grid, with an estimate of its error.

    `on_grid(u, v)` gives the exact values, with a row for each u and a column for each v.
    """

    def __init__(self, on_grid: Callable[[Array, Array], Array]) -> None:
        points = expit(_CENTRES[:, None] + _HALVES[:, None] * _NODES)
        values = on_grid(points.ravel(), points.ravel()).reshape(2 * points.shape).swapaxes(1, 2)
        self._coefficients = _TO_COEFFICIENTS @ values @ _TO_COEFFICIENTS.T
        sizes = np.abs(self._coefficients)
        # Where a series converges slowly, the terms that are left out add up to more than the last ones.
        self._errors = 4 * (sizes[:, :, -2:].sum(axis=(2, 3)) + sizes[:, :, :, -2:].sum(axis=(2, 3)))

    def __call__(self, u: Array, v: Array) -> tuple[Array, Array]:
        """The values and their errors, which are infinite beyond the table."""
        logits = logit([u, v])
        panels = np.searchsorted(_EDGES[1:-1], logits)
        places = (logits - _CENTRES[panels]) / _HALVES[panels]
        values = np.empty(len(u))
        for start in paced(range(0, len(u), _POINTS_AT_ONCE)):
            part = slice(start, start + _POINTS_AT_ONCE)
            across, up = chebvander(places[:, part].clip(-1, 1), _DEGREE)
            series = self._coefficients[panels[0, part], panels[1, part]]
            values[part] = (across[:, None] @ series @ up[:, :, None]).ravel()
        return values, np.where((np.abs(places) <= 1).all(axis=0), self._errors[panels[0], panels[1]], np.inf)

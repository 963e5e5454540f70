"""A claim on an even grid.

It is shared among four grid points so that three moments are kept. Sharing it between two would keep only the
mean, and inflate the variance once the step exceeds a claim.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy import fft
from numpy.typing import NDArray

from copula_core.margins.compound.claims import Atoms, Claims, gauss_rule, signed_tail
from copula_core.types import Array

# Row j, as a polynomial in the place t within cell k, is the slope of the weight that cubic interpolation
# gives to the grid points above k − 1 + j.
_KERNEL = np.array([[1 / 3, -1, 1 / 2], [5 / 6, 1, -1], [-1 / 6, 0, 1 / 2]])
_NEIGHBOURS = np.arange(-1, 2)[:, None]
# Further edges in the cells next to zero, where a density may have a pole.
_NEAR_ZERO = np.outer([-1, 1], 2.0 ** -np.arange(-4.5, 24, 0.5)).ravel()


@dataclass(frozen=True)
class Discretised:
    """Integrals of a claim's tail over pieces of the grid's cells.

    Attributes
    ----------
    cells : the cell of each piece.
    moments : a row for each of 1, t and t² as the weight, where t is the place within the cell.
    gains, losses : the probabilities beyond the two cuts, which the tail leaves out.
    """

    cells: NDArray[np.intp]
    moments: Array
    gains: float
    losses: float

    @classmethod
    def of(cls, law: Claims | Atoms, marks: Array, cuts: tuple[float, float], step: float) -> Self:
        """The tail is smooth between the `marks`."""
        low, high = cuts
        gains, losses = float(law.cdf(np.array([low]))[0]) if low else 0.0, float(law.sf(np.array([high]))[0])
        low, high = max(low, marks[0]) / step, min(high, marks[-1]) / step
        edges = np.concatenate([np.arange(math.ceil(low), high), marks / step, _NEAR_ZERO])
        edges = np.sort(np.minimum(np.maximum(edges, low), high))
        edges = edges[np.concatenate([[True], edges[1:] > edges[:-1]])]
        nodes, weights = gauss_rule(edges)
        weights *= signed_tail(law.cdf, law.sf, nodes.ravel() * step, (gains, losses)).reshape(nodes.shape)
        cells, ones = np.floor(edges[:-1]), np.ones(3)
        nodes -= cells[:, None]
        first = weights * nodes
        return cls(
            cells.astype(np.intp),
            np.array([weights @ ones, first @ ones, (first * nodes) @ ones]),
            gains,
            losses,
        )

    def with_double_step(self) -> Self:
        (whole, first, second), is_odd = self.moments, (self.cells & 1).astype(float)
        moments = [whole / 2, (first + is_odd * whole) / 4, (second + is_odd * (2 * first + whole)) / 8]
        return replace(self, cells=self.cells >> 1, moments=np.array(moments))

    def transform(self, points: int, damping: float) -> NDArray[np.complex128]:
        """The damped transform of the tail sums, on a period of `points`, which is a power of two."""
        shares, index = _KERNEL @ self.moments, self.cells + _NEIGHBOURS
        if damping:
            shares *= np.exp(-damping / points * self.cells)
            shares *= np.exp(-damping / points * _NEIGHBOURS)
        return fft.rfft(np.bincount(index.ravel() & (points - 1), shares.ravel(), points))

"""Piecewise cubic tables of monotone functions, checked cell by cell against the function itself."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import NDArray

from copula_core.caching import cached_property
from copula_core.checkpoints import paced
from copula_core.numerics.scratch import borrowed
from copula_core.types import Array

_CHUNK = 2**15
# Adding this rounds a float to a whole number, which its last bits then hold.
_ROUNDER = np.float64(1.5 * 2**52)
_ROUNDER_BITS = _ROUNDER.view(np.int64)
# Bounds the rounding error of a cubic, relative to the sum of its terms' sizes.
_ROUNDING = 8 * np.finfo(float).eps


@dataclass(frozen=True)
class EvenCells:
    """`cells` cells of one width, from about `low` to about `high`.

    The *place* of x is `scale` × x. The cells are shifted so that their middles have whole places, and
    rounding a place then finds its cell.
    """

    low: float
    high: float
    cells: int

    @cached_property
    def scale(self) -> float:
        return self.cells / (self.high - self.low)

    @cached_property
    def first_middle(self) -> float:
        return np.floor(self.low * self.scale) + 1

    def places(self) -> Array:
        return self.first_middle + np.arange(-1, 2 * self.cells) / 2

    def points(self) -> Array:
        """The edges of the cells at even places, and their middles at odd ones."""
        return self.places() / self.scale

    def locate(self, x: Array, position: Array, work: Array) -> tuple[Array, NDArray[np.int64]]:
        """The place of each x, and its cell counted from 1. It may overwrite `position` and `work`."""
        np.multiply(x, self.scale, out=position)
        cell = np.add(position, _ROUNDER + (1 - self.first_middle), out=work).view(np.int64)
        cell -= _ROUNDER_BITS
        return position, cell


class CubicTable:
    """A monotone function, from its `values` at the points of `grid`.

    A cell with equal ends gives exactly that value. Any other gives a cubic if that is within `allowed`
    (one error, or one per cell) in its middle and its neighbours' are too, and otherwise no answer.
    """

    def __init__(self, grid: EvenCells, values: Array, allowed: Array | float) -> None:
        edges, middles = values[::2], values[1::2]
        places = grid.places()
        with np.errstate(all="ignore"):
            cubics = _cubics_through(places[::2], edges)
            error = np.abs(polyval(places[1::2], cubics, tensor=False) - middles)
            furthest = np.maximum(np.abs(places[:-1:2]), np.abs(places[2::2]))
            close = error + _ROUNDING * polyval(furthest, np.abs(cubics), tensor=False) < allowed
        # A kink can cancel out in the middle of one cell, but not of three in a row.
        smooth = np.concatenate([[False], close[:-2] & close[1:-1] & close[2:], [False]])
        flat = (edges[:-1] == edges[1:]) & (edges[1:] == middles) & np.isfinite(middles)
        cubics[:, ~smooth] = np.nan
        cubics[:, flat] = 0
        cubics[0, flat] = middles[flat]
        self.answers: NDArray[np.bool_] = smooth | flat
        # One empty cell at each end takes everything beyond the grid.
        self._cubics = np.full((grid.cells + 2, 4), np.nan)
        self._cubics[1:-1] = cubics.T
        self._grid = grid

    def fill(
        self,
        x: Array,
        out: Array,
        exact: Callable[[Array], Array],
        warp: Callable[[Array, Array], Array] | None = None,
    ) -> None:
        """Write the function of the vector `x` to `out`, by `exact` where the table has no answer.

        `warp(x, out)` gives the place of x on the grid, if that is not x itself.
        """
        with borrowed(6 * _CHUNK) as memory:
            for start in paced(range(0, len(x), _CHUNK)):
                self._look_up(x[start : start + _CHUNK], out[start : start + _CHUNK], warp, memory)
        unanswered = np.isnan(out).nonzero()[0]
        if len(unanswered):
            out[unanswered] = exact(x[unanswered])

    def _look_up(
        self, x: Array, out: Array, warp: Callable[[Array, Array], Array] | None, memory: Array
    ) -> None:
        n = len(x)
        t, work = memory[:n], memory[n : 2 * n]
        t, cell = self._grid.locate(x if warp is None else warp(x, t), t, work)
        cubics = self._cubics.take(cell, axis=0, mode="clip", out=memory[2 * n : 6 * n].reshape(n, 4))
        np.multiply(cubics[:, 3], t, out=work)
        work += cubics[:, 2]
        work *= t
        work += cubics[:, 1]
        work *= t
        np.add(work, cubics[:, 0], out=out)


def _cubics_through(places: Array, values: Array) -> Array:
    """For each cell, the cubic through the four nearest edges, as rows of coefficients of 1, t, t² and t³.

    t is the place on the whole grid, so that a look-up need not find the place within the cell.
    """
    nodes, differences = (np.concatenate([[np.nan], each, [np.nan]]) for each in (places, values))
    cells = len(places) - 1
    cubics = np.empty((4, cells))
    for order in range(4):  # Newton's divided differences
        cubics[order] = differences[:cells]
        differences = np.diff(differences) / (nodes[order + 1 :] - nodes[: -order - 1])
    for node in (2, 1, 0):
        for power in range(node, 3):
            cubics[power] -= nodes[node : node + cells] * cubics[power + 1]
    return cubics

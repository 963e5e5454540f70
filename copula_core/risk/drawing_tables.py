"""Piecewise cubic tables of monotone functions, checked cell by cell against the function itself."""

import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import NDArray

from copula_core.types import Array

_CHUNK = 2**15
# Adding this rounds a float to a whole number, which its last bits then hold.
_ROUNDER = np.float64(1.5 * 2**52)
# Bounds the rounding error of a cubic, relative to the sum of its terms' sizes.
_ROUNDING = 8 * np.finfo(float).eps
# The cubic through the values at −1, 0, 1 and 2, as coefficients of 1, t, t² and t³.
_CUBIC = np.array([[0, 6, 0, 0], [-2, -3, 6, -1], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6


class _Scratch(threading.local):
    """Each thread's work arrays. Fresh ones of this size would cost more in page faults than in arithmetic."""

    def __init__(self) -> None:
        self.position, self.work = np.empty(_CHUNK), np.empty(_CHUNK)
        self.cubics = np.empty((_CHUNK, 4))


_scratch = _Scratch()


@dataclass(frozen=True)
class Grid:
    """Equal cells from `low` to `high`, moved by up to half a cell so that `scale` × each middle is whole."""

    low: float
    high: float
    cells: int

    @property
    def scale(self) -> float:
        return self.cells / (self.high - self.low)

    @property
    def first_middle(self) -> float:
        return np.floor(self.low * self.scale) + 1

    def points(self) -> Array:
        """The edges of the cells at even places, and their middles at odd ones."""
        return (self.first_middle + np.arange(-1, 2 * self.cells) / 2) / self.scale


class Table:
    """A monotone function, from its `values` at the points of `grid`.

    A cell with equal ends gives exactly that value. Any other gives a cubic if that is within `allowed`
    (one error, or one per cell) in its middle and its neighbours' are too, and otherwise no answer.
    """

    def __init__(self, grid: Grid, values: Array, allowed: Array | float) -> None:
        edges, middles = values[::2], values[1::2]
        padded = np.concatenate([[np.nan], edges, [np.nan]])
        stencils = np.array([padded[k : k + grid.cells] for k in range(4)])
        with np.errstate(all="ignore"):
            places = grid.first_middle + np.arange(grid.cells)
            cubics = _moved(np.einsum("sc,ks->kc", stencils - edges[:-1], _CUBIC), places - 0.5)
            cubics[0] += edges[:-1]
            error = np.abs(polyval(places, cubics, tensor=False) - middles)
            close = error + _ROUNDING * polyval(np.abs(places) + 1, np.abs(cubics), tensor=False) < allowed
        # A kink can cancel out in the middle of one cell, but not of three in a row.
        smooth = close & np.roll(close, 1) & np.roll(close, -1)
        flat = (edges[:-1] == edges[1:]) & (edges[1:] == middles) & np.isfinite(middles)
        cubics[:, ~smooth] = np.nan
        cubics[:, flat] = 0
        cubics[0, flat] = middles[flat]
        self.answers: NDArray[np.bool_] = smooth | flat
        # One empty cell at each end takes everything beyond the grid.
        self._cubics = np.full((grid.cells + 2, 4), np.nan)
        self._cubics[1:-1] = cubics.T
        self._scale = grid.scale
        self._first_bits = (_ROUNDER + (grid.first_middle - 1)).view(np.int64)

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
        for start in range(0, len(x), _CHUNK):
            self._look_up(x[start : start + _CHUNK], out[start : start + _CHUNK], warp)
        unanswered = np.isnan(out).nonzero()[0]
        if len(unanswered):
            out[unanswered] = exact(x[unanswered])

    def _look_up(self, x: Array, out: Array, warp: Callable[[Array, Array], Array] | None) -> None:
        n = len(x)
        t, work = _scratch.position[:n], _scratch.work[:n]
        np.multiply(x if warp is None else warp(x, t), self._scale, out=t)
        cell = np.add(t, _ROUNDER, out=work).view(np.int64)
        cell -= self._first_bits
        cubics = self._cubics.take(cell, axis=0, mode="clip", out=_scratch.cubics[:n])
        np.multiply(cubics[:, 3], t, out=work)
        work += cubics[:, 2]
        work *= t
        work += cubics[:, 1]
        work *= t
        np.add(work, cubics[:, 0], out=out)


def _moved(cubics: Array, origins: Array) -> Array:
    """Rewrites cubics in t − origin as cubics in t, so that a look-up needs no place within the cell."""
    for lowest in range(3):
        for power in range(2, lowest - 1, -1):
            cubics[power] -= origins * cubics[power + 1]
    return cubics

"""Piecewise cubic tables of monotone functions, checked cell by cell against the function itself."""

import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from copula_core.types import Array

_CHUNK = 2**15
# The cubic through the values at −1, 0, 1 and 2, as coefficients of 1, t, t² and t³.
_CUBIC = np.array([[0, 6, 0, 0], [-2, -3, 6, -1], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6


class _Scratch(threading.local):
    """Each thread's work arrays. Fresh ones of this size would cost more in page faults than in arithmetic."""

    def __init__(self) -> None:
        self.position, self.whole = np.empty(_CHUNK), np.empty(_CHUNK)
        self.cell = np.empty(_CHUNK, dtype=np.intp)
        self.cubics = np.empty((_CHUNK, 4))


_scratch = _Scratch()


@dataclass(frozen=True)
class Grid:
    """Equal cells from `low` to `high`."""

    low: float
    high: float
    cells: int

    def points(self) -> Array:
        """The edges of the cells at even places, and their middles at odd ones."""
        return np.linspace(self.low, self.high, 2 * self.cells + 1)


class Table:
    """A monotone function, from its `values` at the points of `grid`.

    A cell with equal ends gives exactly that value. Any other gives a cubic if that is within `allowed`
    (one error, or one per cell) in its middle and its neighbours' are too, and otherwise no answer.
    """

    def __init__(self, grid: Grid, values: Array, allowed: Array | float) -> None:
        edges, middles = values[::2], values[1::2]
        stencils = np.lib.stride_tricks.sliding_window_view(np.pad(edges, 1, constant_values=np.nan), 4)
        with np.errstate(all="ignore"):
            cubics = np.einsum("cs,ks->ck", stencils, _CUBIC)
            close = np.abs((cubics * 0.5 ** np.arange(4)).sum(axis=1) - middles) < allowed
        # A kink can cancel out in the middle of one cell, but not of three in a row.
        smooth = close & np.roll(close, 1) & np.roll(close, -1)
        flat = (edges[:-1] == edges[1:]) & (edges[1:] == middles) & np.isfinite(middles)
        cubics[~smooth] = np.nan
        cubics[flat] = 0
        cubics[flat, 0] = middles[flat]
        self.answers: NDArray[np.bool_] = smooth | flat
        # One empty cell at each end takes everything beyond the grid.
        self._cubics = np.pad(cubics, ((1, 1), (0, 0)), constant_values=np.nan)
        self._scale = grid.cells / (grid.high - grid.low)
        self._offset = 1 - grid.low * self._scale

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
        unanswered = np.flatnonzero(np.isnan(out))
        if len(unanswered):
            out[unanswered] = exact(x[unanswered])

    def _look_up(self, x: Array, out: Array, warp: Callable[[Array, Array], Array] | None) -> None:
        n = len(x)
        t, whole, cell = _scratch.position[:n], _scratch.whole[:n], _scratch.cell[:n]
        np.multiply(x if warp is None else warp(x, t), self._scale, out=t)
        t += self._offset
        t.clip(0, len(self._cubics) - 1, out=t)
        t -= np.floor(t, out=whole)
        np.copyto(cell, whole, casting="unsafe")
        constant, *middle, cubic = self._cubics.take(cell, axis=0, mode="clip", out=_scratch.cubics[:n]).T
        np.multiply(cubic, t, out=whole)
        for coefficient in reversed(middle):
            whole += coefficient
            whole *= t
        np.add(whole, constant, out=out)

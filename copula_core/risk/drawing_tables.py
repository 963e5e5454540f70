"""Piecewise cubic tables of monotone functions, checked cell by cell against the function itself."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import NDArray

from copula_core.types import Array

_CHUNK = 2**15
# Adding this rounds a float to a whole number, which its last bits then hold.
_ROUNDER = np.float64(1.5 * 2**52)
_ROUNDER_BITS = _ROUNDER.view(np.int64)
# Bounds the rounding error of a cubic, relative to the sum of its terms' sizes.
_ROUNDING = 8 * np.finfo(float).eps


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


@dataclass(frozen=True)
class OctaveGrid:
    """Cells of positive floats that share their leading bits: a logarithmic grid that needs no logarithm."""

    first: int
    cells: int
    dropped_bits: int

    @classmethod
    def between(cls, low: float, high: float, fewest_cells: int) -> "OctaveGrid":
        start, stop = np.array([low, high]).view(np.int64).tolist()
        dropped_bits = min(((stop - start) // fewest_cells).bit_length() - 1, 52)
        return cls(start >> dropped_bits, ((stop - start) >> dropped_bits) + 1, dropped_bits)

    def places(self) -> Array:
        halves = 2 * self.first + np.arange(2 * self.cells + 1, dtype=np.int64)
        return (halves << (self.dropped_bits - 1)).view(float)

    points = places

    def locate(self, x: Array, position: Array, work: Array) -> tuple[Array, NDArray[np.int64]]:
        cell = np.right_shift(x.view(np.int64), self.dropped_bits, out=work.view(np.int64))
        cell -= self.first - 1
        return x, cell


class Table:
    """A monotone function, from its `values` at the points of `grid`.

    A cell with equal ends gives exactly that value. Any other gives a cubic if that is within `allowed`
    (one error, or one per cell) in its middle and its neighbours' are too, and otherwise no answer.
    """

    def __init__(self, grid: Grid | OctaveGrid, values: Array, allowed: Array | float) -> None:
        edges, middles = values[::2], values[1::2]
        places = grid.places()
        with np.errstate(all="ignore"):
            cubics = _cubics_through(places[::2], edges)
            error = np.abs(polyval(places[1::2], cubics, tensor=False) - middles)
            furthest = np.maximum(np.abs(places[:-1:2]), np.abs(places[2::2]))
            close = error + _ROUNDING * polyval(furthest, np.abs(cubics), tensor=False) < allowed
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
        for start in range(0, len(x), _CHUNK):
            self._look_up(x[start : start + _CHUNK], out[start : start + _CHUNK], warp)
        unanswered = np.isnan(out).nonzero()[0]
        if len(unanswered):
            out[unanswered] = exact(x[unanswered])

    def _look_up(self, x: Array, out: Array, warp: Callable[[Array, Array], Array] | None) -> None:
        n = len(x)
        t, work = _scratch.position[:n], _scratch.work[:n]
        t, cell = self._grid.locate(x if warp is None else warp(x, t), t, work)
        cubics = self._cubics.take(cell, axis=0, mode="clip", out=_scratch.cubics[:n])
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

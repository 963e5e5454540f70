"""The map from a copula's latent variable to one risk's loss, exact and tabulated."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from copula_core.copulas.latent.variables import TAIL_BEYOND_TABLE, UNIFORM, Latent
from copula_core.errors import InputError
from copula_core.margins import Margin
from copula_core.numerics.interpolation import CubicTable, EvenCells
from copula_core.numerics.unit_interval import SMALLEST
from copula_core.types import Array

# Checked in the middle of each cell, with room to spare for the 1e-6 that is promised everywhere.
_TOLERANCE = 2.5e-7
_CELLS, _LEVEL_CELLS = 1024, 2048
_REFINEMENT = 8
_SHARE_WORTH_ANOTHER_TABLE = 0.02
# A cubic needs the edges, and the checks, of so many cells on either side.
_NEIGHBOURS = 3
# A thousandth of what the latent variables themselves are tabulated to.
_LEVEL_TOLERANCE = 1e-11
_TAIL_BEYOND_LEVELS = 1e-3


@lru_cache(maxsize=64)
def _grid_levels(latent: Latent) -> tuple[EvenCells, tuple[Array, Array]]:
    grid = EvenCells(*latent.ends(TAIL_BEYOND_TABLE), _CELLS)
    return grid, latent.levels(latent.unwarp(grid.points()))


@lru_cache(maxsize=64)
def _level_table(latent: Latent, reflected: bool) -> CubicTable:
    grid = EvenCells(*latent.ends(_TAIL_BEYOND_LEVELS), _LEVEL_CELLS)
    return CubicTable(grid, latent.levels(latent.unwarp(grid.points()))[reflected], _LEVEL_TOLERANCE)


class LossMap:
    """The loss of `margin` as a function of `latent`; `reflected` takes 1 − u for u.

    Where `table` has no answer for a good share, a second table follows: of finer cells, or, among atoms too
    close for any cells, of the probability at which to ask the margin.
    """

    def __init__(self, margin: Margin, latent: Latent, reflected: bool, tabulated: bool) -> None:
        self._margin, self._latent, self._reflected = margin, latent, reflected
        self._is_plain = latent == UNIFORM and not reflected
        self.table: CubicTable | None = None
        self._finer: CubicTable | None = None
        self._levels: CubicTable | None = None
        if tabulated and not (self._is_plain and margin.has_quick_quantiles):
            self._tabulate()

    def fill(self, x: Array, out: Array) -> None:
        if self.table is None:
            out[:] = self._beyond_table(x)
        else:
            self.table.fill(x, out, self._beyond_table, self._latent.warp)

    def exact(self, x: Array) -> Array:
        with np.errstate(all="ignore"):
            losses = self._margin.ppf(x) if self._is_plain else self._quantiles(*self._latent.levels(x))
        if not np.isfinite(losses).all():
            raise InputError(
                f"{self._margin.describe()} gives losses too large to compute with. Check its parameters."
            )
        return losses

    def _quantiles(self, below: Array, above: Array) -> Array:
        if self._reflected:
            below, above = above, below
        losses, lower = np.empty_like(below), below <= 0.5
        for half, quantile, tail in ((lower, self._margin.ppf, below), (~lower, self._margin.isf, above)):
            if half.any():
                losses[half] = quantile(np.maximum(tail[half], SMALLEST))
        return losses

    def _beyond_table(self, x: Array) -> Array:
        if self._finer is not None:
            self._finer.fill(x, losses := np.empty_like(x), self.exact, self._latent.warp)
            return losses
        if self._levels is None:
            return self.exact(x)
        self._levels.fill(x, levels := np.empty_like(x), np.zeros_like, self._latent.warp)
        losses = self._margin.ppf(levels)
        if len(unanswered := ((levels == 0) | np.isinf(losses)).nonzero()[0]):
            losses[unanswered] = self.exact(x[unanswered])
        return losses

    @np.errstate(all="ignore")
    def _tabulate(self) -> None:
        grid, levels = _grid_levels(self._latent)
        table, at_atom = self._checked_table(grid, self._quantiles(*levels))
        missed = np.abs(np.diff(levels[0][::2])) * ~table.answers
        among_atoms = missed[at_atom[:-1] & at_atom[1:]].sum()
        if among_atoms > max(missed.sum() / 2, _SHARE_WORTH_ANOTHER_TABLE):
            self._levels = None if self._latent == UNIFORM else _level_table(self._latent, self._reflected)
        elif missed.sum() > _SHARE_WORTH_ANOTHER_TABLE:
            self._finer = self._refined(grid, missed > 1e-5)
        self.table = table if missed.sum() < 0.9 else None

    def _refined(self, grid: EvenCells, wanted: NDArray[np.bool_]) -> CubicTable:
        """A table of finer cells, which answers only in the `wanted` cells of `grid`."""
        first, last = wanted.nonzero()[0][[0, -1]].tolist()
        low, high = (grid.first_middle + np.array([first - 1.5, last + 1.5])) / grid.scale
        finer = EvenCells(low, high, _REFINEMENT * (last - first + 3))
        points = finer.points()
        cells = np.rint(points * grid.scale - grid.first_middle).astype(np.intp).clip(0, grid.cells - 1)
        needed = np.convolve(wanted[cells], np.ones(4 * _NEIGHBOURS + 1), "same") > 0
        losses = np.full(len(points), np.nan)
        losses[needed] = self._quantiles(*self._latent.levels(self._latent.unwarp(points[needed])))
        return self._checked_table(finer, losses)[0]

    def _checked_table(self, grid: EvenCells, losses: Array) -> tuple[CubicTable, NDArray[np.bool_]]:
        """The table of the losses at the grid's points, and which of its edges are at an atom."""
        edges = losses[::2]
        allowed = _TOLERANCE * np.minimum(np.abs(edges[:-1]), np.abs(edges[1:]))
        at_atom = np.full(len(edges), self._margin.discrete)
        if self._margin.has_atoms and not self._margin.discrete:
            known = edges[is_known := ~np.isnan(edges)]
            at_atom[is_known] = self._margin.cdf(known) > self._margin.cdf_below(known)
        # No cubic passes through zero, where a relative error has no bound, or rounds off an atom.
        allowed[(np.sign(edges[:-1]) != np.sign(edges[1:])) | at_atom[:-1] | at_atom[1:]] = 0
        return CubicTable(grid, losses, allowed), at_atom

"""Pairs of columns as cells of the unit square, and the likelihood that a copula gives each cell."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit

from copula_core.caching import cached_property
from copula_core.checkpoints import paced
from copula_core.copulas import Copula
from copula_core.inference.likelihood.densities import Densities
from copula_core.inference.likelihood.thinning import thinned_with_marks
from copula_core.inference.observations import blocks_of
from copula_core.inference.ties import rank_intervals
from copula_core.margins.incomplete.kaplan_meier import Mask
from copula_core.types import Array

Indices = NDArray[np.intp]

# Rows times pairs. Pairs give way first, until each has _ENOUGH_ROWS; then rows do.
_MOST_CELLS = 100_000
_MOST_PAIRS = 300
_ENOUGH_ROWS = 2000

_NARROW = 0.2  # On the logit scale, where a copula density changes at about the same pace everywhere.
_LOGIT_STEP = 1e-3
_CANCELLED = 1e-12  # A difference of probabilities below this has few correct digits.


@dataclass(frozen=True)
class Cells:
    """Points, segments and rectangles from `low` to `high`, both (m, 2), each from one `pair` of columns."""

    low: Array
    high: Array
    pair: Indices

    @cached_property
    def tied(self) -> NDArray[np.bool_]:
        return self.high > self.low

    @cached_property
    def wide(self) -> NDArray[np.bool_]:
        return logit(self.high) - logit(self.low) > _NARROW

    @cached_property
    def log_size(self) -> Array:
        """The log-likelihood under independence."""
        return np.log(np.where(self.tied, self.high - self.low, 1)).sum(axis=1)

    @cached_property
    def plan(self) -> "_Plan":
        return _Plan(self)

    def select(self, rows: NDArray[np.bool_]) -> "Cells":
        return replace(self, low=self.low[rows], high=self.high[rows], pair=self.pair[rows])


class _Corners:
    """Points (u, v) in an array of any shape, at which a cdf or a conditional cdf is needed again and again."""

    def __init__(self, u: Array, v: Array, is_plain: NDArray[np.bool_], plain: Array) -> None:
        """Where a point `is_plain`, every copula gives the `plain` value."""
        self._plain, self._places = plain, np.flatnonzero(~is_plain)
        distinct, self._position = np.unique((u + 1j * v).take(self._places), return_inverse=True)
        self._points = np.array([distinct.real, distinct.imag])

    def values(self, function: Callable[[Array, Array], Array]) -> Array:
        values = self._plain.copy()
        if len(self._places):
            values.put(self._places, function(*self._points).take(self._position))
        return values


class _Plan:
    """Cells sorted by kind, which is the work that all the copulas of a fit share."""

    def __init__(self, cells: Cells) -> None:
        low, high, tied = cells.low, cells.high, cells.tied
        self.points = np.flatnonzero(~(tied[:, 0] | tied[:, 1]))
        self.densities = Densities(low[self.points])
        self.strips = []
        for given, other in ((0, 1), (1, 0)):
            rows = np.flatnonzero(tied[:, other] & ~tied[:, given])
            v = np.array([low[rows, other], high[rows, other]])
            self.strips.append((rows, _Corners(low[rows, given], v, (v == 0) | (v == 1), v)))
        rows = np.flatnonzero(tied[:, 0] & tied[:, 1])
        u = np.array([end[rows, 0] for end in (low, low, high, high)])
        v = np.array([end[rows, 1] for end in (low, high, low, high)])
        self.rectangles = rows, _Corners(u, v, (np.minimum(u, v) == 0) | (np.maximum(u, v) == 1), u * v)


class Move(NamedTuple):
    """The `cells` at these `rows`, after one end of one `side` has moved up by the `distances`."""

    side: int
    is_upper: bool
    rows: NDArray[np.bool_]
    cells: Cells
    distances: Array


def _moved(ends: Array, where: Array) -> Array:
    return np.where(where, expit(logit(ends) + _LOGIT_STEP), ends)


class PairedSample:
    """The distinct cells of the pairs of columns; of a random choice of pairs and rows in a large table.

    Attributes
    ----------
    columns : the two columns of each pair, (pairs, 2).
    chosen : the place of each pair in upper-triangle order.
    cell_of : the cell of each row in each pair, (n, pairs).
    counts : how many rows each cell holds.
    """

    def __init__(self, u: Array, ranked: bool, censored: Mask | None = None) -> None:
        every_pair = np.column_stack(np.triu_indices(u.shape[1], 1))
        count = min(len(every_pair), _MOST_PAIRS, _MOST_CELLS // min(len(u), _ENOUGH_ROWS))
        self.chosen = np.sort(np.random.default_rng(0).choice(len(every_pair), count, replace=False))
        self.columns = every_pair[self.chosen]
        self.ranked = ranked
        self.u, censored = thinned_with_marks(u, censored, _MOST_CELLS // count, ranked)
        self.n = len(self.u)
        self.is_complete = self.n == len(u) and count == len(every_pair)

        marks = np.zeros(self.u.shape, dtype=bool) if censored is None else censored
        self.levels = np.column_stack(list(map(blocks_of, self.u.T, marks.T)))
        first, second = self.levels[:, self.columns].transpose(2, 0, 1)
        keys = (np.arange(count) * self.n + first) * self.n + second
        _, example, cell_of, self.counts = np.unique(
            keys.ravel(), return_index=True, return_inverse=True, return_counts=True
        )
        self.cell_of = cell_of.reshape(keys.shape)
        row, pair = np.divmod(example, count)
        low, high = (ends[row[:, None], self.columns[pair]] for ends in rank_intervals(self.u, censored))
        self.cells = Cells(low, high, pair)

    @cached_property
    def moves(self) -> list[Move]:
        """The ways in which a change of the ranks shifts the cells."""
        cells, moves = self.cells, []
        for side in (0, 1):
            on_side = np.arange(2) == side
            # A narrow interval moves as a whole, with its upper end: moving one end alone is lost in rounding.
            upper = replace(
                cells, low=_moved(cells.low, on_side & ~cells.wide), high=_moved(cells.high, on_side)
            )
            lower = replace(cells, low=_moved(cells.low, on_side & cells.wide))
            for moved, end, is_upper in ((upper, cells.high, True), (lower, cells.low, False)):
                if (rows := ((moved.low != cells.low) | (moved.high != cells.high))[:, side]).any():
                    # The rank's r(1 − r) in place of u(1 − u) stays bounded, and an end at 0 or 1 stays put.
                    position = np.clip(end[rows, side], 1 / (self.n + 1), self.n / (self.n + 1))
                    distances = _LOGIT_STEP * position * (1 - position)
                    moves.append(Move(side, is_upper, rows, moved.select(rows), distances))
        return moves

    def total(self, terms: Array) -> float:
        """The sum over rows and pairs of a value per cell; −inf unless it is finite."""
        return float(self.counts @ terms) if np.isfinite(terms).all() else -np.inf

    def by_pair(self, terms: Array) -> Array:
        """The sum over the rows of a value per cell."""
        return np.bincount(self.cells.pair, self.counts * terms).astype(np.float64)


def copula_terms(copula: Copula, cells: Cells, columns: Indices) -> Array:
    """The log of each cell's mean density under its pair's copula, which is 0 under independence."""
    if copula.dim == 2 or copula.has_equal_pairs:
        return bivariate_terms(copula.pair(0, 1), cells)
    terms = np.empty(len(cells.pair))
    for pair, (i, j) in paced(enumerate(columns)):
        rows = cells.pair == pair
        terms[rows] = bivariate_terms(copula.pair(i, j), cells.select(rows))
    return terms


def bivariate_terms(copula: Copula, cells: Cells) -> Array:
    """`copula_terms` for cells that share one bivariate copula."""
    plan = cells.plan
    if len(plan.points) == len(cells.pair):
        return plan.densities.of(copula)
    mass = np.zeros(len(cells.pair))
    for given, (rows, corners) in enumerate(plan.strips):
        if len(rows):
            below, up_to = corners.values(copula.pair(given, 1 - given).conditional_cdf)
            mass[rows] = up_to - below
    rows, corners = plan.rectangles
    if len(rows):
        mass[rows] = np.array([1, -1, -1, 1]) @ corners.values(lambda u, v: copula.cdf(np.array([u, v]).T))
    terms = np.log(np.maximum(mass, _CANCELLED)) - cells.log_size
    if len(plan.points):
        terms[plan.points], mass[plan.points] = plan.densities.of(copula), 1
    # Where the mass is lost to cancellation, the density in the middle stands in for it.
    if len(rows := np.flatnonzero(mass < _CANCELLED)):
        terms[rows] = np.minimum(copula.logpdf((cells.low[rows] + cells.high[rows]) / 2), terms[rows])
    return terms

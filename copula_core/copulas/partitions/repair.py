"""Makes the margins of a table of probabilities uniform, so that it can define a copula."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from copula_core import notebook
from copula_core.arrays import as_floats
from copula_core.checkpoints import paced
from copula_core.copulas.partitions.splines import splines_for
from copula_core.errors import InputError
from copula_core.formatting import format_share, local
from copula_core.limits import MAX_GRID_CELLS, MAX_GRID_SIDE
from copula_core.types import Array

_MARGIN_TOLERANCE = 1e-14
_NEWTON_STEPS = 500


@dataclass(frozen=True)
class TableRepair:
    """The result of `repair_table`.

    `table` has the margins that a copula needs. `original` is the given table divided by its `total`.
    """

    table: Array
    original: Array
    total: float

    @property
    def change(self) -> Array:
        """What was added to each cell of `original`."""
        return self.table - self.original

    @property
    def distance(self) -> float:
        """The root of the sum of squared changes, which the exact repair minimises."""
        return float(np.linalg.norm(self.change))

    @property
    def moved(self) -> float:
        """The probability that went to other cells."""
        return float(np.abs(self.change).sum() / 2)

    def _repr_html_(self) -> str:
        title = f"The repair moved {format_share(self.moved, 2)} of the probability"
        cells = (
            pd.DataFrame(self.table).rename(columns=lambda place: str(place + 1))
            if self.table.ndim == 2
            else pd.DataFrame()
        )
        return notebook.summary(title, notebook.table(cells, {name: name for name in cells}))


def repair_table(
    table: ArrayLike, method: Literal["closed_form", "exact"] = "closed_form", degree: int | Sequence[int] = 0
) -> TableRepair:
    """A table near the given one whose margins are uniform.

    Parameters
    ----------
    table : probabilities or counts, with one axis per coordinate. It is first divided by its total.
    method : "closed_form" shifts each row and column, and mixes in as much independence as keeps every
        cell from being negative. "exact" finds the nearest table in the sum of squares.
    degree : for a "bspline" copula, its degree. The margins then become the integrals of its splines.

    Examples
    --------
    >>> import copula_core as cc
    >>> cc.repair_table([[5, 1], [1, 3]]).table.round(3).tolist()
    [[0.4, 0.1], [0.1, 0.4]]
    """
    if method not in ("closed_form", "exact"):
        raise InputError(f"Unknown repair {method!r}. Choose 'closed_form' or 'exact'.")
    given = _checked(table)
    total = float(given.sum())
    original = given / total
    wanted = [splines.weights for splines in splines_for(given.shape, degree)]
    if np.abs(_excess(original, wanted)).max() <= _MARGIN_TOLERANCE:
        return TableRepair(original.copy(), original, total)
    return TableRepair((_nearest if method == "exact" else _closed_form)(original, wanted), original, total)


def _checked(table: ArrayLike) -> Array:
    try:
        cells = as_floats(table).copy()
    except (TypeError, ValueError, OverflowError):
        raise InputError("The table must hold only numbers, with equally many in every row.") from None
    shape = " × ".join(map(str, cells.shape))
    if cells.ndim < 2 or min(cells.shape) < 2:
        found = f", but it is {shape}" if cells.ndim > 1 else ""
        raise InputError(f"The table needs at least two rows and two columns{found}.")
    if cells.size > MAX_GRID_CELLS or max(cells.shape) > MAX_GRID_SIDE:
        raise InputError(
            f"The table is {shape}. It may have {local(MAX_GRID_CELLS):,} cells, and "
            f"{local(MAX_GRID_SIDE):,} along a side."
        )
    for faulty, rule in ((~np.isfinite(cells), "must be finite"), (cells < 0, "cannot be negative")):
        if faulty.any():
            index = np.argwhere(faulty)[0]
            place = "row {}, column {}".format(*index + 1) if cells.ndim == 2 else f"cell {index + 1}"
            raise InputError(
                f"The table has {local(cells[tuple(index)]):g} in {place}. A probability {rule}."
            )
    if not 0 < cells.max() < np.finfo(float).max / cells.size:
        raise InputError("The table's total must be above 0 and finite. Give probabilities or counts.")
    return cells


def _sums(table: Array, *kept: int) -> Array:
    return table.sum(axis=tuple(axis for axis in range(table.ndim) if axis not in kept))


def _excess(table: Array, wanted: list[Array]) -> Array:
    """Each marginal sum less the one wanted, one axis after the other."""
    return np.concatenate([_sums(table, axis) - sums for axis, sums in enumerate(wanted)])


def _spread(shifts: Array, shape: tuple[int, ...]) -> Array:
    """The table whose cells are the sums of the shifts of their row, their column and so on."""
    by_axis = np.split(shifts, np.cumsum(shape)[:-1])
    return sum(np.meshgrid(*by_axis, indexing="ij", sparse=True), np.zeros(shape))


def _closed_form(table: Array, wanted: list[Array]) -> Array:
    cells_per_slice = table.size / np.repeat(table.shape, table.shape)
    shifted = table - _spread(_excess(table, wanted) / cells_per_slice, table.shape)
    independence = reduce(np.multiply.outer, wanted)
    added = max(0.0, -(shifted / independence).min())
    # Rounding may leave the emptiest cell just below zero.
    return np.maximum(shifted + added * independence, 0) / (1 + added)


def _nearest(table: Array, wanted: list[Array]) -> Array:
    """Newton's method on the dual problem, which has one unknown per slice and not one per cell.

    The solution is the positive part of the table after a shift of each slice.
    """
    shifted: Array = table
    for _ in paced(range(_NEWTON_STEPS)):
        excess = _excess(np.maximum(shifted, 0), wanted)
        largest = np.abs(excess).max()
        if largest <= _MARGIN_TOLERANCE:
            return np.maximum(shifted, 0)
        # The shifts are not unique and a slice may be empty, so the Hessian is singular.
        hessian = _shared_cells((shifted > 0).astype(float)) + max(largest, 1e-6) * np.eye(len(excess))
        shifts = np.linalg.solve(hessian, -excess).astype(float)
        step = _spread(shifts, table.shape)
        shifted = shifted + _step_length(shifted, step, shifts, wanted) * step
    raise InputError("The exact repair did not converge for this table. Use the closed form.")


def _shared_cells(positive: Array) -> Array:
    """For each two slices, the number of positive cells that lie in both."""
    ends = np.cumsum([0, *positive.shape])
    places = [slice(start, end) for start, end in itertools.pairwise(ends)]
    counts = np.diag(np.concatenate([_sums(positive, axis) for axis in range(positive.ndim)]))
    for first, second in paced(itertools.combinations(range(positive.ndim), 2)):
        counts[places[first], places[second]] = _sums(positive, first, second)
    return counts + np.triu(counts, 1).T


def _step_length(shifted: Array, step: Array, shifts: Array, wanted: list[Array]) -> float:
    def slope(length: float) -> float:
        return float(shifts @ _excess(np.maximum(shifted + length * step, 0), wanted))

    return brentq(slope, 0, 1, xtol=1e-10, disp=False) if slope(0) < 0 < slope(1) else 1.0

"""Monotone functions that can be evaluated exactly, or from a checked table that is built at first use."""

import threading
from collections.abc import Callable

import numpy as np

from copula_core.checkpoints import holding
from copula_core.numerics.arcsinh import arcsinh
from copula_core.numerics.interpolation import CubicTable, EvenCells
from copula_core.types import Array

Function = Callable[[Array], Array]
Warp = tuple[Callable[[Array, Array], Array], Function]
"""The way to the scale of a table, as `warp(x, out)`, and the way back."""

_CELLS = (512, 2048, 8192)
_SHARE_WORTH_REFINING = 0.02

ARCSINH: Warp = arcsinh, np.sinh


def log_warp(unit: float) -> Warp:
    """ln(x / unit). A table rounds least near 0, so the unit belongs where the function bends most."""
    return lambda x, out: np.log(
        np.multiply(x, 1 / unit, out=out), out=out
    ), lambda place: unit * np.exp(place)


class Curve:
    """The function `exact`, with a table between the arguments `ends()`.

    The table's error is below `tolerance`: in the value, or with `in_argument`, as a shift of the warped
    argument. It gets finer until nearly all cells meet that, and `exact` serves in the others.
    """

    def __init__(
        self,
        exact: Function,
        ends: Callable[[], Array],
        tolerance: float,
        warp: Warp | None = None,
        in_argument: bool = False,
    ) -> None:
        self.exact, self._ends, self._tolerance, self._in_argument = exact, ends, tolerance, in_argument
        self._warp = warp[0] if warp else None
        self._unwarp: Function = warp[1] if warp else np.asarray
        self._table: CubicTable | None = None
        self._building = threading.Lock()

    def __call__(self, x: Array, tabulated: bool) -> Array:
        if not tabulated:
            return self.exact(x)
        if self._table is None:
            with holding(self._building):
                self._table = self._table or self._tabulate()
        values = np.empty(len(x))
        self._table.fill(x, values, self.exact, self._warp)
        return values

    @np.errstate(all="ignore")
    def _tabulate(self) -> CubicTable:
        ends = self._ends()
        low, high = np.sort(self._warp(ends, np.empty(2)) if self._warp else ends)
        for cells in _CELLS:
            grid = EvenCells(low, high, cells)
            values = self.exact(self._unwarp(grid.points()))
            unit = np.abs(np.diff(values[::2])) * grid.scale if self._in_argument else 1.0
            table = CubicTable(grid, values, self._tolerance * unit)
            if table.answers.mean() >= 1 - _SHARE_WORTH_REFINING:
                break
        return table

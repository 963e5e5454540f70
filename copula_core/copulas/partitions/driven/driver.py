"""From uniform points to an observation, and to a place Z within each of its ranks."""

from collections.abc import Callable
from typing import Any

import numpy as np

from copula_core.copulas.latent.bounds import Cells
from copula_core.copulas.partitions.driven.ranks import Ranks
from copula_core.copulas.partitions.inversion import Driver
from copula_core.numerics.sobol.points import CELLS
from copula_core.numerics.unit_interval import LARGEST
from copula_core.types import Array

# In cells, and several times the error of single precision.
_ROUNDING = 0.02


class Observations:
    """Picks observations by two uniforms. Those with a high rank lie together, so Sobol points give them their share.

    The first uniform gives a cell and the second the place within it. Their two cells then nearly always settle
    the observation, however many there are.
    """

    def __init__(self, ranks: Ranks) -> None:
        self._n = ranks.n
        severity = (1 / (ranks.n + 0.5 - (ranks.low + ranks.high) / 2)).sum(axis=0)
        self.order = np.argsort(severity.astype(np.float32), kind="stable")
        self._low = ranks.low.take(self.order, axis=1).astype(float)
        self._widths = ranks.high.take(self.order, axis=1) - self._low

    def picked(self, u: Array) -> tuple[Any, Array]:
        """The observations' places in `order`, and the uniform W that is left of the two."""
        position = np.minimum((np.floor(u[0] * CELLS) + u[1]) / CELLS, LARGEST) * self._n
        rows = position.astype(np.intp)
        return rows, position - rows

    def driver(self, *, shared: bool, settled: bool) -> Driver:
        """With `shared`, one W serves all risks. With `settled`, the observation alone gives every index."""

        def draw(u: Array) -> Array:
            rows, within = self.picked(u)
            z = self._widths.take(rows, axis=1)
            z *= 0.5 if settled else within if shared else u[2:]
            z += self._low.take(rows, axis=1)
            z /= self._n
            return np.minimum(z, LARGEST, out=z)

        inputs = 2 if shared or settled else 2 + len(self._low)
        return Driver(inputs, draw, lambda upper: self._bound(upper, shared, settled))

    def _bound(self, upper: bool, shared: bool, settled: bool) -> Callable[[Cells], Cells]:
        # A last observation at the very end stands for the cells that straddle two.
        low = np.pad(self._low * (CELLS / self._n), ((0, 0), (0, 1)), constant_values=upper * CELLS)
        widths = np.pad(self._widths * (CELLS / self._n), ((0, 0), (0, 1))).astype(np.float32)
        starts = (low + (_ROUNDING if upper else -_ROUNDING)).astype(np.float32)
        middles = (starts + widths / 2).astype(np.int64)

        def bound(cells: Cells) -> Cells:
            first = (cells[0].astype(np.int64) * CELLS + cells[1]) * self._n
            rows = first // CELLS**2
            rest = first - rows * CELLS**2
            rows[rest + self._n >= CELLS**2] = self._n
            if settled:
                return middles.take(rows, axis=1, mode="wrap")
            if shared:
                within = ((rest + upper * self._n) / CELLS**2).astype(np.float32)
            else:
                within = cells[2:].astype(np.float32)
                within += upper
                within /= CELLS
            z = widths.take(rows, axis=1, mode="wrap")
            z *= within
            z += starts.take(rows, axis=1, mode="wrap")
            return z.astype(np.int64)

        return bound

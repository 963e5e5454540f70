"""The checkerboard copula of a table."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from copula_core.copulas.partitions import bases
from copula_core.copulas.partitions.table.copula import TableCopula
from copula_core.types import Array


class Checkerboard(TableCopula):
    """Each cell's probability is spread evenly over it. Pooling finer cells by `block` changes nothing."""

    family = "checkerboard"
    label = "Checkerboard"
    summary = "Any pattern of dependence, constant within each cell of a grid, and none in the far tails."

    _bases: Sequence[bases.Checkerboard]

    @property
    def breakpoints(self) -> tuple[Array, ...]:
        """For each coordinate, the inner edges of the cells, where the density jumps."""
        return tuple(np.arange(1, side) / side for side in self.table.shape)

    def _make_bases(self, shape: tuple[int, ...]) -> list[bases.Checkerboard]:
        return [bases.Checkerboard(side) for side in shape]

    def _precedence(self, axis: int) -> Array:
        side = self.table.shape[axis]
        return np.tri(side) - np.eye(side) / 2

    def _logpdf(self, u: Array) -> Array:
        cells: Any = tuple(basis.index(column) for basis, column in zip(self._bases, u.T, strict=True))
        return np.log(self.table[cells] * self.table.size)

    def _index_law(self, given: Array) -> Array:
        sums = self.table.sum(axis=tuple(range(given.shape[1] + 1, self.dim)))
        law = sums[tuple(self._bases[k].index(column) for k, column in enumerate(given.T))]
        total = law.sum(axis=1, keepdims=True)
        return np.where(total > 0, law / total, 1 / law.shape[1])

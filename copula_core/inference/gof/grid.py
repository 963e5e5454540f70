"""A pair of columns counted on a grid, and what a copula expects there."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from copula_core.copulas import Copula
from copula_core.copulas.checks import whole_number
from copula_core.errors import InputError
from copula_core.limits import MAX_TEST_BINS
from copula_core.types import Array

LEAST_EXPECTED = 5
# Smaller differences of the cdf are rounding errors.
_LEAST_PROBABILITY = 1e-15


@dataclass(frozen=True)
class ContingencyTable:
    """The number of observations in each cell of a grid on the unit square.

    `counts` has a row for each interval of the first `edges`, and a column for each of the second.
    """

    edges: tuple[Array, Array]
    counts: Array

    @classmethod
    def of(cls, u: Array, bins: Any = None, ranked: bool = True) -> "ContingencyTable":
        """Edges between ranks lie at the share of rows below them, so that no tied block is split."""
        edges, places = [], []
        for column, size in zip(u.T, grid_sizes(bins, len(u)), strict=True):
            cuts = np.arange(size + 1) / size
            if ranked:
                _, block, lengths = np.unique(column, return_inverse=True, return_counts=True)
                ends = np.append(0, np.cumsum(lengths)) / len(u)
                middles = (ends[:-1] + ends[1:]) / 2
                cuts, column = np.unique(ends[np.searchsorted(middles, cuts)]), middles[block]
            edges.append(cuts)
            places.append(np.searchsorted(cuts, column) - 1)
        counts = np.zeros([len(cuts) - 1 for cuts in edges])
        np.add.at(counts, (places[0], places[1]), 1)
        return cls((edges[0], edges[1]), counts)

    def expected(self, copula: Copula) -> Array:
        first, second = self.edges
        cdf = np.minimum.outer(first, second)
        inner = np.array([np.repeat(first[1:-1], len(second) - 2), np.tile(second[1:-1], len(first) - 2)])
        cdf[1:-1, 1:-1] = copula.cdf(inner.T).reshape(len(first) - 2, len(second) - 2)
        mass = cdf[1:, 1:] - cdf[:-1, 1:] - cdf[1:, :-1] + cdf[:-1, :-1]
        return self.counts.sum() * np.maximum(mass, _LEAST_PROBABILITY)

    def residuals(self, copula: Copula) -> Array:
        expected = self.expected(copula)
        return (self.counts - expected) / np.sqrt(expected)


def grid_sizes(bins: Any, rows: int) -> tuple[int, int]:
    if bins is None:
        bins = min(10, max(3, math.isqrt(rows // (2 * LEAST_EXPECTED))))
    given = bins if isinstance(bins, list | tuple) else [bins, bins]
    sizes = [whole_number(size, "bins", 2) for size in given]
    if len(sizes) != 2 or max(sizes) > MAX_TEST_BINS:
        raise InputError(f"bins must be one or two whole numbers from 2 to {MAX_TEST_BINS}, not {bins!r}.")
    return sizes[0], sizes[1]

"""Pearson's chi-square of points that a Rosenblatt transform should have spread evenly.

Above two columns a full grid would be nearly empty, so the statistic adds up the tables of all pairs.
Ranks and estimated parameters take its law far from χ², so only a bootstrap gives a valid p-value.
"""

from collections.abc import Iterator

import numpy as np

from copula_core.checkpoints import paced
from copula_core.types import Array

Bins = tuple[int, int]
"""The number of equal intervals of a pair's earlier and later column."""


def cell_residuals(points: Array, bins: Bins) -> Iterator[Array]:
    """For each column, (observed − expected)/√expected in its table with each later one: (pairs, *bins)."""
    cells = bins[0] * bins[1]
    expected = len(points) / cells
    earlier, later = (np.minimum((points * size).astype(np.intp), size - 1) for size in bins)
    for column in paced(range(points.shape[1] - 1)):
        pairs = points.shape[1] - 1 - column
        places = cells * np.arange(pairs) + bins[1] * earlier[:, [column]] + later[:, column + 1 :]
        counts = np.bincount(places.ravel(), minlength=pairs * cells).reshape(pairs, *bins)
        yield (counts - expected) / np.sqrt(expected)


def chi_square_of_cells(points: Array, bins: Bins) -> float:
    if not np.isfinite(points).all():
        return np.nan
    return float(sum((residuals**2).sum() for residuals in cell_residuals(points, bins)))

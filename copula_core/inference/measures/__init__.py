"""Dependence measures of data."""

import numpy as np
from numpy.typing import ArrayLike

from copula_core.checkpoints import checkpoint
from copula_core.errors import InputError
from copula_core.formatting import localised
from copula_core.inference.measures.kendall import kendall_matrix
from copula_core.inference.observations import as_table
from copula_core.margins.base import as_numbers
from copula_core.numerics.ranks import column_ranks
from copula_core.types import Array


def _pearson(table: Array) -> Array:
    # Scaling first keeps the squares finite in any unit.
    checkpoint()
    scaled = table / np.abs(table).max(axis=0)
    checkpoint()
    matrix = np.atleast_2d(np.corrcoef(scaled, rowvar=False))
    matrix = (matrix + matrix.T) / 2
    np.fill_diagonal(matrix, 1.0)
    return matrix


def _spearman(table: Array) -> Array:
    return _pearson(column_ranks(table))


_MEASURES = {"kendall": kendall_matrix, "spearman": _spearman, "pearson": _pearson}


def dependence_matrix(data: ArrayLike, measure: str = "kendall") -> Array:
    """The matrix of "kendall" (tau-b), "spearman" or "pearson" correlations between the columns.

    A constant column has none: its row and column are NaN, on the diagonal too.

    Examples
    --------
    >>> import copula_core as cc
    >>> cc.dependence_matrix([[1, 10], [2, 30], [3, 20], [4, 40]], "spearman").round(3).tolist()
    [[1.0, 0.8], [0.8, 1.0]]
    """
    if measure not in _MEASURES:
        raise InputError(f"Unknown measure {measure!r}. Choose one of: {', '.join(_MEASURES)}.")
    table, _ = as_table(data, any_unit=True)
    if len(table) < 2:
        raise InputError("A correlation needs at least 2 rows, and the data have 1.")
    varies = (table != table[0]).any(axis=0)
    matrix = np.full((len(varies), len(varies)), np.nan)
    if varies.any():
        matrix[np.ix_(varies, varies)] = _MEASURES[measure](table[:, varies])
    return matrix


def tail_concentration(u: ArrayLike, v: ArrayLike, levels: ArrayLike) -> Array:
    """The observed P(V > t | U > t) at each level t; NaN where no u exceeds t.

    Examples
    --------
    >>> from copula_core.inference import tail_concentration
    >>> tail_concentration([0.2, 0.4, 0.6, 0.8], [0.2, 0.6, 0.4, 0.8], levels=[0.5, 0.7]).tolist()
    [0.5, 1.0]
    """
    if np.ndim(u) != 1 or np.shape(u) != np.shape(v):
        raise InputError("u and v must be two equally long columns.")
    pair = np.column_stack([as_table(u)[0], as_table(v)[0]])
    if ((pair < 0) | (pair > 1)).any():
        raise InputError("u and v must lie between 0 and 1. Pass the data through pseudo_observations first.")
    thresholds = as_numbers(levels, "Levels")
    if not ((thresholds >= 0) & (thresholds <= 1)).all():
        raise InputError(localised("Levels must lie between 0 and 1, such as 0.95."))
    first, both = (
        len(pair) - np.searchsorted(np.sort(values), thresholds, side="right")
        for values in (pair[:, 0], pair.min(axis=1))
    )
    return np.where(first > 0, both / np.maximum(first, 1), np.nan)

"""Tied values: how heavy they are, and the intervals of ranks that they stand for."""

import numpy as np
from numpy.typing import ArrayLike

from copula_core.checkpoints import paced
from copula_core.inference.observations import as_table, blocks_of
from copula_core.margins.incomplete.kaplan_meier import Mask, ascending, survival
from copula_core.types import Array

_HEAVY_SHARE = 0.1
# A block at either end hides the tail, from which most families take their parameter.
_HEAVY_SHARE_AT_AN_END = 0.03
_SMALLEST_HEAVY_BLOCK = 4


def has_heavy_ties(u: ArrayLike) -> bool:
    """Whether average ranks would bias a fit, so that it needs ``ties="interval"``.

    That is so when one value, in at least 4 rows, fills 10% of a column, or 3% if it is the column's
    smallest or largest. Data and their ranks give the same answer.

    Examples
    --------
    >>> import copula_core as cc
    >>> cc.has_heavy_ties([[0, 3], [0, 1], [0, 4], [0, 2], [7, 6], [9, 5]])
    True
    """
    return any(heavy_share(column) for column in as_table(u, any_unit=True)[0].T)


def heavy_share(column: Array) -> float:
    """The share of the rows in the column's largest heavy block; 0 if it has none."""
    counts = np.unique(column, return_counts=True)[1]
    return float(counts[_are_heavy(counts)].max(initial=0) / len(column))


def _are_heavy(counts: np.ndarray) -> Mask:
    """Of a column's blocks, given their sizes in ascending order of value."""
    limits = np.full(len(counts), _HEAVY_SHARE)
    limits[[0, -1]] = _HEAVY_SHARE_AT_AN_END
    return (counts / counts.sum() >= limits) & (counts >= _SMALLEST_HEAVY_BLOCK)


def rank_intervals(u: Array, censored: Mask | None = None) -> tuple[Array, Array]:
    """The ends (a − 1)/n and b/n for a block with the ranks a to b. Both ends of an untied value are u.

    A `censored` value runs from u to 1, and the other blocks of its column are steps of the Kaplan–Meier estimate.
    """
    low, high = u.copy(), u.copy()
    for k, column in paced(enumerate(u.T)):
        if censored is not None and censored[:, k].any():
            low[:, k], high[:, k] = _censored_intervals(column, censored[:, k])
            continue
        _, block, counts = np.unique(column, return_inverse=True, return_counts=True)
        tied = counts[block] > 1
        ends = np.cumsum(counts)
        low[tied, k], high[tied, k] = (ends - counts)[block[tied]] / len(u), ends[block[tied]] / len(u)
    return low, high


def _censored_intervals(column: Array, censored: Mask) -> tuple[Array, Array]:
    block = blocks_of(column, censored)
    counts = np.bincount(block)
    steps = np.append(0, 1 - survival(censored[ascending(column, censored)])[np.cumsum(counts) - 1])
    tied = (counts[block] > 1) & ~censored
    return np.where(tied, steps[block], column), np.where(
        tied, steps[block + 1], np.where(censored, 1, column)
    )


def with_heavy_ties(sample: Array, u: Array) -> Array:
    """A copula's sample in which values fall together where a heavy block of the ranks `u` lies."""
    tied = sample.copy()
    for k, column in paced(enumerate(u.T if len(u) else ())):
        values, counts = np.unique(column, return_counts=True)
        block = np.searchsorted(np.cumsum(counts) / len(u), sample[:, k])
        tied[:, k] = np.where(_are_heavy(counts)[block], values[block], sample[:, k])
    return tied

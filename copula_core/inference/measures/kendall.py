"""The matrix of Kendall's tau-b, from exact counts of discordant pairs."""

import math
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy.stats import kendalltau, rankdata

from copula_core.checkpoints import Workers, paced
from copula_core.types import Array

Whole = NDArray[np.integer]

# Up to these, all pairs of rows cost less than a count for every pair of columns.
_FEW_ROWS = 1000
_ROWS_PER_COLUMN = 30
# Beyond this, scipy's n log n beats counting by blocks.
_MANY_ROWS = 200_000
_BATCH_VALUES = 400_000
_THREADS = 2


def kendall_matrix(table: Array) -> Array:
    """Tau-b between the columns of a finite table, none of which is constant."""
    rows, dim = table.shape
    if rows <= min(_FEW_ROWS, _ROWS_PER_COLUMN * dim):
        return _by_signs(table)
    pairs = list(combinations(range(dim), 2))
    if rows > _MANY_ROWS:
        taus = [kendalltau(table[:, i], table[:, j]).statistic for i, j in paced(pairs)]
    else:
        columns = [_Column(values) for values in paced(table.T)]
        size = _BATCH_VALUES // rows
        batches = [
            [(columns[i], columns[j]) for i, j in pairs[k : k + size]] for k in range(0, len(pairs), size)
        ]
        with ThreadPoolExecutor(_THREADS) as pool, Workers(pool) as workers:
            found = workers.map(_taus, batches) if len(batches) > 1 else map(_taus, batches)
            taus = [tau for batch in found for tau in batch]
    matrix = np.eye(dim)
    first, second = np.triu_indices(dim, 1)
    matrix[first, second] = matrix[second, first] = taus
    return matrix


def _by_signs(table: Array) -> Array:
    """Tau-b is the cosine between two columns' signs of differences, over all pairs of rows."""
    ranks = rankdata(table, axis=0)
    products = np.zeros((table.shape[1],) * 2)
    for row in paced(range(1, len(ranks))):
        signs = np.sign(ranks[:row] - ranks[row])
        products += signs.T @ signs
    untied = np.diag(products)
    return products / np.sqrt(np.outer(untied, untied))


class _Column:
    """A column's order, its dense ranks and its number of tied pairs of rows."""

    def __init__(self, values: Array) -> None:
        self.order = np.argsort(values)
        ordered = values[self.order]
        changes = ordered[1:] != ordered[:-1]
        # Keys of up to 16 bits get numpy's radix sort.
        self.ranks = np.zeros(len(values), np.min_scalar_type(np.count_nonzero(changes)))
        self.ranks[self.order[1:]] = np.cumsum(changes)
        self.tied = _tied_pairs(changes)


def _tied_pairs(changes: NDArray[np.bool_]) -> int:
    """The pairs within the runs of a sequence, given where it changes from one entry to the next."""
    if changes.all():
        return 0
    runs = np.diff(np.flatnonzero(changes), prepend=-1, append=len(changes))
    return int(runs @ (runs - 1)) // 2


def _permutation(x: _Column, y: _Column) -> tuple[Whole, int]:
    """A permutation whose inversions are the discordant pairs, and the number of pairs tied in both."""
    # Breaking the ties of each column by the other keeps tied pairs from counting as inversions.
    order = y.order[np.argsort(x.ranks[y.order], kind="stable")] if x.tied else x.order
    second = y.ranks[order]
    if not y.tied:
        return second, 0
    first = x.ranks[order]
    both = _tied_pairs((first[1:] != first[:-1]) | (second[1:] != second[:-1]))
    return np.argsort(second, kind="stable"), both


def _taus(pairs: list[tuple[_Column, _Column]]) -> list[float]:
    permutations, tied_in_both = zip(*(_permutation(x, y) for x, y in pairs), strict=True)
    total = math.comb(len(permutations[0]), 2)
    return [
        (total - x.tied - y.tied + both - 2 * discordant) / math.sqrt((total - x.tied) * (total - y.tied))
        for (x, y), both, discordant in zip(pairs, tied_in_both, _inversions(permutations), strict=True)
    ]


def _inversions(permutations: tuple[Whole, ...]) -> list[int]:
    """The inversions of each permutation of 0, …, n − 1.

    Places and values are cut into blocks. Entries that share a block are compared directly, and all
    others are counted from the table of blocks.
    """
    n = len(permutations[0])
    width = min(round(4 * n ** (1 / 3)), 255)  # An entry's count then fits in a byte.
    blocks = -(-n // width)
    padded = np.arange(blocks * width)
    place_block = padded // width
    table_row = place_block * blocks
    compared = np.empty((width, len(permutations), 2, blocks), np.min_scalar_type(len(padded)))
    block_of_value = np.empty(len(padded), compared.dtype)
    apart = []
    for k, permutation in enumerate(permutations):
        padded[:n] = permutation
        block_of_value[padded] = place_block
        compared[:, k, 0] = padded.reshape(blocks, width).T
        compared[:, k, 1] = block_of_value.reshape(blocks, width).T
        table = np.bincount(table_row + padded // width, minlength=blocks**2).reshape(blocks, blocks)
        # Each inversion is a pair with one entry in an earlier row and the other in an earlier column.
        above, left = table[:-1].cumsum(axis=0)[:, 1:], table[1:].cumsum(axis=1)[:, :-1]
        apart.append(np.einsum("ij,ij->", above, left))
    counts = np.zeros(compared.shape, np.uint8)
    for gap in range(1, width):
        counts[gap:] += (compared[:-gap] > compared[gap:]).view(np.uint8)
    return (counts.sum(axis=(0, 2, 3), dtype=np.int64) + apart).tolist()

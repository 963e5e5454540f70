"""The ranks that drive a copula."""

from typing import Any

import numpy as np

from copula_core.checkpoints import paced
from copula_core.errors import InputError
from copula_core.types import Array


class Ranks:
    """Observation o holds the ranks above `low[k, o]` up to `high[k, o]` in coordinate k, shared with its ties."""

    def __init__(self, low: Any, high: Any) -> None:
        self.low, self.high = low, high
        self.dim, self.n = low.shape

    @classmethod
    def read(cls, values: Any, dim: object, owner: str) -> "Ranks":
        """Check and rank a table with a row for each observation."""
        ranks = values if isinstance(values, Ranks) else cls._of_table(checked_table(values, owner))
        if dim is not None and dim != ranks.dim:
            raise InputError(f"{owner}: dim is {dim!r}, but ranks has {ranks.dim} columns. Leave dim out.")
        return ranks

    @classmethod
    def _of_table(cls, table: Array) -> "Ranks":
        n, dim = table.shape
        low, high = np.empty((2, dim, n), np.intp)
        for k, column in paced(enumerate(np.ascontiguousarray(table.T))):
            # Ranks, the usual input, are counted without a sort.
            is_ranked = column.min() >= 0 and column.max() <= n and (np.rint(2 * column) == 2 * column).all()
            keys = (2 * column).astype(np.intp) if is_ranked else np.unique(column, return_inverse=True)[1]
            ties = np.bincount(keys)
            high[k] = np.cumsum(ties)[keys]
            low[k] = high[k] - ties[keys]
        return cls(low, high)

    def columns(self, *chosen: int) -> "Ranks":
        return Ranks(self.low[list(chosen)], self.high[list(chosen)])

    def average(self) -> Array:
        """The average ranks from 1, a row for each observation."""
        return (self.low + self.high + 1).T / 2

    def have_ties(self) -> bool:
        return bool((self.high - self.low > 1).any())


def example_ranks(dim: int) -> list[list[float]]:
    """Seven observations with ties; the first two risks have their maxima in the same one."""
    columns: list[list[float]] = [
        [1, 2, 3, 4, 5, 6, 7],
        [2, 1, 4.5, 3, 6, 4.5, 7],
        [3, 1, 2, 6.5, 4, 6.5, 5],
        [7, 5, 6, 3, 4, 1, 2],
        [2, 2, 5, 2, 7, 4, 6],
    ]
    return [[float(columns[k % len(columns)][row]) for k in range(dim)] for row in range(7)]


def checked_table(values: Any, owner: str) -> Array:
    shape = "a table with a row for each observation and a column for each of at least 2 risks"
    if values is None:
        raise InputError(f"{owner}: ranks is missing; it must be {shape}.")
    try:
        table = np.asarray(values)
    except ValueError:
        raise InputError(f"{owner}: the rows of ranks differ in length; it must be {shape}.") from None
    if table.ndim != 2 or table.shape[0] < 1 or table.shape[1] < 2:
        raise InputError(f"{owner}: ranks must be {shape}, but has shape {table.shape}.")
    if table.dtype.kind not in "iuf":
        raise InputError(f"{owner}: ranks must hold only numbers. Remove the rows with text or gaps.")
    if not np.isfinite(table).all():
        row, column = np.argwhere(~np.isfinite(table))[0]
        raise InputError(
            f"{owner}: ranks holds {table[row, column]} in row {row + 1}, column {column + 1}. "
            "Remove the rows with missing or infinite values."
        )
    return table.astype(float, copy=False)

"""The ranks of a table's columns, and the order of its rows."""

from typing import Any

import numpy as np
from scipy.stats import rankdata

from copula_core.checkpoints import paced

_VALUES_AT_ONCE = 2**19


def column_ranks(table: Any, **options: Any) -> Any:
    """`rankdata` of each column, with checkpoints between the columns of a large table."""
    table = np.asarray(table)
    if table.ndim < 2 or table.size <= _VALUES_AT_ONCE:
        return rankdata(table, axis=0, **options)
    return np.array([rankdata(column, **options) for column in paced(table.T)]).T


def row_order(table: Any) -> Any:
    """`np.lexsort(table.T)`, with checkpoints between the columns."""
    order = np.argsort(table[:, -1])
    if (np.diff(table[order, -1]) > 0).all():  # Without ties, the last column decides alone.
        return order
    order = np.arange(len(table))
    for column in paced(table.T):
        order = order[np.argsort(column[order], kind="stable")]
    return order

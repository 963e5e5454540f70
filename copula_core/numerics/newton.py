"""Newton's method on arrays, kept within brackets."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from copula_core.checkpoints import paced
from copula_core.types import Array

Rows = slice | NDArray[np.intp]

_NEWTON_STEPS, _MOST_STEPS = 12, 80


def rising_roots(
    excess: Callable[[Array, Rows], tuple[Array, Array]], x: Array, low: Array, high: Array, last_step: float
) -> Array:
    """For each row, the root between `low` and `high` of a rising function, from the start `x`.

    `excess(x, rows)` gives its values and slopes. A row is done after a step below `last_step`, which leaves
    an error of about the square of that. A root beyond its bracket gives the nearer end.
    """
    rows: Rows = slice(None)
    roots = np.empty_like(x)
    for count in paced(range(_MOST_STEPS)):
        value, slope = excess(x, rows)
        step = value / slope
        following = roots[rows] = x - step
        pending = np.flatnonzero(~(np.abs(step) < last_step))
        if not len(pending):
            break
        rows = pending if isinstance(rows, slice) else rows[pending]
        x, value, following = x[pending], value[pending], following[pending]
        low, high = np.where(value <= 0, x, low[pending]), np.where(value < 0, high[pending], x)
        trusted = (following > low) & (following < high) & (count < _NEWTON_STEPS)
        x = roots[rows] = np.where(trusted, following, (low + high) / 2)
        is_open = high - low > last_step**2 * (1 + np.abs(x))
        rows, x, low, high = rows[is_open], x[is_open], low[is_open], high[is_open]
        if not len(rows):
            break
    return roots

"""The open unit interval in floating point, and root finding on it."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.optimize.elementwise import find_root
from scipy.special import expit, logit

from copula_core.checkpoints import with_checkpoint
from copula_core.types import Array

SMALLEST = float(np.finfo(float).tiny)
LARGEST = float(np.nextafter(1.0, 0.0))


def inside(u: Array) -> Array:
    """Move values that rounded to 0 or 1 to the nearest floats strictly between them."""
    return np.clip(u, SMALLEST, LARGEST)


def invert_cdfs(cdf: Callable[[Array, NDArray[np.intp]], Array], levels: Array) -> Array:
    """For each row, the v in (0, 1) with ``cdf(v, row) = levels[row]``; `cdf` takes arrays of both."""

    def excess(x: Array, rows: NDArray[np.intp]) -> Array:
        # On logit scales both tails keep their precision and the function is close to a line.
        rows = rows.astype(np.intp)
        return logit(inside(cdf(inside(expit(x)), rows))) - targets[rows]

    targets = logit(inside(levels))
    low, high = logit(SMALLEST), logit(LARGEST)
    tolerances = {"xatol": 1e-14, "xrtol": 1e-14, "fatol": 1e-14}
    found = find_root(
        with_checkpoint(excess), (low, high), args=(np.arange(len(levels)),), tolerances=tolerances
    )
    beyond_the_floats = found.status == -1
    nearest_end = np.where(found.f_bracket[0] > 0, low, high)
    return inside(expit(np.where(beyond_the_floats, nearest_end, found.x)))

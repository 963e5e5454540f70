"""The Nelder–Mead simplex search, which needs no slopes and so copes with kinks and undefined regions."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize

from copula_core.checkpoints import with_checkpoint
from copula_core.types import Array


def nelder_mead(
    objective: Callable[[Array], float],
    start: Array,
    steps: Array | float | None = None,
    *,
    point_tolerance: float = 1e-4,
    value_tolerance: float,
    bounds: Array | None = None,
    most_evaluations: int | None = None,
) -> tuple[Array, float]:
    """A local minimum and the objective's value there.

    Parameters
    ----------
    steps : how far the first simplex reaches from `start` along each axis; by default 5% of the coordinate.
    bounds : a row with the lower and the upper bound of each coordinate.
    """
    simplex = None if steps is None else start + steps * np.eye(len(start) + 1, len(start), k=-1)
    options = {
        "initial_simplex": simplex,
        "xatol": point_tolerance,
        "fatol": value_tolerance,
        "maxfev": most_evaluations,
    }
    found = minimize(with_checkpoint(objective), start, method="Nelder-Mead", bounds=bounds, options=options)
    return found.x, float(found.fun)

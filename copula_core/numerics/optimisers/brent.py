"""Minimising a function of one variable: a scan of a grid, then Brent's method around its best point."""

import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize_scalar

from copula_core.checkpoints import with_checkpoint
from copula_core.types import Array

_PENALTY = 1e15
_ROUNDING = 1e-12


def scan_grid(low: float, high: float, points: int) -> Array:
    """Trial values from `low` to `high`: geometric if they are positive, else evenly spaced."""
    return np.geomspace(low, high, points) if low > 0 else np.linspace(low, high, points)


def minimise_on_grid(
    objective: Callable[[float], float], grid: Array, tolerance: float | None = None
) -> float:
    """The minimum between the ends of the ascending `grid`; exactly an end when the minimum is there.

    The scan keeps a local minimum, a plateau or an undefined region (inf or nan) from misleading the search.
    `tolerance` is absolute. Without one it follows the width of the best cells, which suits an uneven grid.
    """
    objective = with_checkpoint(objective)
    values = np.array([objective(point) for point in grid])
    values[np.isnan(values)] = np.inf
    best, last = int(np.argmin(values)), len(grid) - 1
    anchor, low, high = float(grid[best]), grid[max(best - 1, 0)], grid[min(best + 1, last)]
    noise = 0.0
    if best in (0, last) and math.isfinite(values[best]):
        inset = 10 * tolerance if tolerance else 1e-4 * (high - low)
        rise = objective(anchor + (inset if best == 0 else -inset)) - values[best]
        # A flat start says nothing of the rest of the cell, as with a likelihood that leaves independence slowly.
        if rise > (rounding := _ROUNDING * (1 + abs(values[best]))):
            return anchor
        noise = rounding if rise >= 0 else 0.0

    def penalised(point: float) -> float:
        value = objective(point)
        # The slope leads the search out of a region where the objective is undefined.
        return value if math.isfinite(value) else _PENALTY * (1 + abs(point - anchor))

    options = {"xatol": tolerance or 1e-9 * (high - low)}
    refined = minimize_scalar(penalised, bounds=(low, high), method="bounded", options=options)
    return float(refined.x) if refined.fun < values[best] - noise else anchor

"""What the estimators share to search for an optimum."""

from collections.abc import Callable

import numpy as np
from scipy import optimize

from copula_core.types import Array

_BLOCK = 8192


def blocks(x: Array) -> list[Array]:
    """`x` in pieces whose temporaries stay in the cache; longer ones cost fresh pages at every evaluation."""
    return [x[start : start + _BLOCK] for start in range(0, len(x), _BLOCK)]


def minimise_over(objective: Callable[[float], float], grid: Array) -> float:
    """Scan `grid`, so that a local minimum does not mislead, then refine around its best point.

    An end of the grid is returned exactly when nothing inside beats it.
    """
    values = np.array([objective(point) for point in grid])
    best = int(np.argmin(np.where(np.isnan(values), np.inf, values)))
    low, high = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    refined = optimize.minimize_scalar(
        objective, bounds=(low, high), method="bounded", options={"xatol": 1e-9 * (high - low)}
    )
    at_end = best in (0, len(grid) - 1) and abs(refined.x - grid[best]) < 1e-4 * (high - low)
    return float(refined.x if refined.fun < values[best] and not at_end else grid[best])


def shape_grid(low: float, high: float, points: int) -> Array:
    """Trial values of a shape parameter: geometric if it is positive."""
    return np.geomspace(low, high, points) if low > 0 else np.linspace(low, high, points)

"""Quasi-Newton searches within bounds, with slopes from finite differences.

Each returns the point that it reached, and whether it converged. `bounds` has a row per coordinate.
"""

from collections.abc import Callable

from scipy.optimize import minimize

from copula_core.checkpoints import with_checkpoint
from copula_core.types import Array


def lbfgs(
    objective: Callable[[Array], float],
    start: Array,
    bounds: Array,
    *,
    tolerance: float,
    difference: float = 1e-8,
    most_steps: int = 15_000,
    most_evaluations: int = 15_000,
) -> tuple[Array, bool]:
    """Minimise by L-BFGS-B, until a step gains less than the relative `tolerance` or the slopes vanish."""
    options = {
        "ftol": tolerance,
        "gtol": 1e-6,
        "eps": difference,
        "maxiter": most_steps,
        "maxfun": most_evaluations,
    }
    found = minimize(with_checkpoint(objective), start, method="L-BFGS-B", bounds=bounds, options=options)
    return found.x, bool(found.success)


def slsqp(
    objective: Callable[[Array], float], start: Array, bounds: Array, *, tolerance: float
) -> tuple[Array, bool]:
    """Minimise by sequential quadratic programming, until a step gains less than the absolute `tolerance`."""
    options = {"ftol": tolerance, "eps": 1e-7, "maxiter": 200}
    found = minimize(with_checkpoint(objective), start, method="SLSQP", bounds=bounds, options=options)
    return found.x, bool(found.success)

"""Newton's method with finite differences, for a smooth minimum in a few variables."""

import math
from collections.abc import Callable
from itertools import combinations

import numpy as np

from copula_core.checkpoints import with_checkpoint
from copula_core.types import Array

_NEWTON_STEPS, _HALVINGS = 25, 12
_DIFFERENCE = 1e-5
_SETTLED = 1e-12
_FLAT = 1e-4


def newton_minimum(
    objective: Callable[[Array], float], point: Array, allowed: Callable[[Array], bool]
) -> Array | None:
    """The local minimum that damped Newton steps reach from `point`. Scale objective and coordinates to about 1.

    None if the objective is not smooth and clearly curved there, or a step leaves the `allowed` region.
    A slower search must then take over.
    """
    objective = with_checkpoint(objective)
    shifts = _DIFFERENCE * np.eye(len(point))
    value = objective(point)
    for _ in range(_NEWTON_STEPS):
        up, down = (np.array([objective(point + sign * shift) for shift in shifts]) for sign in (1, -1))
        if not np.isfinite([value, *up, *down]).all():
            return None
        gradient, hessian = (up - down) / (2 * _DIFFERENCE), np.diag(up + down - 2 * value)
        for i, j in combinations(range(len(point)), 2):
            hessian[i, j] = hessian[j, i] = objective(point + shifts[i] + shifts[j]) - up[i] - up[j] + value
        if not np.isfinite(hessian).all():
            return None
        curvatures, axes = np.linalg.eigh(hessian / _DIFFERENCE**2)
        # With absolute curvatures the step leads downhill even where the objective is not convex.
        step = -axes @ (axes.T @ gradient / np.maximum(np.abs(curvatures), _FLAT))
        if -step @ gradient < _SETTLED:
            return point + step if curvatures[0] > _FLAT and allowed(point + step) else None
        step /= max(1, np.abs(step).max())
        lower = math.inf
        for _ in range(_HALVINGS):
            if (lower := objective(point + step)) < value:
                break
            step /= 2
        if not (lower < value and allowed(point + step)):
            return None
        point, value = point + step, lower
    return None

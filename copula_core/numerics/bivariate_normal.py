"""The bivariate normal distribution function, for large arrays."""

import math

import numpy as np
from scipy.special import ndtr, owens_t

from copula_core.types import Array

_NEAR_ZERO = 1e-150


def bivariate_normal_cdf(h: Array, k: Array, rho: float | Array) -> Array:
    """P(X ≤ h, Y ≤ k) by Owen's T function. The error is a rounding of the larger of the two margins."""
    h, k = (np.where(np.abs(x) < _NEAR_ZERO, _NEAR_ZERO, x) for x in (h, k))
    spread = np.maximum(np.sqrt((1 - rho) * (1 + rho)), math.ulp(1.0))
    # Reflecting both limits to below 0 keeps a small result from being the difference of numbers near 1.
    turned = np.where((h > 0) == (k > 0), rho, -rho)
    a, b = np.abs(h), np.abs(k)
    p, q = ndtr(-a), ndtr(-b)
    with np.errstate(over="ignore"):
        both = (p + q) / 2 - owens_t(a, (b / a - turned) / spread) - owens_t(b, (a / b - turned) / spread)
    both = np.clip(both, 0, np.minimum(p, q))
    return np.where(h > 0, np.where(k > 0, 1 - p - q + both, q - both), np.where(k > 0, p - both, both))

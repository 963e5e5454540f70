"""Correlations of the Gauss copula from tied data, by matrix products alone.

Each value is scored by the mean of a standard normal over its interval of ranks. Ties shrink the
covariance of such scores to Σ aₖbₖρᵏ, where a and b are the Hermite coefficients of the two scorings
(Mehler's formula), and that series is solved for ρ.
"""

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval
from scipy.special import ndtri
from scipy.stats import norm

from copula_core.checkpoints import paced
from copula_core.types import Array

_TERMS = 80
_BISECTIONS = 24


def score_correlations(u: Array, limit: float) -> tuple[Array, Array]:
    """The correlations within ±`limit`, in upper-triangle order, and their approximate standard errors."""
    n, dim = u.shape
    pairs = np.triu_indices(dim, 1)
    z, coefficients = (np.column_stack(part) for part in zip(*map(_scored, u.T), strict=True))
    series = coefficients[:, pairs[0]] * coefficients[:, pairs[1]]
    observed = (z.T @ z / n)[pairs]
    rho = np.zeros(len(observed))
    for halvings in paced(range(1, _BISECTIONS + 1)):
        rho += np.sign(observed - polyval(rho, series, tensor=False)) * limit / 2**halvings

    # A row's influence on a correlation r is xy − r(x² + y²)/2.
    squares = z**2
    even, odd = squares.T @ squares / n, (squares * z).T @ z / n
    fourth = np.add.outer(even.diagonal(), even.diagonal())
    variance = even[pairs] - observed * (odd + odd.T)[pairs] + observed**2 * (fourth + 2 * even)[pairs] / 4
    slopes = np.abs(polyval(rho, polyder(series), tensor=False))
    return rho, np.minimum(np.sqrt(np.maximum(variance, 0) / n) / np.maximum(slopes, 1e-12), 1)


def _scored(column: Array) -> tuple[Array, Array]:
    """The column's scores with variance 1, and their coefficients in the orthonormal Hermite polynomials."""
    _, block, counts = np.unique(column, return_inverse=True, return_counts=True)
    cuts = ndtri(np.cumsum(counts)[:-1] / len(column))
    heights = norm.pdf(cuts)
    scores = -np.diff(heights, prepend=0, append=0) * len(column) / counts
    scores /= np.sqrt(counts @ scores**2 / len(column))
    jumps = np.diff(scores) * heights
    coefficients = np.zeros(_TERMS)
    previous, hermite = np.zeros_like(cuts), np.ones_like(cuts)
    for k in paced(range(1, _TERMS)):
        coefficients[k] = jumps @ hermite / np.sqrt(k)
        previous, hermite = hermite, (cuts * hermite - np.sqrt(k - 1) * previous) / np.sqrt(k)
    return scores[block], coefficients

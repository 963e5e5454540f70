"""Arithmetic on logarithms that keeps its precision where the plain formulas overflow or cancel."""

from collections.abc import Callable

import numpy as np

from copula_core.checkpoints import paced
from copula_core.types import Array

LOG_HALF = -np.log(2.0)
# Below this logarithm of x, log(1 + x) and exp(x) − 1 equal x in double precision.
LOG_NEGLIGIBLE = -37.0


def log1mexp(x: Array) -> Array:
    """log(1 − exp(x)) for x ≤ 0."""
    return np.where(x > LOG_HALF, np.log(-np.expm1(x)), np.log1p(-np.exp(x)))


def log1pexp(x: Array) -> Array:
    """log(1 + exp(x))."""
    return np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x)))


def log_add(x: Array, y: Array) -> Array:
    """log(exp(x) + exp(y)), several times faster than `numpy.logaddexp`."""
    # fmin turns the NaN of two equal infinities into 0.
    return np.maximum(x, y) + np.log1p(np.exp(np.fmin(-np.abs(x - y), 0)))


def log_sum(x: Array) -> Array:
    """log Σ exp(x) over the last axis."""
    if x.shape[-1] == 2:
        return log_add(x[..., 0], x[..., 1])
    peak = x.max(axis=-1)
    shift = np.where(np.isfinite(peak), peak, 0)
    return shift + np.log(np.exp(x - shift[..., None]).sum(axis=-1))


def log_log1pexp(x: Array) -> Array:
    """log(log(1 + exp(x)))."""
    return np.where(x < LOG_NEGLIGIBLE, x, np.log(log1pexp(x)))


def log_hazard(log_p: Array) -> Array:
    """log(s) from log(p), where p = 1 − exp(−s)."""
    return np.where(log_p < LOG_NEGLIGIBLE, log_p, np.log(-log1mexp(log_p)))


def log_probability(log_s: Array) -> Array:
    """log(p) from log(s), where p = 1 − exp(−s), with a small absolute error."""
    return np.where(log_s < LOG_NEGLIGIBLE, log_s, np.log(-np.expm1(-np.exp(log_s))))


class PolynomialSequence:
    """Polynomials with non-negative coefficients, so that sums in logs never cancel.

    The first is 1. With ``keep, shift = factors(k, j)``, coefficient j of polynomial k adds `keep` times
    itself to coefficient j of polynomial k + 1, and `shift` times itself to coefficient j + 1.
    """

    def __init__(self, factors: Callable[[int, Array], tuple[Array | float, Array | float]]) -> None:
        self._factors = factors
        self._log_coefficients: dict[int, Array] = {0: np.zeros(1)}

    def log_value(self, degree: int, log_x: Array) -> Array:
        """The logarithm of the polynomial of that degree at x."""
        coefficients = self.log_coefficients(degree)
        if degree == 0:
            return np.zeros_like(log_x)
        terms = np.multiply.outer(np.arange(degree + 1.0), log_x)
        terms[0] = 0
        return log_sum(np.moveaxis(terms, 0, -1) + coefficients)

    def log_coefficients(self, degree: int) -> Array:
        """The logarithms of the coefficients of that polynomial, from the constant upwards."""
        rows = self._log_coefficients
        for k in paced(range(len(rows) - 1, degree)):
            keep, shift = self._factors(k, np.arange(k + 1.0))
            kept = np.append(rows[k] + np.log(keep), -np.inf)
            shifted = np.append(-np.inf, rows[k] + np.log(shift))
            rows[k + 1] = np.logaddexp(kept, shifted)
        return rows[degree]


def _eulerian_factors(k: int, j: Array) -> tuple[Array, Array]:
    return j + 1, k + 1 - j


# Entry k is the Eulerian polynomial A of order k + 1: Σ n^(k+1) zⁿ = z A(z)/(1 − z)^(k+2).
EULERIAN = PolynomialSequence(_eulerian_factors)

"""Mixed derivatives of a nested copula, in logs and without a subtraction.

Given a node's frailty V, the derivative of its cdf exp(−Vs) is that cdf times a polynomial in V. Bell
polynomials carry it to the parent's frailty (Hofert and Pham 2013). Where frailties are whole numbers the
polynomials are kept in falling factorials V(V − 1)…, in which all coefficients are positive.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from copula_core.checkpoints import paced
from copula_core.copulas.nested.levels import Level
from copula_core.numerics.logarithms import log_add, log_sum
from copula_core.types import Array


class _Part(NamedTuple):
    log_cdf: Array
    polynomial: Array
    """Log-coefficients in the parent's frailty, (degree + 1, n)."""


class CdfDerivatives:
    """The derivatives at the rows of `log_u`. Those of whole groups are computed once."""

    def __init__(self, root: Level, log_u: Array) -> None:
        self._root, self._log_u = root, log_u
        self._whole: dict[Level, _Part] = {}

    def log_value(self, present: int, order: int) -> Array:
        """The log of the cdf of the first `present` risks, differentiated in the first `order` of them."""
        part = self._part(self._root, present, order)
        # Above the root the frailty is 1, whose falling factorials end after the first.
        return part.log_cdf + log_sum((part.polynomial[:2] if self._root.is_discrete else part.polynomial).T)

    def _part(self, level: Level, present: int, order: int) -> _Part:
        if max(level.node.risks) >= order:
            return self._compute(level, present, order)
        if level not in self._whole:
            self._whole[level] = self._compute(level, present, order)
        return self._whole[level]

    def _compute(self, level: Level, present: int, order: int) -> _Part:
        parts = [self._part(g, present, order) for g in level.groups if min(g.node.risks) < present]
        leaves = [risk for risk in level.node.leaves if risk < present]
        members = np.array([part.log_cdf for part in parts] + [self._log_u[:, risk] for risk in leaves])
        log_cdf = np.minimum(
            level.log_value(log_sum(level.generator.log_phi(members).T)), members.min(axis=0)
        )
        polynomial = parts[0].polynomial if parts else np.zeros((1, len(log_cdf)))
        for part in paced(parts[1:]):
            polynomial = (_falling_product if level.is_discrete else _product)(polynomial, part.polynomial)
        if varied := [risk for risk in leaves if risk < order]:
            slopes = level.generator.log_phi_slope(self._log_u[:, varied]).sum(axis=1)
            polynomial = _times_frailty(polynomial, len(varied), level.is_discrete) + slopes
        return _Part(log_cdf, _to_parent(level, polynomial, log_cdf) if len(polynomial) > 1 else polynomial)


def _product(first: Array, second: Array) -> Array:
    short, long = sorted((first, second), key=len)
    result = np.full((len(short) + len(long) - 1, long.shape[1]), -np.inf)
    for power, coefficient in enumerate(short):
        window = slice(power, power + len(long))
        result[window] = log_add(result[window], long + coefficient)
    return result


def _falling_product(first: Array, second: Array) -> Array:
    """(V)ₐ(V)ᵦ = Σᵢ (a)ᵢ (b)ᵢ (V)ₐ₊ᵦ₋ᵢ / i!, where i units are common to both."""
    result = _product(first, second)
    for common in range(1, min(len(first), len(second))):
        first, second = (p[1:] + np.log(np.arange(1, len(p)))[:, None] for p in (first, second))
        window = slice(common, common + len(first) + len(second) - 1)
        result[window] = log_add(result[window], _product(first, second) - gammaln(common + 1))
    return result


def _times_frailty(polynomial: Array, times: int, falling: bool) -> Array:
    size = len(polynomial)
    result = np.vstack([np.full((times, polynomial.shape[1]), -np.inf), polynomial])
    if falling:
        # V (V)ₖ = (V)ₖ₊₁ + k (V)ₖ. The polynomial grows into the empty rows before it.
        for start in paced(range(times, 0, -1)):
            kept = result[start:] + np.log(np.arange(size + times - start))[:, None]
            result[start - 1 : -1] = log_add(result[start - 1 : -1], kept)
    return result


def _to_parent(level: Level, polynomial: Array, log_cdf: Array) -> Array:
    """The polynomial in the parent's frailty that a group's own gives, by Faà di Bruno's formula.

    In every family that nests, the Bell polynomial B(j, k) is a constant times stepᵏ curvatureʲ⁻ᵏ.
    """
    slope = level.generator.log_phi_slope(log_cdf)
    log_step = level.outer.log_phi_slope(log_cdf) - slope
    log_curvature = level.log_curvature(log_cdf, slope)
    size = len(polynomial)
    powers = np.arange(size)[:, None] * log_curvature
    result = np.full_like(polynomial, -np.inf)
    for k in paced(range(1, size)):
        terms = polynomial[k:] + level.log_bell[k:size, k, None] + powers[: size - k]
        result[k] = log_sum(terms.T) + k * log_step
    return result

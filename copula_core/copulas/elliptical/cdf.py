"""The integrals behind the Gaussian and t distribution functions."""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.special import ndtr, ndtri

from copula_core.checkpoints import paced
from copula_core.copulas.correlation import triangular_factor
from copula_core.numerics.unit_interval import inside
from copula_core.types import Array

PANEL_EDGES = np.array(
    [0, 0.03, 0.12, 0.35, 0.8, 1.5, 2.3, 3.2, 4.2, 5.3, 6.5, 8, 10, 12.5, 15.5, 19, 24, 32]
)
SOBOL_POINTS = 2**14


@cache
def _panel_rule() -> tuple[Array, Array]:
    nodes, weights = np.polynomial.legendre.leggauss(10)
    half_widths = np.diff(PANEL_EDGES)[:, None] / 2
    return (PANEL_EDGES[:-1, None] + half_widths * (nodes + 1)).ravel(), (half_widths * weights).ravel()


def bivariate_cdf(u: Array, x: Array, rho: float, radial_sf: Callable[[Array], Array]) -> Array:
    """C(u) from the scores x, where ``radial_sf(q)`` is the chance that the squared radius exceeds q.

    With ρ = tanh z, dC/dz = radial_sf(q)/(2π cosh z), where q is the quadratic form of x under ρ.
    This is integrated from the Fréchet bound on the side where the integrand only decays.
    """
    upper = u.min(axis=1)
    lower = np.maximum(upper - (1 - u.max(axis=1)), 0)
    if abs(rho) == 1:
        return upper if rho > 0 else lower
    squares = np.column_stack([x[:, 0] + x[:, 1], x[:, 0] - x[:, 1]]) ** 2 / 4
    past_peak = squares[:, 0] * (1 - rho) ** 2 < squares[:, 1] * (1 + rho) ** 2
    from_above = past_peak if abs(rho) < 0.8 else np.full(len(u), rho > 0)
    result = np.where(from_above, upper, lower)
    offsets, weights = _panel_rule()
    for direction, rows in ((1, np.flatnonzero(from_above)), (-1, np.flatnonzero(~from_above))):
        z = np.arctanh(rho) + direction * offsets
        stretch = 1 + np.exp([-2 * z, 2 * z])
        scaled_weights = direction * weights / (2 * np.pi * np.cosh(z))
        for block in paced(np.array_split(rows, 1 + len(rows) // 64)):
            result[block] -= radial_sf(squares[block] @ stretch) @ scaled_weights
    return result


def sobol_levels(dim: int, points: int = SOBOL_POINTS) -> Array:
    """The same scrambled Sobol points on every call, one row per coordinate."""
    # scipy.stats takes half a second to import, and only this rare path needs it.
    from scipy.stats import qmc

    return inside(np.ascontiguousarray(qmc.Sobol(dim, rng=0).random(points).T))


def normal_mixture_cdf(x: Array, corr: Array, divisors: Array, levels: Array) -> float:
    """P(Z/divisor ≤ x) for a correlated normal Z, by Genz's separation of variables. Divisors may have a row per Z."""
    # Taking the tightest limits first lowers the error most.
    order = np.argsort(x, kind="stable")
    factor = triangular_factor(corr[np.ix_(order, order)])
    normals = np.zeros((len(x), divisors.shape[-1]))
    probability = np.ones(divisors.shape[-1])
    for k, limits in paced(enumerate((x[:, None] * divisors)[order])):
        room = limits - factor[k, :k] @ normals[:k]
        share = ndtr(room / factor[k, k]) if factor[k, k] else room >= 0
        probability *= share
        normals[k] = ndtri(inside(share * levels[k]))
    return float(probability.mean())

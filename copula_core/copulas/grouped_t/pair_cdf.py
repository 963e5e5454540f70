"""The bivariate cdf of the grouped t, with a short cut for points that fill a grid."""

import math

import numpy as np

from copula_core.copulas.grouped_t.integrals import SharedUniform
from copula_core.numerics.student import t_quantile
from copula_core.types import Array

_FACTOR_REACH, _FACTOR_STEP = 10.5, 0.85
# A point on its own costs about as much as this many values of a grid's sides at one node of the factor.
_COST_OF_POINT = 15
_FEWEST_IN_GRID = 1000
# Relative to the smaller margin. The finer rule's error is about the square of this.
_AGREEMENT = 1e-5
_DEEPEST_TAIL = 1e-14


def pair_cdf(integrals: SharedUniform, dfs: tuple[float, ...], rho: float, u: Array) -> Array:
    result = _on_grid(integrals, dfs, rho, u) if len(u) >= _FEWEST_IN_GRID else np.full(len(u), np.nan)
    rows = np.isnan(result)
    # By radial symmetry, only the smaller of two opposite corners is ever integrated.
    excess = u[rows].min(axis=1) - (1 - u[rows].max(axis=1))
    near = np.where(excess[:, None] > 0, 1 - u[rows], u[rows])
    scores = np.column_stack([t_quantile(df, column) for df, column in zip(dfs, near.T, strict=True)])
    result[rows] = integrals.pair_cdf(scores, rho, 1e-6 * near.min(axis=1)) + np.maximum(excess, 0)
    return result


def _on_grid(integrals: SharedUniform, dfs: tuple[float, ...], rho: float, u: Array) -> Array:
    """NaN where the short cut is too rough, or no quicker."""
    (first, i), (second, j) = (np.unique(column, return_inverse=True) for column in u.T)
    step = _FACTOR_STEP * math.sqrt(max(1 - abs(rho), 1e-12) / (1 + abs(rho)))
    count = 1 + math.ceil(2 * _FACTOR_REACH / step)
    if (len(first) + len(second)) * count > _COST_OF_POINT * len(u) or len(first) * len(second) > 4 * len(u):
        return np.full(len(u), np.nan)
    factors = np.linspace(-_FACTOR_REACH, _FACTOR_REACH, count)
    grids = integrals.orthants_on_grid(t_quantile(dfs[0], first), t_quantile(dfs[1], second), rho, factors)
    both, gaps = (each[i, j] for each in grids)
    (a, b), tail = u.T, np.minimum(u, 1 - u).min(axis=1)
    values = np.where(
        a > 0.5, np.where(b > 0.5, a - (1 - b) + both, b - both), np.where(b > 0.5, a - both, both)
    )
    return np.where((gaps <= _AGREEMENT * tail) & (tail >= _DEEPEST_TAIL), values, np.nan)

"""Mixed partial derivatives of a copula's cdf, from which constructions get their densities."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from copula_core.checkpoints import paced
from copula_core.copulas.base import Axes, Copula
from copula_core.errors import InputError
from copula_core.numerics.unit_interval import inside
from copula_core.types import Array

# A derivative of a product or a power sums over all subsets of the coordinates.
MAX_PARTIAL_DIM = 8


def subsets(axes: Axes) -> Iterator[Axes]:
    for size in range(len(axes) + 1):
        yield from paced(combinations(axes, size))


def has_partials(copula: Copula) -> bool:
    """Whether `log_partial` can take every derivative of the copula."""
    if not copula.has_density or copula.dim > MAX_PARTIAL_DIM:
        return False
    return copula.dim == 2 or copula._has_partials()


def require_partials(copula: Copula) -> None:
    if not has_partials(copula):
        raise InputError(
            f"{copula.name} in dimension {copula.dim} has a cdf and can be sampled, but its density and "
            "Rosenblatt transform cannot be computed. Above dimension 2 they need a base built from "
            f"Archimedean copulas, such as Gumbel or Clayton, and at most {MAX_PARTIAL_DIM} risks."
        )


def log_partial(copula: Copula, u: Array, axes: Axes) -> Array:
    """The log of C differentiated once in each of `axes`, at points whose other coordinates may be 1."""
    if not axes:
        return np.log(copula.cdf(u))
    if len(axes) == copula.dim:
        return copula.logpdf(inside(u))
    if copula.dim == 2:
        [given] = axes
        return np.log(copula.pair(given, 1 - given).conditional_cdf(u[:, given], u[:, 1 - given]))
    u = u.copy(order="F")
    u[:, axes] = inside(u[:, axes])
    return copula._log_partial(u, axes)


def leading(u: Array, count: int) -> Array:
    """The points with every coordinate after the first `count` set to 1."""
    return np.where(np.arange(u.shape[1]) < count, u, 1.0)


def log_leading_density(copula: Copula, u: Array, count: int) -> Array:
    """The log-density of the first `count` coordinates."""
    if count == 1:
        return np.zeros(len(u))
    if count == 2:
        return copula.pair(0, 1).logpdf(u[:, :2])
    if (known := copula._log_leading_density(u, count)) is not None:
        return known
    if has_partials(copula):
        return log_partial(copula, leading(u, count), tuple(range(count)))
    # Each further coordinate multiplies the density by the slope of its Rosenblatt level.
    k = count - 1
    below, above = u.copy(), u.copy()
    step = np.maximum(1e-5 * np.minimum(u[:, k], 1 - u[:, k]), 1e-12 * u[:, k])
    below[:, k], above[:, k] = u[:, k] - step, inside(u[:, k] + step)
    rise = np.maximum(copula.rosenblatt(above)[:, k] - copula.rosenblatt(below)[:, k], 0)
    return log_leading_density(copula, u, k) + np.log(rise / (above[:, k] - below[:, k]))

"""Checkerboard, Bernstein and B-spline approximations of any copula, and how close they come."""

import math
from collections.abc import Callable, Iterable
from functools import cache

import numpy as np

from copula_core.checkpoints import paced
from copula_core.copulas.base import Copula
from copula_core.copulas.checks import whole_number
from copula_core.copulas.factory import make_copula
from copula_core.copulas.partitions.bases import Bernstein, Checkerboard, Partition
from copula_core.copulas.partitions.repair import repair_table
from copula_core.copulas.partitions.splines import USUAL_DEGREE, Splines
from copula_core.errors import InputError
from copula_core.formatting import local
from copula_core.limits import MAX_GRID_CELLS, MAX_GRID_SIDE
from copula_core.types import Array, Spec

_BASES: dict[str, Callable[[int], Partition]] = {
    "checkerboard": Checkerboard,
    "bernstein": Bernstein,
    "bspline": lambda m: Splines(m, min(USUAL_DEGREE, m - 1)),
}
_LEAST_PROBES = 120**2
_NEGATIVE_MASS_LIMIT = 1e-3


def approximate_copula(copula: Spec | Copula, m: int, family: str = "checkerboard") -> Copula:
    """The "checkerboard", "bernstein" or "bspline" copula whose table holds the probabilities of `copula`.

    The table has `m` cells along each coordinate, at most 1,000, and at most 10⁶ in all. The splines are
    quadratic, or linear for m = 2, and each cell is as wide as its spline's integral.

    Examples
    --------
    >>> import copula_core as cc
    >>> coarse = cc.approximate_copula({"family": "comonotone"}, m=2)
    >>> round(coarse.spearman_rho(), 3)
    0.75
    """
    copula = make_copula(copula)
    m = _checked_order(m, copula.dim, family)
    basis = _BASES[family](m)
    if isinstance(basis, Splines):
        return make_copula(
            {"family": family, "table": _spline_table(copula, basis).tolist(), "degree": basis.degree}
        )
    return make_copula({"family": family, "table": _table(_cdf_on_grid(copula, _even(m))).tolist()})


def approximation_error(copula: Spec | Copula, family: str, orders: Iterable[int]) -> Array:
    """For each m in `orders`, the largest gap between the cdfs of `copula` and its approximation.

    The gap is sought on a grid of about 14,000 points or more that holds each cell's corners and centre, so
    the true maximum can be slightly larger. That grid may have 10⁶ points: m is at most 500 for a pair.

    Examples
    --------
    >>> import copula_core as cc
    >>> cc.approximation_error({"family": "comonotone"}, "checkerboard", [2, 5, 10]).round(3).tolist()
    [0.125, 0.05, 0.025]
    """
    copula = make_copula(copula)
    if not isinstance(orders, Iterable):
        raise InputError("orders must be a list of values of m, such as [5, 10, 20].")
    checked = [_checked_order(m, copula.dim, family, points_per_side=2) for m in orders]
    least = round(_LEAST_PROBES ** (1 / copula.dim))
    cdf_on_grid = cache(lambda cells: _cdf_on_grid(copula, _even(cells)))
    gaps = []
    for m in paced(checked):
        per_cell = 2 * math.ceil(least / (2 * m))
        exact = cdf_on_grid(per_cell * m)
        partition = _BASES[family](m)
        if isinstance(partition, Splines):
            approximate = _spline_table(copula, partition)
        else:
            approximate = _table(exact[(slice(per_cell - 1, None, per_cell),) * copula.dim])
        basis = partition.cdf(np.arange(m)[:, None], np.linspace(0, 1, len(exact) + 1)[None, 1:])
        for _ in range(copula.dim):
            approximate = np.tensordot(approximate, basis, axes=(0, 0))
        gaps.append(np.abs(approximate - exact).max())
    return np.array(gaps)


def _checked_order(m: object, dim: int, family: str, points_per_side: int = 1) -> int:
    if family not in _BASES:
        raise InputError(
            f"Unknown approximation {family!r}. Choose 'checkerboard', 'bernstein' or 'bspline'."
        )
    order = whole_number(m, "m", 2)
    most = min(int(MAX_GRID_CELLS ** (1 / dim) + 1e-9), MAX_GRID_SIDE) // points_per_side
    if order > most:
        advice = f"Choose m of at most {most}" if most >= 2 else "Approximate a pair of its coordinates"
        raise InputError(
            f"m = {order} in dimension {dim} needs a grid of {points_per_side * order}^{dim} cells, "
            f"and the limit is {local(MAX_GRID_CELLS):,}. {advice}."
        )
    return order


def _even(cells: int) -> Array:
    return np.arange(1, cells + 1) / cells


def _cdf_on_grid(copula: Copula, ends: Array) -> Array:
    """The cdf at the upper corner of each cell, on a grid whose cells have these upper `ends` along a side."""
    shape = (len(ends),) * copula.dim
    return copula.cdf(ends[np.indices(shape).reshape(copula.dim, -1).T]).reshape(shape)


def _spline_table(copula: Copula, splines: Splines) -> Array:
    ends = np.cumsum(splines.weights)
    return _table(_cdf_on_grid(copula, ends / ends[-1]), splines.degree)


def _table(cdf: Array, degree: int = 0) -> Array:
    for axis in range(cdf.ndim):
        cdf = np.diff(cdf, axis=axis, prepend=0)
    # The error of a numerical cdf can leave an almost empty cell below zero.
    if np.minimum(cdf, 0).sum() < -_NEGATIVE_MASS_LIMIT:
        raise InputError("This copula's cdf is not accurate enough for so many cells. Choose a smaller m.")
    return repair_table(np.maximum(cdf, 0), "exact", degree).table

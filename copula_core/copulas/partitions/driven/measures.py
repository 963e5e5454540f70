"""Kendall's tau and Spearman's rho of all pairs of a mixture's coordinates."""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np

from copula_core.checkpoints import paced
from copula_core.copulas.partitions.driven.axis import CoordinateLaws, Indices
from copula_core.copulas.partitions.driven.mixture import ProductMixture
from copula_core.errors import InputError
from copula_core.types import Array

_CELLS_AT_ONCE = 2**21
_MOST_CELLS = 5 * 10**7

Signs = Callable[[Indices], Array]


def spearman_matrix(mixture: ProductMixture) -> Array:
    """Spearman's rho of all pairs. Within a component the coordinates are independent, so only their means covary."""
    scores = np.array([axis.means[laws] - 0.5 for axis, laws in zip(mixture.axes, mixture.laws, strict=True)])
    scores *= np.sqrt(12 * mixture.weights)
    return _symmetric(scores @ scores.T)


def kendall_matrix(mixture: ProductMixture) -> Array:
    """The mean over two components of the product, over both coordinates, of E sign(U − U′)."""
    # Coordinates without ties have the same laws, and share the work.
    known: dict[Any, Signs] = {}
    signs, room = [], _MOST_CELLS
    for axis in paced(mixture.axes):
        key = axis.basis, axis.first.tobytes(), axis.head.tobytes(), axis.foot.tobytes()
        if key not in known:
            known[key], cells = _signs(axis, room)
            room -= cells
        signs.append(known[key])
    count, dim, size = len(mixture.weights), mixture.dim, max(axis.size for axis in mixture.axes)
    # Rough times in nanoseconds.
    by_tables = dim**2 / 2 * (20_000 + 5 * count + size**3 / 8)
    by_components = count**2 / 2 * (4 * dim + dim**2 / 30)
    use_tables = by_tables < by_components and size**2 <= _CELLS_AT_ONCE
    return _symmetric((_kendall_by_tables if use_tables else _kendall_by_components)(mixture, signs))


def _kendall_by_tables(mixture: ProductMixture, signs: list[Signs]) -> Array:
    whole = {sign: sign(np.arange(axis.size)) for sign, axis in zip(signs, mixture.axes, strict=True)}
    matrix = np.zeros((mixture.dim, mixture.dim))
    for i, j in paced(itertools.combinations(range(mixture.dim), 2)):
        first, second = whole[signs[i]], whole[signs[j]]
        cells = mixture.laws[i] * len(second) + mixture.laws[j]
        table = np.bincount(cells, mixture.weights, len(first) * len(second)).reshape(len(first), -1)
        matrix[i, j] = np.vdot(first @ table, table @ second)
    return matrix


def _kendall_by_components(mixture: ProductMixture, signs: list[Signs]) -> Array:
    count, roots = len(mixture.weights), np.sqrt(mixture.weights)
    matrix = np.zeros((mixture.dim, mixture.dim))
    height = max(1, min(_CELLS_AT_ONCE // (count * mixture.dim), count // 8))
    for start in paced(range(0, count, height)):
        rows = slice(start, start + height)
        # By symmetry the later components count twice, and the earlier ones not at all.
        scale = np.outer(roots[rows], roots[start:])
        scale[:, height:] *= np.sqrt(2)
        block = np.empty((mixture.dim, *scale.shape))
        for part, sign, laws in paced(zip(block, signs, mixture.laws, strict=True)):
            np.multiply(sign(laws[rows]).take(laws[start:], axis=1), scale, out=part)
        flat = block.reshape(mixture.dim, -1)
        matrix += flat @ flat.T
    return matrix


def _signs(axis: CoordinateLaws, room: int) -> tuple[Signs, int]:
    """A function from some laws to E sign(U − U′) against every law, and the cells that it holds."""
    if not axis.basis.is_smooth:

        def signs(laws: Indices) -> Array:
            # The laws are ordered, so the sign is certain unless both draws fall in one cell.
            own, others = laws[:, None], np.arange(axis.size)
            above = 1 - (axis.first[own] == axis.last) * axis.head[own] * axis.foot
            below = 1 - (axis.last[own] == axis.first) * axis.foot[own] * axis.head
            return (own > others) * above - (own < others) * below

        cells = 0
    else:
        nodes, weights = axis.basis.quadrature()
        cells = 2 * axis.size * len(nodes)
        if cells > room:
            raise InputError(
                "The partition is too fine to compute Kendall's tau. Use Spearman's rho, a smaller "
                "parameter or one pair of risks."
            )
        masses, cdfs = np.empty((2, axis.size, len(nodes)))
        for part in paced(
            np.array_split(np.arange(len(nodes)), 1 + axis.cost * len(nodes) // _CELLS_AT_ONCE)
        ):
            masses[:, part] = np.exp(axis.log_density(nodes[part]).clip(-100)) * weights[part]
            cdfs[:, part] = 2 * axis.cdf(nodes[part]) - 1

        def signs(laws: Indices) -> Array:
            return masses[laws] @ cdfs.T

    if axis.size**2 <= max(cells, _CELLS_AT_ONCE // 2) and axis.size**2 <= room // 8:
        return signs(np.arange(axis.size)).__getitem__, axis.size**2
    return signs, cells


def _symmetric(upper: Array) -> Array:
    above = np.triu(upper, 1)
    return above + above.T + np.eye(len(above))

"""The basis functions of a partition-of-unity copula, as curves to draw."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from copula_core.copulas.base import Copula
from copula_core.copulas.partitions.bases import Basis, Partition
from copula_core.copulas.partitions.diagonal.copula import DiagonalCopula
from copula_core.copulas.partitions.driven.copula import DrivenCopula
from copula_core.copulas.partitions.table.copula import TableCopula
from copula_core.copulas.rotation import Rotated
from copula_core.numerics.unit_interval import invert_cdfs
from copula_core.types import Array

_MOST_CURVES = 12
# The first functions of an infinite partition stand for it if they hold this much of the probability.
_ENOUGH_WEIGHT = 0.75
_LEVELS = np.concatenate(
    [[1e-6, 1e-4, 1e-3, 3e-3], np.linspace(0.01, 0.99, 40), 1 - np.array([3e-3, 1e-3, 1e-4])]
)
_EVEN = np.linspace(1e-9, 1 - 1e-9, 201)
_STEP = 1e-9


@dataclass(frozen=True)
class BasisCurves:
    """Some of the `size` functions P(I = i | U = u) of one coordinate, which all together add up to 1.

    `indices` count from 0. `u` and `heights` have a row for each.
    """

    size: float
    indices: Array
    u: Array
    heights: Array


def has_basis(copula: Copula) -> bool:
    return bool(_partitions(copula))


def basis_curves(copula: Copula) -> list[BasisCurves]:
    """The curves of each coordinate of a pair, or once if both have the same. Empty if it has no basis."""
    mirrored = [copula.rotation in (90, 180), copula.rotation in (180, 270)]
    return [_curves(*axis) for axis in dict.fromkeys(zip(_partitions(copula), mirrored, strict=False))]


def _partitions(copula: Copula) -> Sequence[Partition]:
    copula = copula.base if isinstance(copula, Rotated) else copula
    if isinstance(copula, DiagonalCopula):
        return [copula._basis] * copula.dim
    return copula._bases if isinstance(copula, TableCopula | DrivenCopula) else []


def _curves(partition: Partition, mirrored: bool) -> BasisCurves:
    indices = _shown_indices(partition)
    # A function may be far narrower than an even grid, so each also gets points at its own quantiles.
    owner, levels = np.repeat(indices, len(_LEVELS)), np.tile(_LEVELS, len(indices))
    own = invert_cdfs(lambda u, rows: partition.cdf(owner[rows], u), levels).reshape(len(indices), -1)
    # Points on either side of a cell's edges keep its steps upright.
    edges = (indices[:, None] + np.array([-_STEP, _STEP, 1 - _STEP, 1 + _STEP])) / partition.size
    u = np.sort(np.hstack([np.tile(_EVEN, (len(indices), 1)), own, edges]).clip(_EVEN[0], _EVEN[-1]), axis=1)
    heights = partition.weight(indices)[:, None] * np.exp(partition.log_density(indices[:, None], u))
    return BasisCurves(partition.size, indices, 1 - u if mirrored else u, heights)


def _shown_indices(partition: Partition) -> np.ndarray:
    if np.isfinite(partition.size) or not isinstance(partition, Basis):
        return np.unique(np.linspace(0, partition.size - 1, _MOST_CURVES).round().astype(int))
    if partition.edge(_MOST_CURVES) >= _ENOUGH_WEIGHT:
        return np.arange(_MOST_CURVES)
    return np.unique(partition.index((np.arange(_MOST_CURVES) + 0.5) / _MOST_CURVES).astype(int))

"""Correlation matrices: checking, repairing and factoring them."""

import numpy as np
from numpy.typing import ArrayLike

from copula_core.arrays import as_floats
from copula_core.checkpoints import paced
from copula_core.errors import InputError
from copula_core.formatting import local
from copula_core.labels import split_matrix
from copula_core.types import Array

# Departures this small come from floating-point arithmetic, not from the user.
ROUNDING = 1e-10
# A variance this small counts as zero.
SINGULAR = 1e-13
# The subspace iteration multiplies by (corr + _SHIFT·I)^_POWER. The shift keeps that matrix regular.
_SHIFT, _POWER, _TILT = 0.01, 16, 0.01


def check_correlation(matrix: ArrayLike, dim: int | None = None) -> Array:
    """Return `matrix` as an array, or raise an InputError that says why it is no correlation matrix.

    Examples
    --------
    >>> from copula_core.copulas import check_correlation
    >>> check_correlation([[1, 0.25], [0.25, 1]]).tolist()
    [[1.0, 0.25], [0.25, 1.0]]
    """
    array = _symmetric(matrix)
    if dim is not None and len(array) != dim:
        raise InputError(f"The correlation matrix must be {dim} × {dim}, not {len(array)} × {len(array)}.")
    for wrong, rule in (
        (np.diag(np.abs(np.diag(array) - 1) > ROUNDING), "A correlation matrix has ones on its diagonal"),
        (np.abs(array) > 1 + ROUNDING, "Correlations lie between −1 and 1"),
    ):
        if wrong.any():
            i, j = np.argwhere(wrong)[0]
            raise InputError(f"{rule}, but row {i + 1}, column {j + 1} holds {local(array[i, j]):.10g}.")
    array = np.clip(array, -1, 1)
    np.fill_diagonal(array, 1)
    smallest = np.linalg.eigvalsh(array)[0]
    if smallest < -ROUNDING:
        repaired, distance = nearest_correlation(array)
        raise InputError(
            "These correlations contradict each other: the matrix is not positive semidefinite "
            f"(smallest eigenvalue {local(smallest):.3g}). The nearest valid matrix is at distance "
            f"{local(distance):.3g} "
            f"and moves no entry by more than {local(np.abs(repaired - array).max()):.3g}. "
            "Repair the matrix or change the correlations."
        )
    return array


def nearest_correlation(matrix: ArrayLike) -> tuple[Array, float]:
    """The correlation matrix nearest to a symmetric one, and the Frobenius distance between them.

    Uses alternating projections with Dykstra's correction (Higham 2002). A matrix that needed
    repair comes back singular, so its copula can be sampled but has no density.

    Examples
    --------
    >>> import copula_core as cc
    >>> matrix, distance = cc.nearest_correlation([[1, 1, 0], [1, 1, 1], [0, 1, 1]])
    >>> matrix[0].round(3).tolist(), round(distance, 3)
    ([1.0, 0.761, 0.157], 0.528)
    """
    array = _symmetric(matrix)
    repaired = array.copy()
    np.fill_diagonal(repaired, 1)
    if np.linalg.eigvalsh(repaired)[0] < -ROUNDING:
        correction = np.zeros_like(array)
        for _ in paced(range(1000)):
            shifted = repaired - correction
            factor = spectral_factor(shifted)
            repaired = factor @ factor.T
            correction = repaired - shifted
            gap = np.abs(np.diag(repaired) - 1).max()
            np.fill_diagonal(repaired, 1)
            if gap < ROUNDING:
                break
        # Rows of unit length make the result valid, however far the iteration got.
        factor /= np.linalg.norm(factor, axis=1, keepdims=True)
        repaired = np.clip(_symmetric(factor @ factor.T), -1, 1)
        np.fill_diagonal(repaired, 1)
    return repaired, float(np.linalg.norm(repaired - array))


def spectral_factor(matrix: Array) -> Array:
    """A with AAᵀ = matrix and one column per positive eigenvalue; other eigenvalues count as zero."""
    values, vectors = np.linalg.eigh(matrix)
    positive = values > SINGULAR
    return vectors[:, positive] * np.sqrt(values[positive])


def principal_factor(corr: Array) -> Array:
    """A square A with AAᵀ = corr, whose columns come close to the principal components, largest first.

    The components themselves are no function of the matrix: rounding picks their signs, and turns those of
    equal eigenvalues at will. So this takes one step of subspace iteration from the coordinate axes, which
    is smooth in the matrix. It finds the components that stand out, and stays near the axes among the others.
    """
    values, vectors = (each[..., ::-1] for each in np.linalg.eigh(corr))
    values = np.where(values > 1e-14 * values[0], values, 0)
    # Without the tilt, an axis could be at a right angle to a component, and rounding would pick its sign.
    axes = np.eye(len(corr)) + _TILT * np.random.default_rng(0).random(corr.shape) / len(corr) ** 0.5
    turn, triangle = np.linalg.qr((values[:, None] + _SHIFT) ** _POWER * (vectors.T @ axes))
    factor = (vectors * np.sqrt(values)) @ (turn * np.copysign(1, np.diag(triangle)))
    return factor / np.linalg.norm(factor, axis=1, keepdims=True)


def triangular_factor(matrix: Array) -> Array:
    """The Cholesky factor, with a zero column for each coordinate that the earlier ones determine."""
    factor = np.zeros_like(matrix)
    for k in range(len(matrix)):
        residual = matrix[k:, k] - factor[k:, :k] @ factor[k, :k]
        if residual[0] > SINGULAR:
            factor[k:, k] = residual / np.sqrt(residual[0])
    return factor


def _symmetric(matrix: ArrayLike) -> Array:
    matrix, _ = split_matrix(matrix)
    try:
        array = as_floats(matrix)
    except (TypeError, ValueError):
        raise InputError("A correlation matrix must be a square table of numbers.") from None
    if array.ndim != 2 or array.shape[0] != array.shape[1] or not array.size:
        raise InputError(f"A correlation matrix must be square, but this one has shape {array.shape}.")
    if not np.isfinite(array).all():
        i, j = np.argwhere(~np.isfinite(array))[0]
        raise InputError(f"The correlation matrix needs a finite number in row {i + 1}, column {j + 1}.")
    if (uneven := np.abs(array - array.T) > ROUNDING).any():
        i, j = np.argwhere(uneven)[0]
        raise InputError(
            f"A correlation matrix must be symmetric, but row {i + 1}, column {j + 1} holds "
            f"{local(array[i, j]):.10g} and row {j + 1}, column {i + 1} holds {local(array[j, i]):.10g}."
        )
    return (array + array.T) / 2

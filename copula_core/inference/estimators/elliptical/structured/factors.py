"""Correlation matrices LLᵀ + D with a few factors, by the Gauss likelihood.

Given the unique variances D, the best loadings are leading eigenvectors of D^(−1/2) S D^(−1/2), so only D is
searched. That also holds where S is singular. `rough_loadings` and `factor_matrix` also take stacks.
"""

import numpy as np
from scipy import optimize

from copula_core.checkpoints import paced, with_checkpoint
from copula_core.types import Array

_ROUGH_STEPS = 6
_SMALLEST_VARIANCE = 1e-5
_PRIOR_ROWS = 10
_ADJUSTING_STEPS = 30
_SETTLED = 1e-4
# A correction leaves a risk at least this share of its unique variance.
_SMALLEST_SHARE = 0.1


def rough_loadings(observed: Array, factors: int, rows: int) -> Array:
    """Loadings that are near enough to the best to compare numbers of factors."""
    floor = _floor(observed, rows)
    return _standardised(observed, _rough_variances(observed, factors, floor), factors)


def best_loadings(observed: Array, factors: int, rows: int) -> Array:
    """The most likely loadings of one positive semidefinite matrix."""
    floor = _floor(observed, rows)

    def deviance(logs: Array) -> tuple[float, Array]:
        unique = np.exp(logs)
        loadings, roots = _given(observed, unique, factors)
        value = logs.sum() + (1 / unique).sum() + (np.log(roots) + 1 - roots).sum()
        return float(value), ((loadings**2).sum(axis=1) + unique - 1) / unique

    start = np.log(_rough_variances(observed, factors, floor))
    bounds = optimize.Bounds(np.log(floor), np.zeros(len(floor)))
    best = optimize.minimize(
        with_checkpoint(deviance), start, jac=True, method="L-BFGS-B", bounds=bounds, options={"gtol": 1e-4}
    )
    return _standardised(observed, np.exp(best.x), factors)


def adjusted_loadings(loadings: Array, target: Array) -> Array:
    """The loadings moved to a nearby matrix, on orthogonal axes that point with most of the risks.

    The target may be indefinite, where the likelihood would run to perfect correlations. So this is least
    squares, with the weights that the likelihood has at `loadings`.
    """
    factors, start = loadings.shape[1], 1 - (loadings**2).sum(axis=1)
    spread, unique = np.sqrt(start)[:, None], start
    floor = np.maximum(_SMALLEST_SHARE * start, _SMALLEST_VARIANCE)
    for _ in paced(range(_ADJUSTING_STEPS)):
        roots, axes = np.linalg.eigh((target - np.diag(unique)) / spread / spread.T)
        loadings = spread * axes[:, -factors:] * np.sqrt(np.maximum(roots[-factors:], 0))
        common = (loadings**2).sum(axis=1)
        before, unique = unique, np.maximum(1 - common, floor)
        if np.abs(unique - before).max() < _SETTLED:
            break
    loadings /= np.sqrt(np.maximum(common / (1 - floor), 1))[:, None]
    axes, lengths, _ = np.linalg.svd(loadings, full_matrices=False)
    return axes * lengths * np.where(axes.sum(axis=0) < 0, -1, 1)


def factor_matrix(loadings: Array) -> Array:
    common = loadings @ loadings.swapaxes(-1, -2)
    return np.where(np.eye(common.shape[-1], dtype=bool), 1.0, common)


def _nearest(observed: Array) -> Array:
    """Each risk's largest correlation with another, in size."""
    return np.abs(observed - np.eye(observed.shape[-1])).max(axis=-1)


def _floor(observed: Array, rows: int) -> Array:
    """With few rows the likelihood tends to make one risk the factor itself, which new rows do not bear out."""
    return np.maximum(min(0.5, _PRIOR_ROWS / rows) * (1 - _nearest(observed)), _SMALLEST_VARIANCE)


def _given(observed: Array, unique: Array, factors: int) -> tuple[Array, Array]:
    """The best loadings for these unique variances, and their eigenvalues."""
    spread = np.sqrt(unique)[..., None]
    roots, axes = np.linalg.eigh(observed / spread / spread.swapaxes(-1, -2))
    roots = np.maximum(roots[..., -factors:], 1)
    return spread * axes[..., -factors:] * np.sqrt(roots - 1)[..., None, :], roots


def _rough_variances(observed: Array, factors: int, floor: Array) -> Array:
    unique = np.maximum(1 - _nearest(observed), floor)
    for _ in paced(range(_ROUGH_STEPS)):
        unique = np.maximum(1 - (_given(observed, unique, factors)[0] ** 2).sum(axis=-1), floor)
    return unique


def _standardised(observed: Array, unique: Array, factors: int) -> Array:
    loadings = _given(observed, unique, factors)[0]
    return loadings / np.sqrt((loadings**2).sum(axis=-1) + unique)[..., None]

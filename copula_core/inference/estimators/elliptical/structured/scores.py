"""The correlations of normal scores, to which a structure is fitted, and the removal of their bias."""

import math

import numpy as np
from scipy.special import chdtri, ndtri, stdtr

from copula_core.inference.estimators.elliptical.interval import fit_elliptical_by_intervals
from copula_core.inference.estimators.elliptical.likelihood import symmetric
from copula_core.inference.estimators.elliptical.normal_scores import score_correlations
from copula_core.inference.likelihood.cells import Indices
from copula_core.inference.likelihood.sample import Sample
from copula_core.numerics.ranks import column_ranks, row_order
from copula_core.types import Array

_LARGEST_RHO = 0.9999
_NODES = 32


def rank_scores(u: Array) -> Array:
    return ndtri(column_ranks(u) / (len(u) + 1))


def standardised(scores: Array, training: Array) -> Array:
    """On the scale on which the `training` scores have mean 0 and, unless they are constant, variance 1."""
    spread = training.std(axis=0)
    return (scores - training.mean(axis=0)) / np.where(spread > 1e-9, spread, 1)


def correlations(scores: Array) -> Array:
    z = standardised(scores, scores)
    return np.where(np.eye(z.shape[1], dtype=bool), 1.0, z.T @ z / len(z))


def in_own_order(sample: Sample) -> tuple[Sample, Indices]:
    """The sample with rows and columns in an order that their values alone decide, and those columns."""
    matrix = correlations(rank_scores(sample.u))
    columns = np.lexsort([(matrix**power).sum(axis=0).round(9) for power in (3, 2, 1)])
    cells = np.ix_(row_order(sample.u[:, columns]), columns)
    censored = None if sample.censored is None else sample.censored[cells]
    return Sample(sample.u[cells], sample.margins, sample.ties, censored), columns


def pairwise_estimates(sample: Sample) -> Array:
    """The correlation of each pair under a Gauss copula. With ties, the matrix can be indefinite."""
    if sample.censored is not None:
        fit = fit_elliptical_by_intervals(sample, {"family": "gaussian", "dim": sample.dim, "rotation": 0})
        return np.array(fit.copula.to_spec()["corr"])
    if sample.uses_intervals:
        return symmetric(score_correlations(sample.u, _LARGEST_RHO)[0], sample.dim)
    return correlations(rank_scores(sample.u))


def unbiased(observed: Array, rows: int, df: float) -> Array:
    """Normal scores understate a correlation ρ by about bρ(1 − ρ²), both with few rows and under a t copula."""
    bias = _rank_bias(rows) + (0 if math.isinf(df) else 1 / _score_slope(df) - 1)
    # Beyond a half, the correction would carry strong correlations past 1.
    return observed * (1 + min(bias, 0.5) * (1 - observed**2))


def _rank_bias(rows: int) -> float:
    """Fitted to simulated Gauss samples of 10 to 500 rows."""
    return (0.9 + 0.5 * math.log(rows)) / rows


def _score_slope(df: float) -> float:
    """The slope at ρ = 0 of the correlation of a t copula's normal scores.

    Given the shared scale s, it is the squared covariance of a normal Z with the score of Z/s.
    """
    z, weights = np.polynomial.hermite_e.hermegauss(_NODES)
    levels, masses = np.polynomial.legendre.leggauss(_NODES)
    scales = np.sqrt(chdtri(df, (levels + 1) / 2) / df)
    scores = -ndtri(np.maximum(stdtr(df, -np.abs(z) / scales[:, None]), 1e-300))
    return float(masses @ (scores @ (np.abs(z) * weights) / weights.sum()) ** 2 / 2)

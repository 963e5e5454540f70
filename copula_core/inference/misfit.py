"""A quick check of whether a copula leaves any pattern in the data unexplained."""

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.stats import chi2

from copula_core.copulas import Copula
from copula_core.inference.ties import rank_intervals
from copula_core.types import Array

_DEGREE = 4
_LEVEL = 0.05


def leaves_a_pattern(copula: Copula, u: Array) -> bool:
    """Neyman's smooth test that the Rosenblatt transform of `u` is independent, pair by pair.

    It ignores that the copula was fitted to these ranks, so it errs towards no. Ties are broken at random.
    """
    low, high = rank_intervals(u)
    spread = low + (high - low) * np.random.default_rng(0).uniform(0.001, 0.999, u.shape)
    residuals = copula.rosenblatt(spread)
    rows, dim = residuals.shape
    # Orthonormal on the unit interval, so each mean of a product has the variance 1/rows.
    basis = (legvander(2 * residuals - 1, _DEGREE) * np.sqrt(2 * np.arange(_DEGREE + 1) + 1))[..., 1:]
    flat, column = basis.reshape(rows, -1), np.repeat(np.arange(dim), _DEGREE)
    sums = np.append((flat.T @ flat)[column[:, None] < column], flat[:, _DEGREE:].sum(axis=0))
    squares = sums**2 / rows
    p_value = min(chi2.sf(squares.sum(), len(squares)), len(squares) * chi2.sf(squares.max(), 1))
    return not p_value >= _LEVEL

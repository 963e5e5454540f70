"""Quantiles by Newton's method, for laws on the unit interval whose density comes with their cdf."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from copula_core.checkpoints import paced
from copula_core.numerics.logarithms import log1pexp
from copula_core.types import Array

_MOST_STEPS = 40
_LONGEST_STEP = 8.0
# The error after a Newton step is about the square of that before it.
_SETTLED = 1e-7
_BLOCK_ROWS = 8192  # Pieces that fit the processor's cache are about twice as fast as the whole.

LogTerms = Callable[[Array, NDArray[np.intp]], tuple[Array, Array]]


def newton_quantiles(log_terms: LogTerms, levels: Array, start: Array) -> Array:
    """For each row, the v at which its cdf equals its level; NaN where the search does not settle.

    ``log_terms(log_v, rows)`` gives the logarithms of the cdf and of the density. `start` is a guess of logit v.
    """
    found = np.full(len(levels), np.nan)
    for first in range(0, len(levels), _BLOCK_ROWS):
        rows = np.arange(first, min(first + _BLOCK_ROWS, len(levels)))
        # On logit scales both tails keep their precision and the cdf is close to a line.
        x, target = start[rows], np.log(levels[rows]) - np.log1p(-levels[rows])
        low, high = np.full(len(rows), -np.inf), np.full(len(rows), np.inf)
        for _ in paced(range(_MOST_STEPS)):
            log_v = -log1pexp(-x)
            log_cdf, log_density = log_terms(log_v, rows)
            log_rest = np.log(-np.expm1(np.minimum(log_cdf, 0)))
            excess = log_cdf - log_rest - target
            step = excess * np.exp(log_cdf + log_rest + x - 2 * log_v - log_density)
            settled = (np.abs(excess) < _SETTLED) & (np.abs(step) < _SETTLED)
            low, high = np.where(excess < 0, x, low), np.where(excess > 0, x, high)
            x = x - np.clip(np.where(np.isnan(step), excess, step), -_LONGEST_STEP, _LONGEST_STEP)
            found[rows[settled]] = expit(x[settled])
            x = np.where((low < x) & (x < high), x, (low + high) / 2)
            pending = np.flatnonzero(~settled & np.isfinite(x))
            if not pending.size:
                break
            rows = rows[pending]
            x, target, low, high = (each[pending] for each in (x, target, low, high))
    return found

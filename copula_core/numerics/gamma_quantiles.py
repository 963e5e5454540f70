"""Gamma quantiles where every value has its own shape, from one table over the shape and the normal score.

With t = 1/√shape, the logarithm of the quantile is ln(shape) + t·g(t, z). The function g is smooth, and at t = 0
it is the normal score z, so a bicubic table holds it for all shapes from 1.
"""

from functools import cache
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from copula_core.numerics.quantiles import fill_normal_scores, gamma_log_quantile
from copula_core.numerics.scratch import borrowed
from copula_core.types import Array

# In the logarithm of a quantile, in the middle of a cell.
_TOLERANCE = 1e-7
_SHAPE_CELLS, _CELLS_PER_SCORE, _LARGEST_SCORE = 48, 16, 4.5
_SCORE_CELLS = round(2 * _LARGEST_SCORE * _CELLS_PER_SCORE)
_CHUNK = 2**13
# Below this t, SciPy's series converges too slowly in the tails, and the Cornish-Fisher expansion is within 2e-9.
_NEARLY_NORMAL = 0.003
# From the values at −1, 0, 1 and 2 to the coefficients of the cubic through them.
_TO_CUBIC = np.array([[0, 6, 0, 0], [-2, -3, 6, -1], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6


def gamma_log_quantiles(shapes: Any, u: Any) -> Array:
    """The logarithms of the quantiles at 0 < u < 1, for finite shapes from 1. It broadcasts its arguments."""
    if not np.ndim(shapes):
        return gamma_log_quantile(shapes, np.ravel(u)).reshape(np.shape(u))
    t, scores = 1 / np.sqrt(shapes), np.empty(np.shape(u))
    fill_normal_scores(np.ravel(u), scores.reshape(-1))
    logs = np.empty(np.broadcast_shapes(t.shape, scores.shape))
    each_t, z, g = (
        np.broadcast_to(t, logs.shape).ravel(),
        np.broadcast_to(scores, logs.shape).ravel(),
        logs.ravel(),
    )
    with borrowed(16 * _CHUNK) as memory:
        for start in range(0, len(g), _CHUNK):
            part = slice(start, start + _CHUNK)
            _look_up(each_t[part], z[part], g[part], memory)
    if len(unanswered := np.isnan(g).nonzero()[0]):
        g[unanswered] = _exact(each_t[unanswered], z[unanswered])
    logs *= t
    logs += np.log(shapes)
    return logs


def _look_up(t: Array, z: Array, out: Array, memory: Array) -> None:
    across, along = t * _SHAPE_CELLS, z * _CELLS_PER_SCORE + (_SCORE_CELLS / 2 + 1)
    row, column = np.floor(across), np.floor(along).clip(0, _SCORE_CELLS + 1)
    across -= row
    along -= column
    cells = (row * (_SCORE_CELLS + 2) + column).astype(np.intp)
    terms = _bicubics().take(cells, axis=1, mode="wrap", out=memory[: 16 * len(t)].reshape(16, -1))
    out[:] = _horner(_horner(terms.reshape(4, 4, -1), across), along)


def _horner(terms: Array, x: Array) -> Array:
    """It overwrites the highest of the four terms."""
    total = terms[3]
    for term in terms[2::-1]:
        total *= x
        total += term
    return total


@cache
def _bicubics() -> Array:
    """A column of 16 coefficients for each cell. They are NaN beyond the scores, and where the middle is off."""
    t = np.arange(-1, _SHAPE_CELLS + 3)[:, None] / _SHAPE_CELLS
    z = np.arange(-1, _SCORE_CELLS + 2) / _CELLS_PER_SCORE - _LARGEST_SCORE
    nodes = _exact(t[1:], z)
    nodes = np.vstack([-nodes[1, ::-1], nodes])  # g(−t, z) = −g(t, −z)
    cubics = _TO_CUBIC @ sliding_window_view(nodes, (4, 4)) @ _TO_CUBIC.T
    middle_t, halves = t[1:-2] + 0.5 / _SHAPE_CELLS, 0.5 ** np.arange(4)
    error = cubics @ halves @ halves - _exact(middle_t, z[1:-2] + 0.5 / _CELLS_PER_SCORE)
    cubics[~(np.abs(error) * middle_t < _TOLERANCE)] = np.nan
    padded = np.pad(cubics, ((0, 0), (1, 1), (0, 0), (0, 0)), constant_values=np.nan)
    return np.ascontiguousarray(padded.reshape(-1, 16).T)


def _exact(t: Array, z: Array) -> Array:
    t, z = np.broadcast_arrays(t, z)
    g = z - t * (z**2 + 2) / 6 + t**2 * z * (z**2 + 5) / 36
    for half, inverse in ((z < 0, special.gammaincinv), (z >= 0, special.gammainccinv)):
        here = half & (t > _NEARLY_NORMAL)
        shapes = t[here] ** -2
        g[here] = np.log(inverse(shapes, special.ndtr(-np.abs(z[here]))) / shapes) / t[here]
    return g

"""The likelihood of the Gauss and t copulas, with exact derivatives in the correlations.

Correlations are listed in upper-triangle order. Infinite degrees of freedom mean Gauss.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebval, chebvander
from numpy.typing import NDArray
from scipy.special import gammaln, ndtr, ndtri, stdtrit

from copula_core.caching import cached_property
from copula_core.checkpoints import paced
from copula_core.types import Array

SINGULAR = 1e-7  # A correlation matrix with an eigenvalue below this is treated as singular.

_NEWTON_STEPS = 100
_HALVINGS = 40
_CONVERGED = 1e-9
# Over normal scores down to minus this, a series of this degree gives t quantiles to about 12 digits.
_SERIES_REACH, _SERIES_DEGREE = 5.0, 40
_FEWEST_FOR_SERIES, _MOST_FOR_BASIS = 100, 50_000
_NODES = chebpts1(_SERIES_DEGREE + 1)
_NODE_SCORES = (_NODES - 1) * _SERIES_REACH / 2
_TO_SERIES = np.linalg.inv(chebvander(_NODES, _SERIES_DEGREE))


@lru_cache(maxsize=8)
def _pairs(dim: int) -> tuple[NDArray[np.intp], ...]:
    return np.triu_indices(dim, 1)


def symmetric(entries: Array, dim: int, diagonal: float = 1.0) -> Array:
    matrix = np.zeros((dim, dim))
    matrix[_pairs(dim)] = entries
    return matrix + matrix.T + diagonal * np.eye(dim)


def _log_constant(df: float, dim: int) -> float:
    if math.isinf(df):
        return -dim / 2 * math.log(2 * math.pi)
    return float(gammaln((df + dim) / 2) - gammaln(df / 2) - dim / 2 * math.log(df * math.pi))


def log_density(squares: Array, df: float, dim: int) -> Array:
    """The log-density of the spherical normal or t law, at these squared distances from the centre."""
    kernel = squares / 2 if math.isinf(df) else (df + dim) / 2 * np.log1p(squares / df)
    return _log_constant(df, dim) - kernel


class LatentQuantiles:
    """Maps a sample to the normal or t scale, evaluating the slow quantile once per distinct tail."""

    def __init__(self, u: Array) -> None:
        self.u = u
        # Stored column by column, which makes sums over a row fast.
        self._signs = np.asfortranarray(np.where(u > 0.5, -1.0, 1.0))
        # Dropping the last bits lets the mirrored ranks r/(n + 1) and 1 − r/(n + 1) share a quantile.
        tails = np.minimum(u, 1 - u)
        mantissa, exponent = np.frexp(tails)
        keys = np.ldexp(np.round(mantissa, 11), exponent)
        _, first, positions = np.unique(keys, return_index=True, return_inverse=True)
        self._tails, self._positions = tails.ravel()[first], np.asfortranarray(positions.reshape(u.shape))
        self._scores = ndtri(self._tails)

    @property
    def _places(self) -> Array:
        return np.maximum(1 + 2 * self._scores / _SERIES_REACH, -1)

    @cached_property
    def _basis(self) -> Array:
        """With the polynomials at hand, each further df costs one product."""
        return np.asarray(chebvander(self._places, _SERIES_DEGREE), np.float64)

    def _t_quantiles(self, df: float) -> Array:
        if df < 1 or len(self._tails) < _FEWEST_FOR_SERIES:
            return stdtrit(df, self._tails)
        series = _TO_SERIES @ np.log(stdtrit(df, ndtr(_NODE_SCORES)) / _NODE_SCORES)
        is_kept = len(self._tails) <= _MOST_FOR_BASIS
        quantiles = self._scores * np.exp(self._basis @ series if is_kept else chebval(self._places, series))
        remote = self._scores < -_SERIES_REACH
        quantiles[remote] = stdtrit(df, self._tails[remote])
        return quantiles

    def at(self, df: float) -> "LatentSample":
        distinct = self._scores if math.isinf(df) else self._t_quantiles(df)
        log_margins = log_density(distinct**2, df, 1)[self._positions]
        return LatentSample(self.u, df, self._signs * distinct[self._positions], log_margins)


class LatentSample:
    """A sample `u` as quantiles `x` of the normal or t law, with that law's log-density at them."""

    def __init__(self, u: Array, df: float, x: Array, log_margins: Array) -> None:
        self.u, self.df, self.x, self.log_margins = u, df, x, log_margins
        self.log_independent = log_margins.sum(axis=1)

    def logit_slope(self, k: int) -> Array:
        """The derivative of column k of `x` in logit(u)."""
        return np.exp(np.log(self.u[:, k]) + np.log1p(-self.u[:, k]) - self.log_margins[:, k])


class CorrelationLikelihood:
    """The likelihood at one positive definite correlation matrix."""

    def __init__(self, latent: LatentSample, corr: Array) -> None:
        self.latent, self.corr = latent, corr
        df, (self._n, dim) = latent.df, latent.x.shape
        self._first, self._second = _pairs(dim)
        self._precision: Array = np.linalg.inv(corr).astype(np.float64)
        self._solved = (self._precision.T @ latent.x.T).T
        squares = np.einsum("ij,ij->i", self._solved, latent.x)
        self._weights = np.ones(self._n) if math.isinf(df) else (df + dim) / (df + squares)
        self._weight_slopes = 2 * self._weights**2 / (df + dim)
        self.terms: Array = (
            log_density(squares, df, dim) - np.linalg.slogdet(corr)[1] / 2 - latent.log_independent
        )
        total = float(self.terms.sum())
        self.total = total if math.isfinite(total) else -math.inf

    @cached_property
    def _products(self) -> Array:
        return self._solved[:, self._first] * self._solved[:, self._second]

    @cached_property
    def _scatter(self) -> Array:
        return (self._solved.T * self._weights) @ self._solved

    def scores(self) -> Array:
        return self._weights[:, None] * self._products - self._precision[self._first, self._second]

    def gradient(self) -> Array:
        return (self._scatter - self._n * self._precision)[self._first, self._second]

    def information(self) -> Array:
        """Minus the Hessian in the correlations."""
        precision, scatter = self._precision, self._scatter
        return (
            self._paired(precision, scatter)
            + self._paired(scatter, precision)
            - self._n * self._paired(precision, precision)
            - (self._products.T * self._weight_slopes) @ self._products
        )

    def _paired(self, left: Array, right: Array) -> Array:
        a, b = self._first, self._second
        return left[a[:, None], a] * right[b[:, None], b] + left[a[:, None], b] * right[b[:, None], a]

    def term_slopes(self, k: int) -> Array:
        """The derivative of the t copula's `terms` in logit(u_k)."""
        df, x = self.latent.df, self.latent.x[:, k]
        return ((df + 1) * x / (df + x**2) - self._weights * self._solved[:, k]) * self.latent.logit_slope(k)

    def score_slopes(self, k: int) -> Array:
        """The derivative of `scores` in logit(u_k)."""
        a, b, solved, row = self._first, self._second, self._solved, self._precision[k]
        slopes = self._weights[:, None] * (row[a] * solved[:, b] + row[b] * solved[:, a])
        slopes -= (self._weight_slopes * solved[:, k])[:, None] * self._products
        return slopes * self.latent.logit_slope(k)[:, None]

    def maximised(self) -> "CorrelationLikelihood":
        """Climb from here to the best correlation matrix by damped Newton steps."""
        current = self
        for _ in paced(range(_NEWTON_STEPS)):
            better = current._newton_step() if math.isfinite(current.total) else None
            if better is None:
                break
            current = better
        return current

    def _newton_step(self) -> "CorrelationLikelihood | None":
        gradient = self.gradient()
        curvatures, axes = np.linalg.eigh(self.information())
        # With absolute curvatures the step leads uphill even where the likelihood is not concave.
        step = axes @ (axes.T @ gradient / np.maximum(np.abs(curvatures), 1e-8))
        if step @ gradient < _CONVERGED:
            return None
        change = symmetric(step, len(self.corr), diagonal=0.0)
        for halvings in paced(range(_HALVINGS)):
            corr = self.corr + change / 2**halvings
            if np.linalg.eigvalsh(corr)[0] > SINGULAR / 2:
                trial = CorrelationLikelihood(self.latent, corr)
                if trial.total > self.total:
                    return trial
        return None

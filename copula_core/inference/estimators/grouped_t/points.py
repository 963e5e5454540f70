"""The full likelihood of the grouped t, with exact derivatives, and its maximum."""

from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from copula_core.checkpoints import paced, with_checkpoint
from copula_core.copulas.grouped_t import log_t_density
from copula_core.copulas.grouped_t.divisors import rule
from copula_core.inference.estimators.grouped_t.spreads import Estimate, Spreads
from copula_core.inference.estimators.grouped_t.tables import Scores, log_divisors
from copula_core.inference.likelihood.standard_errors import RankEffect, likelihood_errors
from copula_core.types import Array

_BLOCK_VALUES = 2**17
_DEPTH = 24.0
_STEP = 1e-4
_MOST_ITERATIONS = 150
# The search ends when a step gains less than this share of the log-likelihood.
_GAIN = 1e-7


class _Value(NamedTuple):
    """The log-likelihood, its derivative in the matrix, and each row's in the spreads and in the first pair."""

    total: float
    by_matrix: Array
    by_spread: Array
    by_first_pair: Array


class PointLikelihood:
    """The likelihood of the rows `u` under one fixed rule of that `level` for the shared uniform."""

    def __init__(self, u: Array, spreads: Spreads, level: int) -> None:
        self._u, self._spreads, self._dim = u, spreads, u.shape[1]
        scores, self._log_weights = rule(2.0, _DEPTH, 4 + self._dim**0.5, level)
        self._divisors = log_divisors(scores, spreads.limits)
        self._scores = Scores(u, np.arange(self._dim), spreads.limits)

    def value(self, corr: Array, spreads: Array, scores: tuple[Array, Array] | None = None) -> _Value:
        (x, x_slopes), (logs, log_slopes) = scores or self._scores.at(spreads), self._divisors.at(spreads)
        dim, precision, w = self._dim, np.linalg.inv(corr), np.exp(logs.T)
        # The quadratic form is bilinear in the products of two scores and in those of two divisors.
        products = (w[:, :, None] * w[:, None, :]).reshape(len(w), -1)
        sloped = products * np.repeat(log_slopes.T, dim, axis=1)
        form, log_weights = -0.5 * (products * precision.ravel()).T, self._log_weights + logs.sum(axis=0)
        total, scatter = 0.0, np.zeros((dim, dim))
        by_spread, by_first_pair = np.empty_like(x), np.empty(len(x))
        size = max(_BLOCK_VALUES // max(products.shape), 16)
        for rows in paced(slice(start, start + size) for start in range(0, len(x), size)):
            pairs = x[rows, :, None] * x[rows, None, :]
            terms = pairs.reshape(len(pairs), -1) @ form + log_weights
            peak = terms.max(axis=1, keepdims=True)
            posterior = np.exp(np.maximum(terms - peak, -60))
            mass = posterior.sum(axis=1, keepdims=True)
            posterior /= mass
            total += float((peak + np.log(mass)).sum())
            moments, moved = (pairs * (posterior @ each).reshape(pairs.shape) for each in (products, sloped))
            scatter += moments.sum(axis=0)
            pull, moved_pull = (np.einsum("nab,ab->na", each, precision) for each in (moments, moved))
            by_spread[rows] = posterior @ log_slopes.T - moved_pull - x_slopes[rows] * pull
            by_first_pair[rows] = moments @ precision[1] @ precision[0] - precision[0, 1]
        dfs = spreads**-2.0
        total -= len(x) * (np.linalg.slogdet(corr)[1] + dim * np.log(2 * np.pi)) / 2
        total -= log_t_density(x, dfs).sum()
        by_spread -= _margin_slopes(x, x_slopes, dfs)
        return _Value(
            total, (precision @ scatter @ precision - len(x) * precision) / 2, by_spread, by_first_pair
        )

    def maximum(self, corr: Array, free: Array, moves_matrix: bool) -> tuple[Array, Array]:
        """The best matrix and free spreads. The matrix is searched by a factor whose rows are then normalised."""
        spreads, factor, count = self._spreads, np.linalg.cholesky(corr), len(free)
        lower, unit = np.tril_indices(self._dim if moves_matrix else 0, -1), len(self._u) ** -0.5

        # Moves count in standard errors, roughly, and relative to the start, which evens out the curvature.
        def unpacked(point: Array) -> tuple[Array, Array]:
            change = np.eye(self._dim)
            change[lower] = unit * point[count:]
            rows = factor @ change
            lengths = np.linalg.norm(rows, axis=1, keepdims=True)
            return rows / lengths, lengths

        def loss(point: Array) -> tuple[float, Array]:
            rows, lengths = unpacked(point)
            value = self.value(rows @ rows.T, spreads.of_risks(unit * point[:count]))
            by_rows = 2 * value.by_matrix @ rows
            by_rows = (by_rows - rows * (by_rows * rows).sum(axis=1, keepdims=True)) / lengths
            slopes = np.append(value.by_spread.sum(axis=0) @ spreads.members, (factor.T @ by_rows)[lower])
            return -value.total, -unit * slopes

        bounds = [tuple(np.divide(spreads.searched, unit))] * count + [(None, None)] * len(lower[0])
        if not bounds:
            return corr, free
        start = np.append(free / unit, np.zeros(len(lower[0])))
        options = {"maxiter": _MOST_ITERATIONS, "ftol": _GAIN, "gtol": 1e-3}
        best = optimize.minimize(
            with_checkpoint(loss), start, jac=True, method="L-BFGS-B", bounds=bounds, options=options
        ).x
        rows = unpacked(best)[0]
        return (rows @ rows.T if moves_matrix else corr), unit * best[:count]

    def with_errors(self, estimate: Estimate, with_rho: bool, ranked: bool) -> Estimate:
        """With the standard errors of the spreads off their bounds and, `with_rho`, of a pair's correlation."""
        inner = self._spreads.are_inside(estimate.free)
        members, spreads = self._spreads.members[:, inner], self._spreads.of_risks(estimate.free)
        if not inner.any() and not with_rho:
            return estimate

        def scores(corr: Array, spreads: Array, x: tuple[Array, Array] | None = None) -> Array:
            value = self.value(corr, spreads, x)
            return np.column_stack([value.by_spread @ members, *[value.by_first_pair] * with_rho])

        corr, centre = estimate.corr, scores(estimate.corr, spreads)
        moved = [scores(corr, spreads + _STEP * each) for each in paced(members.T)]
        steps = [_STEP] * len(moved)
        if with_rho:
            steps.append(_STEP * (1 - corr[0, 1] ** 2))
            moved.append(scores(corr + steps[-1] * (1 - np.eye(2)), spreads))
        information = np.array([(centre - each).sum(axis=0) for each in moved]) / np.array(steps)[:, None]
        shifted = special.expit(special.logit(self._u) + _STEP)
        here, there = (
            self._scores.at(spreads),
            Scores(shifted, np.arange(self._dim), self._spreads.limits).at(spreads),
        )

        def score_slopes(k: int) -> Array:
            x, slopes = (np.where(np.arange(self._dim) == k, b, a) for a, b in zip(here, there, strict=True))
            return (scores(corr, spreads, (x, slopes)) - centre) / _STEP

        effects = [RankEffect(column) for column in self._u.T] if ranked else []
        errors = likelihood_errors((information + information.T) / 2, centre, score_slopes, effects)
        if errors is None:
            return estimate
        free_errors = np.full(len(inner), np.nan)
        free_errors[inner] = errors[: inner.sum()]
        return estimate._replace(free_errors=free_errors, rho_error=float(errors[-1]) if with_rho else None)


def _margin_slopes(x: Array, x_slopes: Array, dfs: Array) -> Array:
    """The derivative of the log t density of each score in its spread, with the score moving too."""
    share = x**2 / (dfs + x**2)
    by_df = special.digamma((dfs + 1) / 2) - special.digamma(dfs / 2) - 1 / dfs
    by_df = (by_df - np.log1p(x**2 / dfs) + (dfs + 1) / dfs * share) / 2
    return -2 * dfs**1.5 * by_df - (dfs + 1) * share * x_slopes

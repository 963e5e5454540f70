"""The density, conditionals and bivariate cdf of grouped t scores, by quadrature over the shared uniform."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import special

from copula_core.checkpoints import paced
from copula_core.copulas.grouped_t.divisors import LOG_STEP, log_divisor, rule
from copula_core.numerics.bivariate_normal import bivariate_normal_cdf
from copula_core.types import Array

Kernel = Callable[[Array, Array], Array]
"""From scores (rows, risks) and divisors (risks, nodes), the logarithm of a function that is at most 1."""

# Halving the step squares the error, so rules that agree this well leave only rounding.
_AGREEMENT = 3e-7
_LOG_NEGLIGIBLE = -33.0
_FIRST_DEPTH, _LAST_DEPTH = 48.0, 3072.0
FINEST_LEVEL = 8
_BLOCK_VALUES = 2**15
# A conditional chance below this keeps its absolute precision only.
_LOG_SMALL_CHANCE = math.log(1e-10)


class SharedUniform:
    """Integrals for the degrees of freedom `dfs`. Each row gets as deep and as fine a rule as it needs."""

    def __init__(self, dfs: tuple[float, ...], finest_level: int = FINEST_LEVEL) -> None:
        self._dfs, self._finest_level = dfs, finest_level

    def log_density(self, x: Array, whitening: Array) -> Array:
        """Of the leading scores `x`, without the normal law's constant. `whitening` makes the normals independent."""
        count = x.shape[1]
        floors = np.full(len(x), -np.inf)
        level = self._first_level(whitening[:count])
        return self._integral(lambda x, w: _exponent(x, w, whitening, count), x, count, floors, level)

    def conditional_cdf(self, x: Array, whitening: Array, log_given: Array) -> Array:
        """Of the last score given the others, whose `log_density` is `log_given`."""
        count = x.shape[1] - 1

        def kernel(x: Array, w: Array) -> Array:
            last = (x * whitening[count, : count + 1]) @ w[: count + 1]
            return _exponent(x, w, whitening, count) + np.log(special.ndtr(last))

        level = self._first_level(whitening[:count])
        return np.exp(self._integral(kernel, x, count, log_given + _LOG_SMALL_CHANCE, level) - log_given)

    def pair_cdf(self, x: Array, rho: float, floors: Array) -> Array:
        """Values below `floors` keep their absolute precision only."""

        def kernel(x: Array, w: Array) -> Array:
            return np.log(bivariate_normal_cdf(x[:, [0]] * w[0], x[:, [1]] * w[1], rho))

        return np.exp(self._integral(kernel, x, 0, np.log(floors), 0))

    def orthants_on_grid(self, x: Array, y: Array, rho: float, factors: Array) -> tuple[Array, Array]:
        """For every x and y, the chance that both scores lie beyond them as seen from 0, and how far two rules differ.

        Given the uniform and a common normal factor, at the nodes `factors`, the risks are independent. That
        makes the whole grid a product of two matrices.
        """
        divisors, log_weights = _nodes(self._dfs, 0, _FIRST_DEPTH, 0)
        loading, spread = math.sqrt(abs(rho)), math.sqrt(1 - abs(rho))
        limits = [-np.abs(each)[:, None] * w / spread for each, w in zip((x, y), divisors, strict=True)]
        slopes = [np.where(each > 0, -loading, loading)[:, None] / spread for each in (x, y)]
        even, odd = halves = np.zeros((2, len(x), len(y)))
        for factor, weight in paced(zip(factors, special.softmax(-(factors**2) / 2), strict=True)):
            # The floor keeps products clear of denormal numbers, which are slow.
            first = special.ndtr(np.maximum(limits[0] + slopes[0] * factor, -20)) * (
                weight * np.exp(log_weights)
            )
            second = special.ndtr(np.maximum(limits[1] + np.sign(rho) * slopes[1] * factor, -20))
            for start, half in enumerate(halves):
                half += np.ascontiguousarray(first[:, start::2]) @ np.ascontiguousarray(second[:, start::2]).T
        return even + odd, np.abs(even - odd)

    def _first_level(self, whitening: Array) -> int:
        """Strong correlation leaves a narrow peak where two scaled scores cross, and no rule may step over it."""
        dfs = self._dfs[: len(whitening)]
        sharpness = 2 * LOG_STEP * np.abs(whitening).max() * (1 - min(dfs) / max(dfs))
        return min(math.ceil(math.log2(max(sharpness, 1))), self._finest_level)

    def _integral(
        self, kernel: Kernel, x: Array, count: int, floors: Array, level: int, depth: float = _FIRST_DEPTH
    ) -> Array:
        """The logarithm of E kernel × the product of the first `count` divisors."""
        divisors, log_weights = _nodes(self._dfs, count, depth, level)
        logs, gaps = np.empty(len(x)), np.empty(len(x))
        size = max(_BLOCK_VALUES // len(log_weights), 1)
        for rows in paced(slice(start, start + size) for start in range(0, len(x), size)):
            terms = kernel(x[rows], divisors) + log_weights
            peak = np.maximum(terms.max(axis=1), np.maximum(floors[rows], -1e300))
            terms = np.exp(np.maximum(terms - peak[:, None], -700))
            even, odd = terms[:, ::2].sum(axis=1), terms[:, 1::2].sum(axis=1)
            logs[rows], gaps[rows] = peak + np.log(even + odd), np.abs(even - odd) / np.maximum(even + odd, 1)
        # What lies below the first node is at most exp(−depth).
        is_cut = (np.maximum(logs, floors) + _LOG_NEGLIGIBLE < -depth) & (depth < _LAST_DEPTH)
        is_rough = ~is_cut & (gaps > _AGREEMENT) & (level < self._finest_level)
        if is_cut.any():
            logs[is_cut] = self._integral(kernel, x[is_cut], count, floors[is_cut], level, 2 * depth)
        if is_rough.any():
            logs[is_rough] = self._integral(kernel, x[is_rough], count, floors[is_rough], level + 1, depth)
        return logs


def top_score(dim: int) -> float:
    """Many scores near 0 make a large divisor likely."""
    return min(7 + math.sqrt(dim), 35)


def _exponent(x: Array, divisors: Array, whitening: Array, count: int) -> Array:
    squares = sum(((x[:, : k + 1] * whitening[k, : k + 1]) @ divisors[: k + 1]) ** 2 for k in range(count))
    return -0.5 * np.asarray(squares)


@lru_cache(maxsize=16)
def _log_divisors(dfs: tuple[float, ...], depth: float, level: int) -> Array:
    scores = rule(min(dfs), depth, top_score(len(dfs)), level).scores
    by_df = {df: log_divisor(df, scores) for df in set(dfs)}
    return np.array([by_df[df] for df in dfs])


def _nodes(dfs: tuple[float, ...], count: int, depth: float, level: int) -> tuple[Array, Array]:
    scores, log_weights = rule(min(dfs), depth, top_score(len(dfs)), level)
    logs = _log_divisors(dfs, depth, level)
    products = logs[:count].sum(axis=0)
    first = max(int(np.argmax(special.log_ndtr(scores) + products > -depth)) - 1, 0)
    return np.exp(logs[:, first:]), (log_weights + products)[first:]

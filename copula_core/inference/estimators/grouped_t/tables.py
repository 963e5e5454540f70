"""Scores and divisors as Chebyshev series in the spread 1/√df, so that a search evaluates no quantile."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from copula_core.copulas.grouped_t.divisors import log_divisor
from copula_core.inference.estimators.elliptical.likelihood import LatentQuantiles
from copula_core.types import Array

_TERMS = 16
# A score is tabulated by its logarithm, so it must be neither 0 nor infinite.
_TAILS = (1e-15, 0.5 - 1e-6)


class SpreadSeries:
    """A vector that depends on df, for spreads between `limits`."""

    def __init__(self, of_df: Callable[[float], Array], limits: tuple[float, float]) -> None:
        self._middle, self._half = sum(limits) / 2, (limits[1] - limits[0]) / 2
        places = chebyshev.chebpts1(_TERMS)
        values = np.array([of_df((self._middle + self._half * place) ** -2) for place in places])
        self._series = np.linalg.inv(chebyshev.chebvander(places, _TERMS - 1)) @ values
        self._slopes = chebyshev.chebder(self._series) / self._half

    def at(self, spreads: Array) -> tuple[Array, Array]:
        """The vector and its derivative in the spread, with a row for each spread."""
        terms: Array = chebyshev.chebvander((spreads - self._middle) / self._half, _TERMS - 1).astype(
            np.float64
        )
        return terms @ self._series, terms[:, :-1] @ self._slopes


def log_divisors(scores: Array, limits: tuple[float, float]) -> SpreadSeries:
    return SpreadSeries(lambda df: log_divisor(df, scores), limits)


class Scores:
    """The t scores of the values `u`, each of which belongs to the risk at its place in `risks`."""

    def __init__(self, u: Array, risks: np.ndarray, limits: tuple[float, float]) -> None:
        tails, positions = np.unique(np.minimum(u, 1 - u).clip(*_TAILS), return_inverse=True)
        quantiles = LatentQuantiles(tails[:, None])
        self._logs = SpreadSeries(lambda df: np.log(-quantiles.at(df).x[:, 0]), limits)
        self._index, self._signs = (risks, positions.reshape(u.shape)), np.sign(u - 0.5)

    def at(self, spreads: Array) -> tuple[Array, Array]:
        """The scores under each risk's spread, and the derivatives of their logarithms in it."""
        logs, slopes = self._logs.at(spreads)
        return self._signs * np.exp(logs[self._index]), slopes[self._index]

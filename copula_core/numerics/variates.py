"""Random variates as logarithms, since extreme parameters take them beyond the range of floats."""

from collections.abc import Callable
from functools import partial

import numpy as np

from copula_core.numerics.unit_interval import inside
from copula_core.types import Array

# NumPy changes its method at a shape of 1, which people type. Nobody types this, so rounding never crosses it.
_SMALL_SHAPE = 2**0.5


def log_exponential(size: int | tuple[int, int], rng: np.random.Generator) -> Array:
    return np.log(rng.standard_exponential(size))


def exponential_log_isf(u: Array) -> Array:
    return np.log(-np.log(u))


def log_gamma(shape: float, n: int, rng: np.random.Generator) -> Array:
    if shape > _SMALL_SHAPE:
        return np.log(rng.standard_gamma(shape, n))
    return np.log(rng.standard_gamma(shape + 1, n)) - rng.standard_exponential(n) / shape


def chi_square(df: float, n: int, rng: np.random.Generator) -> Array:
    return rng.chisquare(df, n) if df / 2 > _SMALL_SHAPE else 2 * np.exp(log_gamma(df / 2, n, rng))


def log_gammas(log_shape: Array, rng: np.random.Generator) -> Array:
    """One gamma draw for each shape. Beyond a shape of e^80 the draw equals the shape in floats."""
    shape = np.exp(np.minimum(log_shape, 80))
    draws = np.log(rng.standard_gamma(shape + 1)) - rng.standard_exponential(len(shape)) / shape
    return np.where(log_shape > 80, log_shape, draws)


def log_stable(index: float, n: int, rng: np.random.Generator) -> Array:
    """The positive stable law with Laplace transform exp(−s^index), for an index below 1."""
    return _log_kanter(index, inside(rng.random(n))) + (1 - 1 / index) * log_exponential(n, rng)


def stable_log_terms(index: float) -> list[Callable[[Array], Array]]:
    """`log_stable` as a sum of monotone functions of one uniform each."""
    return [partial(_log_kanter, index), lambda u: (1 - 1 / index) * exponential_log_isf(u)]


def _log_kanter(index: float, u: Array) -> Array:
    """The factor of Kanter's representation that depends on a uniform angle."""
    angle = np.pi * u
    ratio = (1 - index) * np.log(_sine((1 - index) * angle)) - np.log(_sine(angle))
    return np.log(_sine(index * angle)) + ratio / index


def _sine(angle: Array) -> Array:
    # NumPy's tangent is vectorised, and several times as quick as its sine.
    tangent = np.tan(angle / 2)
    return 2 * tangent / (1 + tangent * tangent)


def log_geometric(log_rate: Array, rng: np.random.Generator) -> Array:
    """The geometric laws on 1, 2, … with P(V > k) = exp(−k · rate), one draw for each rate."""
    return log_whole_above(log_exponential(len(log_rate), rng) - log_rate)


def log_whole_above(log_x: Array) -> Array:
    """The logarithm of the next whole number above x."""
    # Beyond e^37 every float is a whole number.
    return np.where(log_x > 37, log_x, np.log1p(np.floor(np.exp(np.minimum(log_x, 37)))))

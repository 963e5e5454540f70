"""Normal and gamma quantiles from checked tables, many times as fast as SciPy's."""

from functools import cache, lru_cache, partial

import numpy as np
from scipy import special

from copula_core.numerics.interpolation import CubicTable, EvenCells
from copula_core.types import Array

# In a normal score, or the logarithm of a gamma variate.
_TOLERANCE = 1e-8


def fill_normal_scores(u: Array, out: Array) -> None:
    """Write the standard normal quantiles of the vector `u` to `out`."""
    _normal_table().fill(u, out, special.ndtri)


def gamma_log_quantile(shape: float, u: Array) -> Array:
    """The logarithm of the quantile, which stays finite for any shape."""
    logs = np.empty_like(u)
    _log_gamma_table(shape).fill(u, logs, partial(_exact_log_gamma, shape), log_odds)
    return logs


def log_odds(u: Array, out: Array) -> Array:
    return np.log(np.divide(u, np.subtract(1, u, out=out), out=out), out=out)


@cache
def _normal_table() -> CubicTable:
    cells = EvenCells(0, 1, 8192)
    return CubicTable(cells, special.ndtri(cells.points()), _TOLERANCE)


def _exact_log_gamma(shape: float, u: Array) -> Array:
    # Quantiles too small for floats follow the power law at the origin.
    near_zero = (np.log(u) + special.gammaln(shape + 1)) / shape
    return np.log(special.gammaincinv(shape, u), out=near_zero, where=near_zero > -40)


@lru_cache(maxsize=128)  # A grouped t may need one for each risk.
def _log_gamma_table(shape: float) -> CubicTable:
    """A small shape bends sharply at the top. Below that, an error counts only relative to the logarithm."""
    cells = EvenCells(-12, 12, 1024 if shape > 0.1 else 2048)
    logs = _exact_log_gamma(shape, special.expit(cells.points()))
    return CubicTable(cells, logs, _TOLERANCE * np.maximum(-logs[2::2], 1))

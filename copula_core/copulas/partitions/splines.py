"""The partition of unity of B-splines on equidistant knots."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.interpolate import BSpline
from scipy.special import roots_sh_legendre

from copula_core.caching import cached_property
from copula_core.copulas.checks import whole_number
from copula_core.copulas.partitions.bases import Partition
from copula_core.errors import InputError
from copula_core.formatting import count
from copula_core.types import Array

USUAL_DEGREE = 2
_MAX_DEGREE = 100


@dataclass(frozen=True)
class Splines(Partition):
    """U has the density Nᵢ/qᵢ, where Nᵢ is the i-th of m B-splines and its integral qᵢ is the weight."""

    m: int
    degree: int

    @property
    def size(self) -> float:
        return self.m

    @cached_property
    def joints(self) -> Array:
        """The distinct knots, from 0 to 1."""
        pieces = self.m - self.degree
        return np.arange(pieces + 1) / pieces

    @cached_property
    def weights(self) -> Array:
        return np.ptp(self._own_knots, axis=1) / (self.degree + 1)

    @cached_property
    def _own_knots(self) -> Array:
        """A row for each spline, with the degree + 2 knots that define it."""
        return np.lib.stride_tricks.sliding_window_view(self._knots(self.degree), self.degree + 2)

    def weight(self, i: Any) -> Array:
        return self.weights[i]

    def log_density(self, i: Any, u: Any) -> Array:
        with np.errstate(divide="ignore"):
            return np.log(_picked(self._values(u, self.degree), i, u) / self.weights[i])

    def cdf(self, i: Any, u: Any) -> Array:
        # The integral of a spline is the sum of all later ones of the next degree.
        later = np.cumsum(self._values(u, self.degree + 1)[:, :0:-1], axis=1)[:, ::-1]
        return _picked(later, i, u)

    def mean(self, i: Any) -> Array:
        return self._own_knots.mean(axis=1)[i]

    def sample(self, i: Any, rng: np.random.Generator) -> Array:
        """Nᵢ/qᵢ is the density of an average of its knots with weights that are uniform on the simplex."""
        weighted, total = np.zeros(np.shape(i)), np.zeros(np.shape(i))
        for knots in self._own_knots.T:
            share = rng.standard_exponential(np.shape(i))
            total += share
            weighted += share * knots[i]
        return weighted / total

    def precedence(self) -> Array:
        """Entry (i, k) is the chance that a draw with index i exceeds an independent one with index k."""
        # The rule is exact for the polynomials between two knots.
        nodes, weights = roots_sh_legendre(self.degree + 1)
        pieces, i = len(self.joints) - 1, np.arange(self.m)[:, None]
        u = (self.joints[:-1, None] + nodes / pieces).ravel()
        return (np.exp(self.log_density(i, u)) * np.tile(weights / pieces, pieces)) @ self.cdf(i, u).T

    def _knots(self, degree: int) -> Array:
        return np.concatenate([np.zeros(degree), self.joints, np.ones(degree)])

    def _values(self, u: Any, degree: int) -> Array:
        """Every spline of that degree on these knots, with a row for each u."""
        if not np.size(u):
            return np.empty((0, self.m + degree - self.degree))
        return BSpline.design_matrix(np.ravel(u), self._knots(degree), degree, extrapolate=True).toarray()


def _picked(values: Array, i: Any, u: Any) -> Array:
    return values[np.arange(np.size(u)).reshape(np.shape(u)), i]


def per_risk(given: Any, dim: int, name: str, least: int) -> list[int]:
    """A whole number for each risk, from one for all or a list."""
    given = given.tolist() if isinstance(given, np.ndarray) else given
    values = given if isinstance(given, list | tuple) else [given] * dim
    if len(values) != dim:
        raise InputError(
            f"{name} has {count(len(values), 'value')} for {dim} risks. Give one number, or one for each risk."
        )
    return [whole_number(value, name, least) for value in values]


def splines_for(shape: tuple[int, ...], degree: Any) -> list[Splines]:
    """The splines along each side of a table. `degree` is a user's: one number, or one for each side."""
    degrees = per_risk(degree, len(shape), "The degree of the B-splines", 0)
    for side, each in zip(shape, degrees, strict=True):
        if each > _MAX_DEGREE:
            raise InputError(f"The degree of the B-splines must be at most {_MAX_DEGREE}, not {each}.")
        if each >= side:
            raise InputError(
                f"B-splines of degree {each} need a table with at least {each + 1} entries along a side, "
                f"and this one is {' × '.join(map(str, shape))}. Lower the degree or enlarge the table."
            )
    return [Splines(side, each) for side, each in zip(shape, degrees, strict=True)]


def in_short(values: list[int]) -> int | list[int]:
    """One number if it holds for every risk."""
    return values[0] if len(set(values)) == 1 else values

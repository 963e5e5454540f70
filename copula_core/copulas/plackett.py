"""Plackett's copula."""

import numpy as np

from copula_core.copulas.base import Copula
from copula_core.parameters import Parameter
from copula_core.types import Array


class Plackett(Copula):
    """Wherever the square is cut into four quadrants, their odds ratio is θ; 1 is independence."""

    family = "plackett"
    label = "Plackett"
    summary = "Symmetric dependence of either sign that fades in both tails, much like Frank's."

    @classmethod
    def parameters(cls, dim: int = 2) -> tuple[Parameter, ...]:
        return (Parameter("theta", "θ", (0.05, 50.0), 5.0, low=0.0),)

    @classmethod
    def rotations(cls, dim: int = 2) -> tuple[int, ...]:
        # A quarter turn gives 1/θ, and a half turn changes nothing.
        return (0,)

    def _is_radially_symmetric(self) -> bool:
        return True

    @property
    def _theta(self) -> float:
        """Further out, its powers overflow, and the copula is a Fréchet bound to every digit."""
        return min(max(self._values["theta"], 1e-100), 1e100)

    def _root(self, u: Array, v: Array) -> Array:
        """The root of the discriminant, from terms that are all positive and so cannot cancel."""
        theta = self._theta
        if theta >= 1:
            return np.sqrt(1 + (theta - 1) * (2 * _opposite(u, v) + (theta - 1) * (u - v) ** 2))
        return np.sqrt((1 + (theta - 1) * (u + v)) ** 2 + 4 * theta * (1 - theta) * u * v)

    def _cdf(self, u: Array) -> Array:
        theta, (first, second) = self._theta, u.T
        linear, root = 1 + (theta - 1) * (first + second), self._root(first, second)
        return np.where(
            linear >= 0, 2 * theta * first * second / (linear + root), (root - linear) / (2 - 2 * theta)
        )

    def _logpdf(self, u: Array) -> Array:
        theta = self._theta
        return np.log(theta) + np.log1p((theta - 1) * _opposite(*u.T)) - 3 * np.log(self._root(*u.T))

    def _conditional_cdf(self, u: Array, v: Array) -> Array:
        theta = self._theta
        return 0.5 - (1 + (theta - 1) * u - (theta + 1) * v) / (2 * self._root(u, v))

    def _conditional_ppf(self, u: Array, level: Array) -> Array:
        theta, spread = self._theta, level * (1 - level)
        middle = 2 * spread * (u * theta**2 + 1 - u) + theta * (1 - 2 * spread)
        root = np.sqrt(theta * (theta + 4 * spread * u * (1 - u) * (1 - theta) ** 2))
        return (middle - (1 - 2 * level) * root) / (2 * (theta + spread * (theta - 1) ** 2))

    def _tail_dependence(self) -> tuple[float, float]:
        return 0.0, 0.0


def _opposite(u: Array, v: Array) -> Array:
    return u * (1 - v) + v * (1 - u)

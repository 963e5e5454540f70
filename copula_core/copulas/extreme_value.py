"""What the bivariate extreme-value copulas share: all of them follows from the Pickands function."""

from abc import abstractmethod
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, log_expit, logit

from copula_core.copulas import checks
from copula_core.copulas.base import Copula
from copula_core.numerics.quadrature import tanh_sinh
from copula_core.numerics.unit_interval import SMALLEST, inside
from copula_core.parameters import Parameter
from copula_core.types import Array


class ExtremeValue(Copula):
    """C(u, v) = (uv)^A(t) with t = ln v / ln uv, for a convex A between max(t, 1 − t) and 1.

    A family gives A with its first derivative, and its second derivative. Both hooks take z = logit t and
    return logarithms, so that no digits are lost in the corners or under strong dependence.
    """

    @abstractmethod
    def _log_tangent(self, z: Array) -> tuple[Array, Array]:
        """The heights of the tangent to A at both ends: ln(A − tA′) and ln(A + (1 − t)A′)."""

    @abstractmethod
    def _log_curvature(self, z: Array) -> Array:
        """ln A″."""

    def pickands(self, t: ArrayLike) -> Array:
        """The Pickands function: 1 under independence, max(t, 1 − t) under comonotonicity."""
        t = checks.probabilities(t, "t")
        values = checks.evaluate(self._pickands, logit(inside(t)))
        return np.where((t == 0) | (t == 1), 1.0, np.clip(values, np.maximum(t, 1 - t), 1))[()]

    def _pickands(self, z: Array) -> Array:
        left, right = self._log_tangent(z)
        return expit(-z) * np.exp(left) + expit(z) * np.exp(right)

    def _cdf(self, u: Array) -> Array:
        x, y = -np.log(u).T
        left, right = self._log_tangent(np.log(y) - np.log(x))
        return np.exp(-x * np.exp(left) - y * np.exp(right))

    def _logpdf(self, u: Array) -> Array:
        return self._logpdf_from_logs(np.log(u))

    def _logpdf_from_logs(self, log_u: Array) -> Array:
        x, y = -log_u.T
        z = np.log(y) - np.log(x)
        left, right = self._log_tangent(z)
        bend = self._log_curvature(z) + log_expit(z) + log_expit(-z) - np.log(x + y)
        return np.logaddexp(left + right, bend) - x * np.expm1(left) - y * np.expm1(right)

    def _conditional_cdf(self, u: Array, v: Array) -> Array:
        x, y = -np.log(u), -np.log(v)
        left, right = self._log_tangent(np.log(y) - np.log(x))
        return np.exp(left - x * np.expm1(left) - y * np.exp(right))

    def _kendall_tau(self) -> float:
        return self._integral(lambda z: 1 - np.exp(np.add(*self._log_tangent(z))) / self._pickands(z) ** 2)

    def _spearman_rho(self) -> float:
        return self._integral(lambda z: 12 / (1 + self._pickands(z)) ** 2 - 3)

    def _tail_dependence(self) -> tuple[float, float]:
        upper = -float(np.expm1(self._log_tangent(np.zeros(1))).sum())
        return 0.0, upper + 0.0

    @property
    def _sharpest_bend(self) -> float:
        """The t at which A bends most."""
        return 0.5

    def _integral(self, function: Callable[[Array], Array]) -> float:
        """The integral over t of a function of z, on each side of the sharpest bend."""
        nodes, weights = tanh_sinh(32)
        left, right = self._sharpest_bend, 1 - self._sharpest_bend
        below, above = logit(inside(left * nodes)), -logit(inside(right * nodes))
        return float(weights @ (left * function(below) + right * function(above)))


class ThetaExtremeValue(ExtremeValue):
    """A symmetric family that runs from independence at θ = 0 towards comonotonicity."""

    @classmethod
    def parameters(cls, dim: int = 2) -> tuple[Parameter, ...]:
        return (Parameter("theta", "θ", (0.0, 8.0), 1.5, low=0.0, includes_low=True),)

    @property
    def _theta(self) -> float:
        # The formulas divide by θ, and give exact independence long before it is this small.
        return max(self._values["theta"], SMALLEST**0.25)

    def _kendall_tau(self) -> float:
        return max(super()._kendall_tau(), 0.0) if self._tail_dependence()[1] else 0.0

    def _spearman_rho(self) -> float:
        return max(super()._spearman_rho(), 0.0) if self._tail_dependence()[1] else 0.0

"""The Galambos copula."""

import numpy as np
from scipy.special import log_expit

from copula_core.copulas.extreme_value import ThetaExtremeValue
from copula_core.types import Array


class Galambos(ThetaExtremeValue):
    """A(t) = 1 − (t^−θ + (1 − t)^−θ)^(−1/θ), with upper tail coefficient 2^(−1/θ)."""

    family = "galambos"
    label = "Galambos"
    summary = "An extreme-value copula close to Gumbel: large values tend to occur together."

    def _log_tangent(self, z: Array) -> tuple[Array, Array]:
        return self._log_height(z), self._log_height(-z)

    def _log_height(self, z: Array) -> Array:
        """ln(1 − p^(1 + 1/θ)) with p = expit(θz)."""
        power, scaled = 1 + 1 / self._theta, self._theta * z
        exponent = power * log_expit(scaled)
        direct = np.where(exponent < -1, np.log1p(-np.exp(exponent)), np.log(-np.expm1(exponent)))
        return np.where(scaled > 600, np.log(power) - scaled, direct)

    def _log_curvature(self, z: Array) -> Array:
        theta = self._theta
        shares = log_expit(theta * z) + (1 + 1 / theta) * log_expit(-theta * z)
        return np.log1p(theta) + shares - log_expit(z) - 2 * log_expit(-z)

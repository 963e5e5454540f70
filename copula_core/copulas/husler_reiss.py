"""The Hüsler-Reiss copula."""

import numpy as np
from scipy.special import log_expit, log_ndtr

from copula_core.copulas.extreme_value import ThetaExtremeValue
from copula_core.types import Array


class HuslerReiss(ThetaExtremeValue):
    """A(t) = (1 − t) Φ(1/θ − θz/2) + t Φ(1/θ + θz/2) with z = logit t; upper tail coefficient 2Φ(−1/θ)."""

    family = "husler_reiss"
    label = "Hüsler-Reiss"
    summary = "The extreme-value limit of ever more correlated normals: large values tend to occur together."

    def _log_tangent(self, z: Array) -> tuple[Array, Array]:
        centre, shift = 1 / self._theta, self._theta * z / 2
        return log_ndtr(centre - shift), log_ndtr(centre + shift)

    def _log_curvature(self, z: Array) -> Array:
        score = 1 / self._theta + self._theta * z / 2
        return np.log(self._theta / np.sqrt(8 * np.pi)) - score**2 / 2 - log_expit(z) - 2 * log_expit(-z)

"""The Gumbel copula."""

import numpy as np
from numpy.typing import ArrayLike

from copula_core.caching import cached_property
from copula_core.copulas.archimedean.base import ArchimedeanGenerator, ThetaArchimedean
from copula_core.copulas.archimedean.generator import FrailtyTerm
from copula_core.copulas.checks import probabilities
from copula_core.numerics.logarithms import PolynomialSequence
from copula_core.numerics.variates import log_stable, stable_log_terms
from copula_core.parameters import Parameter
from copula_core.types import Array


class GumbelGenerator(ArchimedeanGenerator):
    """φ(u) = (−ln u)^θ."""

    def __init__(self, theta: float) -> None:
        self.theta = theta

    @cached_property
    def _polynomials(self) -> PolynomialSequence:
        # |ψ⁽ᵏ⁺¹⁾(s)| = ψ(s) x Pₖ(x)/(θ sᵏ⁺¹) with x = s^(1/θ).
        return PolynomialSequence(self._factors)

    def _factors(self, k: int, j: Array) -> tuple[Array, float]:
        return k - j + (j + 1) * (self.theta - 1) / self.theta, 1 / self.theta

    def log_phi(self, log_u: Array) -> Array:
        return self.theta * np.log(-log_u)

    def log_phi_slope(self, log_u: Array) -> Array:
        return np.log(self.theta) + (self.theta - 1) * np.log(-log_u) - log_u

    def log_psi(self, log_s: Array, order: int = 0) -> Array:
        log_x = log_s / self.theta
        if order == 0:
            return -np.exp(log_x)
        polynomial = self._polynomials.log_value(order - 1, log_x)
        return log_x - np.exp(log_x) - order * log_s - np.log(self.theta) + polynomial

    def log_phi_and_slope(self, log_u: Array) -> tuple[Array, Array]:
        log_x = np.log(-log_u)
        return self.theta * log_x, np.log(self.theta) + (self.theta - 1) * log_x - log_u

    def log_psi_slope_and_bend(self, log_s: Array) -> tuple[Array, Array]:
        log_x, log_factor = log_s / self.theta, -np.log(self.theta) - log_s
        x = np.exp(log_x)
        return log_x - x + log_factor, (
            log_x if self.theta == 1 else np.log(x + (self.theta - 1))
        ) + log_factor

    def log_frailty_terms(self) -> list[FrailtyTerm]:
        return stable_log_terms(1 / self.theta)

    def log_frailty(self, n: int, rng: np.random.Generator) -> Array:
        return log_stable(1 / self.theta, n, rng)

    def log_frailty_sum(self, log_count: Array, rng: np.random.Generator) -> Array:
        return self.theta * log_count + self.log_frailty(len(log_count), rng)


class Gumbel(ThetaArchimedean):
    """Independent at θ = 1; the only Archimedean extreme-value copula."""

    family = "gumbel"
    label = "Gumbel"
    summary = "Large values tend to occur together, while small values are more loosely linked."
    independent_theta = 1.0

    @classmethod
    def parameters(cls, dim: int = 2) -> tuple[Parameter, ...]:
        return (Parameter("theta", "θ", (1.0, 8.0), 2.0, low=1.0, includes_low=True),)

    def pickands(self, t: ArrayLike) -> Array:
        """The Pickands function of a pair, (t^θ + (1 − t)^θ)^(1/θ)."""
        t = probabilities(t, "t")
        larger = np.maximum(t, 1 - t)
        return larger * (1 + (np.minimum(t, 1 - t) / larger) ** self.theta) ** (1 / self.theta)

    def _make_generator(self) -> ArchimedeanGenerator:
        return GumbelGenerator(self.theta)

    def _kendall_tau(self) -> float:
        return (self.theta - 1) / self.theta

    def _tail_dependence(self) -> tuple[float, float]:
        return 0.0, 2 - 2 ** (1 / self.theta)

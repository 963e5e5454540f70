"""The Joe copula."""

import numpy as np

from copula_core.copulas.archimedean.base import ArchimedeanGenerator, ThetaArchimedean
from copula_core.copulas.archimedean.generator import FrailtyTerm
from copula_core.numerics.logarithms import (
    LOG_NEGLIGIBLE,
    PolynomialSequence,
    log1mexp,
    log_hazard,
    log_log1pexp,
    log_probability,
)
from copula_core.numerics.sibuya import TiltedSibuya
from copula_core.numerics.variates import log_gamma, log_geometric
from copula_core.parameters import Parameter
from copula_core.types import Array

# Below this logarithm u is about to underflow, and φ(u) = −ln(θu).
_LOG_TINY = -600.0


class JoeGenerator(ArchimedeanGenerator):
    """φ(u) = −ln(1 − (1 − u)^θ)."""

    def __init__(self, theta: float) -> None:
        self.theta = theta
        # |ψ⁽ᵏ⁺¹⁾(s)| = p^(1/θ) x Pₖ(x)/θ with p = 1 − exp(−s) and x = (1 − p)/p.
        self._polynomials = PolynomialSequence(self._factors)

    def _factors(self, k: int, j: Array) -> tuple[Array, Array]:
        return j + 1, j + (self.theta - 1) / self.theta

    def log_phi(self, log_u: Array) -> Array:
        value = log_hazard(self.theta * log1mexp(log_u))
        return np.where(log_u < _LOG_TINY, np.log(-log_u - np.log(self.theta)), value)

    def log_phi_slope(self, log_u: Array) -> Array:
        log_rest = log1mexp(log_u)
        slope = (self.theta - 1) * log_rest - np.log(-np.expm1(self.theta * log_rest) / self.theta)
        return np.where(log_u < _LOG_TINY, -log_u, slope)

    def log_psi(self, log_s: Array, order: int = 0) -> Array:
        s = np.exp(log_s)
        log_p = log_probability(log_s)
        if order == 0:
            # A small ψ needs log p with a small relative error.
            log_p = np.where(s > 1, np.log1p(-np.exp(-s)), log_p)
            return np.where(-s < _LOG_TINY, -s - np.log(self.theta), np.log(-np.expm1(log_p / self.theta)))
        log_x = -s - log_p
        polynomial = self._polynomials.log_value(order - 1, log_x)
        return log_p / self.theta + log_x - np.log(self.theta) + polynomial

    def log_phi_and_slope(self, log_u: Array) -> tuple[Array, Array]:
        log_rest, log_theta = log1mexp(log_u), np.log(self.theta)
        power = self.theta * log_rest
        phi = -np.where(log_u < _LOG_TINY, log_u + log_theta, log1mexp(power))
        return np.where(power < LOG_NEGLIGIBLE, power, np.log(phi)), (
            self.theta - 1
        ) * log_rest + log_theta + phi

    def log_psi_slope_and_bend(self, log_s: Array) -> tuple[Array, Array]:
        s, excess = np.exp(log_s), (self.theta - 1) / self.theta
        p = -np.expm1(-s)
        log_p = np.where(log_s < LOG_NEGLIGIBLE, log_s, np.log(p))
        return -excess * log_p - s - np.log(self.theta), np.log(excess + p / self.theta) - log_p

    def log_frailty_terms(self) -> list[FrailtyTerm]:
        return [TiltedSibuya(1 / self.theta, -np.inf, 1 / self.theta).log_quantile]

    def log_frailty(self, n: int, rng: np.random.Generator) -> Array:
        # The Sibuya law is geometric with a Beta(1/θ, 1 − 1/θ) chance of success.
        log_odds = log_gamma(1 / self.theta, n, rng) - log_gamma((self.theta - 1) / self.theta, n, rng)
        return log_geometric(log_log1pexp(log_odds), rng)

    def precise_log_psi(self, log_s: Array) -> Array:
        # 1 − ψ = p^(1/θ) with p = 1 − exp(−s). Far out, ψ = exp(−s)/θ is below the smallest float.
        s = np.exp(log_s)
        log_p = np.where(log_s < LOG_NEGLIGIBLE, log_s, log1mexp(-s))
        return np.where(-s < LOG_NEGLIGIBLE, -s - np.log(self.theta), log1mexp(log_p / self.theta))


def rough_joe_theta(tau: float) -> float:
    """The θ with about this Kendall's tau, to start a search from."""
    return 1 + tau * (1.72 + 0.28 * tau) / (1 - tau)


class Joe(ThetaArchimedean):
    """Independent at θ = 1."""

    family = "joe"
    label = "Joe"
    summary = "Large values cluster tightly, while small values are nearly independent."
    independent_theta = 1.0

    @classmethod
    def parameters(cls, dim: int = 2) -> tuple[Parameter, ...]:
        return (Parameter("theta", "θ", (1.0, 10.0), 2.0, low=1.0, includes_low=True),)

    def _make_generator(self) -> ArchimedeanGenerator:
        return JoeGenerator(self.theta)

    def _tail_dependence(self) -> tuple[float, float]:
        return 0.0, 2 - 2 ** (1 / self.theta)

"""The Clayton copula."""

from dataclasses import dataclass

import numpy as np

from copula_core.copulas._frailties import log_gamma
from copula_core.copulas._logs import log1mexp, log1pexp
from copula_core.copulas.archimedean import ArchimedeanGenerator, ThetaArchimedean
from copula_core.parameters import Parameter
from copula_core.types import Array


@dataclass(frozen=True)
class ClaytonGenerator(ArchimedeanGenerator):
    """φ(u) = (u^−θ − 1)/θ."""

    theta: float

    def log_phi(self, log_u: Array) -> Array:
        power = -self.theta * log_u
        return np.maximum(power, 0) + np.log(-np.expm1(-np.abs(power)) / abs(self.theta))

    def log_phi_slope(self, log_u: Array) -> Array:
        return -(1 + self.theta) * log_u

    def log_psi(self, log_s: Array, order: int = 0) -> Array:
        theta = self.theta
        log_factor = np.log1p(theta * np.arange(order)).sum()
        log_scaled = log_s + np.log(abs(theta))
        if theta > 0:
            return log_factor - (1 / theta + order) * log1pexp(log_scaled)
        return np.where(log_scaled < 0, log_factor - (1 / theta + order) * log1mexp(log_scaled), -np.inf)

    def log_frailty(self, n: int, rng: np.random.Generator) -> Array | None:
        return log_gamma(1 / self.theta, n, rng) + np.log(self.theta) if self.theta > 0 else None


class Clayton(ThetaArchimedean):
    """Independent at θ = 0; in dimension 2 it reaches the countermonotone copula at θ = −1."""

    family = "clayton"
    label = "Clayton"
    summary = "Small values cluster tightly, while large values are nearly independent."

    @classmethod
    def parameters(cls, dim: int = 2) -> tuple[Parameter, ...]:
        if dim == 2:
            return (Parameter("theta", "θ", (-0.9, 10.0), 2.0, low=-1.0, includes_low=True),)
        return (Parameter("theta", "θ", (0.0, 10.0), 2.0, low=0.0, includes_low=True),)

    @property
    def has_density(self) -> bool:
        return self.theta > -1

    def _make_generator(self) -> ArchimedeanGenerator:
        return ClaytonGenerator(self.theta)

    def _conditional_cdf(self, u: Array, v: Array) -> Array:
        if self._is_independent():
            return v
        if self.theta == -1:
            return (v >= 1 - u).astype(float)
        # Written in φ(v)·u^θ, which stays precise at the edge of the support for negative θ.
        log_ratio = self.generator.log_phi(np.log(v)) + self.theta * np.log(u)
        return np.exp((1 + self.theta) * self.generator.log_psi(log_ratio))

    def _conditional_ppf(self, u: Array, level: Array) -> Array:
        if self.theta == -1:
            return 1 - u
        log_ratio = self.generator.log_phi(np.log(level) / (1 + self.theta))
        return np.exp(self.generator.log_psi(log_ratio - self.theta * np.log(u)))

    def _kendall_tau(self) -> float:
        return self.theta / (self.theta + 2)

    def _tail_dependence(self) -> tuple[float, float]:
        return (2 ** (-1 / self.theta) if self.theta > 0 else 0.0), 0.0

    def _opposite_tail_dependence(self) -> tuple[float, float]:
        return (1.0, 1.0) if self.theta == -1 else (0.0, 0.0)

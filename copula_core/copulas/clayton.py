"""The Clayton copula."""

from dataclasses import dataclass, replace

import numpy as np

from copula_core.copulas.archimedean.base import ArchimedeanGenerator, ThetaArchimedean
from copula_core.copulas.archimedean.generator import FrailtyTerm
from copula_core.numerics.logarithms import log1mexp, log1pexp, log_sum
from copula_core.numerics.quantiles import gamma_log_quantile
from copula_core.numerics.variates import log_gamma, log_gammas
from copula_core.parameters import Parameter
from copula_core.types import Array, Spec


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

    def log_psi_slope_and_bend(self, log_s: Array) -> tuple[Array, Array]:
        if self.theta < 0:
            return super().log_psi_slope_and_bend(log_s)
        log_base = log1pexp(log_s + np.log(self.theta))
        return -(1 / self.theta + 1) * log_base, np.log1p(self.theta) - log_base

    def log_frailty_terms(self) -> list[FrailtyTerm]:
        if self.theta < 0:
            return []
        return [lambda u: gamma_log_quantile(1 / self.theta, u) + np.log(self.theta)]

    def log_frailty(self, n: int, rng: np.random.Generator) -> Array | None:
        return log_gamma(1 / self.theta, n, rng) + np.log(self.theta) if self.theta > 0 else None

    def log_frailty_sum(self, log_count: Array, rng: np.random.Generator) -> Array | None:
        if self.theta < 0:
            return None
        return log_gammas(log_count - np.log(self.theta), rng) + np.log(self.theta)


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

    @classmethod
    def parameters_in_construction(cls, spec: Spec) -> tuple[Parameter, ...]:
        # Below 0 its density can be infinite along the edge of its support, and so can the likelihood.
        return (replace(cls.parameters(spec["dim"])[0], low=0.0, includes_low=False, typical=(0.2, 6.0)),)

    @property
    def has_density(self) -> bool:
        return self.theta > -1

    def _make_generator(self) -> ArchimedeanGenerator:
        return ClaytonGenerator(self.theta)

    def _has_edge(self) -> bool:
        return self.theta < 0 and not self._is_independent()

    def _log_gap(self, log_u: Array) -> Array:
        """log(u^−θ + v^−θ − 1) for a negative θ, more precise at the support's edge than through φ."""
        return log1mexp(np.minimum(log_sum(log1mexp(-self.theta * log_u)), 0))

    def _cdf(self, u: Array) -> Array:
        return np.exp(-self._log_gap(np.log(u)) / self.theta) if self._has_edge() else super()._cdf(u)

    def _logpdf_from_logs(self, log_u: Array) -> Array:
        if not self._has_edge():
            return super()._logpdf_from_logs(log_u)
        theta, log_gap = self.theta, self._log_gap(log_u)
        value = np.log1p(theta) - (1 + theta) * log_u.sum(axis=1) - (1 / theta + 2) * log_gap
        return np.where(log_gap > -np.inf, value, -np.inf)

    def _conditional_cdf(self, u: Array, v: Array) -> Array:
        if self.theta == -1:
            return (v >= 1 - u).astype(float)
        if not self._has_edge():
            return super()._conditional_cdf(u, v)
        log_cdf = -self._log_gap(np.log([u, v]).T) / self.theta
        return np.exp((1 + self.theta) * (log_cdf - np.log(u)))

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

"""The Ali-Mikhail-Haq copula."""

from dataclasses import dataclass

import numpy as np

from copula_core.copulas.archimedean.base import ArchimedeanGenerator, ThetaArchimedean
from copula_core.copulas.archimedean.generator import FrailtyTerm
from copula_core.numerics.logarithms import EULERIAN, log_log1pexp
from copula_core.numerics.variates import log_geometric, log_whole_above
from copula_core.parameters import Parameter
from copula_core.types import Array


@dataclass(frozen=True)
class AmhGenerator(ArchimedeanGenerator):
    """φ(u) = ln((1 − θ(1 − u))/u)."""

    theta: float

    def log_phi(self, log_u: Array) -> Array:
        return log_log1pexp(np.log1p(-self.theta) + np.log(-np.expm1(log_u)) - log_u)

    def log_phi_slope(self, log_u: Array) -> Array:
        return -log_u - np.log1p(self.theta / (1 - self.theta) * np.exp(log_u))

    def log_psi(self, log_s: Array, order: int = 0) -> Array:
        # ψ(s) = (1 − θ) exp(−s)/(1 − z) with z = θ exp(−s); its derivatives are polylogarithms of z.
        theta, s = self.theta, np.exp(log_s)
        drop = theta * np.expm1(-s)
        value = np.log1p(-theta) - s - (order + 1) * np.log(1 - theta - drop)
        if order < 2:
            return value
        if order == 2:
            return value + np.log(1 + theta + drop)
        return value + EULERIAN.log_value(order - 1, np.log(theta) - s)

    def log_frailty_terms(self) -> list[FrailtyTerm]:
        if self.theta <= 0:
            return []
        return [lambda u: log_whole_above(np.log(np.log1p(-u) / np.log(self.theta)))]

    def log_frailty(self, n: int, rng: np.random.Generator) -> Array | None:
        return log_geometric(np.full(n, np.log(-np.log(self.theta))), rng) if self.theta > 0 else None


class Amh(ThetaArchimedean):
    """Independent at θ = 0; Kendall's tau stays between −0.182 and 1/3."""

    family = "amh"
    label = "Ali-Mikhail-Haq"
    summary = "Only weak dependence, strongest among small values, and none in the far tails."

    @classmethod
    def parameters(cls, dim: int = 2) -> tuple[Parameter, ...]:
        low = -1.0 if dim == 2 else 0.0
        return (Parameter("theta", "θ", (low, 0.99), 0.5, low=low, high=1.0, includes_low=True),)

    def _make_generator(self) -> ArchimedeanGenerator:
        return AmhGenerator(self.theta)

    def _conditional_ppf(self, u: Array, level: Array) -> Array:
        # The level is v(1 − θ + θv)/(1 − b + bv)² with b = θ(1 − u): a quadratic equation in v.
        theta = self.theta
        slope, offset = theta * (1 - u), 1 - theta + theta * u
        linear = 1 - theta - 2 * level * slope * offset
        root = np.sqrt((1 - theta) ** 2 + 4 * level * offset * theta * u)
        return np.where(
            linear > 0,
            2 * level * offset**2 / (linear + root),
            (root - linear) / (2 * (theta - level * slope**2)),
        )

    def _tail_dependence(self) -> tuple[float, float]:
        return 0.0, 0.0

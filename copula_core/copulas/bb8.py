"""The BB8 copula."""

import math

import numpy as np

from copula_core.caching import cached_property
from copula_core.copulas.archimedean.generator import ArchimedeanGenerator, FrailtyTerm
from copula_core.copulas.archimedean.two_parameter import NEGLIGIBLE, TwoParameterArchimedean
from copula_core.copulas.extension import SpecialCase
from copula_core.copulas.joe import Joe, JoeGenerator, rough_joe_theta
from copula_core.numerics.logarithms import LOG_HALF, log1pexp, log_add, log_log1pexp, log_probability
from copula_core.numerics.sibuya import TiltedSibuya
from copula_core.parameters import Parameter
from copula_core.types import Array


class Bb8Generator(ArchimedeanGenerator):
    """φ(u) = φ₀(δu) − φ₀(δ) with Joe's φ₀, for θ > 1 and δ < 1, so that ψ(s) = ψ₀(s + φ₀(δ))/δ."""

    @np.errstate(all="ignore")
    def __init__(self, theta: float, delta: float) -> None:
        self.theta, self.delta, self._joe = theta, delta, JoeGenerator(theta)
        self._log_delta, self._log_gap = math.log(delta), math.log1p(-delta)
        self._odds = delta / (1 - delta)
        self._log_shift = self._joe.log_phi(np.array(self._log_delta))
        self._shift = float(np.exp(self._log_shift))

    def log_phi(self, log_u: Array) -> Array:
        return self.log_phi_and_slope(log_u)[0]

    def log_phi_slope(self, log_u: Array) -> Array:
        return self._joe.log_phi_slope(log_u + self._log_delta) + self._log_delta

    def log_phi_and_slope(self, log_u: Array) -> tuple[Array, Array]:
        log_joe, log_slope = self._joe.log_phi_and_slope(log_u + self._log_delta)
        # φ = ln(1 + d exp φ₀(δu)) with d = (1 − δu)^θ − (1 − δ)^θ, which is written so that it cannot cancel.
        growth = self.theta * np.log1p(-self._odds * np.expm1(log_u))
        log_d = self.theta * np.log1p(-self.delta * np.exp(log_u)) + np.log(-np.expm1(-growth))
        return log_log1pexp(log_d + np.exp(log_joe)), log_slope + self._log_delta

    def log_psi(self, log_s: Array, order: int = 0) -> Array:
        value = self._joe.log_psi(log_add(log_s, self._log_shift), order) - self._log_delta
        if order:
            return value
        # Next to 1, ψ is found from its distance to 1.
        growth = log1pexp(log_probability(log_s) - self._shift - self.theta * self._log_gap) / self.theta
        return np.where(value > LOG_HALF, np.log1p(-np.expm1(growth) / self._odds), value)

    def log_psi_slope_and_bend(self, log_s: Array) -> tuple[Array, Array]:
        log_slope, log_bend = self._joe.log_psi_slope_and_bend(log_add(log_s, self._log_shift))
        return log_slope - self._log_delta, log_bend

    def log_frailty_terms(self) -> list[FrailtyTerm]:
        first = math.exp(-self._shift - self._log_delta) / self.theta
        return [TiltedSibuya(1 / self.theta, float(self._log_shift), first).log_quantile]


class Bb8(TwoParameterArchimedean):
    """Joe's copula cut off at δ. It tends to Frank's as θ grows with θδ held."""

    family = "bb8"
    label = "BB8"
    summary = "Between Frank and Joe: large values are more closely linked, but the link fades far out unless δ = 1."
    strength_factor = "delta"
    special_cases = (
        SpecialCase("independence", {"theta": 1}),
        SpecialCase("joe", {"delta": 1}),
        SpecialCase("frank", {"theta": math.inf}),
    )

    @classmethod
    def parameters(cls, dim: int = 2) -> tuple[Parameter, ...]:
        return (
            Parameter("theta", "θ", (1.0, 10.0), 3.0, low=1.0, includes_low=True),
            Parameter("delta", "δ", (0.1, 1.0), 0.8, low=0.0, high=1.0, includes_high=True),
        )

    @classmethod
    def starts(cls, tau: float) -> list[dict[str, float]]:
        joe, frank = rough_joe_theta(tau) - 1, tau * (9 - 5 * tau) / (1 - tau)
        return [
            {"theta": 1 + (frank + (joe - frank) * delta**1.5) / delta, "delta": delta}
            for delta in (0.2, 0.7, 0.97)
        ]

    @cached_property
    def generator(self) -> ArchimedeanGenerator:
        if self.theta * self.delta < NEGLIGIBLE:
            return Joe(theta=1).generator
        if self.theta == 1 or self.delta == 1:
            return Joe(theta=self.theta).generator
        return Bb8Generator(self.theta, self.delta)

    def _tail_dependence(self) -> tuple[float, float]:
        return 0.0, (2 - 2 ** (1 / self.theta) if self.delta == 1 else 0.0)

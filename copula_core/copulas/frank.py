"""The Frank copula."""

import numpy as np

from copula_core.copulas.archimedean.base import ArchimedeanGenerator, ThetaArchimedean
from copula_core.copulas.archimedean.generator import FrailtyTerm
from copula_core.copulas.latent.sampler import LatentSampler
from copula_core.numerics.logarithms import (
    EULERIAN,
    LOG_HALF,
    LOG_NEGLIGIBLE,
    log1pexp,
    log_add,
    log_hazard,
    log_log1pexp,
    log_probability,
)
from copula_core.numerics.sibuya import TiltedSibuya
from copula_core.numerics.variates import log_geometric
from copula_core.parameters import Parameter
from copula_core.types import Array


class FrankGenerator(ArchimedeanGenerator):
    """φ(u) = −ln r with r = (exp(−θu) − 1)/(exp(−θ) − 1)."""

    def __init__(self, theta: float) -> None:
        self.theta = theta
        self._log_strength = np.log(abs(theta))
        self._log_mass = np.log(-np.expm1(-abs(theta)))

    def log_phi(self, log_u: Array) -> Array:
        u, rest = np.exp(log_u), -np.expm1(log_u)
        log_r = log_probability(self._log_strength + log_u) - self._log_mass + min(self.theta, 0) * rest
        log_1mr = log_probability(self._log_strength + np.log(rest)) - self._log_mass - max(self.theta, 0) * u
        near_one = np.where(log_1mr < LOG_NEGLIGIBLE, log_1mr, np.log(-np.log1p(-np.exp(log_1mr))))
        return np.where(log_r < LOG_HALF, np.log(-log_r), near_one)

    def log_phi_slope(self, log_u: Array) -> Array:
        growth = max(self.theta, 0) * np.exp(log_u)
        return self._log_strength - growth - log_probability(self._log_strength + log_u)

    def log_psi(self, log_s: Array, order: int = 0) -> Array:
        # ψ(s) = −ln(1 − z)/θ with z = (1 − exp(−θ)) exp(−s); its derivatives are polylogarithms of z.
        s = np.exp(log_s)
        log_z = self._log_mass - min(self.theta, 0) - s
        if self.theta < 0:
            if order > 2:
                raise ValueError("With a negative θ, Frank's generator has orders up to 2 only.")
            value = log_log1pexp(log_z) if order == 0 else log_z - order * log1pexp(log_z)
            return value - self._log_strength
        log_1mz = log_add(log_probability(log_s), -self.theta - s)
        if order == 0:
            hazard = np.where(log_z < LOG_HALF, -np.log1p(-np.exp(log_z)), -log_1mz)
            return np.where(log_z < LOG_NEGLIGIBLE, log_z, np.log(hazard)) - self._log_strength
        return log_z + EULERIAN.log_value(max(order - 2, 0), log_z) - order * log_1mz - self._log_strength

    @np.errstate(all="ignore")
    def log_frailty_terms(self) -> list[FrailtyTerm]:
        if self.theta < 0:
            return []
        log_rate, first = float(log_hazard(np.array(-self.theta))), -np.expm1(-self.theta) / self.theta
        return [TiltedSibuya(0.0, log_rate, first).log_quantile]

    def log_frailty(self, n: int, rng: np.random.Generator) -> Array | None:
        # The logarithmic law is geometric with success chance exp(−θA), for a uniform A.
        return log_geometric(log_hazard(-self.theta * rng.random(n)), rng) if self.theta > 0 else None


class Frank(ThetaArchimedean):
    """Independent at θ = 0; in dimension 2 a negative θ gives the mirror image."""

    family = "frank"
    label = "Frank"
    summary = "Dependence is strongest in the middle and fades in both tails."

    @classmethod
    def parameters(cls, dim: int = 2) -> tuple[Parameter, ...]:
        if dim == 2:
            return (Parameter("theta", "θ", (-20.0, 20.0), 5.0),)
        return (Parameter("theta", "θ", (0.0, 20.0), 5.0, low=0.0, includes_low=True),)

    @classmethod
    def rotations(cls, dim: int = 2) -> tuple[int, ...]:
        return (0,) if dim == 2 else (0, 180)

    def _make_generator(self) -> ArchimedeanGenerator:
        return FrankGenerator(self.theta)

    def _own_latent_sampler(self) -> LatentSampler | None:  # type: ignore[override]
        if self.theta < 0 and not self._samples_as_independent():
            return Frank(theta=-self.theta).latent_sampler().reflected([False, True])
        return super()._own_latent_sampler()

    def _is_radially_symmetric(self) -> bool:
        return self.dim == 2

    def _conditional_ppf(self, u: Array, level: Array) -> Array:
        # exp(|θ|v) = 1 + (1 − exp(−|θ|))/(exp(−|θ|) + exp(−|θ|u)/odds), with 1 − u for a negative θ.
        strength = abs(self.theta)
        log_odds = np.log(level) - np.log1p(-level)
        decay = -strength * (u if self.theta > 0 else 1 - u)
        log_divisor = log_add(np.full_like(u, -strength), decay - log_odds)
        return log1pexp(np.log(-np.expm1(-strength)) - log_divisor) / strength

    def _tail_dependence(self) -> tuple[float, float]:
        return 0.0, 0.0

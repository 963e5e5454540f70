"""Generators with ψ(s) = ψ₀(h(s)) for a Bernstein function h, which keeps ψ completely monotone."""

from abc import abstractmethod
from functools import partial

import numpy as np

from copula_core.copulas.archimedean.base import ArchimedeanGenerator
from copula_core.copulas.archimedean.generator import FrailtyTerm
from copula_core.numerics.logarithms import (
    LOG_NEGLIGIBLE,
    PolynomialSequence,
    log1pexp,
    log_add,
    log_log1pexp,
    log_probability,
    log_sum,
)
from copula_core.numerics.variates import log_gammas, log_stable, stable_log_terms
from copula_core.types import Array

# Sums and small multiples of a number with this logarithm are still floats.
LOG_LARGE = 690.0


class _OuterGenerator(ArchimedeanGenerator):
    """By Faà di Bruno's formula |ψ⁽ⁿ⁾| = rⁿ Σⱼ cₙⱼ xʲ |ψ₀⁽ʲ⁾(h)|, in which no term is negative."""

    def __init__(self, base: ArchimedeanGenerator, coefficients: PolynomialSequence) -> None:
        self.base, self._coefficients = base, coefficients
        self.infinitely_divisible = base.infinitely_divisible

    @abstractmethod
    def _log_inner(self, log_s: Array) -> Array:
        """log h(s)."""

    @abstractmethod
    def _log_factors(self, log_s: Array) -> tuple[Array, Array]:
        """log r and log x."""

    @abstractmethod
    def _log_subordinated(self, log_time: Array, rng: np.random.Generator) -> Array:
        """For each time, log V with Laplace transform exp(−time · h(s))."""

    def log_psi(self, log_s: Array, order: int = 0) -> Array:
        if order == 0:
            return self.base.log_psi(self._log_inner(log_s))
        return self._derivative(log_s, self.base.log_psi_series(self._log_inner(log_s), order), order)

    def log_psi_series(self, log_s: Array, order: int) -> Array:
        series = self.base.log_psi_series(self._log_inner(log_s), order)
        return np.array([series[0], *(self._derivative(log_s, series, k) for k in range(1, order + 1))])

    def _derivative(self, log_s: Array, base_series: Array, order: int) -> Array:
        log_r, log_x = self._log_factors(log_s)
        terms = np.multiply.outer(np.arange(1.0, order + 1), log_x) + base_series[1 : order + 1]
        coefficients = self._coefficients.log_coefficients(order)[1:]
        return order * log_r + log_sum(np.moveaxis(terms, 0, -1) + coefficients)

    def log_frailty(self, n: int, rng: np.random.Generator) -> Array | None:
        log_time = self.base.log_frailty(n, rng)
        return None if log_time is None else self._log_subordinated(log_time, rng)

    def log_frailty_sum(self, log_count: Array, rng: np.random.Generator) -> Array | None:
        log_time = self.base.log_frailty_sum(log_count, rng)
        return None if log_time is None else self._log_subordinated(log_time, rng)


class OuterPowerGenerator(_OuterGenerator):
    """φ = φ₀^δ for δ > 1, so that h(s) = s^(1/δ)."""

    def __init__(self, base: ArchimedeanGenerator, delta: float) -> None:
        super().__init__(base, PolynomialSequence(partial(_power_factors, delta)))
        self.delta = delta

    def log_phi(self, log_u: Array) -> Array:
        return self.delta * self.base.log_phi(log_u)

    def log_phi_slope(self, log_u: Array) -> Array:
        power = (self.delta - 1) * self.base.log_phi(log_u)
        return np.log(self.delta) + power + self.base.log_phi_slope(log_u)

    def log_phi_and_slope(self, log_u: Array) -> tuple[Array, Array]:
        log_phi, log_slope = self.base.log_phi_and_slope(log_u)
        return self.delta * log_phi, np.log(self.delta) + (self.delta - 1) * log_phi + log_slope

    def log_psi_slope_and_bend(self, log_s: Array) -> tuple[Array, Array]:
        log_inner = log_s / self.delta
        log_slope, log_bend = self.base.log_psi_slope_and_bend(log_inner)
        log_factor = -log_s - np.log(self.delta)
        return log_slope + log_inner + log_factor, log_add(
            log_bend + log_inner, np.log(self.delta - 1)
        ) + log_factor

    def log_frailty_terms(self) -> list[FrailtyTerm]:
        terms: list[FrailtyTerm] = [
            partial(_times, self.delta, term) for term in self.base.log_frailty_terms()
        ]
        return terms and terms + stable_log_terms(1 / self.delta)

    def _log_inner(self, log_s: Array) -> Array:
        return log_s / self.delta

    def _log_factors(self, log_s: Array) -> tuple[Array, Array]:
        return -log_s, log_s / self.delta

    def _log_subordinated(self, log_time: Array, rng: np.random.Generator) -> Array:
        return self.delta * log_time + log_stable(1 / self.delta, len(log_time), rng)


def outer_power_generator(base: ArchimedeanGenerator, delta: float) -> ArchimedeanGenerator:
    return base if delta == 1 else OuterPowerGenerator(base, delta)


class OuterExponentialGenerator(_OuterGenerator):
    """φ = a^φ₀ − 1, so that h(s) = ln(1 + s)/ln a. It takes the `rate` ln a."""

    def __init__(self, base: ArchimedeanGenerator, rate: float) -> None:
        super().__init__(base, PolynomialSequence(_stirling_factors))
        self._log_rate = np.log(rate)

    def log_exponent(self, log_u: Array) -> Array:
        """log(φ₀(u) ln a), held at `LOG_LARGE` for a positive u."""
        value = self.base.log_phi(log_u) + self._log_rate
        return np.where(np.isfinite(log_u), np.minimum(value, LOG_LARGE), value)

    def log_phi(self, log_u: Array) -> Array:
        log_exponent = self.log_exponent(log_u)
        return np.exp(log_exponent) + log_probability(log_exponent)

    def log_phi_slope(self, log_u: Array) -> Array:
        return np.exp(self.log_exponent(log_u)) + self._log_rate + self.base.log_phi_slope(log_u)

    def log_phi_and_slope(self, log_u: Array) -> tuple[Array, Array]:
        log_phi, log_slope = self.base.log_phi_and_slope(log_u)
        log_exponent = np.minimum(log_phi + self._log_rate, LOG_LARGE)
        exponent = np.exp(log_exponent)
        return exponent + log_probability(log_exponent), exponent + self._log_rate + log_slope

    def log_psi_slope_and_bend(self, log_s: Array) -> tuple[Array, Array]:
        log_base = log1pexp(log_s)
        log_inner = np.where(log_s < LOG_NEGLIGIBLE, log_s, np.log(log_base)) - self._log_rate
        log_slope, log_bend = self.base.log_psi_slope_and_bend(log_inner)
        return log_slope - self._log_rate - log_base, log1pexp(log_bend - self._log_rate) - log_base

    def _log_inner(self, log_s: Array) -> Array:
        return log_log1pexp(log_s) - self._log_rate

    def _log_factors(self, log_s: Array) -> tuple[Array, Array]:
        return -log1pexp(log_s), np.full_like(log_s, -self._log_rate)

    def _log_subordinated(self, log_time: Array, rng: np.random.Generator) -> Array:
        return log_gammas(log_time - self._log_rate, rng)


def _times(factor: float, term: FrailtyTerm, u: Array) -> Array:
    return factor * term(u)


def _power_factors(delta: float, k: int, j: Array) -> tuple[Array, float]:
    return k - j + j * (delta - 1) / delta, 1 / delta


def _stirling_factors(k: int, j: Array) -> tuple[float, float]:
    return k, 1

"""The normal and the lognormal distribution."""

import math
from typing import Self

import numpy as np
from scipy import special

from copula_core.margins.base import Margin, exp_or_inf, positive, real
from copula_core.types import Array

_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)


class Normal(Margin):
    """Mean `mu` and standard deviation `sigma`."""

    family = "normal"
    label = "Normal"
    parameters = (real("mu", "μ"), positive("sigma", "σ"))
    _location, _scale = "mu", "sigma"
    mu: float
    sigma: float

    def mean(self) -> float:
        return self.mu

    def variance(self) -> float:
        return self.sigma * self.sigma

    def tail_scale(self) -> float:
        return 0.0

    def _cdf(self, x: Array) -> Array:
        return special.ndtr((x - self.mu) / self.sigma)

    def _sf(self, x: Array) -> Array:
        return special.ndtr((self.mu - x) / self.sigma)

    def _logpdf(self, x: Array) -> Array:
        return -0.5 * ((x - self.mu) / self.sigma) ** 2 - (math.log(self.sigma) + _LOG_ROOT_TWO_PI)

    def _ppf(self, p: Array) -> Array:
        return self.mu + self.sigma * special.ndtri(p)

    def _isf(self, q: Array) -> Array:
        return self.mu - self.sigma * special.ndtri(q)

    def _shortfall(self, level: float) -> float:
        density = math.exp(-0.5 * special.ndtri(level) ** 2 - _LOG_ROOT_TWO_PI)
        return self.mu + self.sigma * density / (1 - level)

    @classmethod
    def _likelihood_estimate(cls, x: Array) -> dict[str, float]:
        return {"mu": float(x.mean()), "sigma": float(x.std())}


class Lognormal(Margin):
    """ln X is normal with mean `mu` and standard deviation `sigma`."""

    family = "lognormal"
    label = "Lognormal"
    parameters = (real("mu", "μ", (-2, 15)), positive("sigma", "σ", (0.1, 3)))
    _domain = "positive"
    _linear_in_logs = True
    mu: float
    sigma: float

    def mean(self) -> float:
        return exp_or_inf(self.mu + self.sigma * self.sigma / 2)

    def variance(self) -> float:
        square = self.sigma * self.sigma
        return exp_or_inf(2 * (self.mu + square)) * -math.expm1(-square)

    def tail_scale(self) -> float:
        return math.inf

    def _cdf(self, x: Array) -> Array:
        return special.ndtr((np.log(x) - self.mu) / self.sigma)

    def _sf(self, x: Array) -> Array:
        return special.ndtr((self.mu - np.log(x)) / self.sigma)

    def _logpdf(self, x: Array) -> Array:
        logs = np.log(x)
        kernel = -0.5 * ((logs - self.mu) / self.sigma) ** 2 - logs
        return np.where(x > 0, kernel - (math.log(self.sigma) + _LOG_ROOT_TWO_PI), -np.inf)

    def _ppf(self, p: Array) -> Array:
        return np.exp(self.mu + self.sigma * special.ndtri(p))

    def _isf(self, q: Array) -> Array:
        return np.exp(self.mu - self.sigma * special.ndtri(q))

    def _shortfall(self, level: float) -> float:
        return self.mean() * special.ndtr(self.sigma - special.ndtri(level)) / (1 - level)

    @classmethod
    def _likelihood_estimate(cls, x: Array) -> dict[str, float]:
        return Normal._likelihood_estimate(np.log(x))

    @classmethod
    def _from_log_line(cls, intercept: float, slope: float) -> Self:
        return cls(mu=intercept, sigma=slope)

"""The gamma distribution and its special case, the exponential."""

import math
from collections.abc import Mapping
from typing import ClassVar

import numpy as np
from scipy import optimize, special

from copula_core.margins.base import Margin, positive
from copula_core.types import Array


class Gamma(Margin):
    """Density proportional to x^(shape − 1) exp(−x/scale)."""

    family = "gamma"
    label = "Gamma"
    parameters = (positive("shape", "shape", (0.2, 20), 2), positive("scale", "scale"))
    _scale = "scale"
    _domain = "positive"
    _search_ranges: ClassVar[Mapping[str, tuple[float, float]]] = {"shape": (0.005, 1e6)}
    shape: float
    scale: float

    def mean(self) -> float:
        return self.shape * self.scale

    def variance(self) -> float:
        return self.shape * self.scale * self.scale

    def tail_scale(self) -> float:
        return self.scale

    def _cdf(self, x: Array) -> Array:
        return special.gammainc(self.shape, x / self.scale)

    def _sf(self, x: Array) -> Array:
        return special.gammaincc(self.shape, x / self.scale)

    def _logpdf(self, x: Array) -> Array:
        z = x / self.scale
        return special.xlogy(self.shape - 1, z) - z - (special.gammaln(self.shape) + math.log(self.scale))

    def _ppf(self, p: Array) -> Array:
        return self.scale * special.gammaincinv(self.shape, p)

    def _isf(self, q: Array) -> Array:
        # Where 1 − q keeps its digits, the lower inverse is as precise, and for shapes below 1 much faster.
        body = q > 0.1
        far = special.gammainccinv(self.shape, np.where(body, 1, q))
        return self.scale * np.where(body, special.gammaincinv(self.shape, np.where(body, 1 - q, 0)), far)

    def _shortfall(self, level: float) -> float:
        return self.mean() * special.gammaincc(self.shape + 1, self.ppf(level) / self.scale) / (1 - level)

    @classmethod
    def _likelihood_estimate(cls, x: Array) -> dict[str, float]:
        mean = float(x.mean())
        log_gap = -np.log(x / mean).mean()

        def score(shape: float) -> float:
            return math.log(shape) - special.digamma(shape) - log_gap

        low, high = cls._search_ranges["shape"]
        shape = low if score(low) <= 0 else high if score(high) >= 0 else optimize.brentq(score, low, high)
        return {"shape": shape, "scale": mean / shape}


class Exponential(Margin):
    """Survival function exp(−x/scale)."""

    family = "exponential"
    label = "Exponential"
    parameters = (positive("scale", "scale"),)
    has_quick_quantiles = True
    _scale = "scale"
    _domain = "non-negative"
    scale: float

    def mean(self) -> float:
        return self.scale

    def variance(self) -> float:
        return self.scale * self.scale

    def tail_scale(self) -> float:
        return self.scale

    def _cdf(self, x: Array) -> Array:
        return -np.expm1(-x / self.scale)

    def _sf(self, x: Array) -> Array:
        return np.exp(-x / self.scale)

    def _logpdf(self, x: Array) -> Array:
        return -x / self.scale - math.log(self.scale)

    def _ppf(self, p: Array) -> Array:
        return -self.scale * np.log1p(-p)

    def _isf(self, q: Array) -> Array:
        return -self.scale * np.log(q)

    def _shortfall(self, level: float) -> float:
        return self.scale * (1 - math.log1p(-level))

    @classmethod
    def _likelihood_estimate(cls, x: Array) -> dict[str, float]:
        return {"scale": float(x.mean())}

"""Limit laws of maxima and minima: Gumbel, Fréchet, Weibull and the generalised extreme-value family."""

import math
from collections.abc import Mapping
from typing import ClassVar, Self

import numpy as np
from scipy import optimize, special

from copula_core.errors import InputError
from copula_core.formatting import format_compact, local
from copula_core.margins.base import Margin, exp_or_inf, positive, real
from copula_core.margins.generalised_log import generalised_exp, generalised_log
from copula_core.types import Array


def _gumbel_estimate(x: Array) -> tuple[float, float]:
    """Maximum-likelihood location and scale of a Gumbel sample."""
    lowest = x.min()
    unit = (x - lowest).mean()
    z = (x - lowest) / unit

    def score(scale: float) -> float:
        return scale - 1 + np.average(z, weights=np.exp(-z / scale))

    scale = optimize.brentq(score, 1e-12, 2, xtol=1e-15)
    return float(lowest - unit * scale * np.log(np.exp(-z / scale).mean())), float(unit * scale)


def _log_gamma_series(t: float, weights: Array) -> float:
    """The sum of weight × ζ(k) t^(k − 2)/k from k = 2. With unit weights it is (ln Γ(1 − t) − γt)/t²."""
    orders = np.arange(2, 2 + len(weights))
    return float(np.sum(weights * special.zeta(orders) * t ** (orders - 2) / orders))


def _power_mean(t: float) -> float:
    """The mean of (E^−t − 1)/t for a standard exponential E and t < 1."""
    if abs(t) > 0.01:
        return float(special.gamma(1 - t) - 1) / t
    slope = np.euler_gamma + t * _log_gamma_series(t, np.ones(10))
    return float(slope * special.exprel(t * slope))


def _power_variance(t: float) -> float:
    """The variance of E^−t/t for a standard exponential E; a series avoids the cancellation near t = 0."""
    if t >= 0.5:
        return math.inf
    if abs(t) > 0.01:
        first, second = 2 * special.gammaln(1 - t), special.gammaln(1 - 2 * t)
        return exp_or_inf(second) * -math.expm1(first - second) / (t * t)
    curvature = _log_gamma_series(t, 2.0 ** np.arange(2, 12) - 2)
    return float(special.gamma(1 - t) ** 2 * curvature * special.exprel(t * t * curvature))


def _power_shortfall(t: float, level: float) -> float:
    """The mean of E^−t over the smallest values of E, which have probability 1 − level."""
    return special.gamma(1 - t) * special.gammainc(1 - t, -math.log(level)) / (1 - level)


class _GumbelTransform(Margin):
    """An increasing function of a standard Gumbel variable."""

    has_quick_quantiles = True

    def _to_standard(self, x: Array) -> Array:
        raise NotImplementedError

    def _from_standard(self, y: Array) -> Array:
        raise NotImplementedError

    def _cdf(self, x: Array) -> Array:
        return np.exp(-np.exp(-self._to_standard(x)))

    def _sf(self, x: Array) -> Array:
        return -np.expm1(-np.exp(-self._to_standard(x)))

    def _ppf(self, p: Array) -> Array:
        return self._from_standard(-np.log(-np.log(p)))

    def _isf(self, q: Array) -> Array:
        return self._from_standard(-np.log(-np.log1p(-q)))


class Gumbel(_GumbelTransform):
    """Distribution function exp(−exp(−(x − mu)/sigma))."""

    family = "gumbel"
    label = "Gumbel"
    parameters = (real("mu", "μ"), positive("sigma", "σ"))
    _location, _scale = "mu", "sigma"
    mu: float
    sigma: float

    def mean(self) -> float:
        return self.mu + np.euler_gamma * self.sigma

    def variance(self) -> float:
        return math.pi**2 / 6 * self.sigma * self.sigma

    def tail_scale(self) -> float:
        return self.sigma

    def _to_standard(self, x: Array) -> Array:
        return (x - self.mu) / self.sigma

    def _from_standard(self, y: Array) -> Array:
        return self.mu + self.sigma * y

    def _logpdf(self, x: Array) -> Array:
        y = self._to_standard(x)
        return -y - np.exp(-y) - math.log(self.sigma)

    @classmethod
    def _likelihood_estimate(cls, x: Array) -> dict[str, float]:
        mu, sigma = _gumbel_estimate(x)
        return {"mu": mu, "sigma": sigma}


class Frechet(_GumbelTransform):
    """ln X is Gumbel(`mu`, `sigma`). The tail index is 1/sigma."""

    family = "frechet"
    label = "Fréchet"
    parameters = (real("mu", "μ", (-2, 15)), positive("sigma", "σ", (0.05, 1.5), 0.3))
    _domain = "positive"
    _linear_in_logs = True
    mu: float
    sigma: float

    def mean(self) -> float:
        return exp_or_inf(self.mu + special.gammaln(1 - self.sigma)) if self.sigma < 1 else math.inf

    def variance(self) -> float:
        return exp_or_inf(2 * self.mu) * self.sigma * self.sigma * _power_variance(self.sigma)

    def tail_index(self) -> float:
        return 1 / self.sigma

    def describe(self) -> str:
        return f"{super().describe()[:-1]}, tail index {format_compact(self.tail_index())})"

    def _to_standard(self, x: Array) -> Array:
        return (np.log(x) - self.mu) / self.sigma

    def _from_standard(self, y: Array) -> Array:
        return np.exp(self.mu + self.sigma * y)

    def _logpdf(self, x: Array) -> Array:
        y = self._to_standard(x)
        return np.where(x > 0, -(1 + self.sigma) * y - np.exp(-y) - self.mu - math.log(self.sigma), -np.inf)

    def _shortfall(self, level: float) -> float:
        return exp_or_inf(self.mu) * _power_shortfall(self.sigma, level)

    @classmethod
    def _likelihood_estimate(cls, x: Array) -> dict[str, float]:
        return Gumbel._likelihood_estimate(np.log(x))

    @classmethod
    def _from_log_line(cls, intercept: float, slope: float) -> Self:
        return cls(mu=intercept, sigma=slope)


class GeneralisedExtremeValue(_GumbelTransform):
    """Distribution function exp(−(1 + xi (x − loc)/scale)^(−1/xi)); xi > 0 is heavy-tailed."""

    family = "gev"
    label = "Generalised extreme value"
    parameters = (real("xi", "ξ", (-0.5, 1.2), 0.2), real("loc", "location"), positive("scale", "scale"))
    _location, _scale = "loc", "scale"
    # From xi = −1 down, the likelihood is greatest with the upper end on the largest observation.
    _search_ranges: ClassVar[Mapping[str, tuple[float, float]]] = {"xi": (-0.9, 3)}
    xi: float
    loc: float
    scale: float

    def mean(self) -> float:
        return self.loc + self.scale * _power_mean(self.xi) if self.xi < 1 else math.inf

    def variance(self) -> float:
        return self.scale * self.scale * _power_variance(self.xi)

    def tail_scale(self) -> float:
        return self.scale if self.xi == 0 else super().tail_scale()

    def support(self) -> tuple[float, float]:
        if self.xi == 0:
            return -math.inf, math.inf
        end = self.loc - self.scale / self.xi
        return (end, math.inf) if self.xi > 0 else (-math.inf, end)

    def tail_index(self) -> float:
        return 1 / self.xi if self.xi > 0 else math.inf

    def _to_standard(self, x: Array) -> Array:
        return generalised_log((x - self.loc) / self.scale, self.xi)

    def _from_standard(self, y: Array) -> Array:
        return self.loc + self.scale * generalised_exp(y, self.xi)

    def _logpdf(self, x: Array) -> Array:
        y = self._to_standard(x)
        power = 0.0 if self.xi == -1 else (1 + self.xi) * y
        return np.where(y > -np.inf, -power - np.exp(-y) - math.log(self.scale), -np.inf)

    def _shortfall(self, level: float) -> float:
        if abs(self.xi) < 1e-3:
            return super()._shortfall(level)
        return self.loc + self.scale * (_power_shortfall(self.xi, level) - 1) / self.xi

    def _is_regular(self) -> bool:
        return self.xi > -0.5

    @classmethod
    def _check_likelihood_is_bounded(cls, x: Array) -> None:
        tied = np.count_nonzero(x == x[0])
        if tied * cls._search_ranges["xi"][1] >= len(x) - tied:
            raise InputError(
                f"{local(tied / len(x)):.0%} of the values equal the smallest, {format_compact(x[0])}, and a "
                f"{cls.label} fit would collapse onto them. Use the empirical margin."
            )


class Weibull(Margin):
    """Survival function exp(−(x/scale)^shape)."""

    family = "weibull"
    label = "Weibull"
    parameters = (positive("shape", "shape", (0.3, 10), 1.5), positive("scale", "scale"))
    _domain = "positive"
    _linear_in_logs = True
    shape: float
    scale: float

    def mean(self) -> float:
        return self.scale * float(special.gamma(1 + 1 / self.shape))

    def variance(self) -> float:
        spread = self.scale / self.shape
        return spread * spread * _power_variance(-1 / self.shape)

    def tail_scale(self) -> float:
        return self.scale if self.shape == 1 else 0.0 if self.shape > 1 else math.inf

    def _cdf(self, x: Array) -> Array:
        return -np.expm1(-((x / self.scale) ** self.shape))

    def _sf(self, x: Array) -> Array:
        return np.exp(-((x / self.scale) ** self.shape))

    def _logpdf(self, x: Array) -> Array:
        z = x / self.scale
        return special.xlogy(self.shape - 1, z) - z**self.shape + math.log(self.shape / self.scale)

    def _ppf(self, p: Array) -> Array:
        return self.scale * (-np.log1p(-p)) ** (1 / self.shape)

    def _isf(self, q: Array) -> Array:
        return self.scale * (-np.log(q)) ** (1 / self.shape)

    def _shortfall(self, level: float) -> float:
        return self.mean() * special.gammaincc(1 + 1 / self.shape, -math.log1p(-level)) / (1 - level)

    @classmethod
    def _likelihood_estimate(cls, x: Array) -> dict[str, float]:
        location, scale = _gumbel_estimate(-np.log(x))
        return cls._from_log_line(-location, scale)._values()

    @classmethod
    def _from_log_line(cls, intercept: float, slope: float) -> Self:
        return cls(shape=1 / slope, scale=exp_or_inf(intercept))

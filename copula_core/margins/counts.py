"""Distributions of counts: Poisson, binomial and negative binomial."""

import math
from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import ClassVar

import numpy as np
from scipy import special

from copula_core.errors import InputError
from copula_core.formatting import local
from copula_core.margins.base import Margin, positive
from copula_core.numerics.optimisers.brent import minimise_on_grid, scan_grid
from copula_core.parameters import Parameter
from copula_core.types import Array

_P = Parameter("p", "p", (0.05, 0.95), 0.5, low=0, high=1)
# Lets a level that equals a step of the distribution function, up to rounding, stay on that step.
_ROUNDING = 8 * np.finfo(float).eps
# From here on SciPy's functions get slow or lose the tails, and a normal law corrected for skewness is
# right to a small fraction of one count.
_NORMAL_VARIANCE, _NORMAL_SKEWNESS = 1e8, 3e-4
_LARGEST_SCORE = 40.0
# A partial moment over more counts than these is taken in closed form.
_MOST_SUMMED = 100_000
# Up to here, floats hold every whole number.
_WHOLE = 2.0**53


def _first_count_reaching(rising: Callable[[Array], Array], targets: Array) -> Array:
    """For each target, the smallest whole k ≥ 0 with rising(k) ≥ target."""
    if not targets.size:
        return targets.copy()
    top, highest = 1.0, targets.max()
    while top < 1e300 and rising(np.array([top]))[0] < highest:
        top *= 2 if top < _WHOLE else 2**16
    if top <= 16 * targets.size + 64:
        return np.searchsorted(rising(np.arange(top + 1)), targets).astype(float)
    below, reached = np.full_like(targets, -1), np.full_like(targets, top)
    if top > _WHOLE:  # Between two powers of 2, the steps are no more than a float has digits.
        powers = np.append(-1, 2.0 ** np.arange(int(math.log2(top)) + 1))
        place = 1 + np.searchsorted(np.maximum.accumulate(rising(powers[1:-1])), targets)
        below, reached = powers[place - 1], powers[place]
    for _ in range(int(math.log2(min(top, _WHOLE))) + 1):
        middle = np.ceil((below + reached) / 2)
        enough = rising(middle) >= targets
        below, reached = np.where(enough, below, middle), np.where(enough, middle, reached)
    return reached


class _Count(Margin):
    """A distribution on 0, 1, 2, …"""

    discrete = True
    _domain = "counts"

    @abstractmethod
    def _log_mass(self, k: Array) -> Array: ...

    @abstractmethod
    def _exact_cdf(self, x: Array) -> Array: ...

    @abstractmethod
    def _exact_sf(self, x: Array) -> Array: ...

    @abstractmethod
    def _skewness(self) -> float: ...

    @abstractmethod
    def _size_biased(self) -> "_Count":
        """The law of X − 1 where each count is weighted by its size."""

    def _share_of_mean_above(self, k: float) -> float:
        """E[X; X > k] / E[X]."""
        return float(self._size_biased().sf(k - 1))

    @property
    def _is_nearly_normal(self) -> bool:
        return _NORMAL_VARIANCE <= self.variance() < math.inf and abs(self._skewness()) <= _NORMAL_SKEWNESS

    def _score(self, k: Array, half: float = 0.5) -> Array:
        z = np.clip((k - self.mean() + half) / math.sqrt(self.variance()), -_LARGEST_SCORE, _LARGEST_SCORE)
        return z - self._skewness() * (z * z - 1) / 6

    def _cdf(self, x: Array) -> Array:
        return special.ndtr(self._score(np.floor(x))) if self._is_nearly_normal else self._exact_cdf(x)

    def _sf(self, x: Array) -> Array:
        return special.ndtr(-self._score(np.floor(x))) if self._is_nearly_normal else self._exact_sf(x)

    def _logpdf(self, x: Array) -> Array:
        log_mass = self._log_mass(x)
        if (
            self._is_nearly_normal
        ):  # The exact terms cancel, except far out, where nothing is left of the mass.
            w = self._score(x, 0)
            near = -w * w / 2 - self._skewness() * w / 3 - math.log(2 * math.pi * self.variance()) / 2
            log_mass = np.where(np.abs(w) < _LARGEST_SCORE - 1, near, np.minimum(log_mass, near))
        return np.where(x == np.floor(x), log_mass, -np.inf)

    def _ppf(self, p: Array) -> Array:
        return _first_count_reaching(self.cdf, p * (1 - _ROUNDING))

    def _isf(self, q: Array) -> Array:
        return _first_count_reaching(lambda k: -self.sf(k), -q * (1 + _ROUNDING))

    def _partial_moment(self, low: float, high: float, power: int) -> float:
        first = max(np.floor(low) + 1, float(self.ppf(1e-300)))
        last = np.floor(min(high, float(self.isf(1e-300))))
        if last - first > _MOST_SUMMED or last >= _WHOLE:
            return self._moment_between(low, high, power)
        k = np.arange(first, max(last + 1, first))
        return float(k**power @ self.pdf(k))

    def _moment_between(self, low: float, high: float, power: int) -> float:
        """By E[X·f(X)] = E[X]·E[f(Y + 1)], where Y is the size-biased count."""
        if power == 0:
            is_upper = low > self.mean()
            return max(float(self.sf(low) - self.sf(high) if is_upper else self.cdf(high) - self.cdf(low)), 0)
        biased = self._size_biased()
        terms = (math.comb(power - 1, j) * biased._moment_between(low - 1, high - 1, j) for j in range(power))
        return self.mean() * sum(terms)

    def _shortfall(self, level: float) -> float:
        var = float(self.ppf(level))
        excess = self.mean() * self._share_of_mean_above(var) - var * float(self.sf(var))
        return var + excess / (1 - level)


class Poisson(_Count):
    """Counts with mean and variance `rate`."""

    family = "poisson"
    label = "Poisson"
    parameters = (positive("rate", "λ", (0.1, 50), 3),)
    rate: float

    def mean(self) -> float:
        return self.rate

    def variance(self) -> float:
        return self.rate

    def tail_scale(self) -> float:
        return 0.0

    def _exact_cdf(self, x: Array) -> Array:
        return special.gammaincc(np.floor(x) + 1, self.rate)

    def _exact_sf(self, x: Array) -> Array:
        return special.gammainc(np.floor(x) + 1, self.rate)

    def _log_mass(self, k: Array) -> Array:
        return k * math.log(self.rate) - self.rate - special.gammaln(k + 1)

    def _skewness(self) -> float:
        return 1 / math.sqrt(self.rate)

    def _size_biased(self) -> _Count:
        return self

    @classmethod
    def _likelihood_estimate(cls, x: Array) -> dict[str, float]:
        return {"rate": float(x.mean())}


class Binomial(_Count):
    """Successes in `n` trials, each with probability `p`. With p = 1 it is always n."""

    family = "binomial"
    label = "Binomial"
    parameters = (
        Parameter("n", "n", (1, 100), 10, low=1, includes_low=True, integer=True),
        replace(_P, includes_high=True),
    )
    _search_ranges: ClassVar[Mapping[str, tuple[float, float]]] = {"n": (0, 1e6)}
    n: int
    p: float

    def mean(self) -> float:
        return self.n * self.p

    def variance(self) -> float:
        return self.n * self.p * (1 - self.p)

    def support(self) -> tuple[float, float]:
        return float(self.n if self.p == 1 else 0), float(self.n)

    def _exact_cdf(self, x: Array) -> Array:
        k = np.floor(x)
        return np.where(k < self.n, special.betaincc(k + 1, self.n - k, self.p), 1.0)

    def _exact_sf(self, x: Array) -> Array:
        k = np.floor(x)
        return np.where(k < self.n, special.betainc(k + 1, self.n - k, self.p), 0.0)

    def _log_mass(self, k: Array) -> Array:
        ways = -math.log1p(self.n) - special.betaln(self.n - k + 1, k + 1)
        return ways + k * math.log(self.p) + special.xlog1py(self.n - k, -self.p)

    def _skewness(self) -> float:
        return (1 - 2 * self.p) / math.sqrt(self.variance())

    def _size_biased(self) -> _Count:
        return self._replace(n=self.n - 1)

    def _share_of_mean_above(self, k: float) -> float:
        return super()._share_of_mean_above(k) if self.n > 1 else float(k < 1)

    @classmethod
    def _likelihood_estimate(cls, x: Array) -> dict[str, float]:
        mean, most_trials = float(x.mean()), cls._search_ranges["n"][1]
        if x.var() >= mean:
            raise InputError(
                "Binomial counts have a variance below their mean, and these do not. "
                "Use the Poisson or the negative binomial margin."
            )
        if x[-1] >= most_trials:
            raise InputError(
                f"A binomial fit needs counts below {local(most_trials):,.0f}. Use the normal margin."
            )
        values, counts = np.unique(x, return_counts=True)

        def loglik(trials: int) -> float:
            return float(counts @ cls(n=trials, p=mean / trials).logpdf(values))

        # The profile has one peak. Thirds keep the compared points apart where it is nearly flat.
        low, high = int(x[-1]), int(most_trials)
        while high - low > 2:
            left, right = low + (high - low) // 3, high - (high - low) // 3
            low, high = (left, high) if loglik(left) < loglik(right) else (low, right)
        trials = max(range(low, high + 1), key=loglik)
        return {"n": trials, "p": mean / trials}


class NegativeBinomial(_Count):
    """Failures before success number `r`, each trial succeeding with probability `p`; `r` may be real."""

    family = "negative_binomial"
    label = "Negative binomial"
    parameters = (positive("r", "r", (0.3, 30), 3), _P)
    _search_ranges: ClassVar[Mapping[str, tuple[float, float]]] = {"r": (1e-4, 1e4)}
    r: float
    p: float

    def mean(self) -> float:
        return self.r * (1 - self.p) / self.p

    def variance(self) -> float:
        return self.mean() / self.p

    def tail_scale(self) -> float:
        return -1 / math.log1p(-self.p) if self.p < 1 else 0.0

    def _exact_cdf(self, x: Array) -> Array:
        return special.betainc(self.r, np.floor(x) + 1, self.p)

    def _exact_sf(self, x: Array) -> Array:
        return special.betaincc(self.r, np.floor(x) + 1, self.p)

    def _log_mass(self, k: Array) -> Array:
        ways = -np.log(k + self.r) - special.betaln(self.r, k + 1)
        return ways + self.r * math.log(self.p) + k * math.log1p(-self.p)

    def _skewness(self) -> float:
        return (2 - self.p) / math.sqrt(self.r * (1 - self.p))

    def _size_biased(self) -> _Count:
        return self._replace(r=self.r + 1)

    @classmethod
    def _likelihood_estimate(cls, x: Array) -> dict[str, float]:
        mean = float(x.mean())
        if x.var() <= mean:
            raise InputError(
                "Negative binomial counts have a variance above their mean, and these do not. "
                "Use the Poisson or the binomial margin."
            )
        values, counts = np.unique(x, return_counts=True)
        r = minimise_on_grid(
            lambda r: -float(counts @ cls(r=r, p=r / (r + mean)).logpdf(values)),
            scan_grid(*cls._search_ranges["r"], 17),
        )
        return {"r": r, "p": r / (r + mean)}

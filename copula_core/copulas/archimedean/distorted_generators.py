"""The generator φ₀∘g of a distorted Archimedean copula, whose inverse is ψ = g⁻¹∘ψ₀.

For every distortion but the power, g⁻¹ generates the probabilities of a count N. The frailty is then
the sum of N frailties of the base, and every term of Faà di Bruno's formula is positive.
"""

import math
from abc import abstractmethod

import numpy as np
from scipy.special import gammaln

from copula_core.caching import cached_property
from copula_core.checkpoints import paced
from copula_core.copulas.archimedean.base import ArchimedeanGenerator
from copula_core.copulas.constructions.distortions import Distortion
from copula_core.copulas.frank import FrankGenerator
from copula_core.numerics.logarithms import LOG_HALF, log_add, log_sum
from copula_core.types import Array

# Frailties without a closed form for their sum are added one by one, up to this mean count.
_MAX_MEAN_COUNT = 6.0
_LOG_LINEAR = -100.0  # Below this logarithm a smooth g is a straight line through 0.


class _CountGenerator(ArchimedeanGenerator):
    def __init__(self, base: ArchimedeanGenerator, distortion: Distortion) -> None:
        self.base, self.distortion, self.a = base, distortion, distortion.a
        self.infinitely_divisible = base.infinitely_divisible
        self._log_first_slope = float(np.log(distortion.slope(np.zeros(1)))[0])

    @abstractmethod
    def _log_inverse_derivatives(self, log_y: Array, order: int) -> Array:
        """The logarithms of the derivatives of g⁻¹ at y, of orders 1 to `order`."""

    @abstractmethod
    def _log_counts(self, n: int, rng: np.random.Generator) -> Array: ...

    def _log_g(self, log_u: Array) -> Array:
        y = self.distortion.g(np.exp(log_u))
        log_y = np.where(y < 0.5, np.log(y), np.log1p(-self.distortion.complement(-np.expm1(log_u))))
        return np.where(log_u < _LOG_LINEAR, log_u + self._log_first_slope, log_y)

    def _log_inverse(self, log_y: Array) -> Array:
        low = np.log(self.distortion.inverse(np.exp(log_y)))
        high = np.log1p(-self.distortion.inverse_complement(-np.expm1(log_y)))
        log_t = np.where(log_y < LOG_HALF, low, high)
        return np.where(log_y < _LOG_LINEAR, log_y - self._log_first_slope, log_t)

    def log_phi(self, log_u: Array) -> Array:
        return self.base.log_phi(self._log_g(log_u))

    def log_phi_slope(self, log_u: Array) -> Array:
        return self.base.log_phi_slope(self._log_g(log_u)) + np.log(self.distortion.slope(np.exp(log_u)))

    @cached_property
    def _index_at_one(self) -> float:
        """The α with φ₀(1 − r) ∝ r^α for small r."""
        near, nearer = self.base.log_phi(np.array([-1e-30, -1e-60]))
        return float((near - nearer) / math.log(1e30))

    def _sharpened(self, log_y: Array, log_s: Array) -> Array:
        """log ψ₀(s) with a small relative error near 0, where a steep g⁻¹ magnifies the absolute one."""
        close = log_y > -1e-6
        if not close.any():
            return log_y
        gap = np.maximum(-log_y[close], 1e-14)
        for _ in range(2):
            correction = (log_s[close] - self.base.log_phi(-gap)) / self._index_at_one
            gap = np.maximum(gap * np.exp(correction), 1e-300)
        log_y = log_y.copy()
        log_y[close] = -gap
        return log_y

    def log_psi(self, log_s: Array, order: int = 0) -> Array:
        if order == 0:
            return self._log_inverse(self._sharpened(self.base.log_psi(log_s), log_s))
        return self.log_psi_series(log_s, order)[order]

    def log_psi_series(self, log_s: Array, order: int) -> Array:
        inner = self.base.log_psi_series(log_s, order)
        log_y = self._sharpened(inner[0], log_s)
        log_factorials = gammaln(np.arange(2.0, order + 2)).reshape(-1, *[1] * log_s.ndim)
        outer = self._log_inverse_derivatives(log_y, order)[:order] - log_factorials
        composed = _compose(outer, inner[1:] - log_factorials) + log_factorials
        return np.concatenate([self._log_inverse(log_y)[None], composed])

    def log_frailty(self, n: int, rng: np.random.Generator) -> Array | None:
        log_counts = self._log_counts(n, rng)
        if (log_total := self.base.log_frailty_sum(log_counts, rng)) is not None:
            return log_total
        if self.distortion.slope(np.ones(1))[0] < 1 / _MAX_MEAN_COUNT:
            return None
        counts = np.rint(np.exp(log_counts)).astype(np.intp)
        log_terms = self.base.log_frailty(int(counts.sum()), rng)
        return None if log_terms is None else np.logaddexp.reduceat(log_terms, np.cumsum(counts) - counts)


def _compose(outer: Array, inner: Array) -> Array:
    """The Taylor coefficients of a composition from those of its parts: in logs, from order 1 upwards."""
    total, power = outer[:1] + inner, inner
    for j in paced(range(1, len(inner))):
        # The next power of the inner series starts one order later.
        products = (power[: m + 1] + inner[m::-1] for m in range(len(inner) - j))
        power = np.array([log_sum(np.moveaxis(terms, 0, -1)) for terms in products])
        total[j:] = log_add(total[j:], outer[j] + power)
    return total


class _SineGenerator(_CountGenerator):
    def _log_inverse_derivatives(self, log_y: Array, order: int) -> Array:
        # f = arcsin obeys (1 − x²) f⁽ⁿ⁺²⁾ = (2n + 1) x f⁽ⁿ⁺¹⁾ + n² f⁽ⁿ⁾.
        log_sine = math.log(math.sin(self.a))
        log_gap = np.log(math.cos(self.a) ** 2 - math.sin(self.a) ** 2 * np.expm1(2 * log_y))
        rows = [np.full_like(log_y, -np.inf), -log_gap / 2]
        for n in paced(range(order - 1)):
            latest = math.log(2 * n + 1) + log_sine + log_y + rows[-1]
            rows.append(log_add(latest, 2 * math.log(max(n, 1)) + rows[-2]) - log_gap)
        return np.array([row + j * log_sine for j, row in enumerate(rows)][1:]) - math.log(self.a)

    def _log_counts(self, n: int, rng: np.random.Generator) -> Array:
        # (N − 1)/2 is negative binomial with shape 1/2 and success chance cos²(aA), for a uniform A.
        mean = rng.standard_gamma(0.5, n) * np.tan(self.a * rng.random(n)) ** 2
        return np.log1p(2 * np.where(mean > 1e18, mean, rng.poisson(np.minimum(mean, 1e18))))


class _LogGenerator(_CountGenerator):
    def __init__(self, base: ArchimedeanGenerator, distortion: Distortion) -> None:
        super().__init__(base, distortion)
        self._rate = math.log1p(self.a)
        self.infinitely_divisible = False

    def _log_inverse_derivatives(self, log_y: Array, order: int) -> Array:
        powers = np.arange(1, order + 1) * math.log(self._rate)
        return np.add.outer(powers, self._rate * np.exp(log_y) - math.log(self.a))

    def _log_counts(self, n: int, rng: np.random.Generator) -> Array:
        # A Poisson count that is not 0: the first arrival, and those in the time left after it.
        return np.log1p(rng.poisson(np.log1p(self.a * rng.random(n))))


class _ExponentialGenerator(_CountGenerator):
    def _log_inverse_derivatives(self, log_y: Array, order: int) -> Array:
        log_ratio = math.log(-math.expm1(-self.a)) - np.log(np.exp(log_y - self.a) - np.expm1(log_y))
        rows = [math.lgamma(j) + j * log_ratio for j in range(1, max(order, 1) + 1)]
        return np.array(rows) - math.log(self.a)

    def _log_counts(self, n: int, rng: np.random.Generator) -> Array:
        logarithmic = FrankGenerator(self.a).log_frailty(n, rng)
        assert logarithmic is not None
        return logarithmic


class _PowerGenerator(ArchimedeanGenerator):
    """ψ = ψ₀^(1/a)."""

    def __init__(self, base: ArchimedeanGenerator, distortion: Distortion) -> None:
        self.base, self.a = base, distortion.a
        self.infinitely_divisible = base.infinitely_divisible

    def log_phi(self, log_u: Array) -> Array:
        return self.base.log_phi(self.a * log_u)

    def log_phi_slope(self, log_u: Array) -> Array:
        return self.base.log_phi_slope(self.a * log_u) + math.log(self.a) + (self.a - 1) * log_u

    def log_psi(self, log_s: Array, order: int = 0) -> Array:
        return self.log_psi_series(log_s, order)[order]

    def log_psi_series(self, log_s: Array, order: int) -> Array:
        # Miller's recurrence for the power of a series. Its signs alternate, which costs up to a factor 5
        # of precision per order.
        inner = self.base.log_psi_series(log_s, order)
        rows = [inner[0] / self.a]
        for n in paced(range(1, order + 1)):
            weights = [math.comb(n, k) * (k / self.a - (n - k)) / n for k in range(1, n + 1)]
            terms = np.array([inner[k] - inner[0] + rows[n - k] for k in range(1, n + 1)])
            peak = terms.max(axis=0)
            total = np.tensordot(weights, np.exp(terms - peak), 1)
            rows.append(np.where(inner[0] == -np.inf, -np.inf, peak + np.log(total)))
        return np.array(rows)

    def log_frailty(self, n: int, rng: np.random.Generator) -> Array | None:
        return self.log_frailty_sum(np.zeros(n), rng)

    def log_frailty_sum(self, log_count: Array, rng: np.random.Generator) -> Array | None:
        return self.base.log_frailty_sum(log_count - math.log(self.a), rng)


def distorted_generator(base: ArchimedeanGenerator, distortion: Distortion) -> ArchimedeanGenerator:
    if distortion.name == "power":
        return base if distortion.a == 1 else _PowerGenerator(base, distortion)
    kinds = {"sine": _SineGenerator, "log": _LogGenerator, "exponential": _ExponentialGenerator}
    return kinds[distortion.name](base, distortion)  # type: ignore[abstract]

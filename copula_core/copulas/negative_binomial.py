"""The diagonal negative binomial copula.

For a pair, counts J and K of shape β + 1 and success chances u and v give C(u, v) = E M/(β + M), with
M = min(J, K). Inverting the generating function of J − K turns this into one integral of elementary,
positive terms: with P = (1 − u)(1 − v) and D = u + v − 2√(uv) cos θ,

    C(u, v) = (2uv/π) ∫ sin²θ (1 − (1 + D/P)^(−β−1))/D dθ over (0, π).
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import special

from copula_core.checkpoints import paced
from copula_core.copulas.partitions import bases
from copula_core.copulas.partitions.diagonal.copula import MAX_PARAMETER, DiagonalCopula
from copula_core.copulas.partitions.diagonal.series import DiagonalSeries
from copula_core.numerics.logarithms import log1mexp, log1pexp
from copula_core.parameters import Parameter
from copula_core.types import Array

_NEGLIGIBLE = 1e-17
_STIRLING_FROM = 1000.0
# Closer to 1 than this, which only a rotation reaches, the indices that count would overflow.
_LOG_NEAREST = -1e-290
# The nodes of the integral over θ, by the greatest range of its logarithmic scale that they serve.
_RULES = ((0.0, 2.5, 16), (2.5, 4.5, 24), (4.5, 9.0, 40), (9.0, math.inf, 112))
_CHUNK_VALUES = 30_000

_gauss = cache(special.roots_sh_legendre)


class _Series(DiagonalSeries):
    """The position of u is ln(u/(1 − u)), and that of a row is that of its geometric mean."""

    def __init__(self, beta: float) -> None:
        self.beta, self.basis = beta, bases.NegativeBinomial(beta)

    def position(self, log_u: Array) -> tuple[Array, Array]:
        log_u = np.minimum(log_u, _LOG_NEAREST)
        mean = log_u.mean(axis=1)
        log_rest = log1mexp(mean)
        return mean - log_rest, self.beta * (log1mexp(log_u).sum(axis=1) - log_u.shape[1] * log_rest)

    def log_terms(self, i: Array, position: Array, count: int) -> Array:
        beta = self.beta
        scale = _log_rising(i + 1.0, beta + 1) - special.gammaln(beta + 1)
        log_density = scale - i * log1pexp(-position) - beta * log1pexp(position)
        return math.log(beta) - np.log(beta + i) - np.log(beta + i + 1) + count * log_density

    def poisson_means(self, position: Array, count: int) -> tuple[Array, Array]:
        shape, scale = count * self.beta + (count - 1), np.exp(position) / count
        least, greatest = (
            special.gammaincinv(shape, _NEGLIGIBLE),
            special.gammainccinv(shape + 2, _NEGLIGIBLE),
        )
        return least * scale, greatest * scale


def _log_rising(x: Array, steps: float) -> Array:
    """ln Γ(x + steps) − ln Γ(x), by Stirling's series where the difference would cancel."""
    end = x + steps
    result = (x - 0.5) * np.log1p(steps / x) + steps * (np.log(end) - 1) - steps / x / end / 12
    result += (1 / x / x / x - 1 / end / end / end) / 360
    small = x < _STIRLING_FROM
    result[small] = special.gammaln(end[small]) - special.gammaln(x[small])
    return result


class NegativeBinomial(DiagonalCopula):
    """c(u, v) = (β + 1)((1 − u)(1 − v))^β ₂F₁(β, β + 2; 1; uv); independent as β falls to 0."""

    family = "negative_binomial"
    label = "Negative binomial"
    summary = "Large values tend to come together, however far out in the tail; small values much less so."

    @classmethod
    def parameters(cls, dim: int = 2) -> tuple[Parameter, ...]:
        return (Parameter("beta", "β", (0.1, 20.0), 3.0, 0.0, MAX_PARAMETER, includes_high=True),)

    def _make_series(self) -> DiagonalSeries:
        return _Series(self._values["beta"])

    def _diagonal_cdf(self, low: Array, high: Array) -> Array:
        shape = self._values["beta"] + 1

        def integrand(u: Array, v: Array, ratio: Array, _: Array) -> Array:
            return -np.expm1(-shape * np.log1p(ratio)) / ratio

        return low * self._integral(integrand, low, high)

    def _diagonal_conditional(self, u: Array, v: Array) -> Array:
        shape = self._values["beta"] + 1

        def integrand(u: Array, v: Array, ratio: Array, lean: Array) -> Array:
            exponent = -shape * np.log1p(ratio)
            level, slope = -np.expm1(exponent) / ratio, shape * np.exp(exponent) / (1 + ratio)
            return level + u / (1 - u) * slope + (slope - level) * lean

        return self._integral(integrand, u, v)

    def _integral(
        self, integrand: Callable[[Array, Array, Array, Array], Array], u: Array, v: Array
    ) -> Array:
        """(2v/πP) ∫ sin²θ integrand(u, v, D/P, u ∂ ln D/∂u) dθ, with θ = width × sinh(x)."""
        root_u, root_v, product = np.sqrt(u), np.sqrt(v), (1 - u) * (1 - v)
        gap, root = (u - v) / (root_u + root_v), root_u * root_v
        # The integrand changes fastest within this angle of 0.
        width = np.minimum(np.sqrt((product / (self._values["beta"] + 1) + gap**2) / root), 10)
        span = np.arcsinh(np.pi / width)
        result = np.empty(len(u))
        for least, greatest, count in _RULES:
            nodes, weights = _gauss(count)
            chosen = np.flatnonzero((span > least) & (span <= greatest))
            for rows in paced(np.array_split(chosen, 1 + len(chosen) * count // _CHUNK_VALUES)):
                sinh = np.sinh(nodes[:, None] * span[rows])
                half = np.sin(width[rows] / 2 * sinh) ** 2
                bend = 2 * root[rows] * half
                distance = np.maximum(gap[rows] ** 2 + 2 * bend, np.finfo(float).tiny)
                lean = (root_u[rows] * gap[rows] + bend) / distance
                values = integrand(u[rows], v[rows], distance / product[rows], lean)
                result[rows] = weights @ (values * half * (1 - half) * np.sqrt(1 + sinh**2))
        return 8 / np.pi * result * width * span / product * v

    def _diagonal_rho(self) -> float:
        beta = self._values["beta"]
        if beta > 50:  # The closed form cancels; this is its expansion.
            x = (beta + 1) ** -2
            return beta / (beta + 1) * (1 - x / 5 + x**2 / 7 - x**3 / 5)
        return 3 * beta * (2 * (beta + 1) ** 2 * float(special.polygamma(1, beta + 2)) - 2 * beta - 1)

    def _tail_dependence(self) -> tuple[float, float]:
        return 0.0, 1 - float(special.beta(self._values["beta"] + 0.5, 0.5)) / math.pi

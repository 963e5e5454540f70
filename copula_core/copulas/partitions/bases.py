"""Partitions of unity: the law of an index I = 0, 1, … and of a uniform U given that index.

The index is a step function of a uniform Z. Every method is vectorised and broadcasts its arguments.
Indices may be floats, since those of an infinite partition outgrow integers. Nothing is checked here:
indices lie in the partition and, except in `cdf`, u is strictly between 0 and 1.

Sums over all indices from i have closed forms, so that no infinite partition is cut short: in every
partition, I ≥ i given U = u has the probability that a variable T_i is at most u.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np
from scipy import special

from copula_core.copulas.partitions import beta_rejection
from copula_core.numerics.gamma_quantiles import gamma_log_quantiles
from copula_core.numerics.unit_interval import LARGEST
from copula_core.types import Array

Term = Callable[[Any, Array], Array]

# Quadrature in u leaves out a probability of e^−30, about 1e-13.
_QUADRATURE_DEPTH = 30


class SmoothTail(NamedTuple):
    """The indices from `start`, over which a sum is as good as its integral.

    One unit of ln(1 − Z) spans `sharpness` standard deviations of U given the index.
    """

    start: int
    sharpness: float


class Partition(ABC):
    """One partition of unity: all that a table of probabilities needs."""

    @property
    def size(self) -> float:
        """The number of indices."""
        return math.inf

    @abstractmethod
    def weight(self, i: Any) -> Array:
        """P(I = i)."""

    @abstractmethod
    def log_density(self, i: Any, u: Any) -> Array:
        """The log-density of U given I = i."""

    @abstractmethod
    def cdf(self, i: Any, u: Any) -> Array:
        """P(U ≤ u | I = i)."""

    @abstractmethod
    def mean(self, i: Any) -> Array:
        """E(U | I = i)."""

    @abstractmethod
    def sample(self, i: Any, rng: np.random.Generator) -> Array:
        """One draw of U for each index."""


class Basis(Partition):
    """A partition with the sums over its indices that ranks and infinite series need."""

    is_smooth: ClassVar[bool] = True
    """Whether the densities of U are continuous. If not, the indices stand for disjoint cells."""

    depth: ClassVar[float] = 90
    """Indices beyond 1 − Z = e^−depth have a chance below 1e-16 given any float u short of 1."""

    @property
    def is_exponential(self) -> bool:
        """Whether the log-density of U given I = i is i·θ(u) plus a term in i and a term in u."""
        return self.is_smooth

    @property
    def smooth_tail(self) -> SmoothTail | None:
        """None unless the weights fall so slowly that the far indices are too many to list."""
        return None

    @abstractmethod
    def edge(self, i: Any) -> Array:
        """P(I < i)."""

    @abstractmethod
    def index(self, z: Any) -> Array:
        """The i with edge(i) ≤ z < edge(i + 1), for z in [0, 1)."""

    def sample_many(self, i: Any, rng: np.random.Generator) -> Array:
        """Like `sample`, for a flat array of indices that may be long enough to repay a table."""
        return self.sample(i, rng)

    def terms(self) -> tuple[Term, ...]:
        """Functions `term(i, v)` of independent uniforms, whose sum is the log-odds of U given I = i.

        Each rises with i and with v. The first matters most to the upper tail.
        """
        return ()

    @abstractmethod
    def tail(self, i: Any) -> Array:
        """P(I ≥ i), precise where it is small."""

    @abstractmethod
    def position(self, rest: Any, total: int) -> Array:
        """The index before it is rounded down, at 1 − Z = rest/total."""

    @abstractmethod
    def chance_from(self, i: Any, u: Any, *, complement: bool = False) -> Array:
        """P(I ≥ i | U = u), or its complement, for an index i from 1."""

    def joint_from(self, i: Any, u: Any) -> Array:
        """P(I ≥ i, U ≤ u) = E max(u − T_i, 0), for an index i from 1."""
        return self.tail(i) * self.cdf(i - 1, u) - (1 - u) * self.chance_from(i, u)

    @abstractmethod
    def moment_from(self, i: Any) -> Array:
        """E(U; I ≥ i) = (1 − E T_i²)/2."""

    def natural_parameter(self, u: Array) -> tuple[Array, Array]:
        """θ(u), and the g(u) with which the cdf falls by density·g(u)/(i + 1) from index i to the next.

        Both are 0 for a partition whose densities have no such form.
        """
        return np.zeros_like(u), np.zeros_like(u)

    def log_scale(self, i: Array) -> Array:
        """The term in i of an exponential partition's log-density, which is 0 at i = 0."""
        return np.zeros(np.shape(i))

    def quadrature(self) -> tuple[Array, Array]:
        """Gauss–Legendre nodes and weights in u."""
        knots = self._knots()
        nodes, weights = np.polynomial.legendre.leggauss(8)
        half = np.diff(knots)[:, None] / 2
        return (knots[:-1, None] + half * (1 + nodes)).ravel(), (half * weights).ravel()

    @abstractmethod
    def _knots(self) -> Array:
        """The ends of the quadrature's panels, each a cell or two standard deviations of a smooth density."""


@dataclass(frozen=True)
class _Finite(Basis):
    m: int

    @property
    def size(self) -> float:
        return self.m

    def edge(self, i: Any) -> Array:
        return np.asarray(i) / self.m

    def weight(self, i: Any) -> Array:
        return np.full(np.shape(i), 1 / self.m)

    def index(self, z: Any) -> Any:
        return np.minimum((np.asarray(z) * self.m).astype(np.intp), self.m - 1)

    def tail(self, i: Any) -> Array:
        return (self.m - i) / self.m

    def position(self, rest: Any, total: int) -> Array:
        return (total - rest) * self.m / total


@dataclass(frozen=True)
class Checkerboard(_Finite):
    """U is uniform on the i-th of m equal cells."""

    is_smooth = False

    def log_density(self, i: Any, u: Any) -> Array:
        return np.where(self.index(u) == i, math.log(self.m), -np.inf)

    def cdf(self, i: Any, u: Any) -> Array:
        return np.clip(np.asarray(u) * self.m - i, 0.0, 1.0)

    def mean(self, i: Any) -> Array:
        return (np.asarray(i) + 0.5) / self.m

    def sample(self, i: Any, rng: np.random.Generator) -> Array:
        return (i + rng.random(np.shape(i))) / self.m

    def terms(self) -> tuple[Term, ...]:
        return (lambda i, v: np.log((i + v) / (self.m - 1 - i + (1 - v))),)

    def chance_from(self, i: Any, u: Any, *, complement: bool = False) -> Array:
        return ((self.index(u) >= i) != complement).astype(float)

    def joint_from(self, i: Any, u: Any) -> Array:
        return np.maximum(u - self.edge(i), 0)

    def moment_from(self, i: Any) -> Array:
        return (1 - self.edge(i) ** 2) / 2

    def _knots(self) -> Array:
        return self.edge(np.arange(self.m + 1))


@dataclass(frozen=True)
class Bernstein(_Finite):
    """U is Beta(i + 1, m − i), or with `block` K an even mixture of K neighbours of order Km."""

    block: int = 1

    @property
    def order(self) -> int:
        return self.m * self.block

    @property
    def is_exponential(self) -> bool:
        return self.block == 1

    def log_density(self, i: Any, u: Any) -> Array:
        total = _log_beta_density(*self._shapes(i, 0), u)
        for member in range(1, self.block):
            total = np.logaddexp(total, _log_beta_density(*self._shapes(i, member), u))
        return total - math.log(self.block)

    def cdf(self, i: Any, u: Any) -> Array:
        total: Any = sum(special.betainc(*self._shapes(i, member), u) for member in range(self.block))
        return total / self.block

    def mean(self, i: Any) -> Array:
        return (self.block * np.asarray(i) + (self.block + 1) / 2) / (self.order + 1)

    def sample(self, i: Any, rng: np.random.Generator) -> Array:
        member = rng.integers(self.block, size=np.shape(i)) if self.block > 1 else 0
        return np.asarray(rng.beta(*self._shapes(i, member)))

    def sample_many(self, i: Any, rng: np.random.Generator) -> Array:
        if not beta_rejection.is_worthwhile(self.order, len(i)):
            return self.sample(i, rng)
        if self.block > 1:
            i = self.block * i + rng.integers(self.block, size=len(i))
        return beta_rejection.sample(self.order, i, rng)

    def terms(self) -> tuple[Term, ...]:
        if self.block > 1:
            return ()
        return lambda i, v: _log_denominator(self.m - i, v), _log_numerator

    def chance_from(self, i: Any, u: Any, *, complement: bool = False) -> Array:
        return _beta_cdf(self.block * i, self.block * (self.m - i), u, complement)

    def joint_from(self, i: Any, u: Any) -> Array:
        if self.block > 1:
            return Bernstein(self.order).joint_from(self.block * i, u)
        return super().joint_from(i, u)

    def moment_from(self, i: Any) -> Array:
        return (1 - self.edge(i) * (self.block * i + 1) / (self.order + 1)) / 2

    def natural_parameter(self, u: Array) -> tuple[Array, Array]:
        return special.logit(u), u

    def log_scale(self, i: Array) -> Array:
        return -special.betaln(i + 1, self.m - i) - math.log(self.m)

    def _knots(self) -> Array:
        return np.sin(np.linspace(0, np.pi / 2, math.ceil(np.pi / 2 * math.sqrt(self.order)) + 1)) ** 2

    def _shapes(self, i: Any, member: Any) -> tuple[Array, Array]:
        fine = self.block * np.asarray(i, dtype=float) + member
        return fine + 1, self.order - fine


@dataclass(frozen=True)
class NegativeBinomial(Basis):
    """U is Beta(i + 1, β + 1), with weights β/((β + i)(β + i + 1))."""

    beta: float

    depth = 50

    @property
    def smooth_tail(self) -> SmoothTail:
        # From there the sum and the integral differ by about 1/(12·400²).
        return SmoothTail(math.ceil(400 * math.sqrt(self.beta + 1)), math.sqrt(self.beta + 4))

    def edge(self, i: Any) -> Array:
        return np.asarray(i) / (self.beta + np.asarray(i))

    def weight(self, i: Any) -> Array:
        shifted = self.beta + np.asarray(i, dtype=float)
        return self.beta / shifted / (shifted + 1)

    def index(self, z: Any) -> Array:
        return np.floor(self.beta * np.asarray(z) / (1 - np.asarray(z)))

    def log_density(self, i: Any, u: Any) -> Array:
        return _log_beta_density(np.asarray(i) + 1.0, self.beta + 1, u)

    def cdf(self, i: Any, u: Any) -> Array:
        return special.betainc(np.asarray(i) + 1.0, self.beta + 1, u)

    def mean(self, i: Any) -> Array:
        return (np.asarray(i) + 1) / (np.asarray(i) + self.beta + 2)

    def sample(self, i: Any, rng: np.random.Generator) -> Array:
        return np.asarray(rng.beta(np.asarray(i) + 1.0, self.beta + 1))

    def terms(self) -> tuple[Term, ...]:
        return lambda _, v: _log_denominator(self.beta + 1, v), _log_numerator

    def tail(self, i: Any) -> Array:
        return self.beta / (self.beta + i)

    def position(self, rest: Any, total: int) -> Array:
        with np.errstate(divide="ignore"):
            return self.beta * (total - rest) / rest

    def chance_from(self, i: Any, u: Any, *, complement: bool = False) -> Array:
        return _beta_cdf(i, self.beta, u, complement)

    def moment_from(self, i: Any) -> Array:
        return self.tail(i) * (1 + i / (i + self.beta + 1)) / 2

    def natural_parameter(self, u: Array) -> tuple[Array, Array]:
        return np.log(u), u * (1 - u)

    def log_scale(self, i: Array) -> Array:
        return -special.betaln(i + 1, self.beta + 1) - math.log1p(self.beta)

    def _knots(self) -> Array:
        end = _QUADRATURE_DEPTH / 2
        return np.tanh(np.linspace(0, end, math.ceil(end * self.smooth_tail.sharpness))) ** 2


@dataclass(frozen=True)
class Poisson(Basis):
    """−ln(1 − U) is Gamma(i + 1, rate γ + 1), with geometric weights of mean γ."""

    gamma: float

    @property
    def decay(self) -> float:
        """−ln of the ratio of neighbouring weights."""
        return math.log1p(1 / self.gamma)

    def edge(self, i: Any) -> Array:
        return -np.expm1(-self.decay * np.asarray(i))

    def weight(self, i: Any) -> Array:
        return np.exp(-self.decay * np.asarray(i)) / (self.gamma + 1)

    def index(self, z: Any) -> Array:
        return np.floor(-np.log1p(-np.asarray(z)) / self.decay)

    def log_density(self, i: Any, u: Any) -> Array:
        i, depth = np.asarray(i), -np.log1p(-np.asarray(u))
        scale = (i + 1) * math.log1p(self.gamma) - special.gammaln(i + 1)
        return scale + i * np.log(depth) - self.gamma * depth

    def cdf(self, i: Any, u: Any) -> Array:
        return special.gammainc(np.asarray(i) + 1.0, -(self.gamma + 1) * special.log1p(-np.asarray(u)))

    def mean(self, i: Any) -> Array:
        return -np.expm1(-(np.asarray(i) + 1) * math.log1p(1 / (self.gamma + 1)))

    def sample(self, i: Any, rng: np.random.Generator) -> Array:
        return -np.expm1(-np.asarray(rng.standard_gamma(np.asarray(i) + 1.0)) / (self.gamma + 1))

    def terms(self) -> tuple[Term, ...]:
        return (lambda i, v: np.log(np.expm1(np.exp(_log_numerator(i, v)) / (self.gamma + 1))),)

    def tail(self, i: Any) -> Array:
        return np.exp(-self.decay * i)

    def position(self, rest: Any, total: int) -> Array:
        with np.errstate(divide="ignore"):
            return np.log(total / rest) / self.decay

    def chance_from(self, i: Any, u: Any, *, complement: bool = False) -> Array:
        return (special.gammaincc if complement else special.gammainc)(i, -self.gamma * np.log1p(-u))

    def moment_from(self, i: Any) -> Array:
        return self.tail(i) - (self.gamma / (self.gamma + 2)) ** i / 2

    def natural_parameter(self, u: Array) -> tuple[Array, Array]:
        depth = -np.log1p(-u)
        return np.log(depth), depth * (1 - u)

    def log_scale(self, i: Array) -> Array:
        return i * math.log1p(self.gamma) - special.gammaln(i + 1)

    def _knots(self) -> Array:
        end = _QUADRATURE_DEPTH
        roots = np.linspace(0, math.sqrt(end), math.ceil(math.sqrt(end * (self.gamma + 1))) + 1)
        return -np.expm1(-np.union1d(roots**2, np.arange(end)))


def _log_numerator(i: Any, v: Array) -> Array:
    """The odds of a Beta(a, b) variable are a Gamma(a) variable over an independent Gamma(b) one."""
    return gamma_log_quantiles(i + 1.0, v)


def _log_denominator(b: Any, v: Array) -> Array:
    return -gamma_log_quantiles(b, np.minimum(1 - v, LARGEST))


def _beta_cdf(a: Any, b: Any, u: Any, complement: bool) -> Array:
    return special.betainc(b, a, 1 - u) if complement else special.betainc(a, b, u)


def _log_beta_density(a: Any, b: Any, u: Any) -> Array:
    return (a - 1) * np.log(u) + (b - 1) * np.log1p(-np.asarray(u)) - special.betaln(a, b)

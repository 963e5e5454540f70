"""Partitions of unity: the law of an index I = 0, 1, … and of a uniform U given that index.

The index is a step function of a uniform Z. Every method is vectorised and broadcasts its arguments.
Indices may be floats, since those of an infinite partition outgrow integers. Nothing is checked here:
indices lie in the partition and, except in `cdf`, u is strictly between 0 and 1.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from copula_core.types import Array


class Basis(ABC):
    """One partition of unity."""

    @property
    def size(self) -> float:
        """The number of indices."""
        return math.inf

    @abstractmethod
    def edge(self, i: Any) -> Array:
        """P(I < i)."""

    @abstractmethod
    def weight(self, i: Any) -> Array:
        """P(I = i)."""

    @abstractmethod
    def index(self, z: Any) -> Array:
        """The i with edge(i) ≤ z < edge(i + 1), for z in [0, 1)."""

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


@dataclass(frozen=True)
class Checkerboard(_Finite):
    """U is uniform on the i-th of m equal cells."""

    def log_density(self, i: Any, u: Any) -> Array:
        return np.where(self.index(u) == i, math.log(self.m), -np.inf)

    def cdf(self, i: Any, u: Any) -> Array:
        return np.clip(np.asarray(u) * self.m - i, 0.0, 1.0)

    def mean(self, i: Any) -> Array:
        return (np.asarray(i) + 0.5) / self.m

    def sample(self, i: Any, rng: np.random.Generator) -> Array:
        return (i + rng.random(np.shape(i))) / self.m


@dataclass(frozen=True)
class Bernstein(_Finite):
    """U is Beta(i + 1, m − i), or with `block` K an even mixture of K neighbours of order Km."""

    block: int = 1

    @property
    def order(self) -> int:
        return self.m * self.block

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

    def _shapes(self, i: Any, member: Any) -> tuple[Array, Array]:
        fine = self.block * np.asarray(i, dtype=float) + member
        return fine + 1, self.order - fine


@dataclass(frozen=True)
class NegativeBinomial(Basis):
    """U is Beta(i + 1, β + 1), with weights β/((β + i)(β + i + 1))."""

    beta: float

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


def _log_beta_density(a: Any, b: Any, u: Any) -> Array:
    return (a - 1) * np.log(u) + (b - 1) * np.log1p(-np.asarray(u)) - special.betaln(a, b)

"""Archimedean copulas, C(u) = ψ(Σ φ(uᵢ)), computed in logs from a generator."""

import math
from abc import abstractmethod
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np

from copula_core.caching import cached_property
from copula_core.checkpoints import paced
from copula_core.copulas.archimedean.frailty import frailty_sampler, through_frailty
from copula_core.copulas.archimedean.generator import ArchimedeanGenerator, IndependenceGenerator
from copula_core.copulas.base import Axes, Copula, Corner
from copula_core.copulas.conditioning import Condition, ConditionalSampler
from copula_core.copulas.latent.independent import independent_sampler
from copula_core.copulas.latent.sampler import LatentSampler, own_rows
from copula_core.copulas.latent.variables import UNIFORM
from copula_core.numerics.logarithms import log_add, log_sum
from copula_core.numerics.quadrature import tanh_sinh
from copula_core.numerics.unit_interval import inside, invert_cdfs
from copula_core.numerics.variates import log_exponential
from copula_core.types import Array


class Archimedean(Copula):
    """Everything that follows from a `generator`."""

    @property
    @abstractmethod
    def generator(self) -> ArchimedeanGenerator: ...

    @classmethod
    def supports_dim(cls, dim: int) -> bool:
        return dim >= 2

    def _cdf(self, u: Array) -> Array:
        return np.exp(self.generator.log_psi(log_sum(self.generator.log_phi(np.log(u)))))

    def _logpdf(self, u: Array) -> Array:
        return self._logpdf_from_logs(np.log(u))

    def _logpdf_from_logs(self, log_u: Array) -> Array:
        generator, log_u = self.generator, np.asfortranarray(log_u)
        slopes = generator.log_phi_slope(log_u).sum(axis=1)
        return generator.log_psi(log_sum(generator.log_phi(log_u)), self.dim) + slopes

    def _conditional_cdf(self, u: Array, v: Array) -> Array:
        generator, log_u = self.generator, np.log(u)
        log_s = log_add(generator.log_phi(log_u), generator.log_phi(np.log(v)))
        return np.exp(generator.log_psi(log_s, 1) + generator.log_phi_slope(log_u))

    def _rosenblatt(self, u: Array) -> Array:
        if self.dim == 2:
            return super()._rosenblatt(u)
        log_psi = self.generator.log_psi
        log_sums = np.logaddexp.accumulate(self.generator.log_phi(np.log(u)), axis=1)
        levels = u.copy(order="F")
        for k in paced(range(1, self.dim)):
            levels[:, k] = np.exp(log_psi(log_sums[:, k], k) - log_psi(log_sums[:, k - 1], k))
        return levels

    def _inverse_rosenblatt(self, levels: Array) -> Array:
        if self.dim == 2:
            return super()._inverse_rosenblatt(levels)
        u = levels.copy(order="F")
        log_s = np.full(len(u), -np.inf)
        for k in paced(range(1, self.dim)):
            log_s = log_add(log_s, self.generator.log_phi(np.log(u[:, k - 1])))
            u[:, k] = self._next_coordinate(log_s, k, levels[:, k])
        return u

    def _next_coordinate(self, log_s: Array, known: int, level: Array) -> Array:
        """The conditional quantile, given `known` coordinates whose φ add up to s."""
        generator = self.generator
        log_total = generator.log_psi(log_s, known)

        def conditional(v: Array, rows: Any) -> Array:
            log_next = log_add(log_s[rows], generator.log_phi(np.log(v)))
            return np.exp(generator.log_psi(log_next, known) - log_total[rows])

        return invert_cdfs(conditional, level)

    def _sample(self, n: int, rng: np.random.Generator) -> Array:
        log_frailty = self.generator.log_frailty(n, rng)
        if log_frailty is None:
            return super()._sample(n, rng)
        u = log_exponential((self.dim, n), rng)
        u -= log_frailty
        # Pieces that fit the processor's cache are about twice as fast as the whole.
        for piece in np.array_split(u.reshape(-1), 1 + u.size // 8192):
            np.exp(self.generator.log_psi(piece), out=piece)
        return u.T

    @lru_cache(maxsize=8)  # noqa: B019  (equal copulas share a sampler)
    def _own_latent_sampler(self) -> LatentSampler | None:
        return frailty_sampler(self, self.generator, self.dim) if self.generator.has_frailty() else None

    def conditioned(self, condition: Condition) -> ConditionalSampler:
        if self.dim > 2 and self.generator.has_frailty():
            return through_frailty(self.generator, self.dim, condition)
        return super().conditioned(condition)

    def _kendall_tau(self) -> float:
        nodes, weights = tanh_sinh(32)
        log_u = np.log(nodes)
        return float(
            1 - 4 * weights @ np.exp(self.generator.log_phi(log_u) - self.generator.log_phi_slope(log_u))
        )

    def _spearman_rho(self) -> float:
        is_strict = self.generator.log_phi(np.array([-np.inf]))[0] == np.inf
        if not is_strict or self._kendall_tau() < 0:
            return super()._spearman_rho()
        # The cdf then bends sharply on the diagonal only, so the half below it is integrated and doubled.
        nodes, weights = tanh_sinh(12)
        u, v = np.repeat(nodes, len(nodes)), np.outer(nodes, nodes).ravel()
        excess = self._cdf(np.array([u, v]).T) - u * v
        return float(24 * np.outer(weights * nodes, weights).ravel() @ excess)

    def _as_generator(self) -> ArchimedeanGenerator:
        return self.generator

    def _has_partials(self) -> bool:
        return True

    def _log_partial(self, u: Array, axes: Axes) -> Array:
        generator, log_u = self.generator, np.log(u)
        log_s = np.logaddexp.reduce(np.where(u < 1, generator.log_phi(np.log(inside(u))), -np.inf), axis=1)
        return generator.log_psi(log_s, len(axes)) + generator.log_phi_slope(log_u[:, axes]).sum(axis=1)

    def _tail_shape(self, corner: Corner, x: float, y: float, coefficient: float) -> float | None:
        # Archimedean tails are those of Clayton below and of Gumbel above.
        small, large = sorted((x, y))
        if corner == (0, 0):
            power = -math.log2(coefficient)
            return small * (1 + (small / large) ** (1 / power)) ** -power
        if corner == (1, 1):
            power = math.log2(2 - coefficient)
            return x + y - large * (1 + (small / large) ** (1 / power)) ** power
        return None


class ThetaArchimedean(Archimedean):
    """An Archimedean family whose one parameter `theta` has a value that means independence."""

    independent_theta: ClassVar[float] = 0.0

    @abstractmethod
    def _make_generator(self) -> ArchimedeanGenerator:
        """The generator, away from independence."""

    @property
    def theta(self) -> float:
        return self._values["theta"]

    @cached_property
    def generator(self) -> ArchimedeanGenerator:
        return IndependenceGenerator() if self._is_independent() else self._make_generator()

    def _is_independent(self) -> bool:
        # Closer than this, no result differs from independence in double precision.
        return abs(self.theta - self.independent_theta) < 1e-25

    def _samples_as_independent(self) -> bool:
        # No sample could tell the difference, and rounding must not choose between two samplers.
        return abs(self.theta - self.independent_theta) < 1e-10

    def _sample(self, n: int, rng: np.random.Generator) -> Array:
        if self._samples_as_independent():
            return np.exp(-rng.standard_exponential((self.dim, n))).T
        return super()._sample(n, rng)

    def _own_latent_sampler(self) -> LatentSampler | None:  # type: ignore[override]
        if self._samples_as_independent():
            return independent_sampler(self.dim)
        if self.theta < 0:  # a pair without a frailty
            return LatentSampler(2, own_rows(2, UNIFORM), lambda u, *_: self.inverse_rosenblatt(u.T).T)
        return super()._own_latent_sampler()

    def _inverse_rosenblatt(self, levels: Array) -> Array:
        return levels if self._is_independent() else inside(super()._inverse_rosenblatt(levels))

    def _kendall_tau(self) -> float:
        return 0.0 if self._is_independent() else super()._kendall_tau()

    def _spearman_rho(self) -> float:
        return 0.0 if self._is_independent() else super()._spearman_rho()

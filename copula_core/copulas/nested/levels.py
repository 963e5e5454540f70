"""A group of a nested copula, with what its density and its sampler need to know of the family."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from copula_core.caching import cached_property
from copula_core.checkpoints import paced
from copula_core.copulas.amh import Amh
from copula_core.copulas.archimedean.base import ArchimedeanGenerator, IndependenceGenerator, ThetaArchimedean
from copula_core.copulas.archimedean.frailty import GeneratorLatent, generator_latent
from copula_core.copulas.clayton import Clayton
from copula_core.copulas.frank import Frank
from copula_core.copulas.gumbel import Gumbel
from copula_core.copulas.joe import Joe
from copula_core.copulas.nested.tree import Node
from copula_core.numerics.logarithms import log1mexp
from copula_core.types import Array


@dataclass(frozen=True, eq=False)
class Level(ABC):
    """A node with its generator and that of its parent. Independence stands above the root.

    A family that nests has a subclass in `LEVELS`. Unless it `has_stable_frailties`, that gives `plain_phi` and
    `plain_depth`, and `lowered_log_cdf` if θ can exceed `largest_plain_theta`.
    """

    node: Node
    generator: ArchimedeanGenerator
    outer_theta: float
    outer: ArchimedeanGenerator
    groups: tuple["Level", ...]

    family: ClassVar[type[ThetaArchimedean]]

    has_stable_frailties: ClassVar[bool] = False
    """Whether a group's frailty is a power of its parent's times a stable variate."""

    has_quick_frailties: ClassVar[bool] = False
    """Whether a group's frailty is quick to draw from random numbers, given its parent's."""

    is_discrete: ClassVar[bool] = False
    """Whether the frailties are whole numbers."""

    largest_plain_theta: ClassVar[float] = 16.0
    """Up to this θ, φ fits into a float for all u and 1 − u above 1e-19."""

    @classmethod
    def of(cls, root: Node) -> "Level":
        def build(node: Node, outer_theta: float, outer: ArchimedeanGenerator) -> Level:
            generator = cls.family(theta=node.theta).generator
            groups = tuple(build(group, node.theta, generator) for group in node.groups)
            return cls(node, generator, outer_theta, outer, groups)

        return build(root, cls.family.independent_theta, IndependenceGenerator())

    def walk(self) -> Iterator["Level"]:
        """Every level, each before its groups."""
        yield self
        for group in paced(self.groups):
            yield from group.walk()

    @cached_property
    def latent(self) -> GeneratorLatent:
        """log φ(u), whose tables are those of the plain copula."""
        return generator_latent(self.family(theta=self.node.theta), self.generator)

    def log_value(self, log_s: Array) -> Array:
        """log ψ(s)."""
        return self.generator.precise_log_psi(log_s)

    def rate(self, inner: Array | int, outer: Array) -> Array:
        """The weight with which one more derivative raises the `inner` order and leaves the `outer` one."""
        return (inner - outer) * self.node.theta + outer * (self.node.theta - self.outer_theta)

    @cached_property
    def log_bell(self) -> Array:
        """The constant factors of the Bell polynomials B(j, k) of the step from this node to its parent."""
        size = len(self.node.risks) + 1
        table = np.full((size, size), -np.inf)
        table[0, 0] = 0
        for j in paced(range(size - 1)):
            table[j + 1, 1 : j + 2] = table[j, : j + 1]
            kept = table[j, : j + 1] + np.log(self.rate(j, np.arange(j + 1.0)))
            table[j + 1, : j + 1] = np.logaddexp(table[j + 1, : j + 1], kept)
        return table

    @abstractmethod
    def log_curvature(self, log_cdf: Array, log_slope: Array) -> Array:
        """The log of the factor that B(j, k) holds j − k times, from the group's cdf and −φ′ there."""

    def inner_log_frailty(self, log_outer: Array, rng: np.random.Generator) -> Array:
        """A draw of the group's frailty for each of its parent's, if it `has_quick_frailties`."""
        raise NotImplementedError

    def lowered_log_cdf(self, log_cdf: Array, fall: Array) -> Array:
        """The group's cdf after it has fallen by `fall` on the family's own scale."""
        raise NotImplementedError

    def plain_phi(self, theta: float, depth: Array) -> Array:
        """The family's φ, for any θ, at a depth: a function of the cdf that rises as it falls."""
        raise NotImplementedError

    def plain_depth(self, theta: float, s: Array) -> Array:
        """The inverse of `plain_phi`."""
        raise NotImplementedError

    def lowered_depth(self, depth: Array, fall: Array) -> Array:
        """`lowered_log_cdf` for a depth, which is on the family's own scale unless this is overridden."""
        return depth + fall


class _ClaytonLevel(Level):
    family = Clayton

    def log_curvature(self, log_cdf: Array, log_slope: Array) -> Array:
        return -log_slope - log_cdf

    def lowered_log_cdf(self, log_cdf: Array, fall: Array) -> Array:
        return log_cdf - fall

    def plain_phi(self, theta: float, depth: Array) -> Array:
        return np.expm1(theta * depth) / theta

    def plain_depth(self, theta: float, s: Array) -> Array:
        return np.log1p(theta * s) / theta


class _GumbelLevel(Level):
    family = Gumbel
    has_stable_frailties = True

    def log_curvature(self, log_cdf: Array, log_slope: Array) -> Array:
        return -log_slope - log_cdf - np.log(-log_cdf)


class _FrankLevel(Level):
    family = Frank
    is_discrete = True
    largest_plain_theta = 600.0

    def log_curvature(self, log_cdf: Array, log_slope: Array) -> Array:
        return -log_slope

    def lowered_log_cdf(self, log_cdf: Array, fall: Array) -> Array:
        return np.log(np.maximum(np.exp(log_cdf) - fall, 0))

    def plain_phi(self, theta: float, depth: Array) -> Array:
        return -np.log1p(np.maximum(np.expm1(theta * depth) / -np.expm1(theta), -1))

    def plain_depth(self, theta: float, s: Array) -> Array:
        return np.log1p(np.expm1(-s) * -np.expm1(theta)) / theta


class _JoeLevel(Level):
    family = Joe
    is_discrete = True

    def log_curvature(self, log_cdf: Array, log_slope: Array) -> Array:
        return -log_slope - log1mexp(log_cdf)

    def lowered_log_cdf(self, log_cdf: Array, fall: Array) -> Array:
        return log1mexp(np.fmin(log1mexp(log_cdf) + fall, 0))

    def plain_phi(self, theta: float, depth: Array) -> Array:
        return -np.log1p(-np.exp(theta * depth))

    def plain_depth(self, theta: float, s: Array) -> Array:
        return np.log(-np.expm1(-s)) / theta


class _AmhLevel(Level):
    family = Amh
    has_quick_frailties = True
    is_discrete = True

    @property
    def _odds(self) -> float:
        """The mean number of further units that each unit of the parent's frailty adds to this one."""
        return (self.node.theta - self.outer_theta) / (1 - self.node.theta)

    def rate(self, inner: Array | int, outer: Array) -> Array:
        return (inner + outer) * self._odds

    def log_curvature(self, log_cdf: Array, log_slope: Array) -> Array:
        return -np.exp(self.outer.log_phi(log_cdf))

    def inner_log_frailty(self, log_outer: Array, rng: np.random.Generator) -> Array:
        frailty = np.exp(log_outer)
        return np.log(frailty + rng.poisson(rng.standard_gamma(frailty) * self._odds))

    def plain_phi(self, theta: float, depth: Array) -> Array:
        return np.log1p((1 - theta) * depth)

    def plain_depth(self, theta: float, s: Array) -> Array:
        return np.expm1(s) / (1 - theta)

    def lowered_depth(self, depth: Array, fall: Array) -> Array:
        # The depth is (1 − u)/u. What rises, by odds × fall, is log(1 + odds − odds · exp(−φ)), which has an end.
        odds, gap = self._odds, 1 - self.node.theta
        used = (1 + (1 + odds) * gap * depth) * np.expm1(odds * fall) / odds
        return np.where(used < 1, depth + (depth + 1 / gap) * used / (1 - used), np.inf)


LEVELS: dict[str, type[Level]] = {
    level.family.family: level for level in (_ClaytonLevel, _GumbelLevel, _FrankLevel, _JoeLevel, _AmhLevel)
}
BASES: dict[str, type[ThetaArchimedean]] = {name: level.family for name, level in LEVELS.items()}
